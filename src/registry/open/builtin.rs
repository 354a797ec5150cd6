//! Opens the builtin registry: the vcpkg root, or else the public catalog that it is a clone of.

use std::path::Path;
use std::sync::Arc;

use super::git;
use crate::files::{Disk, Files};
use crate::git::work_tree_of;
use crate::json::Node;
use crate::model::names;
use crate::model::repository::{DEFAULT_REFERENCE, PUBLIC_CATALOG};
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
    fn find(repositories: &Repositories, root: Option<&Path>, commit: &str) -> Option<Self> {
        let with_commit = |local: Arc<LocalRepository>| {
            local.repository.commit(commit)?;
            Some(Self {
                local,
                commit: commit.to_owned(),
            })
        };

        repositories
            .of_remote(PUBLIC_CATALOG, root)
            .find_map(with_commit)
            .or_else(|| with_commit(repositories.fetched(PUBLIC_CATALOG, root)?.ok()?))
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
    let upstream = RegistrySpec::Git {
        repository: PUBLIC_CATALOG.to_owned(),
        reference: DEFAULT_REFERENCE.to_owned(),
        baseline: baseline.map(str::to_owned),
        root: root.map(Path::to_owned),
    };
    let Some(baseline) = baseline else {
        return RegistrySnapshot {
            upstream: Some(upstream),
            ..without_baseline(repositories, root, pin)
        };
    };
    let upstream = names::is_commit_id(baseline).then_some(upstream);

    if let Some(commit) = pin
        && let Some(pin) = Pin::find(repositories, root, commit)
        && let Some(snapshot) = pin.at_baseline(baseline)
    {
        return RegistrySnapshot {
            upstream,
            ..snapshot
        };
    }

    let root = root.map(|directory| Root::open(repositories, directory));
    if let Some(root) = &root
        && let Some(snapshot) = root.at_baseline(baseline)
    {
        return RegistrySnapshot {
            upstream,
            ..snapshot
        };
    }

    let staleness = root.and_then(|root| root.staleness(baseline));
    let public = upstream
        .as_ref()
        .map_or_else(|| Arc::new(RegistrySnapshot::unverified()), open_upstream);
    from_public_catalog(&public, staleness)
}

/// Opens the builtin registry without a baseline, which is only the `ports` directory.
fn without_baseline(
    repositories: &Repositories,
    root: Option<&Path>,
    pin: Option<&str>,
) -> RegistrySnapshot {
    if let Some(commit) = pin {
        return Pin::find(repositories, root, commit)
            .map_or_else(RegistrySnapshot::unverified, Pin::without_baseline);
    }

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

/// The vcpkg that comes with Visual Studio has no ports of its own, and fetches the public catalog like any git
/// registry.
fn fetches_its_catalog(root: &Path) -> bool {
    let bundle = Disk
        .read(&root.join("vcpkg-bundle.json"))
        .ok()
        .and_then(|bytes| Node::parse_plain(&bytes).ok());
    bundle.is_some_and(|bundle| bundle.to_plain()["usegitregistry"] == true)
}
