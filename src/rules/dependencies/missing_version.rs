use crate::model::registry_files::VersionEntry;
use crate::model::repository::PUBLIC_CATALOG;
use crate::model::version::Version;
use crate::registry::{PortLookup, Unlisted};
use crate::resolve::plan::{PlanErrorKind, VersionSource};
use crate::rules::plan_errors::{FailedPort, report_unconditional};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "missing-version",
    level: Severity::Error,
    requires: Requires::WhatWasRead,
    summary: "A required version that the registry does not have.",
    finds: "A baseline version, override or `version>=` that the registry does not list, lists with a broken entry, \
        or cannot compare with the selected version. Without `--online`, what the last fetch of a remote registry \
        did not bring is a note. A version that the vcpkg submodule's commit lacks is an error.",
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
            cause: Unlisted::Removed,
            ..
        }) => (
            format!(
                "{} was removed from {} after the baseline",
                version_of(version),
                failed.source()
            ),
            after_removal(failed)?,
        ),
        PlanErrorKind::Registry(PortLookup::NoVersion {
            version,
            listed,
            cause: Unlisted::OldSubmodule,
        }) => (
            format!(
                "{} was not found in the commit that the vcpkg submodule pins",
                version_of(version)
            ),
            format!("{}. {}", move_submodule(failed)?, available(listed)),
        ),
        PlanErrorKind::Registry(PortLookup::NoVersion {
            version, listed, ..
        }) => (
            format!(
                "{} was not found in {}",
                version_of(version),
                failed.source()
            ),
            format!(
                "{}. {}",
                remedy(failed.error.version_source),
                available(listed)
            ),
        ),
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

    let is_cured_by_updating = failed.error.version_source == VersionSource::Baseline
        && matches!(
            failed.error.kind,
            PlanErrorKind::Registry(PortLookup::NoVersion {
                cause: Unlisted::Removed | Unlisted::Unknown,
                ..
            })
        );
    let cure = failed
        .registry()
        .filter(|_| is_cured_by_updating)
        .and_then(|declared| declared.update(None));
    Some(
        failed
            .finding(failed.error.version_source.span(), message, help)?
            .cure(cure),
    )
}

fn available(listed: &[VersionEntry]) -> String {
    if listed.is_empty() {
        return "The registry lists no version of it".to_owned();
    }
    let newest = listed.iter().take(5).map(|entry| entry.version.to_string());
    format!("Newest versions: {}", list(newest, "and"))
}

fn move_submodule(failed: &FailedPort<'_>) -> Option<String> {
    let context = failed.context;
    if failed.error.version_source == VersionSource::Baseline {
        let snapshot = context.provider.snapshot(failed.error.route.registry()?)?;
        return Some(context.update_root(snapshot.baseline_commit(), false));
    }
    Some(format!(
        "use a version that it has, or if the version is newer, {}",
        context.update_root(None, false)
    ))
}

fn remedy(source: VersionSource) -> &'static str {
    match source {
        VersionSource::Baseline => {
            "the baseline selects it; run `vcpkg-lint update-baseline`, set `reference` to a branch that contains \
             the baseline commit, or add the version to the registry with `vcpkg x-add-version`"
        }
        VersionSource::Minimum(None) => {
            "a port's `version>=` requires it; use a registry that has it, or pin another version in `overrides`"
        }
        VersionSource::Minimum(Some(_)) => {
            "use a version that the registry has, exactly as it is published; one below the baseline's is installed \
             only with an entry in `overrides`"
        }
        VersionSource::Override(_) => {
            "use a version that the registry has, exactly as it is published"
        }
    }
}

/// The help for a version that was reverted. Reading the versions at the baseline comes last, because that freezes
/// the registry.
fn after_removal(failed: &FailedPort<'_>) -> Option<String> {
    let registry = failed.context.router.registries[failed.error.route.registry()?].registry;
    let baseline = quote(&registry.baseline.as_ref()?.value);
    let move_on = match failed.error.version_source {
        VersionSource::Baseline => format!(
            "run {} to move past the removal",
            failed.context.update_command("")
        ),
        VersionSource::Override(_) | VersionSource::Minimum(Some(_)) => {
            "use a version that the registry still has".to_owned()
        }
        VersionSource::Minimum(None) => {
            "pin a version that the registry still has in `overrides`".to_owned()
        }
    };
    let freeze = if registry.kind == Some(RegistryKind::Builtin) {
        format!(
            "use a `git` registry for `{PUBLIC_CATALOG}` whose `baseline` and `reference` are both {baseline}"
        )
    } else {
        format!("set the registry's `reference` to {baseline}")
    };
    Some(format!(
        "{move_on}. To keep this version, {freeze}; the project then gets no update from there until you \
         remove that `reference`"
    ))
}
