//! Opens the builtin registry: the vcpkg root, or else the public catalog that it is a clone of.

use std::path::Path;
use std::sync::Arc;

use super::checkout::Checkout;
use super::git;
use super::lookup::{RegistryError, Staleness};
use super::repositories::LocalRepository;
use super::repositories::Repositories;
use super::snapshot::{History, RegistrySnapshot, Storage};
use super::spec::RegistrySpec;
use crate::files::{Disk, Files};
use crate::git::work_tree_of;
use crate::json::Node;
use crate::model::names;
use crate::model::repository::{DEFAULT_REFERENCE, PUBLIC_CATALOG};

/// `pin` is the commit to read in place of the root's work tree.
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
    let pinned = pin.and_then(|commit| {
        let has_it = |copy: &Arc<LocalRepository>| copy.repository.commit(commit).is_some();
        let fetched = || {
            repositories
                .fetched(PUBLIC_CATALOG, root)?
                .ok()
                .filter(has_it)
        };
        Some((
            repositories
                .of_remote(PUBLIC_CATALOG, root)
                .find(has_it)
                .or_else(fetched)?,
            commit.to_owned(),
        ))
    });
    let Some(baseline) = baseline else {
        let Some((copy, commit)) = pinned else {
            let root = root.filter(|root| pin.is_none() && root.join("ports").is_dir());
            let store = root.map(|root| Storage::Ports(Checkout::WorkTree(root.to_owned())));
            return RegistrySnapshot {
                store: store.unwrap_or_default(),
                upstream: Some(upstream),
                ..RegistrySnapshot::default()
            };
        };
        let history = History {
            copy: Arc::clone(&copy),
            baseline: commit.clone(),
            tip: Some(commit.clone()),
        };
        let store = Storage::Ports(Checkout::Commit(copy, commit));
        return RegistrySnapshot {
            store,
            history: Some(history),
            upstream: Some(upstream),
            ..RegistrySnapshot::default()
        };
    };
    let from_pin = pinned.and_then(|(copy, commit)| {
        let checkout = Checkout::Commit(Arc::clone(&copy), commit.clone());
        git::at_baseline(
            &copy,
            baseline,
            Some(commit),
            Storage::Root {
                checkout,
                copy: Arc::clone(&copy),
            },
        )
    });
    if let Some(snapshot) = from_pin {
        return RegistrySnapshot {
            upstream: names::is_commit_id(baseline).then_some(upstream),
            ..snapshot
        };
    }
    // vcpkg takes the nearest repository at or above its root.
    let copy = root
        .and_then(work_tree_of)
        .and_then(|directory| repositories.at(directory));
    if let Some((root, copy)) = root.zip(copy.as_ref()) {
        let store = Storage::Root {
            checkout: Checkout::WorkTree(root.to_owned()),
            copy: Arc::clone(copy),
        };
        let revision = if baseline.is_empty() {
            "HEAD"
        } else {
            baseline
        };
        let tip = copy
            .repository
            .commit("HEAD")
            .filter(|_| root.join(".git").exists());
        if let Some(snapshot) = git::at_baseline(copy, revision, tip, store) {
            return RegistrySnapshot {
                upstream: names::is_commit_id(baseline).then_some(upstream),
                ..snapshot
            };
        }
    }
    let staleness = root.and_then(|root| match copy.filter(|_| root.join(".git").exists()) {
        None => Some(Staleness::NoGit),
        Some(copy) if copy.repository.is_shallow() => Some(Staleness::Shallow),
        // A partial clone fetches what it lacks when vcpkg asks, and a missing git shows nothing.
        Some(copy) => copy.lacks(baseline).then_some(Staleness::Old),
    });
    let public = if names::is_commit_id(baseline) {
        open_upstream(&upstream)
    } else {
        Arc::default()
    };
    let error = match &public.error {
        Some(error @ RegistryError::UnknownBaseline(_)) => Some(error.clone()),
        other => staleness
            .map(RegistryError::StaleRoot)
            .or_else(|| other.clone()),
    };
    RegistrySnapshot {
        error,
        baseline: public.baseline.clone(),
        store: public.store.clone(),
        history: public.history.clone(),
        has_unverified_address: public.has_unverified_address,
        ..RegistrySnapshot::default()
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
