//! Plans one invocation for each of its triplets, and decides which errors of each plan count.

use super::invocation::{Basis, BuildTriplet, Invocation};
use super::plan::{InstallPlan, InstallRequest, PlanError, PlanErrorKind};
use super::provider::PortProvider;
use super::walk::plan;

/// One invocation on one triplet.
pub struct Attempt<'i, 'a> {
    pub invocation: &'i Invocation<'i, 'a>,
    pub triplet: &'i BuildTriplet,
    /// The plan's index among all the plans of the project. Triplets can share a plan.
    pub plan: usize,
    /// Whether a false `supports` makes it fail.
    obeys_supports: bool,
}

/// A triplet that is not planned, because `supports` rules it out.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
pub struct SkippedTriplet {
    pub triplet: String,
    /// The unsupported port, or `None` for the project's own `supports`.
    pub port: Option<String>,
    /// The feature of that port, if only the feature rules it out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub feature: Option<String>,
}

#[derive(Default)]
pub struct Attempts<'i, 'a> {
    pub list: Vec<Attempt<'i, 'a>>,
    pub plans: Vec<InstallPlan<'a>>,
    pub skipped: Vec<SkippedTriplet>,
    /// The guessed triplets that some port does not support, skipped or not.
    pub unsupported_guesses: Vec<String>,
}

/// A plan, with the triplets that it stands for.
pub struct SharedPlan<'i, 'a> {
    pub triplets: Vec<&'i BuildTriplet>,
    pub plan: InstallPlan<'a>,
}

/// A plan that does not depend on the platform stands for all triplets.
pub fn plan_each<'i, 'a>(
    provider: &PortProvider<'a>,
    request: InstallRequest<'_, 'a>,
    triplets: &[&'i BuildTriplet],
) -> Vec<SharedPlan<'i, 'a>> {
    let mut plans: Vec<SharedPlan<'i, 'a>> = Vec::new();
    for &triplet in triplets {
        match plans.first_mut() {
            Some(first) if !first.plan.depends_on_platform => first.triplets.push(triplet),
            _ => {
                let plan = plan(
                    provider,
                    InstallRequest {
                        triplet: &triplet.name,
                        ..request
                    },
                );
                plans.push(SharedPlan {
                    triplets: vec![triplet],
                    plan,
                });
            }
        }
    }
    plans
}

impl<'i, 'a> Attempts<'i, 'a> {
    pub fn of(provider: &PortProvider<'a>, invocations: &'i [Invocation<'i, 'a>]) -> Self {
        let mut attempts = Self::default();
        for invocation in invocations {
            attempts.add(provider, invocation);
        }
        attempts
    }

    fn add(&mut self, provider: &PortProvider<'a>, invocation: &'i Invocation<'i, 'a>) {
        let triplets: Vec<&BuildTriplet> = invocation.triplets.iter().collect();
        let plans = plan_each(provider, invocation.request(""), &triplets);
        // If all its triplets are ruled out, the project uses one that we do not know, and `supports` is set aside.
        let has_usable_triplet =
            invocation.ci_file.is_some() || plans.iter().any(|shared| ruled_out(shared).is_none());

        // An overlay that we cannot see may redefine any triplet.
        let has_hidden_triplets = invocation
            .router()
            .overlays
            .iter()
            .any(|overlay| !overlay.gives_ports() && overlay.is_unavailable());
        let obeys_supports = !has_hidden_triplets && !invocation.allows_unsupported;

        for shared in plans {
            if let Some(skipped) = ruled_out(&shared) {
                if skipped.port.is_some() {
                    self.unsupported_guesses.push(skipped.triplet.clone());
                }
                if has_usable_triplet {
                    self.skipped.push(skipped);
                    continue;
                }
            }

            for &triplet in &shared.triplets {
                let obeys_supports = obeys_supports && triplet.basis != Basis::Guessed;
                self.list.push(Attempt {
                    invocation,
                    triplet,
                    plan: self.plans.len(),
                    obeys_supports,
                });
            }
            self.plans.push(shared.plan);
        }
    }

    /// The errors that stop an attempt for certain.
    pub fn errors_of(&self, attempt: &Attempt<'i, 'a>) -> Vec<&PlanError<'a>> {
        if !attempt.invocation.router().is_certain() {
            return Vec::new();
        }
        let mut errors = certain_errors(&self.plans[attempt.plan]);
        errors.retain(|error| attempt.obeys_supports || !error.is_unsupported());
        if attempt.invocation.has_unknown_host() {
            errors.retain(|error| !error.depends_on_host());
        }
        errors
    }
}

/// A port's `supports` rules out a guess. The project's own also rules out a likely triplet.
fn ruled_out(shared: &SharedPlan<'_, '_>) -> Option<SkippedTriplet> {
    // A plan that several triplets share has met no `supports`.
    let [triplet] = shared.triplets.as_slice() else {
        return None;
    };
    let error = match triplet.basis {
        Basis::Guessed | Basis::Likely if shared.plan.project_is_unsupported => None,
        Basis::Guessed => Some(
            shared
                .plan
                .errors
                .iter()
                .find(|error| error.is_unsupported())?,
        ),
        Basis::Likely | Basis::Named => return None,
    };
    let feature = match error.map(|error| &error.kind) {
        Some(PlanErrorKind::Unsupported { feature, .. }) => feature.clone(),
        _ => None,
    };
    Some(SkippedTriplet {
        triplet: triplet.name.clone(),
        port: error.map(|error| error.name.clone()),
        feature,
    })
}

/// The errors of a plan that do not rest on a guess about the triplet.
pub fn certain_errors<'p, 'a>(plan: &'p InstallPlan<'a>) -> Vec<&'p PlanError<'a>> {
    plan.errors
        .iter()
        .filter(|error| !error.path.is_guess)
        .collect()
}
