//! Answers "where does this come from?" for `resolve` and for the editor.

use std::collections::{HashMap, HashSet};

use super::plan::{
    EnabledFeature, InstallPlan, InstallRequest, PlanError, PlanErrorKind, PlannedPort, Scope,
};
use super::provider::PortProvider;
use super::router::{Route, Router};
use super::walk::plan;
use crate::json::Text;
use crate::model::manifest::{Dependency, Manifest};
use crate::model::version::Version;
use crate::registry::PortLookup;
use crate::support::paths;
use crate::support::prose::{list, quote};

/// Every pattern in a file can match one name.
const MOST_LOSERS: usize = 20;

pub struct Resolution<'a> {
    pub name: String,
    pub route: Route<'a>,
    pub losers: Vec<Route<'a>>,
    pub version: Option<Version>,
    /// The ports between the project and this one.
    pub chain: Vec<String>,
    pub features: Vec<EnabledFeature>,
    /// Whether the port is needed only for the host.
    pub is_host: bool,
    /// Why vcpkg cannot install it.
    pub problem: Option<String>,
    pub is_unverified: bool,
}

impl Resolution<'_> {
    pub fn has_source(&self) -> bool {
        match self.route {
            Route::Overlay { port, .. } => port.error.is_none(),
            route => route.registry().is_some(),
        }
    }
}

/// The problem, with the day of the last fetch if a newer one could cure it.
fn dated_problem(provider: &PortProvider<'_>, error: &PlanError<'_>) -> Option<String> {
    let problem = problem(error)?;
    Some(match provider.date_of_curable_error(error) {
        Some(date) => format!("as of the fetch on {date}, {problem}; `--online` fetches again"),
        None => problem,
    })
}

fn problem(error: &PlanError<'_>) -> Option<String> {
    let version = |version: &Version| quote(&version.to_string());
    Some(match &error.kind {
        PlanErrorKind::BrokenOverlay(port) => {
            format!(
                "the port cannot be loaded: {}",
                port.explain(port.error.as_ref()?).0
            )
        }
        PlanErrorKind::Registry(PortLookup::NoPort) => {
            "the registry does not have it at its baseline".to_owned()
        }
        PlanErrorKind::Registry(PortLookup::NoVersion {
            version: wanted, ..
        }) => {
            format!("version {} was not found", version(wanted))
        }
        PlanErrorKind::Registry(PortLookup::Broken {
            version: wanted,
            reason,
        }) => {
            format!("version {} cannot be loaded: {reason}", version(wanted))
        }
        PlanErrorKind::Incomparable { minimum, selected } => {
            format!(
                "version {} cannot be compared with {}",
                version(minimum),
                version(selected)
            )
        }
        PlanErrorKind::Registry(PortLookup::InvalidFile(error)) => {
            format!(
                "the registry's {} is invalid: {}",
                quote(paths::name(error.place.file())),
                error.reason
            )
        }
        PlanErrorKind::MissingFeature { feature, .. } => {
            format!("it has no feature {}", quote(feature))
        }
        PlanErrorKind::Unsupported {
            feature, triplet, ..
        } => {
            let what = feature.as_ref().map_or("it".to_owned(), |feature| {
                format!("its feature {}", quote(feature))
            });
            format!("{what} does not support {}", quote(triplet))
        }
        PlanErrorKind::Cycle(ports) => format!("it is part of a cycle of {}", list(ports, "and")),
        PlanErrorKind::NoSource | PlanErrorKind::Registry(_) => return None,
    })
}

