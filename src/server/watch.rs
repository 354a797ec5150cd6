//! Notices changes on the disk. Not every editor watches files, and none reports a new directory or a `git pull`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;
use std::{fs, io};

use crate::files::{Buffers, Entry, EntryKind, Files};
use crate::support::memo::lock;

/// They are all looked at every few seconds.
const MOST_PATHS: usize = 10_000;

/// What a commit, a checkout or a fetch changes in a git directory.
const GIT_FILES: [&str; 9] = [
    "HEAD",
    "index",
    "logs/HEAD",
    "FETCH_HEAD",
    "packed-refs",
    "shallow",
    "refs/fetched",
    "refs/heads",
    "refs/tags",
];

#[derive(Clone, PartialEq, Eq)]
struct Stamp {
    modified: SystemTime,
    size: u64,
}

/// The paths that were read, each as it was just before.
#[derive(Default)]
pub struct Watch(Mutex<HashMap<PathBuf, Option<Stamp>>>);

fn stamp(path: &Path) -> Option<Stamp> {
    let metadata = fs::metadata(path).ok()?;
    Some(Stamp {
        modified: metadata.modified().ok()?,
        size: metadata.len(),
    })
}

fn git_directory(repository: &Path) -> PathBuf {
    let dot_git = repository.join(".git");
    if let Ok(text) = fs::read_to_string(&dot_git)
        && let Some(linked) = text.strip_prefix("gitdir:")
    {
        return repository.join(linked.trim());
    }

    if dot_git.exists() {
        dot_git
    } else {
        repository.to_owned()
    }
}

impl Watch {
    pub fn add(&self, path: &Path) {
        let mut paths = lock(&self.0);
        if paths.len() < MOST_PATHS && !paths.contains_key(path) {
            paths.insert(path.to_owned(), stamp(path));
        }
    }

    /// The directory may be a work tree, a bare repository, or not exist yet.
    pub fn add_repository(&self, directory: &Path) {
        let git_directory = git_directory(directory);
        for name in GIT_FILES {
            self.add(&git_directory.join(name));
        }
    }

    pub fn has_changed(&self) -> bool {
        let paths = lock(&self.0).clone();
        paths.iter().any(|(path, old)| stamp(path) != *old)
    }
}

/// Adds every path that it reads to a watch.
pub struct WatchedFiles {
    pub files: Buffers,
    pub watch: Arc<Watch>,
}

impl Files for WatchedFiles {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.watch.add(path);
        self.files.read(path)
    }

    fn kind(&self, path: &Path) -> Option<EntryKind> {
        // git writes into its directory all the time, and only whether that exists matters here.
        if !path.ends_with(".git") {
            self.watch.add(path);
        }
        self.files.kind(path)
    }

    fn list(&self, directory: &Path) -> io::Result<Vec<Entry>> {
        self.watch.add(directory);
        self.files.list(directory)
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        self.files.canonical(path)
    }
}
