//! Plans every way in which a project is installed, and tells what always fails from what fails only sometimes.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::plan::{InstallPlan, InstallRequest, PlanError, Scope};
use super::provider::PortProvider;
use super::triplet::USUAL_TRIPLETS;
use super::walk::plan;
use crate::model::manifest::Dependency;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    Always,
    Triplets(Vec<String>),
    Feature(Option<String>),
    /// A platform that none of the resolved triplets has.
    OtherPlatform,
}

#[derive(Default)]
pub struct Installs<'a> {
    /// Those without optional features first.
    pub plans: Vec<InstallPlan<'a>>,
    /// Each once. Empty if something that we cannot see might remove them.
    pub errors: Vec<(PlanError<'a>, Condition)>,
    /// The position in `errors` of each cause.
    positions: HashMap<(String, String), usize>,
}

impl<'a> Installs<'a> {
    /// With no named triplet, the usual ones are guessed, and the project's dependencies for other platforms are
    /// resolved too.
    pub fn new(provider: &PortProvider<'a>) -> Self {
        let mut installs = Self::default();
        let router = &provider.router;
        let Some(manifest) = router.project.manifest.as_ref().map(|parsed| &parsed.model) else { return installs };
        let is_guess = provider.named_triplets.is_empty();
        let named = provider.named_triplets.iter().map(|triplet| triplet.name.as_str());
        let triplets: Vec<&str> = if is_guess { USUAL_TRIPLETS.to_vec() } else { named.collect() };
        let mut plans = plan_each(provider, &triplets, Scope::Default);
        if is_guess {
            drop_unsupported(&mut plans);
        }
        let triplets: Vec<&str> = if plans.len() > 1 || plans.iter().any(|(_, plan)| plan.depends_on_platform) {
            plans.iter().map(|(triplet, _)| *triplet).collect()
        } else {
            triplets
        };
        installs.add_default_plans(plans);
        if !manifest.features.is_empty() {
            installs.add_feature_plans(plan_each(provider, &triplets, Scope::AllFeatures), is_guess);
        }
        if is_guess && manifest.every_dependency().any(|dependency| dependency.platform.is_some()) {
            let seen: BTreeSet<&str> =
                installs.plans.iter().flat_map(|plan| &plan.ports).map(|port| port.name.as_str()).collect();
            let rest: Vec<&Dependency> = manifest
                .every_dependency()
                .filter(|dependency| !seen.contains(dependency.name.value.as_str()))
                .collect();
            installs.add_other_platforms(plan(provider, provider.request(USUAL_TRIPLETS[0], Scope::Only(&rest))));
        }
        if !router.is_certain() {
            installs.errors.clear();
        }
        installs
    }

    /// Records an error unless its cause is known, and returns the condition of that cause.
    fn record(&mut self, error: &PlanError<'a>, condition: Condition) -> &mut Condition {
        let position = *self.positions.entry(error.key()).or_insert(self.errors.len());
        if position == self.errors.len() {
            self.errors.push((error.clone(), condition));
        }
        &mut self.errors[position].1
    }

    fn add_default_plans(&mut self, plans: Vec<(&str, InstallPlan<'a>)>) {
        for (triplet, plan) in &plans {
            for error in &plan.errors {
                if let Condition::Triplets(failing) = self.record(error, Condition::Triplets(Vec::new())) {
                    failing.extend(failing.last().is_none_or(|last| last != triplet).then(|| (*triplet).to_owned()));
                }
            }
        }
        for (_, condition) in &mut self.errors {
            if matches!(condition, Condition::Triplets(failing) if failing.len() == plans.len()) {
                *condition = Condition::Always;
            }
        }
        self.plans.extend(plans.into_iter().map(|(_, plan)| plan));
    }

    /// An optional feature is often meant for some platforms only, so `supports` counts only if it rules out all.
    fn add_feature_plans(&mut self, plans: Vec<(&str, InstallPlan<'a>)>, is_guess: bool) {
        let unsupported = |plan: &InstallPlan<'_>| -> HashSet<Option<String>> {
            plan.errors.iter().filter(|error| error.is_unsupported()).map(|error| error.path.feature.clone()).collect()
        };
        let unsupported: Vec<_> = plans.iter().map(|(_, plan)| unsupported(plan)).collect();
        for ((_, plan), ruled_out) in plans.into_iter().zip(&unsupported) {
            for error in &plan.errors {
                let feature = &error.path.feature;
                let works_elsewhere =
                    ruled_out.contains(feature) && !unsupported.iter().all(|other| other.contains(feature));
                if !(works_elsewhere || (is_guess && error.is_unsupported())) {
                    self.record(error, Condition::Feature(feature.clone()));
                }
            }
            self.plans.push(plan);
        }
    }

    /// We do not know those platforms, so only the named ports themselves are sure to be needed there.
    fn add_other_platforms(&mut self, mut plan: InstallPlan<'a>) {
        plan.errors.retain(|error| error.path.chain.is_empty() && !error.is_unsupported());
        plan.ports.retain(|port| port.path.chain.is_empty());
        plan.fallbacks.clear();
        for error in &plan.errors {
            self.record(error, Condition::OtherPlatform);
        }
        self.plans.push(plan);
    }

    /// The registries that left a question open, by their index.
    pub fn unverified(&self) -> BTreeSet<usize> {
        self.plans.iter().flat_map(|plan| plan.unverified.iter().copied()).collect()
    }
}

/// A plan that does not depend on the platform stands for all triplets.
fn plan_each<'t, 'a>(
    provider: &PortProvider<'a>,
    triplets: &[&'t str],
    scope: Scope<'_>,
) -> Vec<(&'t str, InstallPlan<'a>)> {
    let mut plans: Vec<(&str, InstallPlan<'a>)> = Vec::new();
    for &triplet in triplets {
        if plans.first().is_none_or(|(_, first)| first.depends_on_platform) {
            plans.push((triplet, plan(provider, InstallRequest { triplet, ..provider.request(triplet, scope) })));
        }
    }
    plans
}

/// A guessed triplet that `supports` rules out is not one that the project uses. If all are ruled out, it uses another.
fn drop_unsupported(plans: &mut Vec<(&str, InstallPlan<'_>)>) {
    let is_supported =
        |plan: &InstallPlan<'_>| !plan.project_is_unsupported && !plan.errors.iter().any(PlanError::is_unsupported);
    if plans.iter().any(|(_, plan)| is_supported(plan)) {
        plans.retain(|(_, plan)| is_supported(plan));
    }
    plans.iter_mut().for_each(|(_, plan)| plan.errors.retain(|error| !error.is_unsupported()));
}
