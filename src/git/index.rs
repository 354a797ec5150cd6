//! Reads what is about to be committed: the index, and how it differs from `HEAD`.

use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::command::try_output;
use super::work_tree::WorkTree;
use crate::support::paths;

const SUBMODULE_MODE: &str = "160000";

/// The index of a work tree. Inside a hook, it is the one that git is about to commit.
pub struct Index<'a> {
    top: &'a Path,
    /// The file of the index.
    pub file: PathBuf,
}

/// A path in the index.
pub struct IndexEntry {
    pub path: PathBuf,
    /// The commit, if the path is a submodule.
    pub submodule_commit: Option<String>,
}

/// A path that a commit adds, changes or deletes. A rename is a deletion and an addition.
pub struct Change {
    pub path: PathBuf,
    pub is_deleted: bool,
    pub is_submodule: bool,
}

impl<'a> Index<'a> {
    pub fn of(top: &'a Path) -> io::Result<Self> {
        let arguments = ["rev-parse", "--git-path", "index"];
        let usual = try_output(WorkTree { top }.command().args(arguments))?;
        let usual = paths::join(top, usual);
        let file = index_of_hook(top, &usual).unwrap_or(usual);
        Ok(Self { top, file })
    }

    fn command(&self) -> Command {
        let mut command = WorkTree { top: self.top }.command();
        command.env("GIT_INDEX_FILE", &self.file);
        command
    }

    pub fn entries(&self) -> io::Result<Vec<IndexEntry>> {
        let listing = try_output(self.command().args(["ls-files", "--stage", "-z"]))?;
        let read = |record: &str| {
            let (head, path) = record.split_once('\t')?;
            let mut words = head.split(' ');
            let is_submodule = words.next()? == SUBMODULE_MODE;
            Some(IndexEntry {
                path: paths::join(self.top, path),
                submodule_commit: words.next().filter(|_| is_submodule).map(str::to_owned),
            })
        };
        Ok(listing.split('\0').filter_map(read).collect())
    }

    /// The changes of a range such as `A...B`, or else those that are staged.
    pub fn changes(&self, range: Option<&str>) -> io::Result<Vec<Change>> {
        let mut command = self.command();
        command.args(["diff", "--raw", "-z", "--no-renames", "--no-ext-diff"]);
        command.args(["--no-relative", "--ignore-submodules=none"]);
        match range {
            Some(range) => command.args(["--end-of-options", range, "--"]),
            None => command.arg("--cached"),
        };

        let listing = try_output(&mut command)?;
        let mut records = listing.split('\0');
        let mut changes = Vec::new();
        while let (Some(head), Some(path)) = (records.next(), records.next()) {
            let mut modes = head.trim_start_matches(':').split(' ').take(2);
            changes.push(Change {
                path: paths::join(self.top, path),
                is_deleted: head.ends_with('D'),
                is_submodule: modes.any(|mode| mode == SUBMODULE_MODE),
            });
        }
        Ok(changes)
    }

    /// The files that git neither tracks nor ignores.
    pub fn untracked(&self) -> io::Result<Vec<PathBuf>> {
        let arguments = ["ls-files", "--others", "--exclude-standard", "-z"];
        let listing = try_output(self.command().args(arguments))?;
        let files = listing.split_terminator('\0');
        Ok(files.map(|file| paths::join(self.top, file)).collect())
    }
}

/// During `git commit -a`, a hook is given the index that is about to be committed. It belongs to
/// this repository if it is beside the usual one.
fn index_of_hook(top: &Path, usual_index: &Path) -> Option<PathBuf> {
    let index = paths::join(top, std::env::var_os("GIT_INDEX_FILE")?);
    let directory_of = |file: &Path| paths::parent(file).canonicalize().ok();
    (directory_of(&index) == directory_of(usual_index)).then_some(index)
}
