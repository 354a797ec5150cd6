//! The git repositories on this machine that hold a registry, each opened once a run.

use std::env;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::database::{self, VersionList};
use super::mirror::Mirror;
use crate::finding::Failure;
use crate::git::{FetchError, Lookup, Object, Online, Repository};
use crate::model::manifest::Manifest;
use crate::model::registry_files::{Baseline, versions_path};
use crate::model::{BASELINE_FILE, MANIFEST, repository};
use crate::support::memo::{Memo, lock};
use crate::support::stable_hash;

pub struct LocalRepository {
    pub repository: Repository,
    /// Set if it is our own cache, fetched in this run.
    mirror: Option<Mirror>,
    /// What all baselines of the repository share: the versions of a port by where they are read, and each port by its
    /// tree.
    pub(super) versions: Memo<(String, String), Lookup<VersionList>>,
    directories: Memo<String, Option<Arc<Object>>>,
    ids: Memo<String, Option<String>>,
    ports: Memo<String, Lookup<Result<Arc<Manifest>, String>>>,
}

fn objects_of_port(tree: &str) -> [String; 2] {
    [tree.to_owned(), format!("{tree}:{MANIFEST}")]
}

impl LocalRepository {
    fn new(git_dir: PathBuf, mirror: Option<Mirror>) -> Self {
        Self {
            repository: Repository::new(git_dir),
            mirror,
            versions: Memo::default(),
            directories: Memo::default(),
            ids: Memo::default(),
            ports: Memo::default(),
        }
    }

    pub fn port(&self, tree: &str) -> Lookup<Result<Arc<Manifest>, String>> {
        self.ports.get(tree, || {
            self.repository.prefetch(&objects_of_port(tree));
            let listing = self.repository.object(tree);
            database::port(|file| match &listing {
                Lookup::Found(listing)
                    if listing.kind == "tree" && listing.tree_entry(file).is_none() =>
                {
                    Lookup::Absent
                }
                _ => self.file(tree, file),
            })
        })
    }

    pub fn baseline_at(&self, commit: &str) -> Option<Arc<Baseline>> {
        let Lookup::Found(bytes) = self.file(commit, BASELINE_FILE) else {
            return None;
        };
        database::default_baseline(bytes).ok()?.ok()
    }

    pub fn prefetch_port(&self, tree: &str) {
        if !self.ports.has(tree) {
            self.repository.prefetch(&objects_of_port(tree));
        }
    }

    /// Has git start on the versions files of these ports.
    pub fn prefetch_versions(&self, commit: &str, names: &[&str]) {
        let unread = || {
            names
                .iter()
                .filter(|name| !self.versions.has(&(commit.to_owned(), (**name).to_owned())))
        };
        let directories = unread().filter_map(|name| {
            Some(format!(
                "{commit}:{}",
                versions_path(name).rsplit_once('/')?.0
            ))
        });
        self.repository.prefetch(
            &directories
                .filter(|directory| !self.directories.has(directory))
                .collect::<Vec<_>>(),
        );
        self.repository.prefetch(
            &unread()
                .filter_map(|name| self.id_of(commit, &versions_path(name)))
                .collect::<Vec<_>>(),
        );
    }

    /// The same as `file`. It is quicker for many files of one large directory, which git would read anew for each.
    pub fn file_in_large_directory(&self, commit: &str, path: &str) -> Lookup<Vec<u8>> {
        match self
            .id_of(commit, path)
            .map(|id| self.repository.object(&id))
        {
            Some(Lookup::Found(object)) if object.kind == "blob" => Lookup::Found(object.bytes),
            _ => self.file(commit, path),
        }
    }

    fn id_of(&self, commit: &str, path: &str) -> Option<String> {
        let (directory, name) = path.rsplit_once('/')?;
        let directory = format!("{commit}:{directory}");
        let read = || {
            if let Lookup::Found(listing) = self.repository.object(&directory) {
                Some(Arc::new(listing))
            } else {
                None
            }
        };
        self.ids.get(&format!("{commit}:{path}"), || {
            Some(self.directories.get(&directory, read)?.tree_entry(name)?.id)
        })
    }

