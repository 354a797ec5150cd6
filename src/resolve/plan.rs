//! What vcpkg would install for one triplet, and what would stop it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::router::{Route, Router};
use crate::build::Build;
use crate::model::manifest::{Dependency, Manifest};
use crate::model::platform::Platform;
use crate::model::version::Version;
use crate::project::port::Port;
use crate::registry::{LoadedPort, PortLookup};
use crate::source::Span;

/// One call of `vcpkg install`.
#[derive(Clone, Copy)]
pub struct InstallRequest<'r, 'a> {
    pub router: &'r Router<'a>,
    pub triplet: &'r str,
    /// The host triplet, or `None` for the usual one for the target.
    pub host_triplet: Option<&'r str>,
    pub scope: Scope<'r>,
}

/// The part of a project to resolve.
#[derive(Clone, Copy)]
pub enum Scope<'a> {
    /// The dependencies and the default features.
    Default,
    /// What a build asks for.
    Build(&'a Build),
    /// Every feature that supports the triplet too.
    AllFeatures,
    /// Every feature, as if every platform expression were true.
    AllPlatforms,
    /// Only these dependencies are planned, whatever their platform.
    Only(&'a [&'a Dependency]),
}

/// How a port comes to be needed.
#[derive(Clone, Debug, Default)]
pub struct DependencyPath {
    /// The ports between the project and this one. A very long chain keeps its end.
    pub chain: Vec<String>,
    /// The entry of the manifest that leads to it.
    pub entry: Span,
    /// The optional feature of the project that contains that entry.
    pub feature: Option<String>,
    /// A `platform` on the way depends on a value of the triplet that is not known for that port.
    pub is_guess: bool,
}

/// A port by its name, or with `None` the project.
pub type Requester = Option<String>;

#[derive(Clone, Debug)]
pub struct EnabledFeature {
    pub name: String,
    /// Who asks for the feature. The list is empty if it is on only as a default feature.
    pub requested_by: Vec<Requester>,
}

#[derive(Clone, Debug)]
pub struct PlannedPort<'a> {
    pub name: String,
    pub route: Route<'a>,
    /// The selected version, or `None` if its registry is unavailable or it cannot be loaded.
    pub release: Option<LoadedPort>,
    pub path: DependencyPath,
    /// Whether the port is needed only for the host.
    pub is_host: bool,
    pub features: Vec<EnabledFeature>,
    /// The dependents that do not set `"default-features": false`.
    pub defaults_requested_by: Vec<Requester>,
}

impl PlannedPort<'_> {
    pub fn version(&self) -> Option<&Version> {
        self.release.as_ref()?.manifest.version.as_ref()
    }
}

/// What asks for a version. The span is in the project's manifest, if it is the project that asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VersionSource {
    Baseline,
    Override(Span),
    Minimum(Option<Span>),
}

impl VersionSource {
    pub fn span(self) -> Option<Span> {
        match self {
            Self::Baseline => None,
            Self::Override(span) => Some(span),
            Self::Minimum(span) => span,
        }
    }
}

#[derive(Clone, Debug)]
pub enum PlanErrorKind<'a> {
    NoSource,
    BrokenOverlay(&'a Port),
    /// Any result but `Found` and `Unknown`.
    Registry(PortLookup),
    Incomparable {
        minimum: Version,
        selected: Version,
    },
    /// The span is that of the feature in the project's manifest, if it is the project that asks.
    MissingFeature {
        feature: String,
        span: Option<Span>,
        manifest: Arc<Manifest>,
    },
    /// The `supports` of the port or of its feature is false. It may be true if the port is built for the host.
    Unsupported {
        feature: Option<String>,
        supports: Platform,
        triplet: String,
        /// The port is built for the host.
        is_host: bool,
        works_for_host: bool,
    },
    /// The ports of the cycle, starting with this one.
    Cycle(Vec<String>),
}

#[derive(Clone, Debug)]
pub struct PlanError<'a> {
    pub name: String,
    pub route: Route<'a>,
    pub kind: PlanErrorKind<'a>,
    pub version_source: VersionSource,
    pub path: DependencyPath,
}

/// What an error is about, and what is wrong with that.
pub type ErrorKey = (String, String);
impl PlanError<'_> {
    pub fn is_unsupported(&self) -> bool {
        matches!(self.kind, PlanErrorKind::Unsupported { .. })
    }

    /// The version that the baseline or an override selects, if the registry cannot supply it.
    pub fn unavailable_version(&self) -> Option<&Version> {
        match (&self.kind, self.version_source) {
            (_, VersionSource::Minimum(_)) => None,
            (
                PlanErrorKind::Registry(
                    PortLookup::NoVersion { version, .. } | PortLookup::Broken { version, .. },
                ),
                _,
            ) => Some(version),
            _ => None,
        }
    }

    /// Whether another host triplet could remove the error.
    pub fn depends_on_host(&self) -> bool {
        match &self.kind {
            PlanErrorKind::Unsupported {
                is_host, supports, ..
            } => *is_host || supports.identifiers().any(|word| word == "native"),
            _ => false,
        }
    }

    /// A key that is equal for one cause, however it is reached.
    pub fn key(&self) -> ErrorKey {
        let detail = match &self.kind {
            PlanErrorKind::BrokenOverlay(port) => {
                return (port.directory.to_string_lossy().into_owned(), String::new());
            }
            PlanErrorKind::Registry(PortLookup::InvalidFile(error)) => {
                return (
                    error.place.file().to_string_lossy().into_owned(),
                    format!("{:?}", self.route.registry()),
                );
            }
            PlanErrorKind::Cycle(ports) => {
                return (
                    ports.iter().min().cloned().unwrap_or_default(),
                    "a cycle".to_owned(),
                );
            }
            PlanErrorKind::Registry(
                PortLookup::NoVersion { version, .. } | PortLookup::Broken { version, .. },
            )
            | PlanErrorKind::Incomparable {
                minimum: version, ..
            } => version.to_string(),
            PlanErrorKind::MissingFeature { feature, .. } => format!("[{feature}]"),
            PlanErrorKind::Unsupported { feature, .. } => format!("supports {feature:?}"),
            PlanErrorKind::NoSource | PlanErrorKind::Registry(_) => String::new(),
        };
        (self.name.clone(), detail)
    }
}

/// A port of a listed registry needs a name that falls to the default registry.
#[derive(Debug)]
pub struct DefaultFallback {
    pub from_registry: usize,
    pub minimum: Option<Version>,
    pub name: String,
    pub path: DependencyPath,
}

#[derive(Debug, Default)]
pub struct InstallPlan<'a> {
    /// Nearest to the project first. A port that is needed for the host and the target is in it once.
    pub ports: Vec<PlannedPort<'a>>,
    pub errors: Vec<PlanError<'a>>,
    pub fallbacks: Vec<DefaultFallback>,
    /// The registries that could not answer, by their index.
    pub unverified: BTreeSet<usize>,
    /// Whether a platform expression was evaluated. If not, the plan is the same for every triplet.
    pub depends_on_platform: bool,
    /// The project's own `supports` is false. vcpkg does not check that.
    pub project_is_unsupported: bool,
}
