//! Plans every way in which a project is installed, and tells what always fails from what fails only sometimes.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::invocation::Invocation;
use super::plan::{InstallPlan, InstallRequest, PlanError, Scope};
use super::provider::PortProvider;
use super::triplet::USUAL_TRIPLETS;
use super::walk::plan;
use crate::model::manifest::{Dependency, Manifest};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    Always,
    Triplets(Vec<String>),
    Builds(Vec<String>),
    Feature(Option<String>),
    /// A platform that none of the resolved triplets has.
    OtherPlatform,
    /// Only for a project with a baseline. The ports of a vcpkg root are also used without one.
    WithBaseline,
}

#[derive(Default)]
pub struct Installs<'a> {
    /// Those without optional features first.
    pub plans: Vec<InstallPlan<'a>>,
    /// Each once, and none that something we cannot see might remove.
    pub errors: Vec<(PlanError<'a>, Condition)>,
    /// The guessed triplets that some port does not support. They cause no error.
    pub unsupported_triplets: BTreeSet<String>,
}

/// A plan, with the triplets that it stands for.
type Planned<'a> = (Vec<&'a str>, InstallPlan<'a>);

impl<'a> Installs<'a> {
    pub fn new(provider: &PortProvider<'a>) -> Self {
        let mut installs = Self::default();
        let Some(manifest) = provider
            .router
            .project
            .manifest
            .as_ref()
            .map(|parsed| &parsed.model)
        else {
            return installs;
        };
        let mut invocations = Invocation::all(provider);
        let plans: Vec<Vec<Planned<'a>>> = invocations
            .iter_mut()
            .map(|invocation| {
                plan_invocation(provider, invocation, &mut installs.unsupported_triplets)
            })
            .collect();
        installs.add_failures(&invocations, &plans);
        installs
            .plans
            .extend(plans.into_iter().flatten().map(|(_, plan)| plan));
        if !manifest.features.is_empty() {
            installs.add_optional_features(provider, &invocations);
        }
        if provider.named_triplets().is_empty() {
            installs.add_other_platforms(provider, manifest);
        }
        let mut seen = HashSet::new();
        installs
            .errors
            .retain(|(error, _)| seen.insert(error.key()));
        installs
    }

    fn add_failures(&mut self, invocations: &[Invocation<'_, 'a>], plans: &[Vec<Planned<'a>>]) {
        // For each cause, the plans that have it, by their invocation and position.
        let mut failing: HashMap<(String, String), BTreeSet<(usize, usize)>> = HashMap::new();
        let mut errors = Vec::new();
        for (index, plans) in plans
            .iter()
            .enumerate()
            .filter(|(index, _)| invocations[*index].router().is_certain())
        {
            for (position, (_, plan)) in plans.iter().enumerate() {
                for error in certain_errors(plan) {
                    let places = failing.entry(error.key()).or_default();
                    errors.extend(places.is_empty().then_some(error));
                    places.insert((index, position));
                }
            }
        }
        let total: usize = plans.iter().map(Vec::len).sum();
        for error in errors {
            let places = &failing[&error.key()];
            let triplets = |&(index, position): &(usize, usize)| {
                plans[index][position]
                    .0
                    .iter()
                    .map(|triplet| (*triplet).to_owned())
            };
            let names = |place @ &(index, _): &(usize, usize)| -> Vec<String> {
                let Some(build) = invocations[index].build else {
                    return triplets(place).collect();
                };
                let fails_everywhere =
                    places.range((index, 0)..(index + 1, 0)).count() == plans[index].len();
                let suffix = if fails_everywhere {
                    String::new()
                } else {
                    format!(" on {}", triplets(place).collect::<Vec<_>>().join(", "))
                };
                build
                    .names
                    .iter()
                    .map(|name| format!("{name}{suffix}"))
                    .collect()
            };
            let mut seen = HashSet::new();
            let condition = match invocations.len() {
                _ if places.len() == total => Condition::Always,
                1 => Condition::Triplets(places.iter().flat_map(triplets).collect()),
                _ => Condition::Builds(
                    places
                        .iter()
                        .flat_map(names)
                        .filter(|name| seen.insert(name.clone()))
                        .collect(),
                ),
            };
            self.errors.push((error.clone(), condition));
        }
    }

    /// Any build's overlay may be there for a feature, so these plans have all overlays.
    fn add_optional_features(
        &mut self,
        provider: &PortProvider<'a>,
        invocations: &[Invocation<'_, 'a>],
    ) {
        let (mut seen, mut plans) = (HashSet::new(), Vec::new());
        for invocation in invocations {
            let request = InstallRequest {
                router: &provider.router,
                scope: Scope::AllFeatures,
                ..invocation.request("")
            };
            let triplets: Vec<&str> = invocation
                .triplets
                .iter()
                .copied()
                .filter(|triplet| seen.insert((*triplet, request.host_triplet)))
                .collect();
            plans.extend(
                plan_each(provider, request, &triplets)
                    .into_iter()
                    .map(|(_, plan)| plan),
            );
        }
        let builds = invocations.iter().filter_map(|invocation| invocation.build);
        let used: HashSet<&String> = builds
            .flat_map(|build| &build.features)
            .map(|feature| &feature.text)
            .collect();
        let unsupported = |plan: &InstallPlan<'_>| -> HashSet<Option<String>> {
            plan.errors
                .iter()
                .filter(|error| error.is_unsupported())
                .map(|error| error.path.feature.clone())
                .collect()
        };
        let unsupported: Vec<_> = plans.iter().map(unsupported).collect();
        // An optional feature is often meant for some platforms, so `supports` counts only if it rules out all named
        // ones.
        let is_reported = |error: &&PlanError<'a>, ruled_out: &HashSet<Option<String>>| {
            let feature = &error.path.feature;
            let works_elsewhere = ruled_out.contains(feature)
                && !unsupported.iter().all(|other| other.contains(feature));
            let is_used = feature
                .as_ref()
                .is_some_and(|feature| used.contains(feature));
            !is_used
                && !works_elsewhere
                && !(error.is_unsupported()
                    && (provider.named_triplets().is_empty() || feature.is_none()))
        };
        for (plan, ruled_out) in plans
            .iter()
            .zip(&unsupported)
            .filter(|_| provider.router.is_certain())
        {
            let errors = certain_errors(plan).filter(|error| is_reported(error, ruled_out));
            self.errors.extend(errors.map(|error| {
                (
                    error.clone(),
                    Condition::Feature(error.path.feature.clone()),
                )
            }));
        }
        self.plans.extend(plans);
    }

    /// We do not know those platforms, so only the dependencies themselves are sure to be needed there.
    fn add_other_platforms(&mut self, provider: &PortProvider<'a>, manifest: &Manifest) {
        if manifest
            .every_dependency()
            .all(|dependency| dependency.platform.is_none())
        {
            return;
        }
        let seen: HashSet<&String> = self
            .plans
            .iter()
            .flat_map(|plan| &plan.ports)
            .map(|port| &port.name)
            .collect();
        let rest: Vec<&Dependency> = manifest
            .every_dependency()
            .filter(|dependency| !seen.contains(&dependency.name.value))
            .collect();
        let mut plan = plan(
            provider,
            provider.request(USUAL_TRIPLETS[0], Scope::Only(&rest)),
        );
        plan.errors
            .retain(|error| error.path.chain.is_empty() && !error.is_unsupported());
        plan.ports.retain(|port| port.path.chain.is_empty());
        plan.fallbacks.clear();
        let errors = certain_errors(&plan).filter(|_| provider.router.is_certain());
        self.errors
            .extend(errors.map(|error| (error.clone(), Condition::OtherPlatform)));
        self.plans.push(plan);
    }

    /// The registries that left a question open, by their index.
    pub fn unverified(&self) -> BTreeSet<usize> {
        self.plans
            .iter()
            .flat_map(|plan| plan.unverified.iter().copied())
            .collect()
    }
}

