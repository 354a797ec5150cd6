use super::context::RegistryContext;
use crate::model::registry_files::{Locator, versions_path};
use crate::rules::example::VALID_REGISTRY;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "rewritten-version",
    level: Severity::Error,
    requires: Requires::EarlierRevision,
    summary: "A published version that was changed or removed.",
    finds: "In `check-registry --since REV`: a version that could be installed at `REV`, and now has other files or \
        no entry. Correcting an entry that was broken is allowed. In the examples, `REV` has the good files.",
    vcpkg: "It reads the list of versions at the registry's newest commit, so a project that is pinned to this \
        version gets other files, or fails.",
    bad: &[
        (
            "versions/baseline.json",
            r#"{ "default": { "zlib": { "baseline": "1.3.1" } } }"#,
        ),
        (
            "versions/z-/zlib.json",
            r#"{ "versions": [{ "version": "1.3.1", "path": "$/ports/zlib" }] }"#,
        ),
        (
            "ports/zlib/vcpkg.json",
            r#"{ "name": "zlib", "version": "1.3.1", "supports": "!uwp" }"#,
        ),
    ],
    good: VALID_REGISTRY,
    ..Rule::DEFAULT
};

pub fn check_registry(context: &RegistryContext<'_>, out: &mut Findings) {
    let registry = context.registry;
    let since = quote(registry.since.as_deref().unwrap_or_default());
    for (name, port, rewrite) in registry.ports.iter().flat_map(|(name, port)| {
        port.rewrites
            .iter()
            .map(move |rewrite| (name, port, rewrite))
    }) {
        let version = format!(
            "version {} of {}",
            quote(&rewrite.version.to_string()),
            quote(name)
        );
        let old = quote(&rewrite.old_location);
        let finding = match port
            .entry(&rewrite.version)
            .and_then(|entry| port.place(entry))
        {
            Some(place) => {
                let restore = if registry.locator == Locator::Path {
                    format!("restore the files in {old}")
                } else {
                    format!("set `git-tree` back to {old}")
                };
                Finding::new(
                    place,
                    format!("{version} has other files than it had at {since}"),
                    "vcpkg will install other files in projects that are pinned to this version",
                    format!("{restore}, and publish the change with a higher `port-version`"),
                )
            }
            None => Finding::new(
                port.document.as_ref().map_or_else(
                    || registry.baseline_place(&registry.baseline_key, name),
                    |document| document.start(),
                ),
                format!("{version} was published at {since}, and has been removed"),
                "vcpkg will fail in projects that are pinned to this version",
                format!(
                    "restore its entry, with {old}, in {}. To retire a port, remove only its directory and its \
                     baseline entry",
                    quote(&versions_path(name))
                ),
            ),
        };
        out.push(finding.subject(&format!("{name}@{}", rewrite.version)));
    }
}
