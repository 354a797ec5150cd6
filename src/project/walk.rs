//! Walks a folder for projects. It goes through `Files`, so that a git revision is walked like the disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::discover::{Discovery, Target, is_near_miss, is_project_file, is_worth_checking};
use super::file_tree::Workspace;
use super::files::{Entry, EntryKind, Listing};
use super::ignore_file::IgnoreFile;
use super::settings::{SETTINGS, Settings};
use crate::finding::Failure;
use crate::model::ROOT_MARKER;
use crate::support::{parallel, paths};

struct Step {
    folder: PathBuf,
    ignores: Option<Arc<IgnoreFile>>,
    /// An ignore rule matches the directory, which is entered only for the tracked files in it.
    is_ignored: bool,
    settings: Result<Arc<Settings>, Failure>,
}

#[derive(Default)]
struct Visit {
    /// The files that make the directory worth checking.
    files: Vec<PathBuf>,
    below: Vec<Step>,
}

impl Workspace {
    pub(super) fn walk(&self, start: &Path, discovery: &mut Discovery) {
        discovery.walked.push(start.to_owned());
        let ignores = start.parent().filter(|_| self.files.is_work_tree()).and_then(|parent| self.rules_in(parent));
        let mut level =
            vec![Step { folder: start.to_owned(), ignores, is_ignored: false, settings: self.settings_at(start) }];
        let (mut files, mut unreadable) = (Vec::new(), Vec::new());
        while !level.is_empty() {
            let visits = parallel::map(&level, |step| self.visit(step, step.folder == start));
            for (step, visit) in std::mem::take(&mut level).into_iter().zip(visits) {
                match visit {
                    Ok(visit) => {
                        files.extend(visit.files);
                        level.extend(visit.below);
                    }
                    Err(failure) => unreadable.push((step.folder, failure)),
                }
            }
        }
        let found =
            files.iter().filter(|file| paths::parent(file) != start).chain(unreadable.iter().map(|(folder, _)| folder));
        let doubtful: Vec<&Path> = found.map(PathBuf::as_path).filter(|_| self.files.is_work_tree()).collect();
        let ignored = self.ignored_by_git(start, &doubtful);
        let kept = files.iter().filter(|file| !ignored.contains(file.as_path()));
        discovery.targets.extend(kept.map(|file| Target::at(paths::parent(file))));
        let failures = unreadable.iter().filter(|(folder, _)| !ignored.contains(folder.as_path()));
        discovery.failures.extend(failures.map(|(_, failure)| failure.clone()));
    }

    /// Every project below a folder, for those who need more than the paths that were named.
    pub fn projects_below(&self, folder: &Path) -> Arc<[Target]> {
        self.projects_below.get(folder, || {
            let mut discovery = Discovery::default();
            self.walk(folder, &mut discovery);
            discovery.targets.sort_unstable();
            discovery.targets.dedup();
            discovery.targets.into()
        })
    }

    fn visit(&self, step: &Step, is_start: bool) -> Result<Visit, Failure> {
        let folder = &step.folder;
        let listing =
            Arc::new(Listing::new(self.files.list(folder).map_err(|error| self.cannot_read(folder, &error))?));
        if !is_start && listing.has(ROOT_MARKER) {
            return Ok(Visit::default());
        }
        let settings = if listing.has(SETTINGS) { self.settings_at(folder) } else { step.settings.clone() };
        // A nested repository has its own rules. In a revision every file is tracked, so no rule counts.
        let is_top = listing.has(".git");
        let ignores = match listing.has(".gitignore") {
            _ if !self.files.is_work_tree() => None,
            _ if is_top => self.rules_in(folder),
            true => self.with_ignore_file(folder, ".gitignore", step.ignores.clone()),
            false => step.ignores.clone(),
        };
        let keep = |entry: &Entry, is_folder: bool| {
            let path = folder.join(&entry.name);
            let is_ignored = (step.is_ignored && !is_top)
                || ignores.as_ref().is_some_and(|ignores| ignores.ignore(&path, is_folder));
            let is_excluded = settings.as_ref().is_ok_and(|settings| settings.excludes(&path, is_folder));
            (!is_excluded && (!is_ignored || self.is_tracked(&path))).then_some((path, is_ignored))
        };
        let mut files = Vec::new();
        if is_worth_checking(&listing, || self.is_repository_top(folder)) {
            let of_interest =
                listing.entries().iter().filter(|entry| is_project_file(&entry.name) || is_near_miss(&entry.name));
            files.extend(of_interest.filter_map(|entry| keep(entry, false)).map(|(path, _)| path));
            self.remember(folder, &listing);
            let _ = self.settings.get(folder, || settings.clone());
        }
        // A symlink may loop, and what it leads to inside the tree is found anyway.
        let is_entered = |entry: &&Entry| {
            entry.kind == EntryKind::Folder
                && !entry.is_symlink
                && !matches!(entry.name.as_str(), ".git" | "vcpkg_installed")
        };
        let folders = listing.entries().iter().filter(is_entered).filter_map(|entry| keep(entry, true));
        let step =
            |(folder, is_ignored)| Step { folder, is_ignored, ignores: ignores.clone(), settings: settings.clone() };
        Ok(Visit { files, below: folders.map(step).collect() })
    }
}
