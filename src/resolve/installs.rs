//! Plans every way in which a project is installed, and tells what always fails from what fails only sometimes.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::attempts::{Attempt, Attempts, SkippedTriplet, certain_errors, plan_each};
use super::invocation::{Basis, BuildTriplet, Invocation};
use super::plan::{ErrorKey, InstallPlan, InstallRequest, PlanError, PlannedPort, Scope};
use super::provider::PortProvider;
use super::router::Route;
use super::triplet::USUAL_TRIPLETS;
use super::walk::plan;
use crate::finding::Place;
use crate::model::manifest::{Dependency, Manifest};
use crate::registry::PortLookup;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    Always,
    Triplets(Vec<String>),
    Builds(Vec<String>),
    Feature(Option<String>),
    /// The error needs this overlay, which the build passes only under a condition.
    Overlay(String),
    /// A platform that none of the resolved triplets has.
    OtherPlatform,
    /// The error needs a project with a baseline. The ports of a vcpkg root are also used without one.
    WithBaseline,
}

/// One build on one triplet, as a report lists it.
pub struct CheckedBuild {
    pub names: Vec<String>,
    pub triplet: BuildTriplet,
    /// The index of its plan in `Installs::plans`.
    pub plan: usize,
    /// Whether it is certain that no file defines the triplet.
    pub lacks_triplet: bool,
    /// The place at which the build computes a triplet that is not known.
    pub computed_at: Option<Place>,
    /// The number of planned ports whose manifests were read.
    pub ports: usize,
}

#[derive(Default)]
pub struct Installs<'a> {
    /// The plans, those without optional features first.
    pub plans: Vec<InstallPlan<'a>>,
    /// The errors without duplicates, and without those that something we cannot see might remove.
    pub errors: Vec<(PlanError<'a>, Condition)>,
    pub checked: Vec<CheckedBuild>,
    pub skipped: BTreeSet<SkippedTriplet>,
    /// The guessed triplets that some port does not support. They cause no error.
    pub unsupported_triplets: BTreeSet<String>,
    /// The triplets of each error that only likely triplets have.
    likely_only: HashMap<ErrorKey, Vec<BuildTriplet>>,
}

