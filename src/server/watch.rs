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

type Stamp = Option<(SystemTime, u64)>;

/// The paths that were read, each as it was just before.
#[derive(Default)]
pub struct Watch(Mutex<HashMap<PathBuf, Stamp>>);

fn stamp(path: &Path) -> Stamp {
    let metadata = fs::metadata(path).ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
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
        let dot_git = directory.join(".git");
        let linked = fs::read_to_string(&dot_git)
            .ok()
            .and_then(|text| Some(directory.join(text.strip_prefix("gitdir:")?.trim())));
        let git_dir = linked.unwrap_or_else(|| {
            if dot_git.exists() {
                dot_git
            } else {
                directory.to_owned()
            }
        });
        GIT_FILES
            .iter()
            .for_each(|name| self.add(&git_dir.join(name)));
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
