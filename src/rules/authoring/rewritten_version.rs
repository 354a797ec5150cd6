use super::context::RegistryContext;
use crate::model::registry_files::{Locator, versions_path};
use crate::model::version::Version;
use crate::registry::authored::{AuthoredPort, AuthoredRegistry};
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
    for (name, port) in &registry.ports {
        for rewrite in &port.rewrites {
            let finding = describe(
                registry,
                name,
                port,
                &rewrite.version,
                &rewrite.old_location,
            );
            out.push(finding.subject(&format!("{name}@{}", rewrite.version)));
        }
    }
}

fn describe(
    registry: &AuthoredRegistry,
    name: &str,
    port: &AuthoredPort,
    version: &Version,
    old_location: &str,
) -> Finding {
    let since = quote(registry.since.as_deref().unwrap_or_default());
    let named = format!("version {} of {}", quote(&version.to_string()), quote(name));
    let old = quote(old_location);

    if let Some(place) = port.entry(version).and_then(|entry| port.place(entry)) {
        let restore = match registry.locator {
            Locator::Path => format!("restore the files in {old}"),
            Locator::GitTree => format!("set `git-tree` back to {old}"),
        };
        return Finding::new(
            place,
            format!("{named} has other files than it had at {since}"),
            "vcpkg will install other files in projects that are pinned to this version",
            format!("{restore}, and publish the change with a higher `port-version`"),
        );
    }

    let place = match &port.document {
        Some(document) => document.start(),
        None => registry.baseline_place(&registry.baseline_key, name),
    };
    Finding::new(
        place,
        format!("{named} was published at {since}, and has been removed"),
        "vcpkg will fail in projects that are pinned to this version",
        format!(
            "restore its entry, with {old}, in {}. To retire a port, remove only its directory and \
             its baseline entry",
            quote(&versions_path(name))
        ),
    )
}
