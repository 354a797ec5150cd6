//! Reads what is about to be committed: the index, and how it differs from a commit and from the work tree.

use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::command::{is_trusted, try_output};
use super::work_tree::WorkTree;
use crate::support::paths;

/// The index of a work tree. Inside a hook, it is the one that git is about to commit.
pub struct Index<'a> {
    top: &'a Path,
    /// The file of the index.
    pub file: PathBuf,
}

/// What git stores for a file, a symlink or a submodule.
#[derive(Clone, PartialEq, Eq)]
pub struct Content {
    pub mode: u32,
    pub id: String,
}

pub struct IndexEntry {
    /// The path from the top of the repository.
    pub path: String,
    pub content: Content,
    /// Whether git does not compare the file with the work tree, as in a sparse checkout.
    pub is_unwatched: bool,
}

/// A path that differs between an older and a newer state.
pub struct Difference {
    pub path: String,
    /// What the older state has there, if anything.
    pub older: Option<Content>,
}

impl Content {
    /// Whether it is a regular file, executable or not.
    pub fn is_file(&self) -> bool {
        self.mode & 0o170000 == 0o100000
    }

    /// Parses git's two words. The mode of an absent path is zero.
    fn parse(mode: &str, id: &str) -> Option<Self> {
        let mode = u32::from_str_radix(mode, 8)
            .ok()
            .filter(|&mode| mode != 0)?;
        Some(Self {
            mode,
            id: id.to_owned(),
        })
    }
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
        let listing = try_output(self.command().args(["ls-files", "--stage", "-v", "-z"]))?;
        let read = |record: &str| {
            let (head, path) = record.split_once('\t')?;
            let mut words = head.split(' ');
            let tag = words.next()?;
            Some(IndexEntry {
                path: path.to_owned(),
                content: Content::parse(words.next()?, words.next()?)?,
                is_unwatched: tag != "H",
            })
        };
        Ok(listing.split('\0').filter_map(read).collect())
    }

    /// How the index differs from a commit, which is the older state.
    pub fn differences_from(&self, commit: &str) -> io::Result<Vec<Difference>> {
        self.differences(
            "diff-index",
            &["--cached", "--ignore-submodules=none", commit, "--"],
        )
    }

    /// How the work tree differs from the index, which is the older state. It is `None` in a repository that git does
    /// not trust, because the comparison may run that repository's filters.
    pub fn unstaged(&self) -> io::Result<Option<Vec<Difference>>> {
        if !is_trusted(self.top) {
            return Ok(None);
        }
        self.differences("diff-files", &["--ignore-submodules=all"])
            .map(Some)
    }

    fn differences(&self, subcommand: &str, arguments: &[&str]) -> io::Result<Vec<Difference>> {
        // A file that `git add --intent-to-add` has announced is not part of the commit.
        let flags = ["--raw", "-z", "--no-renames", "--ita-invisible-in-index"];
        let listing = try_output(self.command().arg(subcommand).args(flags).args(arguments))?;

        let mut records = listing.split('\0');
        let mut differences = Vec::new();
        while let (Some(head), Some(path)) = (records.next(), records.next()) {
            if let [mode, _, id, ..] =
                head.trim_start_matches(':').split(' ').collect::<Vec<_>>()[..]
            {
                differences.push(Difference {
                    path: path.to_owned(),
                    older: Content::parse(mode, id),
                });
            }
        }
        Ok(differences)
    }
}

/// During `git commit -a`, a hook is given the index that is about to be committed. It belongs to
/// this repository if it is beside the usual one.
fn index_of_hook(top: &Path, usual_index: &Path) -> Option<PathBuf> {
    let index = paths::join(top, std::env::var_os("GIT_INDEX_FILE")?);
    let directory_of = |file: &Path| paths::parent(file).canonicalize().ok();
    (directory_of(&index) == directory_of(usual_index)).then_some(index)
}
