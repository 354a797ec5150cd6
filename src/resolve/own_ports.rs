//! Plans each port of a registry as if it were a project, and keeps the failures among the registry's own ports.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use super::installs::{Condition, Installs};
use super::plan::{PlanError, PlanErrorKind, VersionSource};
use super::provider::PortProvider;
use super::provider::Resolver;
use crate::files::file_tree::FileTree;
use crate::finding::Place;
use crate::model::manifest::Manifest;
use crate::model::version::Version;
use crate::project::port::Port;
use crate::project::settings::Settings;
use crate::project::vcpkg_root::{VcpkgRoot, is_vcpkg_root};
use crate::project::{Parsed, Project};
use crate::registry::PortLookup;
use crate::registry::authored::AuthoredRegistry;
use crate::source::Span;
use crate::support::prose::quote;
use crate::support::{parallel, paths};

pub enum OwnFailureKind {
    /// The registry does not have the dependency, so users need it from another.
    External(Vec<Requirement>),
    /// With why the version cannot be used, if it is listed.
    Version(Version, Option<String>),
    /// With the features that the dependency has.
    Feature(String, Vec<String>),
    Cycle(Vec<String>),
}

/// What a port asks of a dependency.
pub enum Requirement {
    Feature(String),
    Version(Version),
}
pub struct OwnFailure {
    pub port: String,
    pub dependency: String,
    pub kind: OwnFailureKind,
    pub condition: Condition,
    pub place: Place,
}

pub struct OwnPorts<'a> {
    pub tree: &'a FileTree,
    pub registry: &'a AuthoredRegistry,
    pub resolver: Resolver<'a>,
    pub root: VcpkgRoot,
    pub settings: &'a Arc<Settings>,
}

