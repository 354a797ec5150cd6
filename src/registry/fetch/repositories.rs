//! The git repositories on this machine that hold a registry, each opened once a run.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::cache::{self, FailedFetch};
use super::mirror::Mirror;
use crate::finding::Failure;
use crate::git::{FetchError, Online, Repository};
use crate::model::repository;
use crate::registry::read::local_repository::{LocalRepository, Origin};
use crate::support::memo::{Memo, lock};

/// Is told about the repositories and files that registry lookups depend on.
pub trait Observer: Send + Sync {
    /// A repository is looked for in this directory.
    fn add_repository(&self, directory: &Path);

    /// This file is read: one of a vcpkg root's work tree, or the record of a fetch.
    fn add_file(&self, path: &Path);
}

pub struct Repositories {
    online: Option<Arc<Online>>,
    /// The identities of the only repositories that may be fetched, if there is such a limit.
    allowed: Option<Vec<String>>,
    by_directory: Memo<PathBuf, Arc<LocalRepository>>,
    by_url: Memo<String, Result<Arc<LocalRepository>, FetchError>>,
    /// The spelling that was asked for first, for each URL without its ending.
    spellings: Memo<String, String>,
    failures: Mutex<Vec<Failure>>,
    pub observer: Option<Arc<dyn Observer>>,
}

impl Repositories {
    pub fn new(online: Option<Online>) -> Self {
        Self {
            online: online.map(Arc::new),
            allowed: None,
            by_directory: Memo::default(),
            by_url: Memo::default(),
            spellings: Memo::default(),
            failures: Mutex::default(),
            observer: None,
        }
    }

    /// Fetches only these URLs, and reads all others as a run without `--online` does.
    pub fn fetching_only(online: Online, urls: &[String]) -> Self {
        Self {
            allowed: Some(urls.iter().map(|url| repository::identity(url)).collect()),
            ..Self::new(Some(online))
        }
    }

    pub fn offline_with_observer(observer: Arc<dyn Observer>) -> Self {
        Self {
            observer: Some(observer),
            ..Self::new(None)
        }
    }

    pub fn has_any(&self) -> bool {
        !self.by_directory.keys().is_empty()
    }

    /// Ends git's processes, which keep files open. They start again when they are needed.
    pub fn close(&self) {
        for local in self.by_directory.values() {
            local.repository.close();
        }
    }

    pub fn is_online(&self) -> bool {
        self.online.is_some()
    }

    pub fn online(&self) -> Option<Online> {
        self.online.as_deref().copied()
    }

    /// Why a fetch of this run has not reached its repository, if one has not.
    pub fn unreachable(&self) -> Option<String> {
        self.by_url
            .values()
            .into_iter()
            .find_map(|fetched| Some(fetched.err()?.why_unreachable()?.to_owned()))
    }

    /// What went wrong on this machine, and not in a registry.
    pub fn take_failures(&self) -> Vec<Failure> {
        std::mem::take(&mut lock(&self.failures))
    }

    /// Why git has failed to read a repository on this machine, if it has.
    pub fn git_failure(&self) -> Option<String> {
        let repositories = self.by_directory.values();
        let failures = repositories
            .iter()
            .filter_map(|local| local.repository.failure());
        failures.min().map(str::to_owned)
    }

    pub(in crate::registry) fn fail(&self, failure: Failure) {
        lock(&self.failures).push(failure);
    }

    /// The repository in a directory, taken as the registry itself.
    pub(in crate::registry) fn at(&self, directory: &Path) -> Option<Arc<LocalRepository>> {
        self.open(directory, || Origin::Plain)
    }

    fn open(
        &self,
        directory: &Path,
        origin: impl FnOnce() -> Origin,
    ) -> Option<Arc<LocalRepository>> {
        if let Some(observer) = &self.observer {
            observer.add_repository(directory);
        }
        let git_dir = Repository::git_dir_of(directory)?;
        let open = || Arc::new(LocalRepository::new(git_dir.clone(), origin()));
        Some(self.by_directory.get(&git_dir.canonicalize().ok()?, open))
    }

    /// The repository of a vcpkg root. It must have a `.git`, because anyone can commit files that look like a bare
    /// one.
    pub(in crate::registry) fn of_root(&self, root: Option<&Path>) -> Option<Arc<LocalRepository>> {
        self.at(root.filter(|root| root.join(".git").exists())?)
    }

