//! Opens a git registry as vcpkg does on a new machine, where it fetches only `reference` and the baseline.
//! `Request::open_in` reads a registry at a local path, a fresh fetch or our cache. Any other copy, such as a vcpkg
//! root, is of unknown age, so something that is missing from it may still exist in the registry.

use std::path::Path;
use std::sync::Arc;

use super::access::{Access, access};
use super::references::{commit_of, find_reference, is_refspec};
use crate::git::{FetchError, Lookup};
use crate::model::BASELINE_FILE;
use crate::model::repository::{self, DEFAULT_REFERENCE};
use crate::registry::fetch::repositories::Repositories;
use crate::registry::read::database::{self, BaselineError};
use crate::registry::read::history::History;
use crate::registry::read::local_repository::LocalRepository;
use crate::registry::read::lookup::RegistryError;
use crate::registry::read::snapshot::RegistrySnapshot;
use crate::registry::read::storage::{Authority, Storage};

/// What a project asks of a git registry.
struct Request<'a> {
    reference: &'a str,
    /// The baseline, or `None` for the commit of the reference.
    baseline: Option<&'a str>,
    is_public_catalog: bool,
}

pub fn open(
    repositories: &Repositories,
    url: &str,
    reference: &str,
    baseline: Option<&str>,
    root: Option<&Path>,
) -> RegistrySnapshot {
    if is_refspec(reference) {
        return RegistrySnapshot::unverified();
    }
    let request = Request {
        reference,
        baseline,
        is_public_catalog: repository::is_public_catalog(url),
    };

    let live = match access(repositories, url, root) {
        Access::Refused => return RegistrySnapshot::unverified(),
        Access::Offline => return request.open_offline(repositories, url, root),
        Access::Live(live) => live,
    };

    match live.and_then(|local| request.open_in(&local, Authority::Live)) {
        Ok(snapshot) => snapshot,
        Err(
            FetchError::Unreachable(reason)
            | FetchError::ConnectionLost(reason)
            | FetchError::TimedOut(reason),
        ) => RegistrySnapshot::failed(RegistryError::Unreachable(reason)),
        Err(FetchError::Local(failure)) => {
            repositories.fail(failure);
            RegistrySnapshot::unverified()
        }
        Err(FetchError::NoSuchObject | FetchError::ReferenceClash) => {
            RegistrySnapshot::unverified()
        }
    }
}

