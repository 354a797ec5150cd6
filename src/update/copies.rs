//! Finds the other places that have a baseline's old commit id, such as a Dockerfile that checks vcpkg out.

use std::collections::HashSet;
use std::path::PathBuf;

use super::outcome::{ProjectUpdate, Verdict};
use crate::files::file_tree::FileTree;
use crate::git::WorkTree;
use crate::model::configuration::normalized_commit;
use crate::project::file_names::is_project_file;
use crate::support::memo::Memo;
use crate::support::paths;
use crate::support::prose::list_up_to;

const MOST_FILES: usize = 20;

pub fn note_other_copies(projects: &mut [ProjectUpdate], tree: &FileTree) {
    // The report has its own words for the files of the projects in this run.
    let own_files: HashSet<PathBuf> = projects
        .iter()
        .flat_map(|project| project.files.clone())
        .collect();
    let searches: Memo<(PathBuf, String), Vec<PathBuf>> = Memo::default();

    for project in projects
        .iter_mut()
        .filter(|project| project.verdict == Verdict::Verified)
    {
        let Some(top) = tree.repository_root(&project.diff.directory) else {
            continue;
        };
        for pin in &project.pins {
            let Some(old) = pin.from.as_deref().and_then(normalized_commit) else {
                continue;
            };
            let mut files = searches.get(&(top.to_path_buf(), old.clone()), || {
                WorkTree { top: &top }.files_with(&old)
            });
            files.retain(|file| !own_files.contains(file));
            if files.is_empty() {
                continue;
            }

            // Another project's baseline is free to stay, so those files come last.
            files.sort_by_key(|file| is_project_file(paths::name(file)));
            let shown = files
                .iter()
                .map(|file| paths::relative(file, &tree.current_directory));
            project.diff.notes.push(format!(
                "The old commit id is also in {}. Where it pins the same repository, change it to `{}` too.",
                list_up_to(shown, "and", MOST_FILES),
                pin.to
            ));
        }
    }
}