    /// Our cache of a URL, as its last fetch has left it.
    fn cached(&self, url: &str, borrowed_root: Option<&Path>) -> Option<Arc<LocalRepository>> {
        let directory = cache::directory_of(url, borrowed_root)?;
        if let Some(observer) = &self.observer {
            for record in cache::records(&directory) {
                observer.add_file(&record);
            }
        }
        self.open(&directory, || {
            cache::last_fetch(&directory).map_or(Origin::Plain, Origin::Cached)
        })
    }

    /// The copies that a remote registry has here, best first. `root` is the vcpkg root, if that is a clone of it.
    pub(in crate::registry) fn of_remote(
        &self,
        url: &str,
        root: Option<&Path>,
    ) -> impl Iterator<Item = Arc<LocalRepository>> {
        let borrowing_cache = root.and_then(|root| self.cached(url, Some(root)));
        let own_cache = self.cached(url, None);
        let root = self.of_root(root);

        // A shallow or partial root cannot share its objects, so `--online` fetches into the standalone cache.
        let has_gaps = |root: &Arc<LocalRepository>| !root.repository.is_complete();
        let copies = if own_cache.is_some() && root.as_ref().is_some_and(has_gaps) {
            [own_cache, borrowing_cache, root]
        } else {
            [borrowing_cache, root, own_cache]
        };
        copies.into_iter().flatten()
    }

    /// The last attempt to fetch a URL that has no cache, if there was one.
    pub(in crate::registry) fn failed_fetch(&self, url: &str) -> Option<FailedFetch> {
        cache::last_failure(&cache::directory_of(url, None)?)
    }

    /// vcpkg's own cache. It holds the objects of all URLs together, so it says nothing about any one URL.
    pub(in crate::registry) fn vcpkg_cache(&self) -> Option<Arc<LocalRepository>> {
        let directory = cache::directory_from("X_VCPKG_REGISTRIES_CACHE")
            .or_else(|| Some(cache::user_cache()?.join("vcpkg/registries")));
        self.at(&directory?.join("git"))
    }

    /// Our cache of a repository, brought up to date. `None` without `--online`.
    pub(in crate::registry) fn fetched(
        &self,
        url: &str,
        root: Option<&Path>,
    ) -> Option<Result<Arc<LocalRepository>, FetchError>> {
        let online = self.online.as_ref()?;
        if self
            .allowed
            .as_ref()
            .is_some_and(|allowed| !allowed.contains(&repository::identity(url)))
        {
            return None;
        }

        // `URL`, `URL/` and `URL.git` are one repository, so only the spelling that came first is fetched.
        let without_ending = url.trim_end_matches('/').trim_end_matches(".git");
        let first = self.spellings.get(without_ending, || url.to_owned());
        let fetch = |url: &str| self.by_url.get(url, || self.fetch(online, url, root));

        // A server may know only one of the spellings, so one that fails says nothing of another.
        Some(fetch(&first).or_else(|_| fetch(url)))
    }

    fn fetch(
        &self,
        online: &Arc<Online>,
        url: &str,
        root: Option<&Path>,
    ) -> Result<Arc<LocalRepository>, FetchError> {
        let borrowed = self.objects_to_borrow(root);
        let borrowed_root = if borrowed.is_some() { root } else { None };
        let Some(directory) = cache::directory_of(url, borrowed_root) else {
            let failure = Failure::new("there is no directory for the cache")
                .help("set VCPKG_LINT_CACHE to an absolute path");
            return Err(FetchError::Local(failure));
        };

        let mirror = Mirror::new(url, directory.clone(), borrowed, Arc::clone(online));
        mirror.update()?;
        Ok(Arc::new(LocalRepository::new(
            directory,
            Origin::Fetched(mirror),
        )))
    }

    /// The path of the vcpkg root's objects.
    fn objects_to_borrow(&self, root: Option<&Path>) -> Option<String> {
        let repository = &self.of_root(root)?.repository;
        // git cannot borrow from a clone that has gaps.
        if !repository.is_complete() {
            return None;
        }

        repository.output(&["rev-parse", "--git-path", "objects"])
    }
}
