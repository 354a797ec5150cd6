//! Computes the tree ids of uncommitted files. git gets a copy of the index and a temporary object directory, so
//! nothing in the repository changes.

use std::collections::{BTreeSet, HashSet};
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

use super::batch::{self, Object};
use super::command::{self, Logged, output, try_output};
use super::index::Index;
use super::work_tree::WorkTree;
use crate::finding::Failure;
use crate::support::{interrupt, paths};

pub struct Scratch {
    top: PathBuf,
    directory: TempDir,
    /// The clean filters that must not run, because git does not trust the repository that names their programs.
    disabled_filters: Vec<String>,
}

impl Scratch {
    pub fn new(top: &Path) -> Result<Self, Failure> {
        let arguments = ["rev-parse", "--git-path", "objects"];
        let objects = try_output(WorkTree { top }.command().args(arguments));
        let objects = paths::join(top, objects.map_err(|error| cannot_read(&error))?);
        let index = Index::of(top).map_err(|error| cannot_read(&error))?;

        let directory = temporary_copy(&objects, &index.file)
            .map_err(|error| Failure::of_temporary_directory(&error))?;
        let disabled_filters = if command::is_trusted(top) {
            Vec::new()
        } else {
            filter_names(top)
        };
        Ok(Self {
            top: top.to_owned(),
            directory,
            disabled_filters,
        })
    }

    fn command(&self) -> Command {
        let mut command = WorkTree { top: &self.top }.command();
        command
            .env("GIT_INDEX_FILE", self.directory.path().join("index"))
            .env(
                "GIT_OBJECT_DIRECTORY",
                self.directory.path().join("objects"),
            );
        let no_hooks = format!(
            "core.hooksPath={}",
            self.directory.path().join("no-hooks").display()
        );
        command.args([
            "-c",
            "core.splitIndex=false",
            "-c",
            "core.safecrlf=false",
            "-c",
            &no_hooks,
            "--literal-pathspecs",
        ]);
        disable_filters(&mut command, &self.disabled_filters);
        command
    }

    pub fn output(&self, arguments: &[&str]) -> Option<String> {
        output(self.command().args(arguments))
    }

    fn run(&self, arguments: &[&str]) -> Result<String, Failure> {
        try_output(self.command().args(arguments)).map_err(|error| cannot_read(&error))
    }

    /// The tree of the index. It fails during a merge with conflicts.
    pub fn write_tree(&self) -> Result<String, Failure> {
        self.run(&["write-tree", "--missing-ok"])
    }

    /// Adds the files below a directory to the copy of the index.
    pub fn add_all(&self, directory: &str) -> Result<(), Failure> {
        self.run(&["add", "--all", "--", directory]).map(drop)
    }

    /// Brings the tracked files below a directory up to date in the copy of the index.
    pub fn update_tracked(&self, directory: &str) -> Result<(), Failure> {
        // git fails on a path that matches no tracked file.
        if self.run(&["ls-files", "--", directory])?.is_empty() {
            return Ok(());
        }
        self.run(&["add", "--update", "--", directory]).map(drop)
    }

    /// The files below these paths that git neither tracks nor ignores.
    pub fn untracked(&self, paths: &[&str]) -> Vec<String> {
        let mut arguments = vec!["ls-files", "--others", "--exclude-standard", "-z", "--"];
        arguments.extend(paths);

        self.output(&arguments)
            .unwrap_or_default()
            .split_terminator('\0')
            .map(str::to_owned)
            .collect()
    }

    /// Each directory of a tree, as its path and id.
    pub fn directories(&self, tree: &str) -> Vec<(String, String)> {
        let listing = self
            .output(&["ls-tree", "-r", "-d", "-z", tree])
            .unwrap_or_default();
        let read = |record: &str| {
            let (head, path) = record.split_once('\t')?;
            Some((
                path.to_owned(),
                head.strip_prefix("040000 tree ")?.to_owned(),
            ))
        };
        listing.split('\0').filter_map(read).collect()
    }

    /// The wanted trees that are not in the history of these commits. It stops as soon as all are found.
    pub fn not_in_history(
        &self,
        commits: &[String],
        mut wanted: HashSet<String>,
    ) -> Option<HashSet<String>> {
        if wanted.is_empty() || commits.is_empty() {
            return Some(wanted);
        }

        let mut command = self.command();
        command.args([
            "rev-list",
            "--objects",
            "--no-object-names",
            "--in-commit-order",
            "--filter=blob:none",
        ]);
        let mut child = command
            .args(commits)
            .arg("--")
            .stdout(Stdio::piped())
            .logged()
            .spawn()
            .ok()?;

        let ids = BufReader::new(child.stdout.take()?).lines();
        for id in ids.map_while(Result::ok) {
            if wanted.remove(&id) && wanted.is_empty() {
                let _ = child.kill();
                break;
            }
        }

        let has_succeeded = child.wait().is_ok_and(|status| status.success());
        (has_succeeded || wanted.is_empty()).then_some(wanted)
    }

    /// Calls `receive` with each name's index and object, in order. After an error the rest are not read.
    pub fn read_all(
        &self,
        names: &[&str],
        receive: impl FnMut(usize, Option<Object>),
    ) -> io::Result<()> {
        batch::read_all(self.command(), names, receive)
    }
}

/// The failure for a git command that did not work in a registry's repository.
fn cannot_read(error: &io::Error) -> Failure {
    Failure::new(format!(
        "cannot read the registry's git repository: {error}"
    ))
}

/// A directory with a copy of the index, and an empty object directory that borrows from `objects`.
fn temporary_copy(objects: &Path, index: &Path) -> io::Result<TempDir> {
    let directory = interrupt::temporary_directory(&std::env::temp_dir(), "vcpkg-lint-")?;
    fs::create_dir_all(directory.path().join("objects/info"))?;
    let alternates = directory.path().join("objects/info/alternates");
    fs::write(alternates, format!("{}\n", paths::with_slashes(objects)))?;

    if let Ok(metadata) = fs::metadata(index) {
        let mut copy = File::create(directory.path().join("index"))?;
        io::copy(&mut File::open(index)?, &mut copy)?;
        // git rereads a file that is as new as the index, because it may have changed within the same instant.
        copy.set_modified(metadata.modified()?)?;
    }
    Ok(directory)
}

/// The names of the filters in git's configuration, such as `filter.lfs`.
fn filter_names(top: &Path) -> Vec<String> {
    let keys = output(WorkTree { top }.command().args([
        "config",
        "-z",
        "--name-only",
        "--get-regexp",
        r"^filter\.",
    ]));
    let keys = keys.unwrap_or_default();
    let names: BTreeSet<&str> = keys
        .split('\0')
        .filter_map(|key| Some(key.rsplit_once('.')?.0))
        .collect();
    names.into_iter().map(str::to_owned).collect()
}

/// The settings go through the environment, because `-c` cannot take a name that has `=` in it.
fn disable_filters(command: &mut Command, filters: &[String]) {
    if filters.is_empty() {
        return;
    }

    let mut count: usize = std::env::var("GIT_CONFIG_COUNT")
        .ok()
        .and_then(|count| count.parse().ok())
        .unwrap_or(0);
    for filter in filters {
        for (key, value) in [("clean", ""), ("process", ""), ("required", "false")] {
            command.env(format!("GIT_CONFIG_KEY_{count}"), format!("{filter}.{key}"));
            command.env(format!("GIT_CONFIG_VALUE_{count}"), value);
            count += 1;
        }
    }
    command.env("GIT_CONFIG_COUNT", count.to_string());
}
