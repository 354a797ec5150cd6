use crate::resolve::plan::PlanErrorKind;
use crate::rules::plan_errors::{FailedPort, report_unconditional};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "dependency-cycle",
    level: Severity::Error,
    requires: Requires::WhatWasRead,
    summary: "Ports that depend on each other.",
    finds: "A cycle in the install plan, including one through features. A port that depends on itself to enable its \
        own features is not a cycle.",
    vcpkg: "It fails, because no port of the cycle can be built first.",
    bad: &[
        (
            MANIFEST,
            r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": ["libpng"] }"#,
        ),
        (
            "ports/zlib/vcpkg.json",
            r#"{ "name": "zlib", "version": "1", "dependencies": ["libpng"] }"#,
        ),
        (CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#),
    ],
    good: &[
        (
            MANIFEST,
            r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": ["libpng"] }"#,
        ),
        (
            "ports/zlib/vcpkg.json",
            r#"{ "name": "zlib", "version": "1" }"#,
        ),
        (CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#),
    ],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    report_unconditional(context, describe, out);
}

pub fn describe(failed: &FailedPort<'_>) -> Option<Finding> {
    let PlanErrorKind::Cycle(ports) = &failed.error.kind else {
        return None;
    };
    failed.finding(None, cycle_message(ports), CYCLE_HELP.to_owned())
}

pub const CYCLE_HELP: &str =
    "remove one of these dependencies, or turn off the feature that adds it";

pub fn cycle_message(ports: &[String]) -> String {
    let chain: Vec<String> = ports
        .iter()
        .chain(ports.first())
        .map(|port| quote(port))
        .collect();
    format!("dependency cycle: {}", chain.join(" > "))
}
