//! Replaces files so that a failure at any point leaves the old ones whole.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::TempPath;

use crate::files::{Disk, Files};
use crate::source::Source;
use crate::support::{interrupt, paths, removal};

const TEMPORARY_PREFIX: &str = ".vcpkg-lint";
const TEMPORARY_SUFFIX: &str = ".tmp";

pub struct FileChange {
    pub before: Arc<Source>,
    pub after: Vec<u8>,
}

impl FileChange {
    /// Whether it creates the file.
    pub fn is_new(&self) -> bool {
        self.before.text.is_empty() && fs::symlink_metadata(&self.before.path).is_err()
    }
}

pub fn replace(change: &FileChange) -> io::Result<()> {
    replace_together(&[change]).map_err(|(_, error)| error)
}

/// Replaces all files or none. All new contents are on the disk before the first rename, and nothing happens between
/// the renames. The error has the index of the file that failed.
pub fn replace_together(changes: &[&FileChange]) -> Result<(), (usize, io::Error)> {
    interrupt::finish_first(|| replace_or_undo(changes))
}

/// Creates the new files and then replaces the contents of all files. After a failure, it removes the new files again.
fn replace_or_undo(changes: &[&FileChange]) -> Result<(), (usize, io::Error)> {
    for change in changes {
        remove_leftovers_beside(&change.before.path);
    }
    let mut created: Vec<&Path> = Vec::new();
    let result = create_new_files(changes, &mut created).and_then(|()| replace_existing(changes));

    if result.is_err() {
        for path in created {
            if fs::remove_file(path).is_ok() {
                let _ = fs::remove_dir(paths::parent(path));
            }
        }
    }
    result
}

/// Removes the temporary files of a run that was killed while it replaced this file.
fn remove_leftovers_beside(file: &Path) {
    let Ok(file) = fs::canonicalize(file) else {
        return;
    };
    for entry in removal::entries_of(paths::parent(&file)) {
        if is_temporary(paths::name(&entry)) {
            let _ = fs::remove_file(entry);
        }
    }
}

/// Whether a file name is one that `prepare` gives its temporary files: the prefix, six random letters or digits, and
/// the suffix.
fn is_temporary(name: &str) -> bool {
    let random = name
        .strip_prefix(TEMPORARY_PREFIX)
        .and_then(|rest| rest.strip_suffix(TEMPORARY_SUFFIX));
    random.is_some_and(|random| {
        random.len() == 6 && random.bytes().all(|byte| byte.is_ascii_alphanumeric())
    })
}

/// Creates an empty file for each change that adds one, and records its path in `created`. The file thus gets the usual
/// permissions, and can then be replaced like any other.
fn create_new_files<'a>(
    changes: &[&'a FileChange],
    created: &mut Vec<&'a Path>,
) -> Result<(), (usize, io::Error)> {
    for (index, change) in changes.iter().enumerate() {
        if change.is_new() {
            let path = &change.before.path;
            fs::create_dir_all(paths::parent(path))
                .and_then(|()| fs::File::create_new(path))
                .map_err(|error| (index, error))?;
            created.push(path);
        }
    }
    Ok(())
}

/// Replaces the files in three steps: write every temporary file, check that no original has changed since it was read,
/// and rename them all. If a rename fails, the files that were already replaced are restored.
fn replace_existing(changes: &[&FileChange]) -> Result<(), (usize, io::Error)> {
    let mut ready = Vec::new();
    for (index, change) in changes.iter().enumerate() {
        ready.push(prepare(&change.before.path, &change.after).map_err(|error| (index, error))?);
    }

    for (index, ((_, path), change)) in ready.iter().zip(changes).enumerate() {
        if Disk.read(path).map_err(|error| (index, error))? != change.before.original() {
            return Err((index, io::Error::other("it has changed since it was read")));
        }
    }

    for (index, (replacement, path)) in ready.into_iter().enumerate() {
        if let Err(failed) = replacement.persist(path) {
            let error = match restore(&changes[..index]) {
                Ok(()) => failed.error,
                Err(error) => io::Error::other(format!(
                    "{}, and another file could not be restored: {error}",
                    failed.error
                )),
            };
            return Err((index, error));
        }
    }
    Ok(())
}

fn restore(changes: &[&FileChange]) -> io::Result<()> {
    for change in changes {
        let (original, path) = prepare(&change.before.path, &change.before.original())?;
        original.persist(path).map_err(|failed| failed.error)?;
    }
    Ok(())
}

/// Writes `bytes` to a temporary file with the permissions of `path`. Returns that file, and the path to rename it to.
fn prepare(path: &Path, bytes: &[u8]) -> io::Result<(TempPath, PathBuf)> {
    // The link's target is replaced, so that a symlink stays one.
    let path = fs::canonicalize(path)?;
    let metadata = fs::metadata(&path)?;
    let permissions = metadata.permissions();
    if permissions.readonly() {
        return Err(io::Error::other("it is read-only"));
    }

    let mut replacement = tempfile::Builder::new()
        .prefix(TEMPORARY_PREFIX)
        .suffix(TEMPORARY_SUFFIX)
        .tempfile_in(paths::parent(&path))?;
    replacement.write_all(bytes)?;

    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may give a file away. Anyone else can at most keep the group.
        let _ = fchown(
            replacement.as_file(),
            Some(metadata.uid()),
            Some(metadata.gid()),
        )
        .or_else(|_| fchown(replacement.as_file(), None, Some(metadata.gid())));
    }
    replacement.as_file().set_permissions(permissions)?;

    replacement.as_file().sync_all()?;
    Ok((replacement.into_temp_path(), path))
}

#[cfg(test)]
mod tests {

    use super::*;

    #[test]
    fn one_file_that_changed_meanwhile_keeps_the_other_as_it_is() {
        let directory = tempfile::tempdir().unwrap();
        let [first, second] = [("a.json", "older"), ("b.json", "newer")].map(|(name, text)| {
            fs::write(directory.path().join(name), text).unwrap();
            FileChange {
                before: Arc::new(Source::new(directory.path().join(name), b"older".to_vec())),
                after: b"fixed".to_vec(),
            }
        });
        assert_eq!(replace_together(&[&first, &second]).unwrap_err().0, 1);
        assert_eq!(fs::read_to_string(&first.before.path).unwrap(), "older");
        assert_eq!(fs::read_dir(directory.path()).unwrap().count(), 2);
    }

    #[test]
    fn a_file_that_changed_meanwhile_is_left_alone() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("a.json");
        fs::write(&path, "newer").unwrap();
        let change = FileChange {
            before: Arc::new(Source::new(path.clone(), b"older".to_vec())),
            after: b"fixed".to_vec(),
        };
        assert_eq!(
            replace(&change).unwrap_err().to_string(),
            "it has changed since it was read"
        );
        assert_eq!(fs::read_to_string(&path).unwrap(), "newer");
        assert_eq!(fs::read_dir(directory.path()).unwrap().count(), 1);
    }
}
