//! Hides the files that git does not track, so that a work tree looks like a clone of the next commit.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::interface::{Entry, EntryKind, Files};
use crate::git::Index;

/// The paths of one work tree that are shown.
#[derive(Debug)]
pub struct TrackedPaths {
    top: PathBuf,
    /// The keys of the paths that are shown with all that is below them: files, symlinks and submodules.
    leaves: HashSet<PathBuf>,
    /// The keys of the directories above those.
    directories: HashSet<PathBuf>,
    submodule_commits: HashMap<PathBuf, String>,
}

/// A path in lower case, because the index and a case-insensitive disk can disagree on letter case.
fn key(path: &Path) -> PathBuf {
    path.to_string_lossy().to_lowercase().into()
}

impl TrackedPaths {
    pub fn read(top: &Path, index: &Index<'_>) -> io::Result<Self> {
        let mut tracked = Self {
            top: key(top),
            leaves: HashSet::new(),
            directories: HashSet::new(),
            submodule_commits: HashMap::new(),
        };
        tracked.show(&top.join(".git"));
        for entry in index.entries()? {
            tracked.show(&entry.path);
            if let Some(commit) = entry.submodule_commit {
                tracked.submodule_commits.insert(entry.path, commit);
            }
        }
        Ok(tracked)
    }

    /// Shows a path and all that is below it, whether or not git tracks it.
    pub fn show(&mut self, path: &Path) {
        let path = key(path);
        for directory in path.ancestors().skip(1) {
            if self.directories.contains(directory) {
                break;
            }
            self.directories.insert(directory.to_owned());
        }
        self.leaves.insert(path);
    }

    fn shows(&self, path: &Path) -> bool {
        let path = key(path);
        !path.starts_with(&self.top) || self.directories.contains(&path) || self.is_in_leaf(&path)
    }

    fn is_in_leaf(&self, key: &Path) -> bool {
        key.ancestors().any(|above| self.leaves.contains(above))
    }
}

/// The tracked part of other files.
pub struct TrackedFiles {
    pub files: Arc<dyn Files>,
    pub tracked: Arc<TrackedPaths>,
}

impl TrackedFiles {
    /// Where a path leads, if it may go through a tracked symlink to files that are not tracked.
    fn followed<'p>(&self, path: &'p Path) -> Cow<'p, Path> {
        if self.tracked.is_in_leaf(&key(path)) {
            self.files.link_target(path).into()
        } else {
            path.into()
        }
    }

    fn shows(&self, path: &Path) -> bool {
        self.tracked.shows(path) && self.tracked.shows(&self.followed(path))
    }
}

impl Files for TrackedFiles {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if !self.shows(path) {
            return Err(io::Error::new(
                io::ErrorKind::NotFound,
                "git does not track it",
            ));
        }
        self.files.read(path)
    }

    fn kind(&self, path: &Path) -> Option<EntryKind> {
        if self.shows(path) {
            self.files.kind(path)
        } else {
            None
        }
    }

    fn list(&self, directory: &Path) -> io::Result<Vec<Entry>> {
        let mut entries = self.files.list(directory)?;
        let directory = self.followed(directory);
        entries.retain(|entry| self.tracked.shows(&directory.join(&entry.name)));
        Ok(entries)
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        self.files.canonical(path)
    }

    fn is_work_tree(&self) -> bool {
        false
    }

    fn submodule_commit(&self, directory: &Path) -> Option<String> {
        let staged = self.tracked.submodule_commits.get(directory).cloned();
        staged.or_else(|| self.files.submodule_commit(directory))
    }
}
