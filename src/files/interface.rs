//! What every source of files provides.

use std::io;
use std::path::{Path, PathBuf};

use crate::git::{self, WorkTree};
use crate::support::paths;

pub const LARGEST_FILE: u64 = 16 << 20;

/// What a path leads to, after any symlink.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntryKind {
    File,
    Directory,
    /// A device, a pipe, or a symlink that leads nowhere.
    Other,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub name: String,
    pub kind: EntryKind,
    pub is_symlink: bool,
}

/// A source of files, such as the disk, an editor's buffers or a git revision. All paths are absolute.
pub trait Files: Send + Sync {
    /// Reads a file. It fails if the path is not a regular file, or if the file is larger than `LARGEST_FILE`.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// Reads a file that the command line names. It is a file of this machine, whatever revision is read.
    fn read_given(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.read(path)
    }

    fn kind(&self, path: &Path) -> Option<EntryKind>;

    fn list(&self, directory: &Path) -> io::Result<Vec<Entry>>;

    /// A path that is equal for all the paths that lead to one place.
    fn canonical(&self, path: &Path) -> PathBuf;

    /// Where a path leads through symlinks, in the plain form that the project's other paths have.
    fn link_target(&self, path: &Path) -> PathBuf {
        paths::join(Path::new(""), self.canonical(path))
    }

    /// Whether untracked files are shown too. A git revision has none.
    fn is_work_tree(&self) -> bool {
        true
    }

    /// The commit that the repository records for a submodule.
    fn submodule_commit(&self, directory: &Path) -> Option<String> {
        let top = git::work_tree_of(directory.parent()?)?;
        WorkTree { top }.submodule_commit(directory)
    }
}

pub fn within_limit(bytes: Vec<u8>) -> io::Result<Vec<u8>> {
    if bytes.len() as u64 > LARGEST_FILE {
        Err(too_large())
    } else {
        Ok(bytes)
    }
}

pub fn too_large() -> io::Error {
    log::debug!("hit the limit of {LARGEST_FILE} bytes in a file");
    io::Error::new(
        io::ErrorKind::FileTooLarge,
        "it is larger than the limit of 16 MiB",
    )
}

pub fn not_regular() -> io::Error {
    io::Error::other("it is not a regular file")
}
