//! Walks a project for several triplets, with and without its features, and tells what fails always from what fails
//! only sometimes.

use std::collections::{BTreeSet, HashMap};

use super::plan::{Cause, Obstacle, Plan, Scope, plan};
use super::supply::Supply;
use super::triplet::USUAL_TRIPLETS;
use crate::model::manifest::Dependency;
use crate::registry::Answer;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    Always,
    Triplets(Vec<String>),
    Feature(Option<String>),
    /// A platform that none of the walked triplets has.
    OtherPlatform,
}

#[derive(Default)]
pub struct Survey<'a> {
    /// Those without optional features first.
    pub plans: Vec<Plan<'a>>,
    /// Each once. Empty where something that we cannot see might remove them.
    pub obstacles: Vec<(Obstacle<'a>, Condition)>,
}

/// The same for one cause, however it is reached.
fn key(obstacle: &Obstacle<'_>) -> (String, String) {
    let version = match &obstacle.cause {
        Cause::BrokenOverlay(port) => return (port.folder.to_string_lossy().into_owned(), String::new()),
        Cause::Registry(Answer::NoVersion { version, .. } | Answer::Broken { version, .. })
        | Cause::Incomparable { minimum: version, .. } => version.to_string(),
        _ => String::new(),
    };
    (obstacle.name.clone(), version)
}

impl<'a> Survey<'a> {
    /// With no `chosen` triplets, the usual ones are walked, and the project's dependencies for other platforms too.
    pub fn new(supply: &Supply<'a>, chosen: &[String]) -> Self {
        let mut survey = Self::default();
        let Some(manifest) = supply.router.project.manifest.as_ref().map(|parsed| &parsed.model) else { return survey };
        let triplets: Vec<&str> =
            if chosen.is_empty() { USUAL_TRIPLETS.to_vec() } else { chosen.iter().map(String::as_str).collect() };
        let mut known = HashMap::new();
        survey.walk(supply, &triplets, Scope::Default, &mut known);
        for (_, condition) in &mut survey.obstacles {
            if matches!(condition, Condition::Triplets(failing) if failing.len() == survey.plans.len()) {
                *condition = Condition::Always;
            }
        }
        if !manifest.features.is_empty() {
            survey.walk(supply, &triplets, Scope::Features, &mut known);
        }
        if chosen.is_empty() && manifest.every_dependency().any(|dependency| dependency.platform.is_some()) {
            let seen: BTreeSet<&str> =
                survey.plans.iter().flat_map(|plan| &plan.ports).map(|port| port.name.as_str()).collect();
            let unseen: Vec<&Dependency> = manifest
                .every_dependency()
                .filter(|dependency| !seen.contains(dependency.name.value.as_str()))
                .collect();
            survey.walk(supply, &triplets[..1], Scope::Only(&unseen), &mut known);
        }
        if !supply.router.is_certain() {
            survey.obstacles.clear();
        }
        survey
    }

    fn walk(
        &mut self,
        supply: &Supply<'a>,
        triplets: &[&str],
        scope: Scope<'_>,
        known: &mut HashMap<(String, String), usize>,
    ) {
        for &triplet in triplets {
            let mut plan = plan(supply, triplet, scope);
            // We do not know those platforms, so only the named ports themselves are sure to be needed there.
            if matches!(scope, Scope::Only(_)) {
                plan.obstacles.retain(|obstacle| obstacle.need.chain.is_empty());
                plan.ports.retain(|port| port.need.chain.is_empty());
                plan.crossings.clear();
            }
            for obstacle in &plan.obstacles {
                let index = *known.entry(key(obstacle)).or_insert_with(|| {
                    let condition = match scope {
                        Scope::Default => Condition::Triplets(Vec::new()),
                        Scope::Features => Condition::Feature(obstacle.need.feature.clone()),
                        Scope::Only(_) => Condition::OtherPlatform,
                    };
                    self.obstacles.push((obstacle.clone(), condition));
                    self.obstacles.len() - 1
                });
                if let (Scope::Default, Condition::Triplets(failing)) = (scope, &mut self.obstacles[index].1) {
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
    pub fn unseen(&self) -> BTreeSet<usize> {
        self.plans.iter().flat_map(|plan| plan.unseen.iter().copied()).collect()
    }
}
