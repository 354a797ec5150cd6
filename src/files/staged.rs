//! Shows a state of the repository as a clone of it would be, without checking it out.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::commit::CommitFiles;
use super::disk::Disk;
use super::interface::{Entry, EntryKind, Files};
use crate::support::memo::lock;

/// The files of the index, or of a commit that is close to it.
pub struct StagedFiles {
    stored: CommitFiles,
    /// The files that the work tree has unchanged. They are read there, after git's filters and line-end conversion.
    on_disk: HashSet<PathBuf>,
    /// The paths that the user named and git does not track. They and everything below them are read from the disk.
    of_machine: Vec<PathBuf>,
    /// The files that were asked for, and that a partial clone has not fetched.
    unfetched: Mutex<Vec<PathBuf>>,
}

impl StagedFiles {
    /// `given` are the paths that the user names. Those that git does not track are read from the disk.
    pub fn new(stored: CommitFiles, on_disk: HashSet<PathBuf>, given: &[PathBuf]) -> Arc<Self> {
        let untracked = given.iter().filter(|path| stored.kind(path).is_none());
        Arc::new(Self {
            of_machine: untracked.cloned().collect(),
            stored,
            on_disk,
            unfetched: Mutex::default(),
        })
    }

    /// Whether the work tree has this file as it is here.
    pub fn is_on_disk(&self, path: &Path) -> bool {
        self.on_disk.contains(path)
    }

    pub fn unfetched(&self) -> Vec<PathBuf> {
        lock(&self.unfetched).clone()
    }

    fn source_of(&self, path: &Path) -> &dyn Files {
        if self.of_machine.iter().any(|given| path.starts_with(given)) {
            &Disk
        } else {
            &self.stored
        }
    }
}

impl Files for StagedFiles {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if self.is_on_disk(path) {
            return Disk.read(path);
        }

        let bytes = self.source_of(path).read(path);
        if bytes.is_err()
            && self.stored.lacks_objects()
            && self.stored.kind(path) == Some(EntryKind::File)
        {
            lock(&self.unfetched).push(path.to_owned());
        }
        bytes
    }

    /// A commit can make its own policy stricter, so a tracked file is read as the commit has it.
    fn read_given(&self, path: &Path) -> io::Result<Vec<u8>> {
        if self.stored.kind(path).is_some() {
            self.read(path)
        } else {
            Disk.read(path)
        }
    }

    fn kind(&self, path: &Path) -> Option<EntryKind> {
        self.source_of(path).kind(path)
    }

    fn list(&self, directory: &Path) -> io::Result<Vec<Entry>> {
        self.source_of(directory).list(directory)
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        self.source_of(path).canonical(path)
    }

    fn is_work_tree(&self) -> bool {
        false
    }

    fn submodule_commit(&self, directory: &Path) -> Option<String> {
        self.stored.submodule_commit(directory)
    }
}
