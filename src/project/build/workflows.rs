//! The vcpkg commit that a GitHub workflow pins with `vcpkgGitCommitId`.

use std::path::Path;
use std::sync::Arc;

use super::msbuild::has_extension;
use crate::finding::Place;
use crate::model::names;
use crate::project::file_tree::FileTree;
use crate::source::{Source, Span};
use crate::support::paths;

const MOST_PINS: usize = 20;

pub struct WorkflowPin {
    pub commit: String,
    pub place: Place,
}

/// A workflow counts for the project at the top of the repository, and for any other whose directory it mentions.
pub fn pins(tree: &FileTree, project: &Path) -> Vec<WorkflowPin> {
    let Some(top) = tree.repository_root(project) else { return Vec::new() };
    let (folder, relative) = (top.join(".github").join("workflows"), paths::relative(project, &top));
    let listing = tree.list(&folder);
    let workflows = listing.visible().filter(|entry| has_extension(&entry.name, &["yml", "yaml"]));
    let sources = workflows.filter_map(|entry| tree.source(&folder.join(&entry.name)).ok());
    sources
        .filter(|source| *project == *top || source.text.contains(&relative))
        .flat_map(|source| pins_in(&Arc::new(source)))
        .take(MOST_PINS)
        .collect()
}

pub(super) fn pins_in(source: &Arc<Source>) -> Vec<WorkflowPin> {
    let follow = |(value, span): (&'_ str, Span)| {
        let variable = value.strip_prefix("${{").and_then(|rest| rest.strip_suffix("}}")?.trim().strip_prefix("env."));
        let (commit, span) =
            match variable.map(|name| values_of(&source.text, name).take(2).collect::<Vec<_>>()).as_deref() {
                None => (value, span),
                Some([only]) => *only,
                Some(_) => return None,
            };
        names::is_commit_id(commit)
            .then(|| WorkflowPin { commit: commit.to_owned(), place: Place::in_text(source, span) })
    };
    values_of(&source.text, "vcpkgGitCommitId").take(MOST_PINS).filter_map(follow).collect()
}

/// The values of the lines `key: value`, without quotes and comments.
fn values_of<'a>(text: &'a str, key: &'a str) -> impl Iterator<Item = (&'a str, Span)> {
    let mut end = 0;
    text.split_inclusive('\n').filter_map(move |line| {
        end += line.len();
        let rest = line.trim_start().strip_prefix(key)?.strip_prefix(':')?.trim_start();
        let value = rest.split(" #").next()?.trim_end();
        Some((value.trim_matches(['\'', '"']), Span::new(end - rest.len(), end - rest.len() + value.len())))
    })
}
