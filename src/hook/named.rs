//! Finds the projects that a commit or the hook's arguments name.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::commit::Commit;
use super::pre_commit::PreCommit;
use crate::build::file_kinds::has_extension;
use crate::check::Checker;
use crate::finding::{Failure, Finding};
use crate::project::discover::{PortSearch, has_a_known_name};
use crate::project::file_names::{is_near_miss, is_project_file};
use crate::project::settings::SETTINGS;
use crate::project::target::Target;
use crate::support::paths;

/// The projects and files in which every finding counts, old or new.
#[derive(Default)]
pub struct Named {
    is_everything: bool,
    /// The manifests, configurations and settings files.
    files: HashSet<PathBuf>,
    /// The directories of those manifests and configurations.
    directories: HashSet<PathBuf>,
    /// The projects that the other arguments stand for, as they would without `--staged`. They are sorted.
    pub targets: Vec<Target>,
}

impl Named {
    pub fn new(
        checker: &Checker,
        commit: &Commit,
        pre_commit: Option<&PreCommit>,
        paths: &[PathBuf],
    ) -> Self {
        let overrides =
            |key: &str| pre_commit.is_some() && PreCommit::may_override(&commit.top, key);
        let passes_no_files = paths.is_empty() && overrides("pass_filenames");
        let has_own_pattern = overrides("files");

        let mut named = Self::default();
        // pre-commit names the changed files itself, except those that its `exclude` leaves out.
        if pre_commit.is_none() || passes_no_files {
            for path in &commit.changed {
                named.add_project_file(path);
            }
        }

        let mut others = Vec::new();
        let submodules = checker.tree.submodules(&commit.top);
        for path in paths {
            let stands_for_more = if path.is_dir() {
                !path.is_symlink() && !submodules.contains_key(path)
            } else if pre_commit.is_some() {
                has_own_pattern && has_extension(paths::name(path), &["json"])
            } else {
                has_a_known_name(path)
            };
            named.add_project_file(path);
            if stands_for_more && checker.tree.files.kind(path).is_some() {
                others.push(path.clone());
            }
        }
        named.targets = checker.finder.find(&others, PortSearch::Repository).targets;

        // A manual pre-commit run is taken for `--all-files` if it passes no files, and either nothing is staged or the
        // hook sets `pass_filenames`.
        named.is_everything = pre_commit
            .is_some_and(|run| !run.is_in_commit && run.range.is_none())
            && paths.is_empty()
            && (passes_no_files || commit.changed.is_empty());
        named
    }

    fn add_project_file(&mut self, path: &Path) {
        let name = paths::name(path);
        if is_project_file(name) || is_near_miss(name) {
            self.directories.insert(paths::parent(path).to_owned());
        } else if name != SETTINGS {
            return;
        }
        self.files.insert(path.to_owned());
    }

    pub fn is_empty(&self) -> bool {
        !self.is_everything && self.files.is_empty() && self.targets.is_empty()
    }

    pub fn has(&self, target: &Target) -> bool {
        self.is_everything
            || self.directories.contains(&target.directory)
            || self.targets.binary_search(target).is_ok()
    }

    /// Whether a finding counts even if it is old. A settings file is shared, so its findings belong to no one project.
    pub fn covers(&self, target: &Target, finding: &Finding) -> bool {
        let file = finding.place.file();
        if paths::name(file) == SETTINGS {
            self.is_everything || self.files.contains(file)
        } else {
            self.has(target)
        }
    }

    /// Whether a failure may have kept a named project from being checked.
    pub fn is_stopped_by(&self, failure: &Failure) -> bool {
        let place = failure.place.as_ref().map(|place| place.file());
        let Some(file) = place.or(failure.file.as_deref()) else {
            return true;
        };
        // Settings and policies hold for many projects.
        if is_project_file(paths::name(file)) {
            self.has(&Target::at(paths::parent(file)))
        } else {
            !self.is_empty()
        }
    }
}
