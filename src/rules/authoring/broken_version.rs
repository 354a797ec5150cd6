use super::context::RegistryContext;
use crate::model::registry_files::{Baseline, Locator, versions_path};
use crate::model::version::Version;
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
    for (name, port, entry) in registry.entries() {
        if (registry.since.is_some() || registry.is_baseline(name, entry))
            && let Some(finding) = broken_entry(registry, name, port, entry, consequence)
        {
            out.push(finding);
        }
    }

    if registry.since.is_some() {
        for (key, baseline) in &registry.other_baselines {
            report_unlisted(registry, key, baseline, consequence, out);
        }
    }
    report_unlisted(
        registry,
        &registry.baseline_key,
        &registry.baseline,
        consequence,
        out,
    );

    for (name, port) in &registry.ports {
        if let Some(finding) = untracked(registry, name, port) {
            out.push(finding);
        }
    }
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
    let fault = entry.fault.as_ref()?;
    let repoint = help_to_repoint(registry, name, port, entry);
    let (reason, help) = match fault {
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
    let finding = Finding::new(port.place(entry)?, message, consequence, help);
    Some(finding.subject(&format!("{name}@{}", entry.version)))
}

fn help_to_repoint(
    registry: &AuthoredRegistry,
    name: &str,
    port: &AuthoredPort,
    entry: &Entry,
) -> String {
    let has_version = |directory: &&PortDirectory| {
        directory.port.error.is_none()
            && directory.port.manifest.version.as_ref() == Some(&entry.version)
    };
    if let Some(directory) = port.directories.iter().find(has_version)
        && let Some(location) = &directory.location
        && *location != entry.location
    {
        let key = registry.locator.key();
        return format!("set `{key}` to {}, which has this version", quote(location));
    }

    match registry.locator {
        Locator::Path => {
            "set `path` to a directory that has this version, or remove the entry".to_owned()
        }
        Locator::GitTree => format!(
            "set `git-tree` to what `git rev-parse COMMIT:ports/{name}` prints for a commit that \
             has this version, or remove the entry"
        ),
    }
}

/// Reports the versions that a baseline selects and that have no entry.
pub fn report_unlisted(
    registry: &AuthoredRegistry,
    key: &str,
    baseline: &Baseline,
    consequence: &str,
    out: &mut Findings,
) {
    for (name, port) in &registry.ports {
        if port.is_damaged || (key == registry.baseline_key && !port.is_selection_changed) {
            continue;
        }
        let Some(version) = baseline.get(name) else {
            continue;
        };
        if port.entry(version).is_some() {
            continue;
        }

        let message = format!(
            "the baseline selects version {} of {}, which has no entry in {}",
            quote(&version.to_string()),
            quote(name),
            quote(&versions_path(name))
        );
        let help = help_for_unlisted(port, version);
        let finding = Finding::new(
            registry.baseline_place(key, name),
            message,
            consequence,
            help,
        );
        out.push(finding.subject(&format!("{name}@{version}")));
    }
}

fn help_for_unlisted(port: &AuthoredPort, version: &Version) -> String {
    let is_on_disk = port
        .directories
        .iter()
        .any(|directory| directory.port.manifest.version.as_ref() == Some(version));
    if is_on_disk {
        return "add the entry with `vcpkg-lint check-registry --fix --unsafe-fixes`".to_owned();
    }

    match port.entries.first() {
        Some(newest) => format!(
            "select a listed version, such as {}",
            quote(&newest.version.to_string())
        ),
        None => "add the port, or remove it from the baseline".to_owned(),
    }
}