    /// For a port that was read elsewhere. Its tree may not be in the repository yet.
    pub fn remember_port(&self, tree: &str, manifest: &Arc<Manifest>) {
        self.ports
            .get(tree, || Lookup::Found(Ok(Arc::clone(manifest))));
    }

    pub fn file(&self, tree: &str, path: &str) -> Lookup<Vec<u8>> {
        let file = self.repository.file(tree, path);
        // A tree that is there but lacks a part is damage for certain. One that is not there may never have been.
        let heal = |mirror: &Mirror| {
            mirror.heal(
                &self.repository,
                !matches!(self.repository.object(tree), Lookup::Absent),
            )
        };
        if matches!(file, Lookup::Unknown) && self.mirror.as_ref().is_some_and(heal) {
            return self.repository.file(tree, path);
        }
        file
    }

    /// Whether the object is absent from a repository that would have it if it existed.
    pub fn lacks(&self, name: &str) -> bool {
        matches!(self.repository.object(name), Lookup::Absent) && self.repository.is_complete()
    }

    /// Whether our cache has a commit only from earlier days, or from the vcpkg root, and the remote does not hand it
    /// out.
    pub fn is_gone_upstream(&self, commit: &str) -> bool {
        let unreached = || {
            self.repository.output(&[
                "rev-list",
                "-n1",
                commit,
                "--not",
                "--branches",
                "--tags",
                "--glob=refs/fetched",
                "--",
            ])
        };
        self.mirror.as_ref().is_some_and(|mirror| {
            unreached().is_some_and(|id| !id.is_empty()) && mirror.refuses(commit)
        })
    }

    /// Fetches a commit or reference that no branch or tag leads to.
    pub fn fetch_one(&self, name: &str) -> Result<Option<String>, FetchError> {
        match self
            .mirror
            .as_ref()
            .map(|mirror| mirror.fetch_one(&self.repository, name))
        {
            None | Some(Err(FetchError::NoSuchObject)) => Ok(None),
            Some(fetched) => fetched,
        }
    }
}

type Observer = Box<dyn Fn(&Path) + Send + Sync>;

pub struct Repositories {
    online: Option<Arc<Online>>,
    by_directory: Memo<PathBuf, Arc<LocalRepository>>,
    by_url: Memo<String, Result<Arc<LocalRepository>, FetchError>>,
    /// Per URL without its ending, the spelling that was asked for first.
    spellings: Memo<String, String>,
    failures: Mutex<Vec<Failure>>,
    /// Called with each directory in which a repository is looked for.
    observer: Option<Observer>,
}

fn directory_from(variable: &str) -> Option<PathBuf> {
    env::var_os(variable)
        .map(PathBuf::from)
        .filter(|directory| directory.is_absolute())
}

/// The directory in which vcpkg keeps its caches too.
fn user_cache() -> Option<PathBuf> {
    if cfg!(windows) {
        return directory_from("LOCALAPPDATA");
    }
    directory_from("XDG_CACHE_HOME").or_else(|| Some(directory_from("HOME")?.join(".cache")))
}

/// A cache that borrows a root's objects is of no use without that root, so it has a directory of its own.
fn cache_directory(url: &str, lender: Option<&Path>) -> Option<PathBuf> {
    let base =
        directory_from("VCPKG_LINT_CACHE").or_else(|| Some(user_cache()?.join("vcpkg-lint")))?;
    let lender = lender.map(Path::to_string_lossy).unwrap_or_default();
    Some(base.join("git-v1").join(format!(
        "{:016x}",
        stable_hash(&[&repository::identity(url), &lender])
    )))
}

impl Repositories {
    pub fn new(online: Option<Online>) -> Self {
        Self {
            online: online.map(Arc::new),
            by_directory: Memo::default(),
            by_url: Memo::default(),
            spellings: Memo::default(),
            failures: Mutex::default(),
            observer: None,
        }
    }

    pub fn offline_with_observer(observer: impl Fn(&Path) + Send + Sync + 'static) -> Self {
        Self {
            observer: Some(Box::new(observer)),
            ..Self::new(None)
        }
    }

