//! Opens the builtin registry: the vcpkg root, or else the public catalog that it is a clone of.

use std::path::Path;
use std::sync::Arc;

use super::git;
use super::references::commit_of;
use crate::git::work_tree_of;
use crate::model::names;
use crate::model::repository::{DEFAULT_REFERENCE, PUBLIC_CATALOG};
use crate::project::vcpkg_root::fetches_its_catalog;
use crate::registry::fetch::repositories::Repositories;
use crate::registry::read::checkout::Checkout;
use crate::registry::read::history::History;
use crate::registry::read::local_repository::LocalRepository;
use crate::registry::read::lookup::{RegistryError, Staleness};
use crate::registry::read::snapshot::RegistrySnapshot;
use crate::registry::read::storage::Storage;
use crate::registry::spec::RegistrySpec;

/// The commit to read in place of the root's work tree, and a repository that has it.
struct Pin {
    local: Arc<LocalRepository>,
    commit: String,
}

impl Pin {
    /// Finds a commit or a tag in a copy on this machine, or else with `--online` in the catalog.
    fn find(repositories: &Repositories, root: Option<&Path>, revision: &str) -> Option<Self> {
        for local in repositories.of_remote(PUBLIC_CATALOG, root) {
            if let Some(commit) = local.repository.commit(revision) {
                return Some(Self { local, commit });
            }
        }

        let local = repositories.fetched(PUBLIC_CATALOG, root)?.ok()?;
        let commit = commit_of(&local, revision).ok()??;
        Some(Self { local, commit })
    }

    fn without_baseline(self) -> RegistrySnapshot {
        let history = History {
            local: Arc::clone(&self.local),
            baseline: self.commit.clone(),
            tip: Some(self.commit.clone()),
        };
        let storage = Storage::Ports(Checkout::Commit(self.local, self.commit));
        RegistrySnapshot::new(storage, None, Some(history))
    }

    fn at_baseline(self, baseline: &str) -> Option<RegistrySnapshot> {
        let storage = Storage::Root {
            checkout: Checkout::Commit(Arc::clone(&self.local), self.commit.clone()),
            local: Arc::clone(&self.local),
        };
        git::at_baseline(&self.local, baseline, Some(self.commit), storage)
    }
}

/// A vcpkg root as it is on the disk.
struct Root<'a> {
    directory: &'a Path,
    /// vcpkg takes the nearest repository at or above its root.
    local: Option<Arc<LocalRepository>>,
}

impl<'a> Root<'a> {
    fn open(repositories: &Repositories, directory: &'a Path) -> Self {
        let local = work_tree_of(directory).and_then(|top| repositories.at(top));
        Self { directory, local }
    }

    fn is_clone(&self) -> bool {
        self.directory.join(".git").exists()
    }

    fn at_baseline(&self, baseline: &str) -> Option<RegistrySnapshot> {
        let local = self.local.as_ref()?;
        let storage = Storage::Root {
            checkout: Checkout::WorkTree(self.directory.to_owned()),
            local: Arc::clone(local),
        };
        let revision = if baseline.is_empty() {
            "HEAD"
        } else {
            baseline
        };
        let tip = if self.is_clone() {
            local.repository.commit("HEAD")
        } else {
            None
        };

        git::at_baseline(local, revision, tip, storage)
    }

    /// Why it cannot show the baseline.
    fn staleness(&self, baseline: &str) -> Option<Staleness> {
        let local = match &self.local {
            Some(local) if self.is_clone() => local,
            _ => return Some(Staleness::NoGit),
        };
        if local.repository.is_shallow() {
            return Some(Staleness::Shallow);
        }

        // A partial clone fetches what it lacks when vcpkg asks, and a missing git shows nothing.
        local.lacks(baseline).then_some(Staleness::Old)
    }
}

/// Opens the builtin registry. `pin` is the commit to read in place of the root's work tree.
pub fn open(
    repositories: &Repositories,
    open_upstream: impl Fn(&RegistrySpec) -> Arc<RegistrySnapshot>,
    baseline: Option<&str>,
    root: Option<&Path>,
    pin: Option<&str>,
) -> RegistrySnapshot {
    let root = root.filter(|root| !fetches_its_catalog(root));
    let found_pin = pin.and_then(|revision| Pin::find(repositories, root, revision));
    let lacks_pin = pin.is_some() && found_pin.is_none();
    let upstream = RegistrySpec::Git {
        repository: PUBLIC_CATALOG.to_owned(),
        reference: DEFAULT_REFERENCE.to_owned(),
        baseline: baseline.map(str::to_owned),
        root: root.map(Path::to_owned),
    };
    let upstream = baseline.is_none_or(names::is_commit_id).then_some(upstream);

    let snapshot = match (baseline, found_pin) {
        (None, Some(pin)) => pin.without_baseline(),
        (None, None) if lacks_pin => RegistrySnapshot::unverified(),
        (None, None) => ports_of(root),
        (Some(baseline), pin) => {
            let root = || root.map(|directory| Root::open(repositories, directory));
            let at_pin = pin.and_then(|pin| pin.at_baseline(baseline));
            let Some(snapshot) = at_pin.or_else(|| root()?.at_baseline(baseline)) else {
                let public = upstream
                    .as_ref()
                    .map_or_else(|| Arc::new(RegistrySnapshot::unverified()), open_upstream);
                let staleness = root().and_then(|root| root.staleness(baseline));
                return RegistrySnapshot {
                    lacks_pin,
                    ..from_public_catalog(&public, staleness)
                };
            };
            snapshot
        }
    };
    RegistrySnapshot {
        upstream,
        lacks_pin,
        ..snapshot
    }
}

/// The builtin registry without a baseline, which is only the root's `ports` directory.
fn ports_of(root: Option<&Path>) -> RegistrySnapshot {
    match root {
        Some(root) if root.join("ports").is_dir() => {
            let storage = Storage::Ports(Checkout::WorkTree(root.to_owned()));
            RegistrySnapshot::new(storage, None, None)
        }
        _ => RegistrySnapshot::unverified(),
    }
}

/// The public catalog stands in for a root that is absent or cannot show the baseline.
fn from_public_catalog(
    public: &RegistrySnapshot,
    staleness: Option<Staleness>,
) -> RegistrySnapshot {
    let is_baseline_wrong =
        matches!(public.error, Some(RegistryError::UnknownBaseline(_))) && public.is_verified();
    let error = match staleness {
        Some(staleness) if !is_baseline_wrong => Some(RegistryError::StaleRoot(staleness)),
        _ => public.error.clone(),
    };

    RegistrySnapshot {
        error,
        last_fetch: public.last_fetch.clone(),
        has_unverified_address: public.has_unverified_address,
        ..RegistrySnapshot::new(
            public.storage.clone(),
            public.baseline.clone(),
            public.history.clone(),
        )
    }
}