/// One cause, and the attempts that it stops.
struct Cause<'t, 'i, 'a> {
    error: &'t PlanError<'a>,
    attempts: Vec<&'t Attempt<'i, 'a>>,
}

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

        let invocations = Invocation::all(provider);
        let mut attempts = Attempts::of(provider, &invocations);
        installs.add_failures(provider, &attempts);
        installs.add_coverage(provider, &attempts);
        installs.plans.append(&mut attempts.plans);

        if !manifest.features.is_empty() {
            installs.add_optional_features(provider, &attempts.list);
        }
        if provider.named_triplets().is_empty() {
            installs.add_other_platforms(provider, manifest);
        }

        let mut seen = HashSet::new();
        installs
            .errors
            .retain(|(error, _)| seen.insert(error.key()));
        installs.weigh_possible_overlays(provider);
        installs
    }

    /// An error in a port of a possible overlay is conditional, if a registry has that port for the other case. Such an
    /// overlay is often meant for one platform, so what it does not support is no error at all.
    fn weigh_possible_overlays(&mut self, provider: &PortProvider<'a>) {
        let router = &provider.router;
        let is_in_registry = |name: &str| {
            let index = router.route_past_overlays(name).registry();
            index.is_some_and(|index| {
                !matches!(provider.load_port(index, name, None), PortLookup::NoPort)
            })
        };
        let optional_overlay = |name: &String| match router.route(name) {
            Route::Overlay { overlay, .. } if overlay.is_only_possible && is_in_registry(name) => {
                Some(overlay)
            }
            _ => None,
        };

        self.errors.retain_mut(|(error, condition)| {
            let Some(overlay) = error
                .path
                .chain
                .iter()
                .chain([&error.name])
                .find_map(optional_overlay)
            else {
                return true;
            };
            if *condition == Condition::Always {
                *condition = Condition::Overlay(overlay.written.clone());
            }
            !error.is_unsupported()
        });
    }

    /// The ports of every plan. One that several plans have comes once for each.
    pub fn ports(&self) -> impl Iterator<Item = &PlannedPort<'a>> {
        self.plans.iter().flat_map(|plan| &plan.ports)
    }

    /// The first planned port that is routed to a registry.
    pub fn first_port_from(&self, registry: usize) -> Option<&PlannedPort<'a>> {
        self.ports()
            .find(|port| port.route.registry() == Some(registry))
    }

    /// The triplets on which an error happens, if all of them are only likely.
    pub fn likely_triplets_of(&self, error: &PlanError<'_>) -> &[BuildTriplet] {
        self.likely_only
            .get(&error.key())
            .map_or(&[], Vec::as_slice)
    }

    /// The registries that left a question open, by their index.
    pub fn unverified(&self) -> BTreeSet<usize> {
        self.plans
            .iter()
            .flat_map(|plan| plan.unverified.iter().copied())
            .collect()
    }

    /// Adds each cause of failure once, with the condition under which it happens.
    fn add_failures(&mut self, provider: &PortProvider<'a>, attempts: &Attempts<'_, 'a>) {
        let mut on_usual_triplets = None;

        for Cause {
            error,
            attempts: failing,
        } in causes(attempts)
        {
            let is_only_likely = failing
                .iter()
                .all(|attempt| attempt.triplet.basis == Basis::Likely);
            let mut always_fails = failing.len() == attempts.list.len();
            // Likely triplets give an error only if the triplet makes no difference.
            if always_fails && is_only_likely {
                let usual = on_usual_triplets.get_or_insert_with(|| {
                    errors_on_usual_triplets(provider, failing[0].invocation)
                });
                always_fails = usual.contains(&error.key());
            }

            if always_fails {
                self.errors.push((error.clone(), Condition::Always));
                continue;
            }
            if is_only_likely {
                self.likely_only.insert(
                    error.key(),
                    failing
                        .iter()
                        .map(|attempt| attempt.triplet.clone())
                        .collect(),
                );
            }
            self.errors
                .push((error.clone(), condition_of(&failing, &attempts.list)));
        }
    }

    fn add_coverage(&mut self, provider: &PortProvider<'a>, attempts: &Attempts<'_, 'a>) {
        for attempt in &attempts.list {
            let ports = attempts.plans[attempt.plan]
                .ports
                .iter()
                .filter(|port| port.release.is_some())
                .count();
            let computed = attempt
                .invocation
                .build
                .and_then(|build| build.computed_triplet.as_ref());
            let is_own = attempt.triplet.basis != Basis::Guessed;
            self.checked.push(CheckedBuild {
                lacks_triplet: is_own
                    && provider.lacks_triplet(
                        &attempt.invocation.router().overlays,
                        &attempt.triplet.name,
                    ),
                computed_at: computed
                    .filter(|_| provider.named_triplets().is_empty())
                    .map(|value| value.place.clone()),
                names: attempt.invocation.names().to_vec(),
                triplet: attempt.triplet.clone(),
                plan: attempt.plan,
                ports,
            });
        }

        // What one build cannot use, another may.
        let is_planned = |name: &str| {
            attempts
                .list
                .iter()
                .any(|attempt| attempt.triplet.name == name)
        };
        self.skipped = attempts
            .skipped
            .iter()
            .filter(|skipped| !is_planned(&skipped.triplet))
            .cloned()
            .collect();
        self.unsupported_triplets = attempts.unsupported_guesses.iter().cloned().collect();
    }

    fn add_optional_features(&mut self, provider: &PortProvider<'a>, attempts: &[Attempt<'_, 'a>]) {
        let plans = plans_with_all_features(provider, attempts);
        if provider.router.is_certain() {
            let builds = attempts
                .iter()
                .filter_map(|attempt| attempt.invocation.build);
            let used: HashSet<&str> = builds
                .flat_map(|build| &build.features)
                .map(|feature| feature.text.as_str())
                .collect();

            for error in feature_errors(&plans, !provider.named_triplets().is_empty()) {
                // The build that turns the feature on has reported it.
                if !error
                    .path
                    .feature
                    .as_ref()
                    .is_some_and(|feature| used.contains(feature.as_str()))
                {
                    self.errors.push((
                        error.clone(),
                        Condition::Feature(error.path.feature.clone()),
                    ));
                }
            }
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

        if provider.router.is_certain() {
            self.errors.extend(
                certain_errors(&plan)
                    .into_iter()
                    .map(|error| (error.clone(), Condition::OtherPlatform)),
            );
        }
        self.plans.push(plan);
    }
}

/// The causes of the errors, in the order in which they first happen.
fn causes<'t, 'i, 'a>(attempts: &'t Attempts<'i, 'a>) -> Vec<Cause<'t, 'i, 'a>> {
    let mut causes: Vec<Cause<'t, 'i, 'a>> = Vec::new();
    let mut positions: HashMap<ErrorKey, usize> = HashMap::new();

    for attempt in &attempts.list {
        for error in attempts.errors_of(attempt) {
            let position = *positions.entry(error.key()).or_insert(causes.len());
            if position == causes.len() {
                causes.push(Cause {
                    error,
                    attempts: Vec::new(),
                });
            }

            // One plan can reach one cause on several paths.
            let failing = &mut causes[position].attempts;
            if !failing
                .last()
                .is_some_and(|last| std::ptr::eq(*last, attempt))
            {
                failing.push(attempt);
            }
        }
    }
    causes
}

