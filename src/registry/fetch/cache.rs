//! The layout of our cache: one bare repository for each registry, and a record of its last fetch. A record may be
//! missing, so readers must not rely on it.

use std::env;
use std::fs;
use std::path::{Path, PathBuf};

use crate::model::repository;
use crate::support::{prose, stable_hash};

/// The file in a repository that is written after each fetch.
const FETCH_STAMP: &str = "last-fetch";

/// The extension of the file, beside an absent repository, that says why it could not be fetched.
const FAILURE: &str = "failure";

pub const LOCK: &str = "lock";

pub fn directory_from(variable: &str) -> Option<PathBuf> {
    env::var_os(variable)
        .map(PathBuf::from)
        .filter(|directory| directory.is_absolute())
}

/// The directory in which vcpkg keeps its caches too.
pub fn user_cache() -> Option<PathBuf> {
    if cfg!(windows) {
        return directory_from("LOCALAPPDATA");
    }
    directory_from("XDG_CACHE_HOME").or_else(|| Some(directory_from("HOME")?.join(".cache")))
}

/// The repository that caches a URL. One that borrows a root's objects is of no use without that root, so it has a
/// directory of its own.
pub fn directory_of(url: &str, borrowed_root: Option<&Path>) -> Option<PathBuf> {
    let base =
        directory_from("VCPKG_LINT_CACHE").or_else(|| Some(user_cache()?.join("vcpkg-lint")))?;
    let borrowed_root = borrowed_root.map(Path::to_string_lossy).unwrap_or_default();
    let name = stable_hash(&[&repository::identity(url), &borrowed_root]);
    Some(base.join("git-v1").join(format!("{name:016x}")))
}

/// The git reference under which the cache keeps a commit or name that was fetched on its own, because no branch or tag
/// leads to it.
pub fn single_reference(name: &str) -> String {
    format!("refs/single/{:016x}", stable_hash(&[name]))
}

/// The files that change whenever a fetch into this repository ends.
pub fn records(directory: &Path) -> [PathBuf; 2] {
    [
        directory.join(FETCH_STAMP),
        directory.with_extension(FAILURE),
    ]
}

/// Records a fetch. A record only improves later messages, so it does not matter if it cannot be written.
pub fn record_fetch(directory: &Path) {
    let _ = fs::write(directory.join(FETCH_STAMP), "\n");
    let _ = fs::remove_file(directory.with_extension(FAILURE));
}

/// Records git's reason, which is masked already.
pub fn record_failure(directory: &Path, reason: &str) {
    let _ = fs::write(directory.with_extension(FAILURE), reason);
}

/// The day of the last fetch, in UTC. Without a stamp file it uses the time of the lock file, which each fetch writes,
/// or else of the directory.
pub fn last_fetch(directory: &Path) -> Option<String> {
    let witnesses = [
        directory.join(FETCH_STAMP),
        directory.with_extension(LOCK),
        directory.to_owned(),
    ];
    witnesses.iter().find_map(|path| day_of(path))
}

/// A fetch that did not reach the registry.
pub struct FailedFetch {
    pub date: String,
    pub reason: String,
}

pub fn last_failure(directory: &Path) -> Option<FailedFetch> {
    let file = directory.with_extension(FAILURE);
    Some(FailedFetch {
        date: day_of(&file)?,
        reason: prose::masked(&fs::read_to_string(file).ok()?, 400),
    })
}

fn day_of(path: &Path) -> Option<String> {
    prose::day(fs::metadata(path).ok()?.modified().ok()?)
}