/// An overlay that the build may not pass at all must not cause a finding.
fn certain_errors<'p, 'a>(plan: &'p InstallPlan<'a>) -> impl Iterator<Item = &'p PlanError<'a>> {
    let possible: HashSet<&String> = plan
        .ports
        .iter()
        .filter(|port| port.route.is_only_possible())
        .map(|port| &port.name)
        .collect();
    plan.errors.iter().filter(move |error| {
        !error.path.is_guess
            && !error.route.is_only_possible()
            && !error.path.chain.iter().any(|port| possible.contains(port))
    })
}

/// A plan that does not depend on the platform stands for all triplets.
fn plan_each<'a>(
    provider: &PortProvider<'a>,
    request: InstallRequest<'_, 'a>,
    triplets: &[&'a str],
) -> Vec<Planned<'a>> {
    let mut plans: Vec<Planned<'a>> = Vec::new();
    for &triplet in triplets {
        match plans
            .first_mut()
            .filter(|(_, first)| !first.depends_on_platform)
        {
            Some((same, _)) => same.push(triplet),
            None => plans.push((
                vec![triplet],
                plan(provider, InstallRequest { triplet, ..request }),
            )),
        }
    }
    plans
}

/// A guessed triplet that `supports` rules out is not one that the project uses. If all are ruled out, it uses another.
fn plan_invocation<'a>(
    provider: &PortProvider<'a>,
    invocation: &mut Invocation<'_, 'a>,
    unsupported_triplets: &mut BTreeSet<String>,
) -> Vec<Planned<'a>> {
    let mut plans = plan_each(provider, invocation.request(""), &invocation.triplets);
    for (triplets, plan) in plans
        .iter()
        .filter(|(_, plan)| invocation.is_guess && !plan.project_is_unsupported)
    {
        if plan.errors.iter().any(PlanError::is_unsupported) {
            unsupported_triplets.extend(triplets.iter().map(|&triplet| triplet.to_owned()));
        }
    }
    let is_supported = |(_, plan): &Planned<'_>| {
        !plan.project_is_unsupported && !plan.errors.iter().any(PlanError::is_unsupported)
    };
    if invocation.is_guess && plans.iter().any(is_supported) {
        plans.retain(is_supported);
        invocation.triplets = plans
            .iter()
            .flat_map(|(triplets, _)| triplets)
            .copied()
            .collect();
    }
    // An overlay that we cannot see may redefine any triplet.
    let has_hidden_triplets = invocation
        .router()
        .overlays
        .iter()
        .any(|overlay| !overlay.gives_ports() && overlay.is_unavailable());
    if invocation.is_guess
        || has_hidden_triplets
        || invocation
            .build
            .is_some_and(|build| build.allows_unsupported)
    {
        plans
            .iter_mut()
            .for_each(|(_, plan)| plan.errors.retain(|error| !error.is_unsupported()));
    }
    plans
}