/// Resolves `names`, or else the manifest's dependencies. `with_needs` adds all that they need on
/// this triplet.
pub fn resolve<'a>(
    provider: &PortProvider<'a>,
    request: InstallRequest<'_, 'a>,
    names: &[String],
    with_needs: bool,
) -> Vec<Resolution<'a>> {
    let project = request.router.project;
    let manifest = project.manifest.as_ref().map(|parsed| &*parsed.model);

    // What the project installs decides a version. Only a name outside that is walked on its own.
    let installed = plan(provider, request);
    let alone = if with_needs && names.is_empty() {
        None
    } else {
        Some(plan_alone(provider, request, manifest, names))
    };
    let planned = Planned::new(provider, request.router, &installed, alone.as_ref());

    let mut resolutions = Vec::new();
    for port in &alone.as_ref().unwrap_or(&installed).ports {
        if with_needs || port.path.chain.is_empty() {
            resolutions.push(planned.resolution(&port.name, Some(port)));
        }
    }
    // The walk takes the project's own name for the project, and lists no port for it.
    if let Some(manifest) = manifest
        && let Some(name) = names.iter().find(|name| manifest.is_named(name))
    {
        resolutions.push(planned.resolution(name, None));
    }

    if with_needs {
        resolutions.sort_by(|left, right| left.name.cmp(&right.name));
    } else {
        resolutions.sort_by_cached_key(|resolution| {
            names.iter().position(|name| *name == resolution.name)
        });
    }
    resolutions
}

/// Plans only `names`, or else all of the manifest's dependencies, whatever their platform.
fn plan_alone<'a>(
    provider: &PortProvider<'a>,
    request: InstallRequest<'_, 'a>,
    manifest: Option<&Manifest>,
    names: &[String],
) -> InstallPlan<'a> {
    let mut asked: Vec<&Dependency> = match manifest {
        Some(manifest) => manifest.every_dependency().collect(),
        None => Vec::new(),
    };
    if !names.is_empty() {
        asked.retain(|entry| names.contains(&entry.name.value));
    }

    let undeclared: Vec<Dependency> = names
        .iter()
        .filter(|name| asked.iter().all(|entry| entry.name.value != **name))
        .map(|name| bare_dependency(name))
        .collect();
    asked.extend(&undeclared);

    plan(
        provider,
        InstallRequest {
            scope: Scope::Only(&asked),
            ..request
        },
    )
}

fn bare_dependency(name: &str) -> Dependency {
    Dependency {
        name: Text {
            value: name.to_owned(),
            ..Text::default()
        },
        ..Dependency::default()
    }
}

/// What the plans say about each name.
struct Planned<'p, 'a> {
    router: &'p Router<'a>,
    installed: HashMap<&'p str, &'p PlannedPort<'a>>,
    problems: HashMap<&'p str, String>,
    unverified_registries: HashSet<usize>,
}

impl<'p, 'a> Planned<'p, 'a> {
    fn new(
        provider: &PortProvider<'a>,
        router: &'p Router<'a>,
        installed: &'p InstallPlan<'a>,
        alone: Option<&'p InstallPlan<'a>>,
    ) -> Self {
        let mut errors = Vec::new();
        let mut unverified_registries: HashSet<usize> =
            installed.unverified.iter().copied().collect();
        if let Some(alone) = alone {
            // A port that was only asked about may be meant for another platform.
            errors.extend(alone.errors.iter().filter(|error| !error.is_unsupported()));
            unverified_registries.extend(&alone.unverified);
        }
        errors.extend(&installed.errors);

        Self {
            router,
            installed: installed
                .ports
                .iter()
                .map(|port| (port.name.as_str(), port))
                .collect(),
            problems: errors
                .into_iter()
                .filter_map(|error| Some((error.name.as_str(), dated_problem(provider, error)?)))
                .collect(),
            unverified_registries,
        }
    }

    fn resolution(&self, name: &str, listed: Option<&PlannedPort<'a>>) -> Resolution<'a> {
        let route = self.router.route(name);
        let selected = self.installed.get(name).copied().or(listed);
        let version = selected.and_then(PlannedPort::version).cloned();
        let problem = self.problems.get(name).cloned();
        let is_unverified = version.is_none()
            && problem.is_none()
            && route
                .registry()
                .is_some_and(|index| self.unverified_registries.contains(&index));

        Resolution {
            name: name.to_owned(),
            route,
            losers: self
                .router
                .candidates(name)
                .skip(1)
                .take(MOST_LOSERS)
                .collect(),
            version,
            chain: listed
                .map(|port| port.path.chain.clone())
                .unwrap_or_default(),
            features: selected
                .map(|port| port.features.clone())
                .unwrap_or_default(),
            is_host: selected.is_some_and(|port| port.is_host),
            problem,
            is_unverified,
        }
    }
}
