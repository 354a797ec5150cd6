//! The diagnostics of the whole workspace, as its files are on the disk.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::limit::Limit;

/// An editor's list of problems slows down with more than these.
const MOST_FILES: Limit = Limit::new(2000, "closed files with diagnostics");
const MOST_IN_ONE_FILE: Limit = Limit::new(200, "diagnostics in one closed file");

#[derive(Default)]
pub struct ClosedDiagnostics {
    /// The diagnostics in each file, each with the directory of its project.
    by_file: HashMap<PathBuf, Vec<(PathBuf, Value)>>,
    files_by_project: HashMap<PathBuf, BTreeSet<PathBuf>>,
}

impl ClosedDiagnostics {
    pub fn add(&mut self, project: &Path, file: &Path, diagnostic: impl FnOnce() -> Value) {
        let has_room = match self.by_file.get(file) {
            Some(known) => MOST_IN_ONE_FILE.has_room(known.len()),
            None => MOST_FILES.has_room(self.by_file.len()),
        };
        if has_room {
            self.by_file
                .entry(file.to_owned())
                .or_default()
                .push((project.to_owned(), diagnostic()));
            self.files_by_project
                .entry(project.to_owned())
                .or_default()
                .insert(file.to_owned());
        }
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.by_file.keys()
    }

    pub fn files_of(&self, project: &Path) -> impl Iterator<Item = &PathBuf> {
        self.files_by_project.get(project).into_iter().flatten()
    }

    /// The diagnostics in a file, without those of the projects that are checked for their open files.
    pub fn in_file<'a>(
        &'a self,
        file: &Path,
        open_projects: &'a BTreeSet<PathBuf>,
    ) -> impl Iterator<Item = &'a Value> + use<'a> {
        let all = self.by_file.get(file).into_iter().flatten();
        all.filter(|(project, _)| !open_projects.contains(project))
            .map(|(_, diagnostic)| diagnostic)
    }
}
