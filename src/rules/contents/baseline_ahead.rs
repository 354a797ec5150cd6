use std::collections::HashSet;

use crate::model::configuration::normalized_commit;
use crate::model::version::Version;
use crate::resolve::plan::PlanErrorKind;
use crate::rules::last_fetch;
use crate::rules::prelude::*;
use crate::support::paths;

pub const RULE: Rule = Rule {
    id: "baseline-ahead",
    level: Severity::Warning,
    requires: Requires::WhatWasRead,
    in_update: InUpdate::Skipped,
    depends_on_the_machine: true,
    summary: "A baseline that is newer than the commit at which vcpkg reads versions.",
    finds: "A baseline commit that is not an ancestor of `reference`. For the builtin registry, one that is not an \
        ancestor of the vcpkg root's `HEAD`, or of the vcpkg commit that a submodule or a GitHub workflow pins.",
    vcpkg: "It reads the baseline at its commit, but the available versions at `reference`, or in the root's work \
        tree. It fails for each needed port whose baseline version is newer.",
    bad: &[(
        CONFIGURATION,
        with_default!(
            "https://git.example.com/acme/registry",
            "<acme commit>",
            r#""reference": "old""#
        ),
    )],
    good: &[(
        CONFIGURATION,
        with_default!(
            "https://git.example.com/acme/registry",
            "<acme commit>",
            r#""reference": "main""#
        ),
    )],
    check,
    ..Rule::DEFAULT
};

const CONSEQUENCE: &str =
    "vcpkg will look for versions there, and fail for each port whose baseline version is newer";

fn check(context: &Context<'_>, out: &mut Findings) {
    check_registries(context, out);
    check_workflows(context, out);
}

fn check_workflows(context: &Context<'_>, out: &mut Findings) {
    for (index, declared, snapshot) in context.snapshots() {
        let Some(baseline) = &declared.registry.baseline else {
            continue;
        };
        if declared.registry.kind != Some(RegistryKind::Builtin) || !snapshot.is_verified() {
            continue;
        }

        let mut pins: Vec<_> = context.provider.workflow_pins().collect();
        let planned = context.installs.ports();
        let from_here = planned.filter(|port| port.route.registry() == Some(index));
        let versions: HashSet<(&str, &Version)> = from_here
            .filter_map(|port| Some((port.name.as_str(), port.version()?)))
            .collect();
        pins.retain(|pin| {
            // An old baseline on another branch does no harm while the pinned commit has every version.
            let is_harmless = snapshot.is_baseline_far_behind(Some(&pin.commit))
                && snapshot.lists_all_at(&pin.commit, &versions);
            !is_harmless && snapshot.is_baseline_ahead_of(&pin.commit)
        });
        let Some(first) = pins.first() else { continue };

        let message = format!(
            "the baseline is newer than the vcpkg commit that {} pins",
            quote(paths::name(first.place.file()))
        );
        let help = format!(
            "set `vcpkgGitCommitId` to {} or a later commit",
            quote(&baseline.value)
        );
        let mut finding = Finding::new(declared.place(baseline), message, CONSEQUENCE, help);
        for pin in pins {
            finding = finding.related(pin.place.clone(), "this commit is older");
        }
        out.push(finding.subject(&baseline.value));
    }
}

fn check_registries(context: &Context<'_>, out: &mut Findings) {
    let mut errors = context.installs.plans.iter().flat_map(|plan| &plan.errors);
    let finds_every_port = !errors.any(|error| matches!(error.kind, PlanErrorKind::Registry(_)));

    for (_, declared, snapshot) in context.snapshots() {
        // An old baseline on another branch does no harm while every port is found.
        if (finds_every_port && snapshot.is_baseline_far_behind(None))
            || !snapshot.is_baseline_ahead()
        {
            continue;
        }
        let Some(baseline) = &declared.registry.baseline else {
            continue;
        };

        let (history, help) = if declared.registry.kind == Some(RegistryKind::Builtin) {
            let pinned = context.provider.root.describe_pinned();
            let history = pinned.unwrap_or_else(|| "the vcpkg root's `HEAD`".to_owned());
            let commit = normalized_commit(&baseline.value);
            (history, context.update_root(commit.as_deref(), false))
        } else {
            let help = "if its branch was squashed or force-pushed, run `vcpkg-lint update-baseline`. Otherwise \
                        merge the commit, or set `reference` to a branch that contains it";
            (quote(declared.reference()), help.to_owned())
        };

        let reference = declared.registry.reference.as_ref();
        let finding = Finding::new(
            declared.place(baseline),
            format!("the baseline is not in the history of {history}"),
            CONSEQUENCE,
            help,
        );
        let finding = finding.subject(&baseline.value).related(
            reference.map(|reference| declared.place(reference)),
            "the available versions are read here",
        );
        if declared.registry.kind == Some(RegistryKind::Builtin) {
            // Whatever this clone then lacks has a finding of its own, or leaves the registry unverified.
            out.push(Finding {
                is_unconfirmed: false,
                ..context.about_this_root(finding, Severity::Note)
            });
        } else if let Some(date) = snapshot.date_of_ports() {
            out.push(last_fetch::as_of(finding, declared, date).cure(declared.update(None)));
        } else {
            out.push(finding.cure(declared.update(None)));
        }
    }
}
