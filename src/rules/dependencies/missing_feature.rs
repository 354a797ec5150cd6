use crate::model::version::Version;
use crate::registry::PortLookup;
use crate::resolve::plan::PlanErrorKind;
use crate::rules::plan_errors::{FailedPort, report_unconditional};
use crate::rules::prelude::*;
use crate::support::limit::{Limit, TakeWithin};
use crate::support::prose::override_entry;
use crate::support::suggest;

pub const RULE: Rule = Rule {
    id: "missing-feature",
    level: Severity::Error,
    requires: Requires::WhatWasRead,
    summary: "A requested feature that the selected version of a port does not have.",
    finds: "A misspelled feature, or one that a newer baseline has removed. The help lists the port's features and \
        the last version that had this one.",
    vcpkg: "It fails, even if the feature's `platform` does not apply.",
    fixes: Some("Unsafe: a misspelled feature is corrected."),
    bad: &[
        (
            MANIFEST,
            r#"{ "dependencies": [{ "name": "zlib", "features": ["zip"] }] }"#,
        ),
        (CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#),
    ],
    good: &[
        (MANIFEST, r#"{ "dependencies": ["zlib"] }"#),
        (CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#),
    ],
    check,
    ..Rule::DEFAULT
};

/// Each version that is searched has to be loaded.
const MOST_VERSIONS: Limit = Limit::new(100, "versions that are searched for a feature");

fn check(context: &Context<'_>, out: &mut Findings) {
    report_unconditional(context, describe, out);
}

pub fn describe(failed: &FailedPort<'_>) -> Option<Finding> {
    let PlanErrorKind::MissingFeature {
        feature,
        span,
        manifest,
    } = &failed.error.kind
    else {
        return None;
    };

    let names = || manifest.features.keys().map(String::as_str);
    let remove = if span.is_some() {
        "remove the feature"
    } else {
        "change the port that requests it"
    };
    let mut fix = None;
    // A feature that another version has is not a typo, however similar its name is to another.
    let remedy = if failed.may_search
        && let Some(version) = last_version_with(failed, feature)
    {
        let entry = override_entry(&failed.error.name, &version.to_string());
        format!("{remove}, or use the last version that has it: add {entry} to `overrides`.")
    } else if failed.may_search
        && let Some(near) = suggest::nearest(feature, names())
    {
        let document = &failed.context.project.manifest.as_ref()?.document;
        fix = span.and_then(|span| document.rewrite(Safety::Unsafe, span, near));
        format!("did you mean {}?", quote(near))
    } else {
        format!("{remove}.")
    };
    let available = if manifest.features.is_empty() {
        "This version has no features".to_owned()
    } else {
        format!("Available features: {}", list_up_to(names(), "and", 40))
    };

    let version = manifest
        .version
        .as_ref()
        .map(|version| format!("version {} of ", quote(&version.to_string())));
    let message = format!(
        "{}{} has no feature {}",
        version.unwrap_or_default(),
        failed.port(),
        quote(feature)
    );
    let finding = failed.finding(*span, message, format!("{remedy} {available}"))?;
    Some(finding.fix(fix))
}

fn last_version_with(failed: &FailedPort<'_>, feature: &str) -> Option<Version> {
    let provider = failed.context.provider;
    let name = &failed.error.name;
    let index = failed.error.route.registry()?;
    let has_feature = |version: &&Version| match provider.load_port(index, name, Some(version)) {
        PortLookup::Found(port) => port.manifest.features.contains_key(feature),
        _ => false,
    };
    provider
        .snapshot(index)?
        .listed_versions(name)?
        .iter()
        .take_within(MOST_VERSIONS)
        .map(|entry| &entry.version)
        .find(has_feature)
        .cloned()
}