impl Request<'_> {
    /// Reads the registry itself or our cache of it.
    fn open_in(
        &self,
        local: &Arc<LocalRepository>,
        authority: Authority,
    ) -> Result<RegistrySnapshot, FetchError> {
        let Some(tip) = commit_of(local, self.reference)? else {
            return Ok(unknown_reference(local));
        };
        let baseline = self.baseline.unwrap_or(&tip);
        let no_commit = RegistrySnapshot::failed(RegistryError::UnknownBaseline(
            BaselineError::NoCommit(tip.clone()),
        ));

        let may_have_grown = self.is_public_catalog && authority != Authority::Live;
        if let Lookup::Found(object) = local.repository.object(baseline) {
            let is_in_tip = || local.repository.commits_ahead(baseline, &tip) == Some(0);
            if object.kind == "commit" && !may_have_grown && !is_in_tip() && !local.serves(baseline)
            {
                return Ok(no_commit);
            }
        } else {
            // vcpkg too asks for a baseline that no branch leads to.
            local.fetch_one(baseline)?;
        }

        Ok(match self.at_baseline(local, baseline, &tip, authority) {
            Some(snapshot) => snapshot,
            None if local.lacks(baseline) => no_commit,
            None => RegistrySnapshot::unverified(),
        })
    }

    /// Reads the best copy on this machine. If it falls back to vcpkg's own cache, an error from our last fetch is
    /// still reported.
    fn open_offline(
        &self,
        repositories: &Repositories,
        url: &str,
        root: Option<&Path>,
    ) -> RegistrySnapshot {
        let mut fault = None;
        for local in repositories.of_remote(url, root) {
            let snapshot = match local.last_fetch() {
                Some(date) => self.open_in_cache(&local, date),
                None => self.open_in_other_copy(&local),
            };
            match snapshot {
                Some(snapshot) if snapshot.date_of_curable_error().is_none() => return snapshot,
                snapshot => fault = fault.or(snapshot),
            }
        }

        // The public catalog is always there, so a failure to reach it says nothing about the project.
        let fault = match fault {
            None if !self.is_public_catalog => last_failure(repositories, url),
            fault => fault,
        };
        let fault = fault.unwrap_or_else(RegistrySnapshot::unverified);

        let in_vcpkg_cache = repositories
            .vcpkg_cache()
            .and_then(|local| self.open_in_other_copy(&local));
        match in_vcpkg_cache {
            Some(snapshot) => RegistrySnapshot {
                error: snapshot.error.or(fault.error),
                last_fetch: fault.last_fetch,
                has_unverified_address: true,
                ..snapshot
            },
            None => fault,
        }
    }

    /// Reads our cache, or returns `None` if it is damaged.
    fn open_in_cache(&self, local: &Arc<LocalRepository>, date: &str) -> Option<RegistrySnapshot> {
        let snapshot = self.open_in(local, Authority::LastFetch).ok()?;
        snapshot.is_verified().then(|| RegistrySnapshot {
            last_fetch: Some(date.to_owned()),
            ..snapshot
        })
    }

    /// Reads a copy that is not ours, or returns `None` if it cannot show the baseline.
    fn open_in_other_copy(&self, local: &Arc<LocalRepository>) -> Option<RegistrySnapshot> {
        let tip = find_reference(local, self.reference, Some("refs/remotes/origin/"));
        let baseline = self.baseline.or(tip.as_deref())?;
        let newest = tip.as_deref().unwrap_or(baseline);

        let mut snapshot = self.at_baseline(local, baseline, newest, Authority::None)?;
        snapshot.has_unverified_address =
            tip.is_none() && self.reference != DEFAULT_REFERENCE && snapshot.error.is_none();
        Some(snapshot)
    }

    fn at_baseline(
        &self,
        local: &Arc<LocalRepository>,
        baseline: &str,
        tip: &str,
        authority: Authority,
    ) -> Option<RegistrySnapshot> {
        let is_tip_known = match authority {
            Authority::Live => true,
            Authority::LastFetch => !self.is_public_catalog,
            Authority::None => false,
        };
        let versions_at = if !is_tip_known && self.has_grown_to(local, baseline, tip) {
            baseline
        } else {
            tip
        };

        let storage = Storage::Git {
            local: Arc::clone(local),
            tip: versions_at.to_owned(),
            authority,
            only_grows: self.is_public_catalog,
        };
        at_baseline(
            local,
            baseline,
            is_tip_known.then(|| tip.to_owned()),
            storage,
        )
    }

    /// Whether the catalog's main branch has moved on to the baseline since this copy saw it at `tip`. A commit that had
    /// to be fetched by its id is on no branch.
    fn has_grown_to(&self, local: &LocalRepository, baseline: &str, tip: &str) -> bool {
        let repository = &local.repository;
        let follows_main_branch =
            [DEFAULT_REFERENCE, "master", "refs/heads/master"].contains(&self.reference);
        follows_main_branch
            && baseline != tip
            && repository.commit_time(baseline) >= repository.commit_time(tip)
            && repository.commits_ahead(baseline, tip) != Some(0)
            && local.fetched_singly(baseline).is_none()
    }
}

/// The error of the last fetch, for a registry that no fetch has reached.
fn last_failure(repositories: &Repositories, url: &str) -> Option<RegistrySnapshot> {
    let failed = repositories.failed_fetch(url)?;
    Some(RegistrySnapshot {
        last_fetch: Some(failed.date),
        ..RegistrySnapshot::failed(RegistryError::Unreachable(failed.reason))
    })
}

fn unknown_reference(local: &LocalRepository) -> RegistrySnapshot {
    let arguments = ["for-each-ref", "--format=%(refname:short)", "refs/heads"];
    // Without a git that answers, nothing is known.
    let Some(branches) = local.repository.output(&arguments) else {
        return RegistrySnapshot::unverified();
    };

    let branches = branches.lines().map(str::to_owned).collect();
    RegistrySnapshot::failed(RegistryError::UnknownReference(branches))
}

/// Reads the baseline file, or returns `None` if this clone cannot show it. A commit is the same in every clone, so any
/// clone proves a fault in it.
pub(in crate::registry) fn at_baseline(
    local: &Arc<LocalRepository>,
    baseline: &str,
    tip: Option<String>,
    storage: Storage,
) -> Option<RegistrySnapshot> {
    let Lookup::Found(object) = local.repository.object(baseline) else {
        return None;
    };
    let commit = if object.kind == "tag" {
        local.repository.commit(&object.id)?
    } else {
        object.id
    };

    let read = match object.kind.as_str() {
        "blob" => Err(BaselineError::NotACommit(object.kind)),
        kind => match local.file(&commit, BASELINE_FILE) {
            Lookup::Found(bytes) => database::default_baseline(bytes),
            Lookup::Absent if kind == "tree" => Err(BaselineError::NotACommit(object.kind)),
            Lookup::Absent => Err(BaselineError::NoFile),
            Lookup::Unknown => return None,
        },
    };

    Some(match read {
        Ok(versions) => {
            let history = History {
                local: Arc::clone(local),
                baseline: commit,
                tip,
            };
            RegistrySnapshot::new(storage, Some(versions), Some(history))
        }
        Err(error) => RegistrySnapshot::failed(RegistryError::UnknownBaseline(error)),
    })
}
