use crate::model::configuration::normalized_commit;
use crate::registry::{PortLookup, RegistryError, Staleness};
use crate::resolve::plan::PlanErrorKind;
use crate::rules::dependencies::similar_ports::similar_ports;
use crate::rules::plan_errors::{FailedPort, findings};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "stale-vcpkg-root",
    level: Severity::Warning,
    requires: Requires::WhatWasRead,
    depends_on_the_machine: true,
    summary: "A vcpkg root that lacks what the project needs.",
    finds: "A root that is too old for the builtin baseline, is a shallow clone, or is not a git clone. Also a port \
        or version that an old root may not have yet. The help gives the command that fixes it. It is a note \
        if the root was only found on the machine, because the build may use another one.",
    vcpkg: "It reads the builtin registry from the root and never fetches, so it fails on this machine although the \
        project may be right.",
    bad: &[(
        MANIFEST,
        r#"{ "builtin-baseline": "<commit newer than the root>", "dependencies": ["zlib"] }"#,
    )],
    good: &[(
        MANIFEST,
        r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": ["zlib"] }"#,
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    check_baselines(context, out);
    for (finding, _) in findings(context, describe, |_| true) {
        out.push(finding);
    }
}

fn check_baselines(context: &Context<'_>, out: &mut Findings) {
    for (declared, _, error) in context.errors() {
        let (RegistryError::StaleRoot(staleness), Some(baseline)) =
            (error, &declared.registry.baseline)
        else {
            continue;
        };

        let update = |is_shallow: bool| {
            context.update_root(normalized_commit(&baseline.value).as_deref(), is_shallow)
        };
        let (what, help) = match staleness {
            Staleness::Old => (
                "does not have this commit",
                format!(
                    "{}; if the commit is still missing, the baseline is wrong",
                    update(false)
                ),
            ),
            Staleness::Shallow => (
                "is a shallow clone without this commit",
                format!(
                    "{}; in CI, clone vcpkg with its whole history",
                    update(true)
                ),
            ),
            Staleness::NoGit => (
                "is not a git clone, so it has no commits",
                "replace it with `git clone https://github.com/microsoft/vcpkg`".to_owned(),
            ),
        };

        let finding = Finding::new(
            declared.place(baseline),
            format!("the vcpkg root {what}"),
            FAILS_ON_THIS_MACHINE,
            help,
        );
        let mut finding = finding.subject(&baseline.value);
        if context.provider.root.is_stand_in {
            // The registry is unverified too, which `not-verified` reports, or else the public catalog has stood in.
            finding = Finding {
                is_unconfirmed: false,
                ..context.about_this_root(finding)
            }
            .severity(Severity::Note);
        }
        out.push(finding);
    }
}

fn describe(failed: &FailedPort<'_>) -> Option<Finding> {
    let PlanErrorKind::Registry(PortLookup::NotInRoot { version, upstream }) = &failed.error.kind
    else {
        return None;
    };
    let context = failed.context;
    // If the baseline is ahead of the root, `baseline-ahead` has reported the one cause of all these.
    let snapshot = context.provider.snapshot(failed.error.route.registry()?)?;
    if snapshot.is_baseline_ahead() {
        return None;
    }

    let may_be_a_typo = failed.may_search && version.is_none() && upstream.is_none();
    let help = if snapshot.is_shallow() {
        format!(
            "the root is a shallow clone; {}",
            context.update_root(None, true)
        )
    } else {
        let mut help = context.update_root(None, false);
        let similar = if may_be_a_typo {
            similar_ports(&failed.error.name, snapshot.port_names())
        } else {
            Vec::new()
        };
        if !similar.is_empty() {
            help = format!("did you mean {}? If not, {help}", list(similar, "or"));
        }
        if upstream.is_none() {
            help.push_str(". It may not exist at all; `--online` checks that");
        }
        help
    };

    let version = version
        .as_ref()
        .map(|version| format!("version {} of ", quote(&version.to_string())));
    let message = format!(
        "the vcpkg root does not have {}{}",
        version.unwrap_or_default(),
        failed.port()
    );
    let finding = failed.finding(failed.error.version_source.span(), message, help)?;
    Some(Finding {
        consequence: FAILS_ON_THIS_MACHINE.to_owned(),
        ..finding
    })
}
