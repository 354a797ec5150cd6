//! The one walk through a directory, which finds the projects and makes the inventory for every other search.
//! It goes through `Files`, so that a git revision is walked like the disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file_names::{is_near_miss, is_project_file, is_worth_checking};
use super::settings::{SETTINGS, Settings, SettingsLoader};
use super::target::{Discovery, Target};
use crate::build::CMAKE_LISTS;
use crate::build::file_kinds::{has_extension, is_cmake_source, is_msbuild_file, is_script};
use crate::files::file_tree::FileTree;
use crate::files::ignore_file::IgnoreFile;
use crate::files::inventory::{Inventory, InventoryDirectory};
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
    /// The directory is a build directory of CMake, or lies in one.
    is_generated: bool,
    settings: Result<Arc<Settings>, Failure>,
}

#[derive(Default)]
struct Visit {
    /// The files that make the directory worth checking.
    project_files: Vec<PathBuf>,
    found: Option<InventoryDirectory>,
    below: Vec<Step>,
}

#[derive(Default)]
struct Walked {
    project_files: Vec<PathBuf>,
    /// The directories that cannot be listed.
    unreadable: Vec<(PathBuf, Failure)>,
    inventory: Arc<Inventory>,
}

struct Projects {
    /// The projects, sorted.
    targets: Arc<[Target]>,
    failures: Vec<Failure>,
}
/// Whether the walk descends into an entry. Symlinks are skipped, because they may loop and a target inside the tree is
/// found anyway.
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
    projects: Memo<PathBuf, Arc<Projects>>,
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
            projects: Memo::default(),
        }
    }

    pub(super) fn walk(&self, start: &Path, discovery: &mut Discovery) {
        let Projects { targets, failures } = &*self.projects(start);
        discovery.walked.push(start.to_owned());
        discovery.targets.extend(targets.iter().cloned());
        discovery.failures.extend(failures.iter().cloned());
    }

    /// Every project below a directory, for those who need more than the paths that were named.
    pub fn projects_below(&self, directory: &Path) -> Arc<[Target]> {
        Arc::clone(&self.projects(directory).targets)
    }

    pub fn inventory(&self, start: &Path) -> Arc<Inventory> {
        Arc::clone(&self.walked(start).inventory)
    }

    fn walked(&self, start: &Path) -> Arc<Walked> {
        self.walks.get(start, || Arc::new(self.visit_all(start)))
    }

    fn projects(&self, start: &Path) -> Arc<Projects> {
        self.projects
            .get(start, || Arc::new(self.find_projects(start)))
    }

    /// The projects that the walk found below `start`. The walk applies only the repository's ignore files, so git is
    /// asked here about other rules, such as the user's global ones.
    fn find_projects(&self, start: &Path) -> Projects {
        let Walked {
            project_files: files,
            unreadable,
            ..
        } = &*self.walked(start);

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
        Projects {
            targets: targets.into(),
            failures: unreadable.map(|(_, failure)| failure.clone()).collect(),
        }
    }

    /// Goes level by level, and visits the directories of a level in parallel.
    fn visit_all(&self, start: &Path) -> Walked {
        let ignores = match start.parent() {
            Some(parent) if self.tree.files.is_work_tree() => self.paths.ignores.rules_in(parent),
            _ => None,
        };
        let rules = Rules {
            ignores,
            is_ignored: false,
            is_generated: false,
            settings: self.settings.at(start),
        };
        let mut level = vec![Step {
            directory: start.to_owned(),
            rules,
        }];

        let mut found = Walked::default();
        let mut directories = Vec::new();
        while !level.is_empty() {
            let visits = parallel::map(&level, |step| self.visit(step, start));
            for (step, visit) in std::mem::take(&mut level).into_iter().zip(visits) {
                match visit {
                    Ok(visit) => {
                        found.project_files.extend(visit.project_files);
                        directories.extend(visit.found);
                        level.extend(visit.below);
                    }
                    Err(failure) => found.unreadable.push((step.directory, failure)),
                }
            }
        }
        Walked {
            inventory: Arc::new(Inventory::new(directories)),
            ..found
        }
    }

    fn visit(&self, step: &Step, start: &Path) -> Result<Visit, Failure> {
        let directory = &step.directory;
        let entries = self.tree.files.list(directory);
        let entries = entries.map_err(|error| self.tree.cannot_read(directory, &error))?;
        let listing = Arc::new(Listing::new(entries));
        let mut visit = Visit::default();
        if directory != start && listing.has(ROOT_MARKER) {
            log::debug!("skipping {}, which is a vcpkg root", directory.display());
            return Ok(visit);
        }

        let mut rules = self.rules_in(step, &listing);
        rules.is_generated |=
            directory != start && listing.has("CMakeCache.txt") && !listing.has(CMAKE_LISTS);

        let files = self.files_in(directory, &listing, &rules);
        if is_worth_checking(&listing, || self.tree.is_repository_top(directory)) {
            let names = files
                .iter()
                .filter(|name| is_project_file(name) || is_near_miss(name));
            visit
                .project_files
                .extend(names.map(|name| directory.join(name)));
            self.tree.remember(directory, &listing);
            self.settings.remember(directory, &rules.settings);
        }

        if !files.is_empty() {
            visit.found = Some(InventoryDirectory {
                path: directory.clone(),
                files,
                is_generated: rules.is_generated,
            });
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

    /// The names of the files that some search looks for.
    fn files_in(&self, directory: &Path, listing: &Listing, rules: &Rules) -> Vec<String> {
        let mut names = Vec::new();
        for Entry { name, .. } in listing.entries() {
            // Matching a file against every ignore rule is slow, so it is done only where it decides what is checked.
            let is_kept = if is_project_file(name) || is_near_miss(name) || is_msbuild_file(name) {
                self.verdict(rules, &directory.join(name), EntryKind::File) != Verdict::Skipped
            } else if is_script(name) || is_cmake_source(name) || has_extension(name, &["cmake"]) {
                !rules
                    .settings
                    .as_ref()
                    .is_ok_and(|settings| settings.excludes(&directory.join(name), false))
            } else {
                false
            };
            if is_kept {
                names.push(name.clone());
            }
        }
        names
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
            is_generated: rules.is_generated,
            settings,
        }
    }

    fn verdict(&self, rules: &Rules, path: &Path, kind: EntryKind) -> Verdict {
        let is_directory = kind == EntryKind::Directory;
        if let Ok(settings) = &rules.settings
            && settings.excludes(path, is_directory)
        {
            log::debug!("skipping {}, which the settings exclude", path.display());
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
            log::debug!("skipping {}, which git ignores", path.display());
            Verdict::Skipped
        }
    }
}
