//! Walks a directory for projects. It goes through `Files`, so that a git revision is walked like the disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file_names::is_near_miss;
use super::file_names::is_project_file;
use super::file_names::is_worth_checking;
use super::settings::{SETTINGS, Settings, SettingsLoader};
use super::target::Discovery;
use super::target::Target;
use crate::files::file_tree::FileTree;
use crate::files::ignore_file::IgnoreFile;
use crate::files::locate::PathResolver;
use crate::files::{Entry, EntryKind, Listing};
use crate::finding::Failure;
use crate::model::ROOT_MARKER;
use crate::support::memo::Memo;
use crate::support::{parallel, paths};

struct Step {
    directory: PathBuf,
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

pub struct DirectoryWalker {
    tree: Arc<FileTree>,
    paths: Arc<PathResolver>,
    settings: Arc<SettingsLoader>,
    projects_below: Memo<PathBuf, Arc<[Target]>>,
}

impl DirectoryWalker {
    pub fn new(
        tree: Arc<FileTree>,
        paths: Arc<PathResolver>,
        settings: Arc<SettingsLoader>,
    ) -> Self {
        Self {
            tree,
            paths,
            settings,
            projects_below: Memo::default(),
        }
    }

    pub(super) fn walk(&self, start: &Path, discovery: &mut Discovery) {
        discovery.walked.push(start.to_owned());
        let ignores = start
            .parent()
            .filter(|_| self.tree.files.is_work_tree())
            .and_then(|parent| self.paths.ignores.rules_in(parent));
        let mut level = vec![Step {
            directory: start.to_owned(),
            ignores,
            is_ignored: false,
            settings: self.settings.at(start),
        }];
        let (mut files, mut unreadable) = (Vec::new(), Vec::new());
        while !level.is_empty() {
            let visits = parallel::map(&level, |step| self.visit(step, step.directory == start));
            for (step, visit) in std::mem::take(&mut level).into_iter().zip(visits) {
                match visit {
                    Ok(visit) => {
                        files.extend(visit.files);
                        level.extend(visit.below);
                    }
                    Err(failure) => unreadable.push((step.directory, failure)),
                }
            }
        }
        let found = files
            .iter()
            .filter(|file| paths::parent(file) != start)
            .chain(unreadable.iter().map(|(directory, _)| directory));
        let doubtful: Vec<&Path> = found
            .map(PathBuf::as_path)
            .filter(|_| self.tree.files.is_work_tree())
            .collect();
        let ignored = self.paths.ignores.ignored_by_git(start, &doubtful);
        let kept = files
            .iter()
            .filter(|file| !ignored.contains(file.as_path()));
        discovery
            .targets
            .extend(kept.map(|file| Target::at(paths::parent(file))));
        let failures = unreadable
            .iter()
            .filter(|(directory, _)| !ignored.contains(directory.as_path()));
        discovery
            .failures
            .extend(failures.map(|(_, failure)| failure.clone()));
    }

    /// Every project below a directory, for those who need more than the paths that were named.
    pub fn projects_below(&self, directory: &Path) -> Arc<[Target]> {
        self.projects_below.get(directory, || {
            let mut discovery = Discovery::default();
            self.walk(directory, &mut discovery);
            discovery.targets.sort_unstable();
            discovery.targets.dedup();
            discovery.targets.into()
        })
    }

    fn visit(&self, step: &Step, is_start: bool) -> Result<Visit, Failure> {
        let directory = &step.directory;
        let listing = Arc::new(Listing::new(
            self.tree
                .files
                .list(directory)
                .map_err(|error| self.tree.cannot_read(directory, &error))?,
        ));
        if !is_start && listing.has(ROOT_MARKER) {
            return Ok(Visit::default());
        }
        let settings = if listing.has(SETTINGS) {
            self.settings.at(directory)
        } else {
            step.settings.clone()
        };
        // A nested repository has its own rules. In a revision every file is tracked, so no rule counts.
        let is_top = listing.has(".git");
        let ignores = match listing.has(".gitignore") {
            _ if !self.tree.files.is_work_tree() => None,
            _ if is_top => self.paths.ignores.rules_in(directory),
            true => {
                self.paths
                    .ignores
                    .with_ignore_file(directory, ".gitignore", step.ignores.clone())
            }
            false => step.ignores.clone(),
        };
        let keep = |entry: &Entry, is_directory: bool| {
            let path = directory.join(&entry.name);
            let is_ignored = (step.is_ignored && !is_top)
                || ignores
                    .as_ref()
                    .is_some_and(|ignores| ignores.ignore(&path, is_directory));
            let is_excluded = settings
                .as_ref()
                .is_ok_and(|settings| settings.excludes(&path, is_directory));
            (!is_excluded && (!is_ignored || self.paths.ignores.is_tracked(&path)))
                .then_some((path, is_ignored))
        };
        let mut files = Vec::new();
        if is_worth_checking(&listing, || self.tree.is_repository_top(directory)) {
            let of_interest = listing
                .entries()
                .iter()
                .filter(|entry| is_project_file(&entry.name) || is_near_miss(&entry.name));
            files.extend(
                of_interest
                    .filter_map(|entry| keep(entry, false))
                    .map(|(path, _)| path),
            );
            self.tree.remember(directory, &listing);
            self.settings.remember(directory, &settings);
        }
        // A symlink may loop, and what it leads to inside the tree is found anyway.
        let is_entered = |entry: &&Entry| {
            entry.kind == EntryKind::Directory
                && !entry.is_symlink
                && !matches!(entry.name.as_str(), ".git" | "vcpkg_installed")
        };
        let directories = listing
            .entries()
            .iter()
            .filter(is_entered)
            .filter_map(|entry| keep(entry, true));
        let step = |(directory, is_ignored)| Step {
            directory,
            is_ignored,
            ignores: ignores.clone(),
            settings: settings.clone(),
        };
        Ok(Visit {
            files,
            below: directories.map(step).collect(),
        })
    }
}
