//! Replaces a file so that a failure at any point leaves the old one whole.

use std::fs;
use std::io::{self, Write};
use std::sync::Arc;

use crate::project::files::{Disk, Files};
use crate::source::Source;
use crate::support::paths;

pub struct Change {
    pub before: Arc<Source>,
    pub after: Vec<u8>,
}

pub fn replace(change: &Change) -> io::Result<()> {
    // The link's target is replaced, so that a symlink stays one.
    let path = fs::canonicalize(&change.before.path)?;
    let metadata = fs::metadata(&path)?;
    let permissions = metadata.permissions();
    if permissions.readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let mut replacement = tempfile::Builder::new().prefix(".vcpkg-lint").tempfile_in(paths::parent(&path))?;
    replacement.write_all(&change.after)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may give a file away. Anyone else can at most keep the group.
        let _ = fchown(replacement.as_file(), Some(metadata.uid()), Some(metadata.gid()))
            .or_else(|_| fchown(replacement.as_file(), None, Some(metadata.gid())));
    }
    replacement.as_file().set_permissions(permissions)?;
    replacement.as_file().sync_all()?;
    if Disk.read(&path)? != change.before.original() {
        return Err(io::Error::other("it has changed since it was read"));
    }
    replacement.persist(&path).map(drop).map_err(|failed| failed.error)
}

#[cfg(test)]
mod tests {

    use super::*;

    #[test]
    fn a_file_that_changed_meanwhile_is_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.json");
        fs::write(&path, "newer").unwrap();
        let change =
            Change { before: Arc::new(Source::new(path.clone(), b"older".to_vec())), after: b"fixed".to_vec() };
        assert_eq!(replace(&change).unwrap_err().to_string(), "it has changed since it was read");
        assert_eq!(fs::read_to_string(&path).unwrap(), "newer");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
