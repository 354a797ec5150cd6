//! Walks a project for several triplets, with and without its features, and tells what fails always from what fails
//! only sometimes.

use std::collections::{BTreeSet, HashMap};

use super::plan::{InstallPlan, PlanError, PlanErrorKind, Scope};
use super::provider::PortProvider;
use super::triplet::USUAL_TRIPLETS;
use super::walk::plan;
use crate::model::manifest::Dependency;
use crate::registry::PortLookup;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    Always,
    Triplets(Vec<String>),
    Feature(Option<String>),
    /// A platform that none of the walked triplets has.
    OtherPlatform,
}

#[derive(Default)]
pub struct Installs<'a> {
    /// Those without optional features first.
    pub plans: Vec<InstallPlan<'a>>,
    /// Each once. Empty where something that we cannot see might remove them.
    pub errors: Vec<(PlanError<'a>, Condition)>,
}

/// The same for one cause, however it is reached.
fn key(error: &PlanError<'_>) -> (String, String) {
    let version = match &error.kind {
        PlanErrorKind::BrokenOverlay(port) => return (port.folder.to_string_lossy().into_owned(), String::new()),
        PlanErrorKind::Registry(PortLookup::NoVersion { version, .. } | PortLookup::Broken { version, .. })
        | PlanErrorKind::Incomparable { minimum: version, .. } => version.to_string(),
        _ => String::new(),
    };
    (error.name.clone(), version)
}

impl<'a> Installs<'a> {
    /// With no `chosen` triplets, the usual ones are walked, and the project's dependencies for other platforms too.
    pub fn new(provider: &PortProvider<'a>, chosen: &[String]) -> Self {
        let mut installs = Self::default();
        let Some(manifest) = provider.router.project.manifest.as_ref().map(|parsed| &parsed.model) else {
            return installs;
        };
        let triplets: Vec<&str> =
            if chosen.is_empty() { USUAL_TRIPLETS.to_vec() } else { chosen.iter().map(String::as_str).collect() };
        let mut known = HashMap::new();
        installs.walk(provider, &triplets, Scope::Default, &mut known);
        for (_, condition) in &mut installs.errors {
            if matches!(condition, Condition::Triplets(failing) if failing.len() == installs.plans.len()) {
                *condition = Condition::Always;
            }
        }
        if !manifest.features.is_empty() {
            installs.walk(provider, &triplets, Scope::Features, &mut known);
        }
        if chosen.is_empty() && manifest.every_dependency().any(|dependency| dependency.platform.is_some()) {
            let seen: BTreeSet<&str> =
                installs.plans.iter().flat_map(|plan| &plan.ports).map(|port| port.name.as_str()).collect();
            let unverified: Vec<&Dependency> = manifest
                .every_dependency()
                .filter(|dependency| !seen.contains(dependency.name.value.as_str()))
                .collect();
            installs.walk(provider, &triplets[..1], Scope::Only(&unverified), &mut known);
        }
        if !provider.router.is_certain() {
            installs.errors.clear();
        }
        installs
    }

    fn walk(
        &mut self,
        provider: &PortProvider<'a>,
        triplets: &[&str],
        scope: Scope<'_>,
        known: &mut HashMap<(String, String), usize>,
    ) {
        for &triplet in triplets {
            let mut plan = plan(provider, triplet, scope);
            // We do not know those platforms, so only the named ports themselves are sure to be needed there.
            if matches!(scope, Scope::Only(_)) {
                plan.errors.retain(|error| error.path.chain.is_empty());
                plan.ports.retain(|port| port.path.chain.is_empty());
                plan.fallbacks.clear();
            }
            for error in &plan.errors {
                let index = *known.entry(key(error)).or_insert_with(|| {
                    let condition = match scope {
                        Scope::Default => Condition::Triplets(Vec::new()),
                        Scope::Features => Condition::Feature(error.path.feature.clone()),
                        Scope::Only(_) => Condition::OtherPlatform,
                    };
                    self.errors.push((error.clone(), condition));
                    self.errors.len() - 1
                });
                if let (Scope::Default, Condition::Triplets(failing)) = (scope, &mut self.errors[index].1) {
                    failing.extend(failing.last().is_none_or(|last| last != triplet).then(|| triplet.to_owned()));
                }
            }
            let holds_for_all = !plan.depends_on_platform;
            self.plans.push(plan);
            if holds_for_all {
                return;
            }
        }
    }

    /// The registries that left a question open, by their index.
    pub fn unverified(&self) -> BTreeSet<usize> {
        self.plans.iter().flat_map(|plan| plan.unverified.iter().copied()).collect()
    }
}
