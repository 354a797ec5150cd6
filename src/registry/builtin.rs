//! Opens the builtin registry: the vcpkg root, or else the public catalog that it is a clone of.

use std::path::Path;
use std::sync::Arc;

use super::answer::{Fault, Staleness};
use super::catalog::{Catalog, Store};
use super::{Registries, Spec, git};
use crate::git::work_tree_of;
use crate::json::Node;
use crate::model::names;
use crate::model::repository::PUBLIC_CATALOG;
use crate::project::files::{Disk, Files};

pub fn open(registries: &Registries, baseline: Option<&str>, root: Option<&Path>) -> Catalog {
    let root = root.filter(|root| !fetches_its_catalog(root));
    let upstream = Spec::Git {
        repository: PUBLIC_CATALOG.to_owned(),
        reference: String::new(),
        baseline: baseline.map(str::to_owned),
        root: root.map(Path::to_owned),
    };
    let Some(baseline) = baseline else {
        let store = root
            .filter(|root| root.join("ports").is_dir())
            .map(|root| Store::Root { folder: root.to_owned(), copy: None });
        return Catalog { store: store.unwrap_or_default(), upstream: Some(upstream), ..Catalog::default() };
    };
    // vcpkg takes the nearest repository at or above its root.
    let copy = root.and_then(work_tree_of).and_then(|folder| registries.copies.at(folder));
    if let Some((root, copy)) = root.zip(copy.as_ref()) {
        let store = Store::Root { folder: root.to_owned(), copy: Some(Arc::clone(copy)) };
        let revision = if baseline.is_empty() { "HEAD" } else { baseline };
        let tip = copy.repository.commit("HEAD").filter(|_| root.join(".git").exists());
        if let Some(catalog) = git::at_baseline(copy, revision, tip, store) {
            return Catalog { upstream: names::is_commit_id(baseline).then_some(upstream), ..catalog };
        }
    }
    let staleness = root.and_then(|root| match copy.filter(|_| root.join(".git").exists()) {
        None => Some(Staleness::NoGit),
        Some(copy) if copy.repository.is_shallow() => Some(Staleness::Shallow),
        // A partial clone fetches what it lacks when vcpkg asks, and a missing git shows nothing.
        Some(copy) => copy.lacks(baseline).then_some(Staleness::Old),
    });
    let public = if names::is_commit_id(baseline) { registries.catalog(&upstream) } else { Arc::default() };
    let fault = match &public.fault {
        Some(fault @ Fault::UnknownBaseline(_)) => Some(fault.clone()),
        other => staleness.map(Fault::StaleRoot).or_else(|| other.clone()),
    };
    Catalog {
        fault,
        baseline: public.baseline.clone(),
        store: public.store.clone(),
        history: public.history.clone(),
        ..Catalog::default()
    }
}

/// The vcpkg that comes with Visual Studio has no ports of its own, and fetches the public catalog like any git registry.
fn fetches_its_catalog(root: &Path) -> bool {
    let bundle = Disk.read(&root.join("vcpkg-bundle.json")).ok().and_then(|bytes| Node::parse_plain(&bytes).ok());
    bundle.is_some_and(|bundle| bundle.to_plain()["usegitregistry"] == true)
}
