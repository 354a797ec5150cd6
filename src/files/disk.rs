//! Reads files from the disk.

use std::fs::{self, File, FileType};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::interface::{
    Entry, EntryKind, Files, LARGEST_FILE, not_regular, too_large, within_limit,
};

pub struct Disk;

fn kind_of(file_type: FileType) -> EntryKind {
    if file_type.is_file() {
        EntryKind::File
    } else if file_type.is_dir() {
        EntryKind::Directory
    } else {
        EntryKind::Other
    }
}

impl Files for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        log::debug!("reading {}", path.display());
        // Opening a pipe would block, so the path is looked at first.
        let metadata = fs::metadata(path).map_err(|error| {
            if path.is_symlink() {
                io::Error::other("it is a broken symlink")
            } else {
                error
            }
        })?;
        if !metadata.is_file() {
            return Err(not_regular());
        }
        if metadata.len() > LARGEST_FILE {
            return Err(too_large());
        }
        let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
        File::open(path)?
            .take(LARGEST_FILE + 1)
            .read_to_end(&mut bytes)?;
        within_limit(bytes)
    }

    fn kind(&self, path: &Path) -> Option<EntryKind> {
        fs::metadata(path)
            .ok()
            .map(|metadata| kind_of(metadata.file_type()))
    }

    fn list(&self, directory: &Path) -> io::Result<Vec<Entry>> {
        log::trace!("listing {}", directory.display());
        let mut entries = Vec::new();
        for entry in fs::read_dir(directory)? {
            let entry = entry?;
            let file_type = entry.file_type()?;
            // JSON cannot name a file whose name is not Unicode.
            let Ok(name) = entry.file_name().into_string() else {
                continue;
            };
            let is_symlink = file_type.is_symlink();
            let kind = if is_symlink {
                self.kind(&entry.path()).unwrap_or(EntryKind::Other)
            } else {
                kind_of(file_type)
            };
            entries.push(Entry {
                name,
                kind,
                is_symlink,
            });
        }
        Ok(entries)
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
    }
}