/// The errors that an invocation has on each of the usual triplets. `supports` does not count on a guess.
fn errors_on_usual_triplets<'a>(
    provider: &PortProvider<'a>,
    invocation: &Invocation<'_, 'a>,
) -> HashSet<ErrorKey> {
    let errors_on = |triplet: &str| -> HashSet<ErrorKey> {
        let plan = plan(provider, invocation.request(triplet));
        plan.errors
            .iter()
            .filter(|error| !error.is_unsupported())
            .map(PlanError::key)
            .collect()
    };
    USUAL_TRIPLETS
        .into_iter()
        .map(errors_on)
        .reduce(|left, right| &left & &right)
        .unwrap_or_default()
}

/// Names the failing attempts by their builds if the project has several, and else by their triplets.
fn condition_of(failing: &[&Attempt<'_, '_>], all: &[Attempt<'_, '_>]) -> Condition {
    let is_same_invocation = |left: &Attempt<'_, '_>, right: &Attempt<'_, '_>| {
        std::ptr::addr_eq(left.invocation, right.invocation)
    };
    let is_build = |attempt: &Attempt<'_, '_>| attempt.invocation.ci_file.is_none();
    let builds = all
        .chunk_by(is_same_invocation)
        .filter(|attempts| is_build(&attempts[0]))
        .count();
    if builds <= 1 || !failing.iter().any(|attempt| is_build(attempt)) {
        return Condition::Triplets(without_repeats(
            failing.iter().map(|attempt| attempt.triplet.name.clone()),
        ));
    }

    let mut names = Vec::new();
    for attempts in failing.chunk_by(|left, right| is_same_invocation(left, right)) {
        let first = attempts[0];
        let triplets = attempts.iter().map(|attempt| attempt.triplet.name.clone());
        if first.invocation.names().is_empty() {
            names.extend(triplets);
            continue;
        }

        let fails_everywhere = attempts.len()
            == all
                .iter()
                .filter(|other| is_same_invocation(other, first))
                .count();
        let suffix = if fails_everywhere && first.triplet.basis != Basis::Likely {
            String::new()
        } else {
            format!(" on {}", triplets.collect::<Vec<_>>().join(", "))
        };
        names.extend(
            first
                .invocation
                .names()
                .iter()
                .map(|name| format!("{name}{suffix}")),
        );
    }
    Condition::Builds(without_repeats(names))
}

fn without_repeats(names: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut seen = HashSet::new();
    names
        .into_iter()
        .filter(|name| seen.insert(name.clone()))
        .collect()
}

/// One plan for each pair of target and host. Any build's overlay may be there for a feature, so these have all overlays.
fn plans_with_all_features<'a>(
    provider: &PortProvider<'a>,
    attempts: &[Attempt<'_, 'a>],
) -> Vec<InstallPlan<'a>> {
    let mut seen = HashSet::new();
    let mut plans = Vec::new();

    for same_host in attempts
        .chunk_by(|left, right| left.invocation.host_triplet() == right.invocation.host_triplet())
    {
        let host_triplet = same_host[0].invocation.host_triplet();
        let mut triplets: Vec<&BuildTriplet> =
            same_host.iter().map(|attempt| attempt.triplet).collect();
        triplets.retain(|triplet| seen.insert((triplet.name.clone(), host_triplet)));

        let request = InstallRequest {
            host_triplet,
            ..provider.request("", Scope::AllFeatures)
        };
        plans.extend(
            plan_each(provider, request, &triplets)
                .into_iter()
                .map(|shared| shared.plan),
        );
    }
    plans
}

/// An optional feature is often meant for some platforms. So its errors do not count on a triplet that `supports` rules
/// out for it. That itself counts only if it rules out all the triplets, and the user has named them.
fn feature_errors<'p, 'a>(
    plans: &'p [InstallPlan<'a>],
    are_triplets_named: bool,
) -> Vec<&'p PlanError<'a>> {
    let ruled_out_in = |plan: &'p InstallPlan<'a>| -> HashSet<&'p Option<String>> {
        plan.errors
            .iter()
            .filter(|error| error.is_unsupported())
            .map(|error| &error.path.feature)
            .collect()
    };
    let ruled_out: Vec<_> = plans.iter().map(ruled_out_in).collect();

    let mut errors = Vec::new();
    for (plan, ruled_out_here) in plans.iter().zip(&ruled_out) {
        for error in certain_errors(plan) {
            let feature = &error.path.feature;
            let is_for_other_triplets = ruled_out_here.contains(feature)
                && !ruled_out.iter().all(|other| other.contains(feature));
            let counts = !error.is_unsupported() || (are_triplets_named && feature.is_some());
            if counts && !is_for_other_triplets {
                errors.push(error);
            }
        }
    }
    errors
}
