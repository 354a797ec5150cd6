use super::broken_version::{broken_entry, report_unlisted};
use super::context::RegistryContext;
use crate::rules::example::VALID_REGISTRY;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "broken-old-version",
    level: Severity::Warning,
    requires: Requires::AuthoredRegistry,
    summary: "A listed version that cannot be installed, other than the baseline's.",
    finds: "In `check-registry`: what `broken-version` finds, in any other entry, or in an older baseline of a \
        filesystem registry.",
    vcpkg: "It fails in a project whose older baseline, override or `version>=` names that version.",
    bad: &[
        (
            "versions/baseline.json",
            r#"{ "default": { "zlib": { "baseline": "1.3.1" } } }"#,
        ),
        (
            "versions/z-/zlib.json",
            r#"{ "versions": [
  { "version": "1.3.1", "path": "$/ports/zlib" },
  { "version": "1.2.13", "path": "$/ports/zlib" }
] }"#,
        ),
    ],
    good: VALID_REGISTRY,
    ..Rule::DEFAULT
};

pub fn check_registry(context: &RegistryContext<'_>, out: &mut Findings) {
    let registry = context.registry;
    // With `--since`, old damage is not reported and new damage is an error.
    if registry.since.is_some() {
        return;
    }

    let consequence = "vcpkg will fail in a project that is pinned to this version";
    for (name, port, entry) in registry.entries() {
        if !registry.is_baseline(name, entry)
            && let Some(finding) = broken_entry(registry, name, port, entry, consequence)
        {
            out.push(finding);
        }
    }
    for (key, baseline) in &registry.other_baselines {
        report_unlisted(registry, key, baseline, consequence, out);
    }
}