    pub fn has_any(&self) -> bool {
        !self.by_directory.keys().is_empty()
    }

    /// Ends git's processes, which keep files open. They start again when they are needed.
    pub fn close(&self) {
        self.by_directory
            .values()
            .iter()
            .for_each(|copy| copy.repository.close());
    }

    pub fn is_online(&self) -> bool {
        self.online.is_some()
    }

    pub fn online(&self) -> Option<Online> {
        self.online.as_deref().copied()
    }

    /// What went wrong on this machine, and not in a registry.
    pub fn take_failures(&self) -> Vec<Failure> {
        std::mem::take(&mut lock(&self.failures))
    }

    pub(super) fn fail(&self, failure: Failure) {
        lock(&self.failures).push(failure);
    }

    pub(super) fn at(&self, directory: &Path) -> Option<Arc<LocalRepository>> {
        self.observer.iter().for_each(|observe| observe(directory));
        let git_dir = Repository::git_dir_of(directory)?;
        let open = || Arc::new(LocalRepository::new(git_dir.clone(), None));
        Some(self.by_directory.get(&git_dir.canonicalize().ok()?, open))
    }

    /// Only a `.git` makes a root a repository. Anyone can commit files that look like a bare one.
    fn of_root(&self, root: Option<&Path>) -> Option<Arc<LocalRepository>> {
        self.at(root.filter(|root| root.join(".git").exists())?)
    }

    /// The copies that a remote registry may have here: the vcpkg root and our caches.
    pub(super) fn of_remote(
        &self,
        url: &str,
        root: Option<&Path>,
    ) -> impl Iterator<Item = Arc<LocalRepository>> {
        let borrowing = root.and_then(|root| cache_directory(url, Some(root)));
        let at = |directory: Option<PathBuf>| self.at(&directory?);
        [
            at(borrowing),
            self.of_root(root),
            at(cache_directory(url, None)),
        ]
        .into_iter()
        .flatten()
    }

    /// vcpkg's own cache. It holds the objects of all URLs together, so it says nothing about any one URL.
    pub(super) fn vcpkg_cache(&self) -> Option<Arc<LocalRepository>> {
        let cache = directory_from("X_VCPKG_REGISTRIES_CACHE")
            .or_else(|| Some(user_cache()?.join("vcpkg/registries")));
        self.at(&cache?.join("git"))
    }

    /// Our cache of a repository, brought up to date. `None` without `--online`.
    pub(super) fn fetched(
        &self,
        url: &str,
        root: Option<&Path>,
    ) -> Option<Result<Arc<LocalRepository>, FetchError>> {
        let online = self.online.as_ref()?;
        let first = self
            .spellings
            .get(url.trim_end_matches('/').trim_end_matches(".git"), || {
                url.to_owned()
            });
        // A server may know only one of the spellings, so one that fails says nothing of another.
        Some(
            self.fetch(online, &first, root)
                .or_else(|_| self.fetch(online, url, root)),
        )
    }

    fn fetch(
        &self,
        online: &Arc<Online>,
        url: &str,
        root: Option<&Path>,
    ) -> Result<Arc<LocalRepository>, FetchError> {
        self.by_url.get(url, || {
            // git cannot borrow from a clone that has gaps.
            let lender = self
                .of_root(root)
                .filter(|copy| copy.repository.is_complete());
            let borrowed = lender.and_then(|copy| {
                copy.repository
                    .output(&["rev-parse", "--git-path", "objects"])
            });
            let directory =
                cache_directory(url, root.filter(|_| borrowed.is_some())).ok_or_else(|| {
                    FetchError::Local(
                        Failure::new("there is no directory for the cache")
                            .help("set VCPKG_LINT_CACHE to an absolute path"),
                    )
                })?;
            let mirror = Mirror::new(url, directory.clone(), borrowed, Arc::clone(online));
            mirror.update()?;
            Ok(Arc::new(LocalRepository::new(directory, Some(mirror))))
        })
    }
}
