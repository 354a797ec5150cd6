use super::context::RegistryContext;
use crate::model::registry_files::{Baseline, Locator, versions_path};
use crate::registry::authored::{AuthoredPort, AuthoredRegistry, Entry, Fault, PortDirectory};
use crate::rules::example::VALID_REGISTRY;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "broken-version",
    level: Severity::Error,
    requires: Requires::AuthoredRegistry,
    summary: "A registry's baseline version of a port that cannot be installed.",
    finds: "In `check-registry`: a baseline version without an entry, or whose `git-tree` or `path` is absent, is \
        another port or version, or has a manifest that vcpkg rejects. Also a tree that is neither in the history of \
        `HEAD` nor staged. With `--since`, every new entry is checked in the same way, and a versions file that git \
        does not track is reported.",
    vcpkg: "It fails in every project that needs the port. A tree that was never pushed works only on its author's \
        machine.",
    bad: &[
        (
            "versions/baseline.json",
            r#"{ "default": { "zlib": { "baseline": "1.3.1" } } }"#,
        ),
        (
            "versions/z-/zlib.json",
            r#"{ "versions": [{ "version": "1.3.1", "path": "$/zlib" }] }"#,
        ),
    ],
    good: VALID_REGISTRY,
    ..Rule::DEFAULT
};

pub fn check_registry(context: &RegistryContext<'_>, out: &mut Findings) {
    let registry = context.registry;
    let consequence = "vcpkg will fail in every project that needs this version";
    let entries = registry
        .entries()
        .filter(|(name, _, entry)| registry.since.is_some() || registry.is_baseline(name, entry));
    let broken = entries
        .filter_map(|(name, port, entry)| broken_entry(registry, name, port, entry, consequence));
    let others = registry
        .other_baselines
        .iter()
        .filter(|_| registry.since.is_some());
    broken
        .chain(others.flat_map(|(key, baseline)| unlisted(registry, key, baseline, consequence)))
        .chain(unlisted(
            registry,
            &registry.baseline_key,
            &registry.baseline,
            consequence,
        ))
        .chain(
            registry
                .ports
                .iter()
                .filter_map(|(name, port)| untracked(registry, name, port)),
        )
        .for_each(|finding| out.push(finding));
}

/// `git commit -a` takes the changed baseline, and leaves a new versions file behind.
fn untracked(registry: &AuthoredRegistry, name: &str, port: &AuthoredPort) -> Option<Finding> {
    let version = registry.baseline.get(name)?;
    if !port.is_untracked {
        return None;
    }

    let path = versions_path(name);
    let finding = Finding::new(
        port.document.as_ref()?.start(),
        format!(
            "the baseline selects {}, but git does not track {}",
            quote(name),
            quote(&path)
        ),
        "vcpkg will fail in every project that needs this port, because the commit will not have that file",
        format!("run `git add {path}`"),
    );
    Some(finding.subject(&format!("{name}@{version}")))
}
pub fn broken_entry(
    registry: &AuthoredRegistry,
    name: &str,
    port: &AuthoredPort,
    entry: &Entry,
    consequence: &str,
) -> Option<Finding> {
    let is_current = |directory: &&PortDirectory| {
        directory.port.error.is_none()
            && directory.port.manifest.version.as_ref() == Some(&entry.version)
    };
    let current = port
        .directories
        .iter()
        .find(is_current)
        .and_then(|directory| directory.location.as_ref())
        .filter(|location| **location != entry.location);
    let key = registry.locator.key();
    let repoint = match (current, registry.locator) {
        (Some(location), _) => {
            format!("set `{key}` to {}, which has this version", quote(location))
        }
        (None, Locator::Path) => {
            "set `path` to a directory that has this version, or remove the entry".to_owned()
        }
        (None, Locator::GitTree) => format!(
            "set `git-tree` to what `git rev-parse COMMIT:ports/{name}` prints for a commit that has this \
             version, or remove the entry"
        ),
    };
    let (reason, help) = match entry.fault.as_ref()? {
        Fault::Absent if registry.locator == Locator::Path => {
            ("its `path` is not a directory".to_owned(), repoint)
        }
        Fault::Absent => (
            "its `git-tree` is not in the repository".to_owned(),
            repoint,
        ),
        Fault::NotInHistory => (
            "its `git-tree` is not in the history of `HEAD`, so a fetch will not bring it"
                .to_owned(),
            repoint,
        ),
        Fault::NotStaged => (
            "its `git-tree` has files that are neither committed nor staged".to_owned(),
            format!("run `git add ports/{name}`, and commit the port together with its entry"),
        ),
        Fault::Invalid(reason) => (reason.clone(), repoint),
    };
    let message = format!(
        "version {} of {} cannot be installed: {reason}",
        quote(&entry.version.to_string()),
        quote(name)
    );
    Some(
        Finding::new(port.place(entry)?, message, consequence, help)
            .subject(&format!("{name}@{}", entry.version)),
    )
}

/// The versions that a baseline selects and that have no entry.
pub fn unlisted(
    registry: &AuthoredRegistry,
    key: &str,
    baseline: &Baseline,
    consequence: &str,
) -> Vec<Finding> {
    let checked = registry.ports.iter().filter(|(_, port)| {
        (port.is_selection_changed || key != registry.baseline_key) && !port.is_damaged
    });
    let findings = checked.filter_map(|(name, port)| {
        let version = baseline
            .get(name)
            .filter(|version| port.entry(version).is_none())?;
        let help = match port.entries.first() {
            _ if port
                .directories
                .iter()
                .any(|directory| directory.port.manifest.version.as_ref() == Some(version)) =>
            {
                "add the entry with `vcpkg-lint check-registry --fix --unsafe-fixes`".to_owned()
            }
            Some(newest) => format!(
                "select a listed version, such as {}",
                quote(&newest.version.to_string())
            ),
            None => "add the port, or remove it from the baseline".to_owned(),
        };
        let message = format!(
            "the baseline selects version {} of {}, which has no entry in {}",
            quote(&version.to_string()),
            quote(name),
            quote(&versions_path(name))
        );
        Some(
            Finding::new(
                registry.baseline_place(key, name),
                message,
                consequence,
                help,
            )
            .subject(&format!("{name}@{version}")),
        )
    });
    findings.collect()
}
