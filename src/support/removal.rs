//! Removes what temporary work has left on the disk.

use std::fs;
use std::path::{Path, PathBuf};

/// Removes a file or a directory, as far as it can.
pub fn remove_all(path: &Path) {
    let removed = fs::remove_dir_all(path).or_else(|_| fs::remove_file(path));
    if removed.is_err() && cfg!(windows) {
        make_writable(path);
        let _ = fs::remove_dir_all(path);
    }
}

/// git's objects are read-only, and some Windows file systems refuse to delete such files.
#[allow(
    clippy::permissions_set_readonly_false,
    reason = "only on Windows, where it clears one attribute"
)]
fn make_writable(path: &Path) {
    let Ok(metadata) = fs::symlink_metadata(path) else {
        return;
    };
    if metadata.is_dir() {
        for entry in entries_of(path) {
            make_writable(&entry);
        }
    } else if metadata.is_file() {
        let mut permissions = metadata.permissions();
        permissions.set_readonly(false);
        let _ = fs::set_permissions(path, permissions);
    }
}

/// The entries of a directory, without those that cannot be read.
pub fn entries_of(directory: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let entries = fs::read_dir(directory).into_iter().flatten();
    entries.flatten().map(|entry| entry.path())
}
