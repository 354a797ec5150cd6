//! Walks a directory for projects. It goes through `Files`, so that a git revision is walked like the disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file_names::{is_near_miss, is_project_file, is_worth_checking};
use super::settings::{SETTINGS, Settings, SettingsLoader};
use super::target::{Discovery, Target};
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
    rules: Rules,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Kept,
    IgnoredButTracked,
    Skipped,
}

/// What decides which entries of a directory are skipped.
#[derive(Clone)]
struct Rules {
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

#[derive(Default)]
struct Found {
    files: Vec<PathBuf>,
    /// The directories that cannot be listed.
    unreadable: Vec<(PathBuf, Failure)>,
}

struct Walked {
    /// Sorted.
    targets: Arc<[Target]>,
    failures: Vec<Failure>,
}
/// A symlink may loop, and what it leads to inside the tree is found anyway.
fn is_entered(entry: &Entry) -> bool {
    entry.kind == EntryKind::Directory
        && !entry.is_symlink
        && !matches!(entry.name.as_str(), ".git" | "vcpkg_installed")
}

pub struct DirectoryWalker {
    tree: Arc<FileTree>,
    paths: Arc<PathResolver>,
    settings: Arc<SettingsLoader>,
    walks: Memo<PathBuf, Arc<Walked>>,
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
            walks: Memo::default(),
        }
    }

    pub(super) fn walk(&self, start: &Path, discovery: &mut Discovery) {
        let Walked { targets, failures } =
            &*self.walks.get(start, || Arc::new(self.walk_once(start)));
        discovery.walked.push(start.to_owned());
        discovery.targets.extend(targets.iter().cloned());
        discovery.failures.extend(failures.iter().cloned());
    }

    /// Every project below a directory, for those who need more than the paths that were named.
    pub fn projects_below(&self, directory: &Path) -> Arc<[Target]> {
        let walked = self
            .walks
            .get(directory, || Arc::new(self.walk_once(directory)));
        Arc::clone(&walked.targets)
    }

    fn walk_once(&self, start: &Path) -> Walked {
        let Found { files, unreadable } = self.visit_all(start);

        let mut doubtful: Vec<&Path> = Vec::new();
        if self.tree.files.is_work_tree() {
            let paths = files.iter().map(PathBuf::as_path);
            doubtful.extend(paths.filter(|file| paths::parent(file) != start));
            doubtful.extend(unreadable.iter().map(|(directory, _)| directory.as_path()));
        }
        let ignored = self.paths.ignores.ignored_by_git(start, &doubtful);

        let kept = files
            .iter()
            .filter(|file| !ignored.contains(file.as_path()));
        let mut targets: Vec<Target> = kept.map(|file| Target::at(paths::parent(file))).collect();
        targets.sort_unstable();
        targets.dedup();

        let unreadable = unreadable
            .iter()
            .filter(|(directory, _)| !ignored.contains(directory.as_path()));
        Walked {
            targets: targets.into(),
            failures: unreadable.map(|(_, failure)| failure.clone()).collect(),
        }
    }

    /// Goes level by level, and visits the directories of a level in parallel.
    fn visit_all(&self, start: &Path) -> Found {
        let ignores = match start.parent() {
            Some(parent) if self.tree.files.is_work_tree() => self.paths.ignores.rules_in(parent),
            _ => None,
        };
        let rules = Rules {
            ignores,
            is_ignored: false,
            settings: self.settings.at(start),
        };
        let mut level = vec![Step {
            directory: start.to_owned(),
            rules,
        }];

        let mut found = Found::default();
        while !level.is_empty() {
            let visits = parallel::map(&level, |step| self.visit(step, start));
            for (step, visit) in std::mem::take(&mut level).into_iter().zip(visits) {
                match visit {
                    Ok(visit) => {
                        found.files.extend(visit.files);
                        level.extend(visit.below);
                    }
                    Err(failure) => found.unreadable.push((step.directory, failure)),
                }
            }
        }
        found
    }

    fn visit(&self, step: &Step, start: &Path) -> Result<Visit, Failure> {
        let directory = &step.directory;
        let entries = self.tree.files.list(directory);
        let entries = entries.map_err(|error| self.tree.cannot_read(directory, &error))?;
        let listing = Arc::new(Listing::new(entries));
        let mut visit = Visit::default();
        if directory != start && listing.has(ROOT_MARKER) {
            return Ok(visit);
        }

        let rules = self.rules_in(step, &listing);
        if is_worth_checking(&listing, || self.tree.is_repository_top(directory)) {
            for entry in listing.entries() {
                if is_project_file(&entry.name) || is_near_miss(&entry.name) {
                    let path = directory.join(&entry.name);
                    if self.verdict(&rules, &path, EntryKind::File) != Verdict::Skipped {
                        visit.files.push(path);
                    }
                }
            }
            self.tree.remember(directory, &listing);
            self.settings.remember(directory, &rules.settings);
        }

        for entry in listing.entries().iter().filter(|entry| is_entered(entry)) {
            let path = directory.join(&entry.name);
            let verdict = self.verdict(&rules, &path, EntryKind::Directory);
            if verdict != Verdict::Skipped {
                let rules = Rules {
                    is_ignored: verdict == Verdict::IgnoredButTracked,
                    ..rules.clone()
                };
                visit.below.push(Step {
                    directory: path,
                    rules,
                });
            }
        }
        Ok(visit)
    }

    /// Adds a directory's own settings and ignore file to the rules that it inherits.
    fn rules_in(&self, Step { directory, rules }: &Step, listing: &Listing) -> Rules {
        let settings = if listing.has(SETTINGS) {
            self.settings.at(directory)
        } else {
            rules.settings.clone()
        };

        // A nested repository has its own rules. In a revision every file is tracked, so no rule
        // counts.
        let is_top = listing.has(".git");
        let ignores = if !self.tree.files.is_work_tree() {
            None
        } else if is_top {
            self.paths.ignores.rules_in(directory)
        } else if listing.has(".gitignore") {
            self.paths
                .ignores
                .with_ignore_file(directory, ".gitignore", rules.ignores.clone())
        } else {
            rules.ignores.clone()
        };
        Rules {
            ignores,
            is_ignored: rules.is_ignored && !is_top,
            settings,
        }
    }

    fn verdict(&self, rules: &Rules, path: &Path, kind: EntryKind) -> Verdict {
        let is_directory = kind == EntryKind::Directory;
        if let Ok(settings) = &rules.settings
            && settings.excludes(path, is_directory)
        {
            return Verdict::Skipped;
        }

        let is_ignored = rules.is_ignored
            || rules
                .ignores
                .as_ref()
                .is_some_and(|ignores| ignores.ignore(path, is_directory));
        if !is_ignored {
            Verdict::Kept
        } else if self.paths.ignores.is_tracked(path) {
            Verdict::IgnoredButTracked
        } else {
            Verdict::Skipped
        }
    }
}
