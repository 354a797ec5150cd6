//! Writes the verified baselines.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use super::outcome::{Outcome, ProjectUpdate, Verdict};
use crate::files::file_tree::FileTree;
use crate::finding::Failure;
use crate::fix::FileChange;
use crate::fix::write::replace_together;

fn changes(project: &ProjectUpdate) -> Vec<FileChange> {
    if project.verdict != Verdict::Verified {
        return Vec::new();
    }
    project
        .edits
        .iter()
        .map(|fix| FileChange {
            before: Arc::clone(&fix.source),
            after: fix.source.edited(&fix.edits.iter().collect::<Vec<_>>()),
        })
        .collect()
}

pub fn write(outcome: &mut Outcome, tree: &FileTree) {
    while refuse_disputed_files(outcome, tree) {}

    let mut written: HashSet<PathBuf> = HashSet::new();
    for project in outcome
        .projects
        .iter_mut()
        .filter(|project| project.verdict == Verdict::Verified)
    {
        let changes = changes(project);
        let real_path = |change: &FileChange| tree.files.canonical(&change.before.path);
        let unwritten: Vec<&FileChange> = changes
            .iter()
            .filter(|change| !written.contains(&real_path(change)))
            .collect();
        match replace_together(&unwritten) {
            Ok(()) => {
                written.extend(changes.iter().map(real_path));
                project.verdict = Verdict::Written;
            }
            Err((index, error)) => {
                let message = format!(
                    "cannot update {}: {error}",
                    tree.show(&unwritten[index].before.path)
                );
                project.fail(Failure::new(message).help("no file of that project was changed"));
            }
        }
    }
}

/// Projects can link to one file. It changes only if all of them want the same change. Returns whether any did not.
fn refuse_disputed_files(outcome: &mut Outcome, tree: &FileTree) -> bool {
    let mut wanted: HashMap<PathBuf, HashSet<Option<Vec<u8>>>> = HashMap::new();
    for project in &outcome.projects {
        let changes = changes(project);
        for file in &project.files {
            let after = changes
                .iter()
                .find(|change| change.before.path == *file)
                .map(|change| change.after.clone());
            wanted
                .entry(tree.files.canonical(file))
                .or_default()
                .insert(after);
        }
    }

    let mut has_refused = false;
    for project in outcome
        .projects
        .iter_mut()
        .filter(|project| project.verdict == Verdict::Verified)
    {
        let is_disputed = |path: &&PathBuf| {
            wanted
                .get(&tree.files.canonical(path))
                .is_some_and(|contents| contents.len() > 1)
        };
        if let Some(shared) = project
            .edits
            .iter()
            .map(|fix| &fix.source.path)
            .find(is_disputed)
        {
            let message = format!(
                "cannot update {}: another project links to the same file, and cannot move with it",
                tree.show(shared)
            );
            project.fail(
                Failure::new(message).help("pass `--to` with a commit that works for all of them"),
            );
            has_refused = true;
        }
    }
    has_refused
}
