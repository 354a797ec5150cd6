use super::{
    dependency_cycle, invalid_registry_file, invalid_triplet, missing_feature, missing_port,
    missing_version, unresolved_dependency, unsupported_port,
};
use crate::registry::PortLookup;
use crate::resolve::installs::Condition;
use crate::resolve::plan::PlanErrorKind;
use crate::rules::plan_errors::{FailedPort, findings};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "conditional-failure",
    level: Severity::Warning,
    requires: Requires::WhatWasRead,
    in_update: InUpdate::Blocks,
    summary: "A dependency that fails only in some builds, on some triplets, or with an optional feature.",
    finds: "Any failure of the install plan, such as `missing-port` or `missing-feature`, when only some installs \
        are affected. That includes a failure on triplets that are only likely, such as one in a CI file \
        or under `if()`, and a misspelled triplet under `if()`.",
    vcpkg: "It works for the author, and fails for whoever builds for that platform or enables the feature.",
    bad: &[
        (
            MANIFEST,
            r#"{ "dependencies": [{ "name": "zlib", "platform": "windows" }] }"#,
        ),
        (CONFIGURATION, r#"{ "default-registry": null }"#),
    ],
    good: &[
        (
            MANIFEST,
            r#"{ "dependencies": [{ "name": "zlib", "platform": "windows" }] }"#,
        ),
        (
            CONFIGURATION,
            r#"{ "default-registry": null, "overlay-ports": ["ports"] }"#,
        ),
    ],
    check,
    ..Rule::DEFAULT
};

/// The rule that has the words for an error. A new kind of error does not compile until it is listed here.
fn describe(failed: &FailedPort<'_>) -> Option<Finding> {
    match &failed.error.kind {
        PlanErrorKind::NoSource | PlanErrorKind::BrokenOverlay(_) => {
            unresolved_dependency::describe(failed)
        }
        PlanErrorKind::Registry(PortLookup::NoPort) => missing_port::describe(failed),
        PlanErrorKind::Registry(PortLookup::NoVersion { .. } | PortLookup::Broken { .. })
        | PlanErrorKind::Incomparable { .. } => missing_version::describe(failed),
        PlanErrorKind::Registry(PortLookup::InvalidFile(_)) => {
            invalid_registry_file::describe(failed)
        }
        PlanErrorKind::MissingFeature { .. } => missing_feature::describe(failed),
        PlanErrorKind::Unsupported { .. } => unsupported_port::describe(failed),
        PlanErrorKind::Cycle(_) => dependency_cycle::describe(failed),
        // `stale-vcpkg-root` reports it under any condition.
        PlanErrorKind::Registry(PortLookup::NotInRoot { .. }) => None,
        PlanErrorKind::Registry(PortLookup::Found(_) | PortLookup::Unknown) => None,
    }
}

fn check(context: &Context<'_>, out: &mut Findings) {
    for (finding, condition) in findings(context, describe, |when| *when != Condition::Always) {
        out.push(context.with_unread_file(with_condition(finding, condition)));
    }
    for finding in invalid_triplet::misspelled_likely_triplets(context) {
        out.push(finding);
    }
}

pub fn with_condition(finding: Finding, condition: &Condition) -> Finding {
    let when = match condition {
        Condition::Triplets(triplets) => format!("on {}", list(triplets, "and")),
        Condition::Builds(builds) => {
            format!(
                "in the build{} {}",
                if builds.len() > 1 { "s" } else { "" },
                list_up_to(builds, "and", 4)
            )
        }
        Condition::Feature(Some(feature)) => format!("with the feature {}", quote(feature)),
        Condition::Overlay(overlay) => format!("with the overlay {}", quote(overlay)),
        Condition::WithBaseline => "in a project with a baseline".to_owned(),
        Condition::Feature(None) => "with an optional feature".to_owned(),
        Condition::OtherPlatform | Condition::Always => {
            "on the platform that it is declared for".to_owned()
        }
    };
    let failure = format!("vcpkg will fail {when}, and work otherwise");
    // A lowered finding has a reservation before its consequence, which must stay.
    let consequence = match finding.consequence.strip_suffix(INSTALLS_NOTHING) {
        Some(reservation) => format!("{reservation}{failure}"),
        None => failure,
    };
    Finding {
        message: format!("{when}, {}", finding.message),
        consequence,
        ..finding
    }
}