impl OwnPorts<'_> {
    pub fn failures(&self) -> Vec<OwnFailure> {
        let registry = self.registry;
        let has_lost_something = registry
            .ports
            .keys()
            .any(|name| self.may_break_others(name));
        let roots: BTreeSet<&String> = registry
            .baseline
            .keys()
            .filter(|name| has_lost_something || self.is_changed(name))
            .collect();
        let mut failures: Vec<OwnFailure> =
            parallel::map(&Vec::from_iter(roots), |name| self.failures_of(name))
                .into_iter()
                .flatten()
                .collect();
        // Every port of a cycle finds it.
        failures.sort_by_key(|failure| failure.condition != Condition::Always);
        let mut cycles = HashSet::new();
        failures.retain(|failure| match &failure.kind {
            OwnFailureKind::Cycle(ports) => {
                cycles.insert(ports.iter().cloned().collect::<BTreeSet<_>>())
            }
            _ => true,
        });
        failures
    }

    /// Whether a port has, since the revision of `--since`, lost a feature, a version, or the order of its versions.
    fn may_break_others(&self, name: &str) -> bool {
        let Some(port) = self.registry.ports.get(name) else {
            return false;
        };
        let extends = |old: &Manifest, new: Arc<Manifest>| {
            let order = old
                .version
                .as_ref()
                .zip(new.version.as_ref())
                .and_then(|(was, is)| was.compare(old.scheme, is, new.scheme));
            order.is_some()
                && old
                    .features
                    .keys()
                    .all(|feature| new.features.contains_key(feature))
        };
        let old = port
            .old_manifest
            .as_ref()
            .filter(|_| port.is_selection_changed);
        !port.rewrites.is_empty()
            || old.is_some_and(|old| !self.manifest(name).is_some_and(|new| extends(old, new)))
    }

    fn is_changed(&self, name: &str) -> bool {
        self.registry
            .ports
            .get(name)
            .is_some_and(|port| port.is_selection_changed)
    }

    fn manifest(&self, name: &str) -> Option<Arc<Manifest>> {
        self.registry.snapshot.load_port(name, None).manifest()
    }

    fn failures_of(&self, name: &str) -> Vec<OwnFailure> {
        let Some(model) = self.manifest(name) else {
            return Vec::new();
        };
        let manifest = Parsed {
            document: Arc::clone(&self.registry.baseline_file),
            model: Arc::clone(&model),
        };
        let project = Project::of_port(
            self.registry.directory.clone(),
            manifest,
            Arc::clone(self.settings),
        );
        let provider = PortProvider::new(self.resolver, &project, self.root.clone(), Vec::new())
            .with_only_registry(Arc::clone(&self.registry.snapshot));
        let errors = Installs::new(&provider).errors.into_iter();
        let failures = errors.filter_map(|(error, condition)| {
            let (kind, span) = self.own_failure(name, &model, &error)?;
            // Without a baseline, vcpkg ignores `version>=`.
            let is_avoidable = matches!(kind, OwnFailureKind::Version(..))
                && is_vcpkg_root(&self.registry.directory);
            let condition = if is_avoidable && condition == Condition::Always {
                Condition::WithBaseline
            } else {
                condition
            };
            let place = self.place(name, &model, span.unwrap_or(error.path.entry));
            Some(OwnFailure {
                port: name.to_owned(),
                dependency: error.name,
                kind,
                condition,
                place,
            })
        });
        failures.collect()
    }

    /// `None` if another port or another rule is to blame, or if it is older than the revision of `--since`.
    fn own_failure(
        &self,
        name: &str,
        manifest: &Manifest,
        error: &PlanError<'_>,
    ) -> Option<(OwnFailureKind, Option<Span>)> {
        let (dependency, is_changed) =
            (self.registry.ports.get(&error.name), self.is_changed(name));
        let old = dependency.and_then(|port| port.old_manifest.as_ref());
        let version_failure = |version: &Version, reason: Option<String>| {
            let VersionSource::Minimum(span @ Some(_)) = error.version_source else {
                return None;
            };
            let is_lost = dependency.is_some_and(|port| {
                port.rewrites
                    .iter()
                    .any(|rewrite| rewrite.version == *version)
            });
            let had_order = old
                .and_then(|old| old.version.as_ref()?.compare_loosely(version))
                .is_some();
            let is_lost = is_lost
                || (had_order
                    && matches!(error.kind, PlanErrorKind::Incomparable { .. })
                    && self.may_break_others(&error.name));
            let is_baseline = self.registry.baseline.get(&error.name) == Some(version);
            ((is_changed || is_lost) && !is_baseline)
                .then(|| (OwnFailureKind::Version(version.clone(), reason), span))
        };
        match &error.kind {
            PlanErrorKind::Cycle(ports) if is_changed => {
                let start = ports.iter().position(|port| port == name)?;
                Some((
                    OwnFailureKind::Cycle([&ports[start..], &ports[..start]].concat()),
                    None,
                ))
            }
            PlanErrorKind::Registry(PortLookup::NoPort)
                if (is_changed || old.is_some())
                    && error.path.chain.is_empty()
                    && error.version_source == VersionSource::Baseline =>
            {
                Some((
                    OwnFailureKind::External(requirements(manifest, &error.name)),
                    None,
                ))
            }
            PlanErrorKind::Registry(PortLookup::NoVersion { version, .. }) => {
                version_failure(version, None)
            }
            PlanErrorKind::Registry(PortLookup::Broken { version, reason }) => {
                version_failure(version, Some(reason.clone()))
            }
            PlanErrorKind::Incomparable { minimum, selected } => version_failure(
                minimum,
                Some(format!(
                    "it has no order relative to the baseline's {}",
                    quote(&selected.to_string())
                )),
            ),
            PlanErrorKind::MissingFeature {
                feature,
                span: span @ Some(_),
                manifest,
            } => {
                let is_lost = old.is_some_and(|old| old.features.contains_key(feature));
                (is_changed || is_lost).then(|| {
                    (
                        OwnFailureKind::Feature(
                            feature.clone(),
                            manifest.features.keys().cloned().collect(),
                        ),
                        *span,
                    )
                })
            }
            PlanErrorKind::NoSource
            | PlanErrorKind::BrokenOverlay(_)
            | PlanErrorKind::Registry(_)
            | PlanErrorKind::MissingFeature { span: None, .. }
            | PlanErrorKind::Unsupported { .. }
            | PlanErrorKind::Cycle(_) => None,
        }
    }

    /// In the port's manifest on the disk if that has the same dependency at the same place, and else in the baseline.
    fn place(&self, name: &str, published: &Manifest, span: Span) -> Place {
        let registry = self.registry;
        let in_port = || {
            let entries = registry.snapshot.listed_versions(name)?;
            let entry = entries
                .iter()
                .find(|entry| Some(&entry.version) == published.version.as_ref())?;
            let directory = entry
                .location
                .strip_prefix("$/")
                .map_or_else(|| format!("ports/{name}"), str::to_owned);
            let port = Port::load(
                self.tree,
                &paths::join(&registry.directory, directory),
                Some(name),
            )
            .filter(|port| port.manifest.version == published.version)?;
            let Some(document) = &port.document else {
                return Some(port.place);
            };
            // Line ends can differ between git and the disk, so a span is carried over by its position among the
            // values.
            let (old, new) = (
                published.dependency_spans(),
                port.manifest.dependency_spans(),
            );
            let position = old.iter().position(|(_, other)| *other == span)?;
            new.get(position)
                .filter(|(text, _)| *text == old[position].0)
                .map(|(_, span)| document.place(*span))
        };
        in_port().unwrap_or_else(|| registry.baseline_place(&registry.baseline_key, name))
    }
}

fn requirements(manifest: &Manifest, name: &str) -> Vec<Requirement> {
    let mut requirements = Vec::new();
    for dependency in manifest
        .every_dependency()
        .filter(|dependency| dependency.name.value == name)
    {
        requirements.extend(
            dependency
                .features
                .iter()
                .map(|feature| Requirement::Feature(feature.name.value.clone())),
        );
        requirements.extend(
            dependency
                .minimum
                .iter()
                .map(|(version, _)| Requirement::Version(version.clone())),
        );
    }
    requirements
}
