//! `check --staged`, which judges the next commit. pre-commit has put unstaged changes aside, so the files are read
//! from the work tree, where `--fix` can change them. The untracked ones are hidden, as they would be in a clone.

use std::env;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::build::file_kinds::has_extension;
use crate::check::{Checker, Options, Report};
use crate::files::file_tree::FileTree;
use crate::files::{CommitFiles, Disk, TrackedPaths};
use crate::finding::Failure;
use crate::git::{self, Change, Index, Repository};
use crate::project::discover::PortSearch;
use crate::project::overlay_loader::OverlayOptions;
use crate::project::target::{Discovery, Target};
use crate::support::prose::list;
use crate::support::{inert, paths};

/// The next commit of one repository.
pub struct Commit {
    top: PathBuf,
    /// The files and submodules that are added or changed.
    changed: Vec<PathBuf>,
    deleted: Vec<PathBuf>,
    /// The paths that are checked as they would be without `--staged`.
    named: Vec<PathBuf>,
}

fn cannot_read(error: io::Error) -> Failure {
    Failure::new(format!("cannot read the staged changes: {error}"))
}

impl Commit {
    /// Reads what is staged, and hides the untracked files in `options`. `paths` are the files that the hook was given.
    pub fn read(paths: &[PathBuf], options: &mut Options) -> Result<Self, Failure> {
        let directory = &options.current_directory;
        let top = git::work_tree_of(directory).ok_or_else(|| {
            Failure::new("not a git repository")
                .help("`--staged` checks the next commit: run it inside a clone")
        })?;
        let index = Index::of(top).map_err(cannot_read)?;
        let changes = index
            .changes(range_of_pre_commit().as_deref())
            .map_err(cannot_read)?;
        let commit = Self::new(top, paths, changes);

        let mut tracked = TrackedPaths::read(top, &index).map_err(cannot_read)?;
        let OverlayOptions {
            flags, environment, ..
        } = &options.overlays;
        let given = [flags, environment]
            .into_iter()
            .flat_map(|given| given.ports.iter().chain(&given.triplets));
        for overlay in given {
            tracked.show(&paths::join(directory, overlay));
        }
        for file in paths.iter().filter(|path| path.is_file()) {
            tracked.show(file);
        }
        options.tracked = Some(Arc::new(tracked));
        Ok(commit)
    }

    fn new(top: &Path, paths: &[PathBuf], changes: Vec<Change>) -> Self {
        let mut commit = Self {
            top: top.to_owned(),
            changed: Vec::new(),
            deleted: Vec::new(),
            named: Vec::new(),
        };
        let hook = Hook::of(top);
        if hook == Hook::WithoutFiles && paths.is_empty() {
            commit.named.push(top.to_owned());
        }

        let submodules = FileTree::new(Arc::new(Disk), top.to_owned()).submodules(top);
        for path in paths {
            let is_chosen =
                hook == Hook::WithOwnPattern && has_extension(paths::name(path), &["json"]);
            if is_chosen || (path.is_dir() && !path.is_symlink() && !submodules.contains_key(path))
            {
                commit.named.push(path.clone());
            } else {
                commit.changed.push(path.clone());
            }
        }

        // pre-commit names the other changes itself, except those that its `exclude` matches.
        for change in changes {
            if change.is_deleted {
                commit.deleted.push(change.path);
            } else if change.is_submodule || hook == Hook::Plain {
                commit.changed.push(change.path);
            }
        }
        commit
    }

    /// The projects that the commit affects.
    pub fn projects(&self, checker: &Checker) -> Discovery {
        let mut discovery = checker.finder.find(&self.named, PortSearch::Repository);
        let affected = checker
            .finder
            .find_affected(&[&self.changed[..], &self.deleted].concat());
        discovery.failures.extend(affected.failures);
        discovery.targets.extend(affected.targets);

        // Only the last commit shows who has used a file that is gone now.
        if !self.deleted.is_empty() {
            let before = self
                .last_commit(checker)
                .finder
                .find_affected(&self.deleted);
            let exists = |target: &Target| {
                target.file.is_none() && checker.loader.has_project_file(&target.directory)
            };
            discovery
                .targets
                .extend(before.targets.into_iter().filter(exists));
        }
        discovery.targets.sort_unstable();
        discovery.targets.dedup();
        discovery
    }

