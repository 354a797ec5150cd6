//! Answers "where does this come from?" for `resolve` and for the editor.

use std::collections::{HashMap, HashSet};

use super::plan::{EnabledFeature, InstallRequest, PlanError, PlanErrorKind, PlannedPort, Scope};
use super::provider::PortProvider;
use super::router::Route;
use super::walk::plan;
use crate::json::Text;
use crate::model::manifest::Dependency;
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
    /// It is needed only for the host.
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

/// Resolves `names`, or else the manifest's dependencies. `with_needs` adds all that they need on this triplet.
pub fn resolve<'a>(
    provider: &PortProvider<'a>,
    request: InstallRequest<'_, 'a>,
    names: &[String],
    with_needs: bool,
) -> Vec<Resolution<'a>> {
    let manifest = request
        .router
        .project
        .manifest
        .as_ref()
        .map(|parsed| &parsed.model);
    let declared: Vec<&Dependency> = manifest
        .into_iter()
        .flat_map(|manifest| manifest.every_dependency())
        .collect();
    let bare = |name: &String| Dependency {
        name: Text {
            value: name.clone(),
            ..Text::default()
        },
        ..Dependency::default()
    };
    let undeclared: Vec<Dependency> = names
        .iter()
        .filter(|name| declared.iter().all(|entry| entry.name.value != **name))
        .map(bare)
        .collect();
    let is_asked = |entry: &&Dependency| names.is_empty() || names.contains(&entry.name.value);
    let asked: Vec<&Dependency> = declared
        .iter()
        .copied()
        .filter(is_asked)
        .chain(&undeclared)
        .collect();

    // What the project installs decides a version. Only a name outside that is walked on its own.
    let installed = plan(provider, request);
    let alone = (!with_needs || !names.is_empty()).then(|| {
        plan(
            provider,
            InstallRequest {
                scope: Scope::Only(&asked),
                ..request
            },
        )
    });
    let listed: Vec<&PlannedPort<'a>> = alone
        .as_ref()
        .unwrap_or(&installed)
        .ports
        .iter()
        .filter(|port| with_needs || port.path.chain.is_empty())
        .collect();
    let in_project: HashMap<&str, &PlannedPort<'a>> = installed
        .ports
        .iter()
        .map(|port| (port.name.as_str(), port))
        .collect();
    let plans = || alone.iter().chain([&installed]);
    // A port that was only asked about may be meant for another platform.
    let problems: HashMap<&str, String> = (alone.iter().flat_map(|plan| &plan.errors))
        .filter(|error| !error.is_unsupported())
        .chain(&installed.errors)
        .filter_map(|error| Some((error.name.as_str(), problem(error)?)))
        .collect();
    let unverified: HashSet<usize> = plans()
        .flat_map(|plan| plan.unverified.iter().copied())
        .collect();
    let describe = |name: &str, planned: Option<&PlannedPort<'a>>| {
        let route = request.router.route(name);
        let selected = in_project.get(name).copied().or(planned);
        let version = selected.and_then(PlannedPort::version).cloned();
        let problem = problems.get(name).cloned();
        Resolution {
            name: name.to_owned(),
            route,
            losers: request
                .router
                .candidates(name)
                .skip(1)
                .take(MOST_LOSERS)
                .collect(),
            is_unverified: version.is_none()
                && problem.is_none()
                && route
                    .registry()
                    .is_some_and(|index| unverified.contains(&index)),
            features: selected
                .map(|port| port.features.clone())
                .unwrap_or_default(),
            is_host: selected.is_some_and(|port| port.is_host),
            version,
            chain: planned
                .map(|port| port.path.chain.clone())
                .unwrap_or_default(),
            problem,
        }
    };
    let mut resolutions: Vec<Resolution<'a>> = listed
        .into_iter()
        .map(|port| describe(&port.name, Some(port)))
        .collect();
    // The walk takes the project's own name for the project, and lists no port for it.
    resolutions.extend(
        names
            .iter()
            .find(|name| manifest.is_some_and(|own| own.is_named(name)))
            .map(|name| describe(name, None)),
    );
    match with_needs {
        true => resolutions.sort_by(|left, right| left.name.cmp(&right.name)),
        false => resolutions.sort_by_cached_key(|resolution| {
            names.iter().position(|name| *name == resolution.name)
        }),
    }
    resolutions
}
