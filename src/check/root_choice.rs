//! Chooses among the clones of vcpkg on a machine. Their order is only a guess at the one that the build uses, so an
//! error stands only if no other clone cures it.

use crate::project::vcpkg_root::{RootSource, VcpkgRoot};
use crate::registry::{Registries, RegistryError};
use crate::resolve::installs::Installs;
use crate::resolve::provider::PortProvider;

/// A project, planned with one clone.
pub struct Planned<'a> {
    pub provider: PortProvider<'a>,
    pub installs: Installs<'a>,
}

/// How well a clone serves a project.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Fit {
    Serves,
    /// It lacks a commit that the build gets in another way, so it only cannot show the result.
    CannotShow,
    /// vcpkg would fail with it, and might not with another.
    Fails,
}

impl Planned<'_> {
    fn fit(&self) -> Fit {
        let provider = &self.provider;
        if provider.lacks_pin() {
            return Fit::CannotShow;
        }
        if provider.root.pinned_revision().is_none() && self.is_failed_by_the_root() {
            return Fit::Fails;
        }

        // vcpkg fetches a `git` registry itself, and a root is only a copy of it.
        let is_copy_of_catalog = |index: usize| {
            let declared = provider.router.registries[index];
            declared.is_public_catalog() && declared.registry.repository.is_some()
        };
        if self
            .installs
            .unverified()
            .into_iter()
            .any(is_copy_of_catalog)
        {
            Fit::CannotShow
        } else {
            Fit::Serves
        }
    }

    fn is_failed_by_the_root(&self) -> bool {
        let provider = &self.provider;
        let lacks_baseline = provider.builtin_snapshots().any(|(_, snapshot)| {
            matches!(snapshot.error, Some(RegistryError::StaleRoot(_)))
                || (!snapshot.is_baseline_far_behind(None) && snapshot.is_baseline_ahead())
        });
        lacks_baseline
            || self
                .installs
                .errors
                .iter()
                .any(|(error, _)| provider.depends_on_the_root(error))
            || self
                .installs
                .checked
                .iter()
                .any(|build| build.lacks_triplet)
    }
}

/// Keeps the first clone if it serves the project. Otherwise it takes the first of `others` that does, or else the newest.
pub fn choose<'a>(
    first: Planned<'a>,
    others: impl FnOnce(&VcpkgRoot) -> Vec<VcpkgRoot>,
    plan: impl Fn(VcpkgRoot) -> Planned<'a>,
    registries: &Registries,
) -> Planned<'a> {
    let root = &first.provider.root;
    if root.directory.is_none() || root.is_certain() {
        return first;
    }
    let fit = first.fit();
    if fit == Fit::Serves {
        return first;
    }
    log::debug!("the first vcpkg root does not serve the project: {fit:?}");

    let mut others = others(root);
    // A runner's own vcpkg must not excuse the one that a job has set up.
    others.retain(|other| fit == Fit::CannotShow || other.source != Some(RootSource::Runner));
    let passed_over = root
        .directory
        .clone()
        .zip(root.source)
        .filter(|_| fit == Fit::Fails);

    let mut tried = Vec::new();
    for other in others {
        let mut planned = plan(other);
        if planned.fit() == Fit::Serves {
            planned.provider.root.passed_over = passed_over;
            return planned;
        }
        tried.push(planned);
    }
    if fit == Fit::CannotShow {
        return first;
    }

    let time_of = |planned: &Planned<'_>| {
        registries.time_of_root(planned.provider.root.directory.as_deref()?)
    };
    let newest = tried.into_iter().fold(first, |newest, other| {
        if time_of(&other) > time_of(&newest) {
            other
        } else {
            newest
        }
    });
    match with_fetched_catalog(&newest.provider.root, registries) {
        Some(root) => plan(root),
        None => newest,
    }
}

/// The root with the fetched catalog in place of its work tree, if nothing says that the build uses this clone.
fn with_fetched_catalog(root: &VcpkgRoot, registries: &Registries) -> Option<VcpkgRoot> {
    if !root.is_stand_in || !registries.repositories.is_online() {
        return None;
    }
    let catalog = registries.public_catalog(root.directory.clone());
    Some(VcpkgRoot {
        catalog_commit: Some(catalog.baseline_commit()?.to_owned()),
        ..root.clone()
    })
}