    fn last_commit(&self, checker: &Checker) -> Checker {
        let repository = Arc::new(Repository::new(self.top.join(".git")));
        let revision = pre_commit_variable("FROM_REF").unwrap_or_else(|| "HEAD".to_owned());
        let commit = repository.commit(&revision).unwrap_or(revision);
        let files = CommitFiles::new(self.top.clone(), repository, commit, None);
        Checker::new(
            Arc::new(files),
            Options {
                tracked: None,
                ..checker.options.clone()
            },
            None,
        )
    }

    /// Names the untracked files that a checked project would read, because their author takes them for present.
    pub fn write_untracked(
        &self,
        checker: &Checker,
        report: &Report,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let mut untracked = Index::of(&self.top)
            .and_then(|index| index.untracked())
            .unwrap_or_default();
        let options = Options {
            tracked: None,
            ..checker.options.clone()
        };
        let on_disk = Checker::new(Arc::new(Disk), options, None);
        // That file is for one developer, and is not meant to be committed.
        untracked.retain(|file| paths::name(file) != "CMakeUserPresets.json");
        untracked.retain(|file| {
            let mut projects = report
                .coverage
                .iter()
                .map(|project| Target::at(&project.directory));
            projects.any(|project| on_disk.loader.depends_on(&project, file))
        });
        if untracked.is_empty() {
            return Ok(());
        }

        let names = untracked
            .iter()
            .map(|file| paths::relative(file, &checker.tree.current_directory));
        let line = format!(
            "The commit lacks {}, which git does not track. Run `git add` if the project needs them.",
            list(names, "and")
        );
        writeln!(out, "{}", inert::line(&line))
    }
}

/// How the program was started.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Hook {
    /// The check is run by hand, or by a script in `.git/hooks`.
    Plain,
    /// pre-commit runs the check, and passes every changed file that still exists.
    PreCommit,
    /// pre-commit runs it with `files` in the user's configuration, so a JSON file that it passes is meant to be
    /// checked.
    WithOwnPattern,
    /// pre-commit runs it with `pass_filenames: false` in the user's configuration, which asks for every project.
    WithoutFiles,
}

impl Hook {
    /// The arguments do not show what the user's configuration overrides, so that file is searched.
    fn of(top: &Path) -> Self {
        if env::var_os("PRE_COMMIT").is_none() {
            return Self::Plain;
        }

        let text = std::fs::read_to_string(top.join(".pre-commit-config.yaml")).unwrap_or_default();
        let mut is_ours = false;
        let mut hook = Self::PreCommit;
        for line in text.lines() {
            let line = line
                .trim_start_matches([' ', '-'])
                .split(" #")
                .next()
                .unwrap_or_default();
            let Some((key, value)) = line.split_once(':') else {
                continue;
            };
            match (key, value.trim().trim_matches(['"', '\''])) {
                ("id" | "repo", name) => {
                    is_ours = matches!(name, "vcpkg-lint" | "vcpkg-lint-system")
                }
                ("pass_filenames", "false" | "False" | "no") if is_ours => {
                    return Self::WithoutFiles;
                }
                ("files", pattern) if is_ours && pattern.contains("json") => {
                    hook = Self::WithOwnPattern
                }
                _ => {}
            }
        }
        hook
    }
}

fn pre_commit_variable(name: &str) -> Option<String> {
    env::var(format!("PRE_COMMIT_{name}"))
        .ok()
        .filter(|value| !value.is_empty())
}

/// The commits that pre-commit checks before a push, or with `--from-ref` and `--to-ref`.
fn range_of_pre_commit() -> Option<String> {
    Some(format!(
        "{}...{}",
        pre_commit_variable("FROM_REF")?,
        pre_commit_variable("TO_REF")?
    ))
}
