//! Verifies the changed entries of a registry, and records the verdict on each.

use std::path::Path;

use super::contents::{AuthoredRegistry, Fault};
use super::trees::Trees;
use super::verdict::{Claim, Verdict, judge};
use crate::files::EntryKind;
use crate::files::file_tree::FileTree;
use crate::model::registry_files::Locator;
use crate::registry::read::checkout;
use crate::support::{parallel, paths};

pub fn verify_entries(tree: &FileTree, trees: Option<&Trees>, registry: &mut AuthoredRegistry) {
    let mut claims = Vec::new();
    let mut entries = Vec::new();
    for (name, port) in &mut registry.ports {
        for entry in &mut port.entries {
            let is_baseline = registry.baseline.get(name) == Some(&entry.version);
            entry.is_changed |= is_baseline && port.is_selection_changed;
            if entry.is_changed {
                claims.push(Claim {
                    tree: entry.location.clone(),
                    name: name.clone(),
                    version: entry.version.clone(),
                    keeps_manifest: is_baseline,
                });
                entries.push(entry);
            }
        }
    }

    let verdicts = match (registry.locator, trees) {
        (Locator::Path, _) => parallel::map(&claims, |claim| {
            verify_directory(tree, &registry.directory, claim)
        }),
        (Locator::GitTree, Some(trees)) => trees.verify(&claims),
        (Locator::GitTree, None) => vec![Verdict::Unknown; claims.len()],
    };
    if verdicts
        .iter()
        .any(|verdict| matches!(verdict, Verdict::Unknown))
    {
        registry.limitation = Some(why_unverified(registry.locator, trees));
    }

    for (entry, verdict) in entries.into_iter().zip(verdicts) {
        entry.is_verified = !matches!(verdict, Verdict::Unknown);
        match verdict {
            Verdict::Valid { manifest } => entry.manifest = manifest,
            Verdict::Faulty(fault) => entry.fault = Some(fault),
            Verdict::Unknown => {}
        }
        if let (Some(manifest), Some(trees)) = (&entry.manifest, trees) {
            trees.local.remember_port(&entry.location, manifest);
        }
    }
}

fn verify_directory(tree: &FileTree, registry: &Path, claim: &Claim) -> Verdict {
    let directory = paths::join(registry, claim.tree.replacen('$', ".", 1));
    if tree.files.kind(&directory) != Some(EntryKind::Directory) {
        return Verdict::Faulty(Fault::Absent);
    }

    judge(claim, |file| {
        checkout::read(&*tree.files, &directory.join(file))
    })
}

fn why_unverified(locator: Locator, trees: Option<&Trees>) -> &'static str {
    match (locator, trees) {
        (Locator::Path, _) => "their files cannot be read",
        (Locator::GitTree, None) => "the registry is not in a git repository",
        (Locator::GitTree, Some(trees)) if trees.local.repository.is_shallow() => {
            "this is a shallow clone; run `git fetch --unshallow`"
        }
        (Locator::GitTree, Some(_)) => "this clone is partial or damaged; use a full clone",
    }
}
