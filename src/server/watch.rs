//! Notices changes on the disk. Not every editor watches files, and none reports a new directory or a `git pull`.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};
use std::{fs, io};

use crate::files::{Buffers, Disk, Entry, EntryKind, Files};
use crate::registry::Observer;
use crate::support::limit::Limit;
use crate::support::memo::lock;

/// How often the disk is looked at.
pub const POLL: Duration = Duration::from_secs(2);

/// The limits on what is watched, because all of it is looked at every few seconds. Directories have the lower one, so
/// that the walk of a huge repository leaves room for the files.
const MOST_DIRECTORIES: Limit = Limit::new(10_000, "watched directories");
const MOST_PATHS: Limit = Limit::new(20_000, "watched paths");
const MOST_BRANCH_DIRECTORIES: usize = 100;

/// Two changes within this time can give a file the same time stamp.
const CLOCK_TICK: Duration = Duration::from_millis(30);

/// What a commit, a checkout or a fetch changes in a git directory.
const GIT_FILES: [&str; 10] = [
    "HEAD",
    "index",
    "logs/HEAD",
    "FETCH_HEAD",
    "packed-refs",
    "shallow",
    "refs/fetched",
    "refs/heads",
    "refs/tags",
    "reftable",
];

#[derive(Clone, PartialEq, Eq)]
enum Stamp {
    Absent,
    Present {
        modified: SystemTime,
        size: u64,
    },
    /// The path changed just before it was read, so its time stamp cannot rule out a second change.
    Unsettled,
}

/// The paths that were read, each as it was just before.
#[derive(Default)]
pub struct Watch {
    stamps: Mutex<HashMap<PathBuf, Stamp>>,
    is_over_limit: AtomicBool,
}

impl Stamp {
    fn of(path: &Path) -> Self {
        let read = |metadata: fs::Metadata| Ok((metadata.modified()?, metadata.len()));
        match fs::metadata(path).and_then(read) {
            Ok((modified, _)) if modified.elapsed().is_ok_and(|age| age < CLOCK_TICK) => {
                Self::Unsettled
            }
            Ok((modified, size)) => Self::Present { modified, size },
            Err(_) => Self::Absent,
        }
    }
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
    fn add(&self, path: &Path, limit: Limit) {
        let mut stamps = lock(&self.stamps);
        if stamps.contains_key(path) {
            return;
        }
        if limit.has_room(stamps.len()) {
            stamps.insert(path.to_owned(), Stamp::of(path));
        } else {
            self.is_over_limit.store(true, Ordering::Relaxed);
        }
    }

    /// Whether some path was read that is not watched.
    pub fn is_over_limit(&self) -> bool {
        self.is_over_limit.load(Ordering::Relaxed)
    }

    pub fn has_changed(&self) -> bool {
        let has_changed =
            |(path, old): (&PathBuf, &Stamp)| *old == Stamp::Unsettled || Stamp::of(path) != *old;
        lock(&self.stamps).iter().any(has_changed)
    }
}

impl Observer for Watch {
    fn add_repository(&self, directory: &Path) {
        let git_directory = git_directory(directory);
        if lock(&self.stamps).contains_key(&git_directory.join(GIT_FILES[0])) {
            return;
        }
        for name in GIT_FILES {
            self.add(&git_directory.join(name), MOST_PATHS);
        }

        // A branch such as `release/1.x` is a file in a directory of its own.
        let mut pending = vec![
            git_directory.join("refs/heads"),
            git_directory.join("refs/tags"),
        ];
        for _ in 0..MOST_BRANCH_DIRECTORIES {
            let Some(branches) = pending.pop() else { break };
            self.add(&branches, MOST_DIRECTORIES);
            let entries = Disk.list(&branches).unwrap_or_default().into_iter();
            pending.extend(
                entries
                    .filter(|entry| entry.kind == EntryKind::Directory)
                    .map(|entry| branches.join(entry.name)),
            );
        }
    }

    fn add_file(&self, path: &Path) {
        self.add(path, MOST_DIRECTORIES);
    }
}

/// The editor's buffers over the disk. It adds every path that it reads to a watch.
pub struct WatchedFiles {
    buffers: Mutex<Arc<Buffers>>,
    read_buffers: Mutex<HashSet<PathBuf>>,
    watch: Arc<Watch>,
}

impl WatchedFiles {
    pub fn new(buffers: &Arc<Buffers>, watch: &Arc<Watch>) -> Arc<Self> {
        Arc::new(Self {
            buffers: Mutex::new(Arc::clone(buffers)),
            read_buffers: Mutex::default(),
            watch: Arc::clone(watch),
        })
    }

    pub fn set_buffers(&self, buffers: &Arc<Buffers>) {
        *lock(&self.buffers) = Arc::clone(buffers);
    }

    pub fn has_read_buffer(&self, path: &Path) -> bool {
        lock(&self.read_buffers).contains(path)
    }

    fn buffers(&self) -> Arc<Buffers> {
        Arc::clone(&lock(&self.buffers))
    }
}

impl Files for WatchedFiles {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if self.buffers().0.contains_key(path) {
            lock(&self.read_buffers).insert(path.to_owned());
        }
        self.watch.add(path, MOST_PATHS);
        self.buffers().read(path)
    }

    fn kind(&self, path: &Path) -> Option<EntryKind> {
        // git writes into its directory all the time, and only whether that exists matters here.
        if !path.ends_with(".git") {
            self.watch.add(path, MOST_PATHS);
        }
        self.buffers().kind(path)
    }

    fn list(&self, directory: &Path) -> io::Result<Vec<Entry>> {
        self.watch.add(directory, MOST_DIRECTORIES);
        self.buffers().list(directory)
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        Disk.canonical(path)
    }

    fn submodule_commit(&self, directory: &Path) -> Option<String> {
        self.watch.add_repository(directory);
        Disk.submodule_commit(directory)
    }
}
