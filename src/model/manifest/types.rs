//! The values of a manifest.

use std::collections::BTreeMap;

use crate::json::Text;
use crate::model::platform::Platform;
use crate::model::problem::Problem;
use crate::model::version::{Scheme, Version};
use crate::source::Span;

#[derive(Debug, Default)]
pub struct Manifest {
    pub name: Option<Text>,
    pub version: Option<Version>,
    pub scheme: Scheme,
    /// The first paragraph.
    pub description: Option<String>,
    pub license: Option<String>,
    pub supports: Option<Platform>,
    pub builtin_baseline: Option<Text>,
    pub dependencies: Vec<Dependency>,
    pub features: BTreeMap<String, Feature>,
    pub default_features: Vec<FeatureChoice>,
    pub overrides: Vec<Override>,
    /// The keys in a port's manifest that vcpkg reads only in a project.
    pub project_only_keys: Vec<Text>,
    pub problems: Vec<Problem>,
}

#[derive(Debug, Default)]
pub struct Feature {
    pub description: Option<String>,
    pub dependencies: Vec<Dependency>,
    pub supports: Option<Platform>,
}

#[derive(Debug, Default)]
pub struct Dependency {
    pub name: Text,
    pub features: Vec<FeatureChoice>,
    /// The value of `"default-features": false`.
    pub no_default_features: Option<Span>,
    pub is_host: bool,
    pub platform: Option<Platform>,
    pub minimum: Option<(Version, Span)>,
}

#[derive(Debug)]
pub struct FeatureChoice {
    pub name: Text,
    pub platform: Option<Platform>,
}

#[derive(Debug)]
pub struct Override {
    pub name: Text,
    pub version: Version,
    pub version_span: Span,
}

impl Manifest {
    /// The first reason why vcpkg would not load it as a port.
    pub fn port_error(&self) -> Option<(Span, String)> {
        self.problems.iter().find_map(Problem::describe)
    }

    pub fn is_named(&self, name: &str) -> bool {
        self.name.as_ref().is_some_and(|own| own.value == name)
    }

    /// The dependencies of a feature, or with `None` those of the port itself.
    pub fn dependencies_of(&self, feature: Option<&str>) -> Option<&[Dependency]> {
        match feature {
            Some(name) => Some(&self.features.get(name)?.dependencies),
            None => Some(&self.dependencies),
        }
    }

    fn dependency_entries(&self) -> impl Iterator<Item = &Dependency> {
        self.dependencies.iter().chain(
            self.features
                .values()
                .flat_map(|feature| &feature.dependencies),
        )
    }

    /// The dependencies on other ports, with or without a feature.
    pub fn every_dependency(&self) -> impl Iterator<Item = &Dependency> {
        self.dependency_entries()
            .filter(|dependency| !self.is_named(&dependency.name.value))
    }

    /// The name, the features and the minimum version of each dependency, with their spans.
    pub fn dependency_spans(&self) -> Vec<(&str, Span)> {
        let mut spans = Vec::new();
        for dependency in self.dependency_entries() {
            spans.push((dependency.name.value.as_str(), dependency.name.span));
            for feature in &dependency.features {
                spans.push((feature.name.value.as_str(), feature.name.span));
            }
            if let Some((version, span)) = &dependency.minimum {
                spans.push((version.text.as_str(), *span));
            }
        }
        spans
    }

    pub fn platform_expressions(&self) -> impl Iterator<Item = &Platform> {
        let choices = self
            .dependency_entries()
            .flat_map(|dependency| &dependency.features)
            .chain(&self.default_features);
        let supports = self
            .features
            .values()
            .map(|feature| &feature.supports)
            .chain([&self.supports]);
        let platforms = self
            .dependency_entries()
            .map(|dependency| &dependency.platform);
        supports
            .chain(platforms)
            .chain(choices.map(|choice| &choice.platform))
            .flatten()
    }
}
