//! What vcpkg would install for one triplet, and what would stop it.

use std::collections::BTreeSet;

use super::router::Route;
use crate::model::manifest::Dependency;
use crate::model::version::Version;
use crate::project::port::Port;
use crate::registry::{LoadedPort, PortLookup};
use crate::source::Span;

/// How a port comes to be needed.
#[derive(Clone, Debug, Default)]
pub struct DependencyPath {
    /// The ports between the project and this one. A very long chain keeps its end.
    pub chain: Vec<String>,
    /// The entry of the manifest that leads to it.
    pub entry: Span,
    /// The optional feature of the project that holds that entry.
    pub feature: Option<String>,
}

#[derive(Debug)]
pub struct PlannedPort<'a> {
    pub name: String,
    pub route: Route<'a>,
    /// `None` where its registry is out of sight, or it fails.
    pub release: Option<LoadedPort>,
    pub path: DependencyPath,
}

impl PlannedPort<'_> {
    pub fn version(&self) -> Option<&Version> {
        self.release.as_ref()?.manifest.version.as_ref()
    }
}

/// What asks for a version. The span is in the project's manifest, where it is the project that asks.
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
    /// Any answer but `Found` and `Unknown`.
    Registry(PortLookup),
    Incomparable {
        minimum: Version,
        selected: Version,
    },
}

#[derive(Clone, Debug)]
pub struct PlanError<'a> {
    pub name: String,
    pub route: Route<'a>,
    pub kind: PlanErrorKind<'a>,
    pub version_source: VersionSource,
    pub path: DependencyPath,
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
    /// Without that, the plan is the same for every triplet.
    pub depends_on_platform: bool,
}

/// The part of a project to walk.
#[derive(Clone, Copy)]
pub enum Scope<'a> {
    /// What `vcpkg install` takes: the dependencies and the default features.
    Default,
    /// Every feature too.
    Features,
    /// These dependencies, whatever their platform.
    Only(&'a [&'a Dependency]),
}
