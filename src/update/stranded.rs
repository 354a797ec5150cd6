//! Judges the move of a baseline that a squash or a force-push has left outside its branch. The history cannot show
//! that such a move is forward, so the versions must.

use std::collections::BTreeMap;

use super::candidates::{Candidates, Standing};
use crate::check::Checker;
use crate::finding::Finding;
use crate::model::version::Version;
use crate::project::{Pins, Project};
use crate::resolve::installs::Installs;
use crate::resolve::provider::PortProvider;
use crate::rules::contents::baseline_ahead;
use crate::support::inert;
use crate::support::prose::{brief, quote};

/// The findings that stop these pins: one for each stranded baseline that stays, and for each port that goes back.
pub fn blockers(
    checker: &Checker,
    project: &Project,
    groups: &[Candidates<'_>],
    pins: &Pins,
) -> Vec<Finding> {
    let mut blockers = Vec::new();
    for candidates in groups
        .iter()
        .filter(|candidates| candidates.standing == Standing::Stranded)
    {
        if !pins.contains_key(&candidates.group.indices[0]) {
            blockers.extend(describe(candidates, "there is no candidate to move it to"));
            continue;
        }

        let moved = project.at_pins(pins);
        let before = versions(&checker.provider(project), candidates);
        for (name, new) in versions(&checker.provider(&moved), candidates) {
            let Some(old) = before.get(&name) else {
                continue;
            };
            // Versions that have no order cannot be shown to go forward.
            if *old != new && new.compare_loosely(old).is_none_or(|order| order.is_lt()) {
                let (port, old, new) = (
                    quote(&name),
                    quote(&old.to_string()),
                    quote(&new.to_string()),
                );
                let obstacle = format!("a move would take {port} from {old} back to {new}");
                blockers.extend(describe(candidates, &obstacle));
            }
        }
    }
    blockers
}

/// The version of each port that is planned from a registry. For one that fails to load, it is the baseline's.
fn versions(provider: &PortProvider<'_>, candidates: &Candidates<'_>) -> BTreeMap<String, Version> {
    let installs = Installs::new(provider);
    let mut versions = BTreeMap::new();
    for port in installs.plans.iter().rev().flat_map(|plan| &plan.ports) {
        let Some(index) = port
            .route
            .registry()
            .filter(|index| candidates.group.indices.contains(index))
        else {
            continue;
        };
        let of_baseline = || provider.snapshot(index)?.baseline_version(&port.name);
        if let Some(version) = port.version().or_else(of_baseline) {
            versions.insert(port.name.clone(), version.clone());
        }
    }
    versions
}

fn describe(candidates: &Candidates<'_>, obstacle: &str) -> Option<Finding> {
    let declared = candidates.group.declared;
    let baseline = declared.registry.baseline.as_ref()?;
    let finding = Finding::new(
        declared.place(baseline),
        format!(
            "the baseline is not in the history of {}, and {obstacle}",
            quote(declared.reference())
        ),
        "vcpkg will fail on a new machine once the registry no longer has that commit or its versions",
        format!(
            "merge the baseline's branch, or accept the newest commit with `--registry {} --to {}`",
            inert::line(&brief(declared.location())),
            candidates.timeline.tip
        ),
    );
    Some(Finding {
        rule: baseline_ahead::RULE.id,
        ..finding.subject(&baseline.value).raised_to_error()
    })
}
