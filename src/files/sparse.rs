//! Fills the gaps of a sparse checkout.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::interface::{Entry, EntryKind, Files};

/// A work tree, with the files that a sparse checkout leaves out taken from `HEAD`.
pub struct SparseCheckout {
    checked_out: Arc<dyn Files>,
    head: Arc<dyn Files>,
    /// The files that are left out, and the directories above them.
    left_out: HashSet<PathBuf>,
}

impl SparseCheckout {
    pub fn new(checked_out: Arc<dyn Files>, head: Arc<dyn Files>, files: &[PathBuf]) -> Self {
        Self {
            checked_out,
            head,
            left_out: files
                .iter()
                .flat_map(|file| file.ancestors())
                .map(Path::to_owned)
                .collect(),
        }
    }

    fn source_of(&self, path: &Path) -> &dyn Files {
        if self.left_out.contains(path) && self.checked_out.kind(path).is_none() {
            &*self.head
        } else {
            &*self.checked_out
        }
    }
}

impl Files for SparseCheckout {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.source_of(path).read(path)
    }

    fn read_given(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.checked_out.read_given(path)
    }

    fn kind(&self, path: &Path) -> Option<EntryKind> {
        self.source_of(path).kind(path)
    }

    fn list(&self, directory: &Path) -> io::Result<Vec<Entry>> {
        if !self.left_out.contains(directory) {
            return self.checked_out.list(directory);
        }
        let mut entries = self.checked_out.list(directory).unwrap_or_default();
        let on_disk: HashSet<String> = entries.iter().map(|entry| entry.name.clone()).collect();
        let is_left_out = |entry: &Entry| {
            !on_disk.contains(&entry.name) && self.left_out.contains(&directory.join(&entry.name))
        };
        let in_head = self.head.list(directory).unwrap_or_default();
        entries.extend(in_head.into_iter().filter(is_left_out));
        Ok(entries)
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        self.source_of(path).canonical(path)
    }
}
