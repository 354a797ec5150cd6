use crate::registry::PortLookup;
use crate::resolve::plan::PlanErrorKind;
use crate::rules::plan_errors::{FailedPort, report_unconditional};
use crate::rules::prelude::*;
use crate::source::Unit;
use crate::support::paths;

pub const RULE: Rule = Rule {
    id: "invalid-registry-file",
    level: Severity::Error,
    requires: Requires::WhatWasRead,
    summary: "A registry's baseline or versions file that vcpkg rejects.",
    finds: "Invalid JSON, or any invalid entry, in a `versions/baseline.json` or a port's versions file that the \
        install reads. In a filesystem registry the finding points into that file. `check-registry` reads all of \
        them, and also reports one that is in the wrong directory.",
    vcpkg: "It validates the whole file, so one bad entry of an old version is enough. It then says only that the \
        port does not exist.",
    bad: &[
        (
            MANIFEST,
            r#"{ "dependencies": ["zlib"], "configuration": { "default-registry": { "kind": "filesystem", "path": "." } } }"#,
        ),
        (
            "versions/baseline.json",
            r#"{ "default": { "zlib": { "baseline": "1.3.1" } } }"#,
        ),
        (
            "versions/z-/zlib.json",
            r#"{ "versions": [{ "version": "1.3.1", "path": "ports/zlib" }] }"#,
        ),
    ],
    good: &[
        (
            MANIFEST,
            r#"{ "dependencies": ["zlib"], "configuration": { "default-registry": { "kind": "filesystem", "path": "." } } }"#,
        ),
        (
            "versions/baseline.json",
            r#"{ "default": { "zlib": { "baseline": "1.3.1" } } }"#,
        ),
        (
            "versions/z-/zlib.json",
            r#"{ "versions": [{ "version": "1.3.1", "path": "$/ports/zlib" }] }"#,
        ),
    ],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    report_unconditional(context, describe, out);
}

pub fn describe(failed: &FailedPort<'_>) -> Option<Finding> {
    let PlanErrorKind::Registry(PortLookup::InvalidFile(error)) = &failed.error.kind else {
        return None;
    };
    let declared = failed.context.router.registries[failed.error.route.registry()?];

    let file = match declared.directory {
        Some(directory) => paths::relative(error.place.file(), &directory.path),
        None => error.place.file().to_string_lossy().into_owned(),
    };
    let message = format!(
        "{} cannot be loaded, because {} in {} is invalid: {}",
        failed.port(),
        quote(&file),
        failed.source(),
        error.reason
    );

    if declared.directory.is_none() {
        let (start, _) = error.place.bounds(Unit::Character);
        let help = format!(
            "correct line {} of that file in the registry, and use a commit that has the correction",
            start.line
        );
        return failed.finding(None, message, help);
    }

    let help = "correct this entry; vcpkg rejects the whole file";
    let at_dependency = failed.finding(None, message, help.to_owned())?;
    let dependency = at_dependency.place.clone();
    let in_file = Finding {
        place: error.place.clone(),
        label: String::new(),
        ..at_dependency
    };
    Some(in_file.related(dependency, "needed here"))
}
