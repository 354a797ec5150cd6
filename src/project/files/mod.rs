//! The one interface through which projects are read: from the disk, an editor's buffers or a git revision.

mod buffers;
mod disk;
mod revision;
mod sparse;

use std::cmp::Ordering;
use std::io;
use std::path::{Path, PathBuf};

pub use buffers::Buffers;
pub use disk::Disk;
pub use revision::Revision;
pub use sparse::SparseCheckout;

use crate::git::{self, Repository, WorkTree};

pub const LARGEST_FILE: u64 = 16 << 20;

/// What a path leads to, after any symlink.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntryKind {
    File,
    Folder,
    /// A device, a pipe, or a symlink that leads nowhere.
    Other,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub name: String,
    pub kind: EntryKind,
    pub is_symlink: bool,
}

/// Every path is absolute.
pub trait Files: Send + Sync {
    /// Refuses what is no regular file, or is larger than `LARGEST_FILE`.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    fn kind(&self, path: &Path) -> Option<EntryKind>;

    fn list(&self, folder: &Path) -> io::Result<Vec<Entry>>;

    /// Equal for all the paths that lead to one place.
    fn canonical(&self, path: &Path) -> PathBuf;

    /// False for a git revision, in which every file is tracked.
    fn is_work_tree(&self) -> bool {
        true
    }

    /// The commit that a submodule has checked out, or else the one that the repository records for it.
    fn submodule_commit(&self, folder: &Path) -> Option<String> {
        let checked_out =
            || Repository::new(Some(folder.join(".git")).filter(|dot_git| dot_git.exists())?).commit("HEAD");
        let recorded = WorkTree { top: git::work_tree_of(folder.parent()?)? }.submodule_commit(folder)?;
        checked_out().or(Some(recorded))
    }
}

pub fn within_limit(bytes: Vec<u8>) -> io::Result<Vec<u8>> {
    if bytes.len() as u64 > LARGEST_FILE { Err(too_large()) } else { Ok(bytes) }
}

fn too_large() -> io::Error {
    io::Error::other("it is larger than the limit of 16 MiB")
}

fn not_regular() -> io::Error {
    io::Error::other("it is not a regular file")
}

/// A folder's entries, looked up as Windows would.
#[derive(Debug, Default)]
pub struct Listing(Vec<Entry>);

fn folded(name: &str) -> impl Iterator<Item = char> {
    name.chars().flat_map(char::to_lowercase)
}

fn compare_folded(left: &str, right: &str) -> Ordering {
    if left.is_ascii() && right.is_ascii() {
        let lower = |byte: u8| byte.to_ascii_lowercase();
        return left.bytes().map(lower).cmp(right.bytes().map(lower));
    }
    folded(left).cmp(folded(right))
}

impl Listing {
    pub fn new(mut entries: Vec<Entry>) -> Self {
        entries
            .sort_unstable_by(|left, right| compare_folded(&left.name, &right.name).then(left.name.cmp(&right.name)));
        Self(entries)
    }

    pub fn entries(&self) -> &[Entry] {
        &self.0
    }

    /// The entries but for dot-files, which are never ports.
    pub fn visible(&self) -> impl Iterator<Item = &Entry> {
        self.0.iter().filter(|entry| !entry.name.starts_with('.'))
    }

    pub fn folders(&self) -> impl Iterator<Item = &str> {
        self.visible().filter(|entry| entry.kind == EntryKind::Folder).map(|entry| entry.name.as_str())
    }

    /// The entry of that name, or else one that differs in letter case.
    pub fn find(&self, name: &str) -> Option<&Entry> {
        let first = self.0.partition_point(|entry| compare_folded(&entry.name, name).is_lt());
        let mut alike = self.0[first..].iter().take_while(|entry| compare_folded(&entry.name, name).is_eq());
        alike.clone().find(|entry| entry.name == name).or_else(|| alike.next())
    }

    pub fn has(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    pub fn find_file(&self, name: &str) -> Option<&Entry> {
        self.find(name).filter(|entry| entry.kind != EntryKind::Folder)
    }
}
