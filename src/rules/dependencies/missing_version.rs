use crate::model::repository::PUBLIC_CATALOG;
use crate::model::version::Version;
use crate::registry::PortLookup;
use crate::resolve::plan::{PlanErrorKind, VersionSource};
use crate::rules::plan_errors::{FailedPort, report_unconditional};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "missing-version",
    level: Severity::Error,
    requires: Requires::WhatWasRead,
    summary: "A required version that the registry does not have.",
    finds: "A baseline version, override or `version>=` that the registry does not list, lists with a broken entry, \
        or cannot compare with the selected version. A copy of a remote registry may be stale, so there it needs \
        `--online`.",
    vcpkg: "It fails. `version>=` is not a range: the exact version that it names must exist.",
    bad: &[(
        MANIFEST,
        r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": [{ "name": "fmt", "version>=": "9" }] }"#,
    )],
    good: &[(
        MANIFEST,
        r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": [{ "name": "fmt", "version>=": "9.1.0" }] }"#,
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    report_unconditional(context, describe, out);
}

pub fn describe(failed: &FailedPort<'_>) -> Option<Finding> {
    let version_of = |version: &Version| {
        format!(
            "version {} of {}",
            quote(&version.to_string()),
            failed.port()
        )
    };

    let (message, help) = match &failed.error.kind {
        PlanErrorKind::Registry(PortLookup::NoVersion {
            version,
            was_removed: true,
            ..
        }) => (
            format!(
                "{} was removed from {} after the baseline",
                version_of(version),
                failed.source()
            ),
            read_at_baseline(failed)?,
        ),
        PlanErrorKind::Registry(PortLookup::NoVersion {
            version, listed, ..
        }) => {
            let available = if listed.is_empty() {
                "The registry lists no version of it".to_owned()
            } else {
                let newest = listed.iter().take(5).map(|entry| entry.version.to_string());
                format!("Newest versions: {}", list(newest, "and"))
            };
            (
                format!(
                    "{} was not found in {}",
                    version_of(version),
                    failed.source()
                ),
                format!("{}. {available}", remedy(failed.error.version_source)),
            )
        }
        PlanErrorKind::Registry(PortLookup::Broken { version, reason }) => (
            format!(
                "{} cannot be loaded from {}: {reason}",
                version_of(version),
                failed.source()
            ),
            "correct the port or its entry in the registry, or pin another version in `overrides`"
                .to_owned(),
        ),
        PlanErrorKind::Incomparable { minimum, selected } => (
            format!(
                "{} cannot be compared with the selected version {}",
                version_of(minimum),
                quote(&selected.to_string())
            ),
            "pin one version in `overrides`; different schemes and different `version-string` \
             values have no order"
                .to_owned(),
        ),
        _ => return None,
    };
    failed.finding(failed.error.version_source.span(), message, help)
}

fn remedy(source: VersionSource) -> &'static str {
    match source {
        VersionSource::Baseline => {
            "the baseline selects it; set `reference` to a branch that contains the baseline commit, or add \
             the version to the registry with `vcpkg x-add-version`"
        }
        VersionSource::Minimum(None) => {
            "a port's `version>=` requires it; use a registry that has it, or pin another version in `overrides`"
        }
        _ => "use a version that the registry has, exactly as it is published",
    }
}

/// How to make vcpkg read the list of versions at the baseline commit.
fn read_at_baseline(failed: &FailedPort<'_>) -> Option<String> {
    let registry = failed.context.router.registries[failed.error.route.registry()?].registry;
    let baseline = quote(&registry.baseline.as_ref()?.value);
    Some(match registry.kind {
        Some(RegistryKind::Builtin) => {
            format!(
                "use a `git` registry for `{PUBLIC_CATALOG}` whose `baseline` and `reference` are both {baseline}"
            )
        }
        _ => format!(
            "set the registry's `reference` to {baseline}, so that vcpkg reads the versions at the baseline"
        ),
    })
}
