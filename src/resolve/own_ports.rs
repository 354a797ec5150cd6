//! Plans each port of a registry as if it were a project, and keeps the failures among the registry's own ports.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use super::installs::{Condition, Installs};
use super::plan::{PlanError, PlanErrorKind, VersionSource};
use super::provider::{PortProvider, Resolver};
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
    /// The dependency's version is not available. The text says why, if the version is listed.
    Version(Version, Option<String>),
    /// The dependency lacks this feature, and has those in the list.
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
        if !port.rewrites.is_empty() {
            return true;
        }
        match &port.old_manifest {
            Some(old) if port.is_selection_changed => {
                !self.manifest(name).is_some_and(|new| extends(old, &new))
            }
            _ => false,
        }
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
        let provider = PortProvider::new(self.resolver, &project, self.root.clone())
            .with_only_registry(Arc::clone(&self.registry.snapshot));

        let mut failures = Vec::new();
        for (error, condition) in Installs::new(&provider).errors {
            let Some((kind, span)) = self.own_failure(name, &model, &error) else {
                continue;
            };
            // Without a baseline, vcpkg ignores `version>=`.
            let is_avoidable = matches!(kind, OwnFailureKind::Version(..))
                && is_vcpkg_root(&self.registry.directory);
            let condition = if is_avoidable && condition == Condition::Always {
                Condition::WithBaseline
            } else {
                condition
            };
            let place = self.place(name, &model, span.unwrap_or(error.path.entry));
            failures.push(OwnFailure {
                port: name.to_owned(),
                dependency: error.name,
                kind,
                condition,
                place,
            });
        }
        failures
    }

    /// The port's own fault behind an error, or `None` if another port or rule is to blame or it is older than
    /// `--since`.
    fn own_failure(
        &self,
        name: &str,
        manifest: &Manifest,
        error: &PlanError<'_>,
    ) -> Option<(OwnFailureKind, Option<Span>)> {
        let is_changed = self.is_changed(name);
        let old = self.old_manifest(&error.name);
        let version_failure = |version: &Version, reason: Option<String>| {
            let VersionSource::Minimum(Some(span)) = error.version_source else {
                return None;
            };
            let is_baseline = self.registry.baseline.get(&error.name) == Some(version);
            if is_baseline || !(is_changed || self.has_lost_version(error, version)) {
                return None;
            }
            Some((OwnFailureKind::Version(version.clone(), reason), Some(span)))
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
                if !is_changed && !is_lost {
                    return None;
                }
                let known = manifest.features.keys().cloned().collect();
                Some((OwnFailureKind::Feature(feature.clone(), known), *span))
            }
            PlanErrorKind::NoSource
            | PlanErrorKind::BrokenOverlay(_)
            | PlanErrorKind::Registry(_)
            | PlanErrorKind::MissingFeature { span: None, .. }
            | PlanErrorKind::Unsupported { .. }
            | PlanErrorKind::Cycle(_) => None,
        }
    }

    fn old_manifest(&self, name: &str) -> Option<&Manifest> {
        self.registry.ports.get(name)?.old_manifest.as_deref()
    }

    /// Whether the failing dependency has lost this version, or its order, since the revision of
    /// `--since`.
    fn has_lost_version(&self, error: &PlanError<'_>, version: &Version) -> bool {
        let Some(port) = self.registry.ports.get(&error.name) else {
            return false;
        };
        if port
            .rewrites
            .iter()
            .any(|rewrite| rewrite.version == *version)
        {
            return true;
        }

        let had_order = port
            .old_manifest
            .as_ref()
            .and_then(|old| old.version.as_ref()?.compare_loosely(version))
            .is_some();
        had_order
            && matches!(error.kind, PlanErrorKind::Incomparable { .. })
            && self.may_break_others(&error.name)
    }

    fn place(&self, name: &str, published: &Manifest, span: Span) -> Place {
        let registry = self.registry;
        self.place_in_port(name, published, span)
            .unwrap_or_else(|| registry.baseline_place(&registry.baseline_key, name))
    }

    /// The place of a dependency in the port's manifest on the disk, or `None` if that differs from the published one
    /// there.
    fn place_in_port(&self, name: &str, published: &Manifest, span: Span) -> Option<Place> {
        let entries = self.registry.snapshot.listed_versions(name)?;
        let entry = entries
            .iter()
            .find(|entry| Some(&entry.version) == published.version.as_ref())?;
        let directory = entry
            .location
            .strip_prefix("$/")
            .map_or_else(|| format!("ports/{name}"), str::to_owned);

        let directory = paths::join(&self.registry.directory, directory);
        let port = Port::load(self.tree, &directory, Some(name))?;
        if port.manifest.version != published.version {
            return None;
        }
        let Some(document) = &port.document else {
            return Some(port.place);
        };

        // Line ends can differ between git and the disk, so a span is carried over by its position
        // among the values.
        let old = published.dependency_spans();
        let new = port.manifest.dependency_spans();
        let position = old.iter().position(|(_, other)| *other == span)?;
        let (old_text, _) = &old[position];
        let (new_text, new_span) = new.get(position)?;
        (new_text == old_text).then(|| document.place(*new_span))
    }
}

/// Whether `new` has every feature of `old`, and a version that can be compared with it.
fn extends(old: &Manifest, new: &Manifest) -> bool {
    let (Some(was), Some(is)) = (&old.version, &new.version) else {
        return false;
    };
    was.compare(old.scheme, is, new.scheme).is_some()
        && old
            .features
            .keys()
            .all(|feature| new.features.contains_key(feature))
}

fn requirements(manifest: &Manifest, name: &str) -> Vec<Requirement> {
    let mut requirements = Vec::new();
    for dependency in manifest.every_dependency() {
        if dependency.name.value != name {
            continue;
        }
        for feature in &dependency.features {
            requirements.push(Requirement::Feature(feature.name.value.clone()));
        }
        if let Some((version, _)) = &dependency.minimum {
            requirements.push(Requirement::Version(version.clone()));
        }
    }
    requirements
}
