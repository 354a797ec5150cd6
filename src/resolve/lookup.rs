//! Answers "where does this come from?" for `resolve` and for the editor.

use std::collections::{HashMap, HashSet};

use super::plan::{PlanError, PlanErrorKind, PlannedPort, Scope};
use super::provider::PortProvider;
use super::router::Route;
use super::walk::plan;
use crate::json::Text;
use crate::model::manifest::Dependency;
use crate::model::version::Version;
use crate::registry::PortLookup;
use crate::support::prose::quote;

/// Every pattern in a file can match one name.
const MOST_LOSERS: usize = 20;

pub struct Resolution<'a> {
    pub name: String,
    pub route: Route<'a>,
    pub losers: Vec<Route<'a>>,
    pub version: Option<Version>,
    /// The ports between the project and this one.
    pub chain: Vec<String>,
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
            format!("the port cannot be loaded: {}", port.explain(port.error.as_ref()?).0)
        }
        PlanErrorKind::Registry(PortLookup::NoPort) => "the registry does not have it at its baseline".to_owned(),
        PlanErrorKind::Registry(PortLookup::NoVersion { version: wanted, .. }) => {
            format!("version {} was not found", version(wanted))
        }
        PlanErrorKind::Registry(PortLookup::Broken { version: wanted, reason }) => {
            format!("version {} cannot be loaded: {reason}", version(wanted))
        }
        PlanErrorKind::Incomparable { minimum, selected } => {
            format!("version {} cannot be compared with {}", version(minimum), version(selected))
        }
        PlanErrorKind::NoSource | PlanErrorKind::Registry(_) => return None,
    })
}

/// Resolves `names`, or else the manifest's dependencies. `with_needs` adds all that they need on this triplet.
pub fn resolve<'a>(
    provider: &PortProvider<'a>,
    names: &[String],
    triplet: &str,
    with_needs: bool,
) -> Vec<Resolution<'a>> {
    let manifest = provider.router.project.manifest.as_ref().map(|parsed| &parsed.model);
    let declared: Vec<&Dependency> = manifest.into_iter().flat_map(|manifest| manifest.every_dependency()).collect();
    let bare =
        |name: &String| Dependency { name: Text { value: name.clone(), ..Text::default() }, ..Dependency::default() };
    let undeclared: Vec<Dependency> =
        names.iter().filter(|name| declared.iter().all(|entry| entry.name.value != **name)).map(bare).collect();
    let is_asked = |entry: &&Dependency| names.is_empty() || names.contains(&entry.name.value);
    let asked: Vec<&Dependency> = declared.iter().copied().filter(is_asked).chain(&undeclared).collect();

    // What the project installs decides a version. Only a name outside that is walked on its own.
    let installed = plan(provider, triplet, Scope::Default);
    let alone = (!with_needs || !names.is_empty()).then(|| plan(provider, triplet, Scope::Only(&asked)));
    let listed: Vec<&PlannedPort<'a>> = alone
        .as_ref()
        .unwrap_or(&installed)
        .ports
        .iter()
        .filter(|port| with_needs || port.path.chain.is_empty())
        .collect();
    let in_project: HashMap<&str, &PlannedPort<'a>> =
        installed.ports.iter().map(|port| (port.name.as_str(), port)).collect();
    let plans = || alone.iter().chain([&installed]);
    let problems: HashMap<&str, String> = plans()
        .flat_map(|plan| &plan.errors)
        .filter_map(|error| Some((error.name.as_str(), problem(error)?)))
        .collect();
    let unverified: HashSet<usize> = plans().flat_map(|plan| plan.unverified.iter().copied()).collect();
    let describe = |name: &str, planned: Option<&PlannedPort<'a>>| {
        let route = provider.router.route(name);
        let version = in_project.get(name).copied().or(planned).and_then(PlannedPort::version).cloned();
        let problem = problems.get(name).cloned();
        Resolution {
            name: name.to_owned(),
            route,
            losers: provider.router.candidates(name).skip(1).take(MOST_LOSERS).collect(),
            is_unverified: version.is_none()
                && problem.is_none()
                && route.registry().is_some_and(|index| unverified.contains(&index)),
            version,
            chain: planned.map(|port| port.path.chain.clone()).unwrap_or_default(),
            problem,
        }
    };
    let mut resolutions: Vec<Resolution<'a>> =
        listed.into_iter().map(|port| describe(&port.name, Some(port))).collect();
    // The walk takes the project's own name for the project, and lists no port for it.
    resolutions.extend(
        names.iter().find(|name| manifest.is_some_and(|own| own.is_named(name))).map(|name| describe(name, None)),
    );
    match with_needs {
        true => resolutions.sort_by(|left, right| left.name.cmp(&right.name)),
        false => resolutions.sort_by_cached_key(|resolution| names.iter().position(|name| *name == resolution.name)),
    }
    resolutions
}
