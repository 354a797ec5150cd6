//! Lays unsaved contents over the disk.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};

use super::disk::Disk;
use super::interface::{Entry, EntryKind, Files, within_limit};
use crate::support::paths;

/// The disk, with some files replaced: unsaved buffers, standard input, or fixes that are not yet written.
#[derive(Clone, Default)]
pub struct Buffers(pub BTreeMap<PathBuf, Vec<u8>>);

impl Files for Buffers {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.0
            .get(path)
            .map_or_else(|| Disk.read(path), |bytes| within_limit(bytes.clone()))
    }

    fn kind(&self, path: &Path) -> Option<EntryKind> {
        if self.0.contains_key(path) {
            Some(EntryKind::File)
        } else {
            Disk.kind(path)
        }
    }

    fn list(&self, directory: &Path) -> io::Result<Vec<Entry>> {
        let names: Vec<&str> = self
            .0
            .keys()
            .filter(|path| path.parent() == Some(directory))
            .map(|path| paths::name(path))
            .collect();
        // A new file can be in a directory that does not exist yet.
        let parents = self
            .0
            .keys()
            .filter_map(|path| path.parent())
            .filter(|parent| parent.parent() == Some(directory));
        let new_directories: BTreeSet<&str> = parents
            .filter(|parent| Disk.kind(parent).is_none())
            .map(paths::name)
            .collect();

        let mut entries = match Disk.list(directory) {
            Ok(entries) => entries,
            Err(error) if names.is_empty() => return Err(error),
            Err(_) => Vec::new(),
        };
        entries.extend(new_directories.into_iter().map(|name| Entry {
            name: name.to_owned(),
            kind: EntryKind::Directory,
            is_symlink: false,
        }));
        entries.retain(|entry| !names.contains(&entry.name.as_str()));
        entries.extend(names.into_iter().map(|name| Entry {
            name: name.to_owned(),
            kind: EntryKind::File,
            is_symlink: false,
        }));
        Ok(entries)
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        Disk.canonical(path)
    }
}
