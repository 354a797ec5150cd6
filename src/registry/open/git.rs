//! Opens a git registry: live where it is local or fetched, else from whichever copy has its baseline.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::git::{FetchError, Lookup};
use crate::model::repository::{self, Address};
use crate::model::{BASELINE_FILE, names};
use crate::registry::fetch::repositories::Repositories;
use crate::registry::read::database::{self, BaselineError};
use crate::registry::read::history::History;
use crate::registry::read::local_repository::LocalRepository;
use crate::registry::read::lookup::RegistryError;
use crate::registry::read::snapshot::RegistrySnapshot;
use crate::registry::read::storage::Storage;
use crate::support::paths;

pub fn open(
    repositories: &Repositories,
    repository: &str,
    reference: &str,
    baseline: Option<&str>,
    root: Option<&Path>,
) -> RegistrySnapshot {
    if is_refspec(reference) {
        return RegistrySnapshot::unverified();
    }

    let live = match access(repositories, repository, root) {
        Access::Refused => return RegistrySnapshot::unverified(),
        Access::Offline => {
            return open_offline(repositories, repository, reference, baseline, root);
        }
        Access::Live(live) => live,
    };

    match live.and_then(|local| open_live(&local, reference, baseline)) {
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

/// vcpkg hands a reference to `git fetch`, which would take these as a refspec.
fn is_refspec(reference: &str) -> bool {
    reference.starts_with('+') || reference.contains(':')
}

pub(in crate::registry) fn is_fetchable(reference: &str) -> bool {
    is_reference_name(reference) && !is_refspec(reference)
}

enum Access {
    /// The address is never handed to git.
    Refused,
    Offline,
    Live(Result<Arc<LocalRepository>, FetchError>),
}

fn access(repositories: &Repositories, repository: &str, root: Option<&Path>) -> Access {
    match repository::classify(repository) {
        Address::Suspicious(_) => Access::Refused,
        // A file is a bundle, which git can only fetch from.
        Address::Local(path)
            if !paths::is_network_share(&path) && !expand_home(&path).is_file() =>
        {
            let path = expand_home(&path);
            if !path.is_absolute() {
                return Access::Refused;
            }

            let local = repositories
                .at(&path)
                .or_else(|| repositories.at(Path::new(&format!("{}.git", path.display()))));
            Access::Live(local.ok_or_else(|| {
                FetchError::Unreachable("there is no git repository at this path".to_owned())
            }))
        }
        _ => repositories
            .fetched(repository, root)
            .map_or(Access::Offline, Access::Live),
    }
}

pub(in crate::registry) enum LiveHistory {
    /// The registry itself or a fresh copy, with the commit of the reference.
    Found {
        local: Arc<LocalRepository>,
        tip: String,
    },
    /// The registry cannot be reached, for the reason that git gives.
    Unreachable(String),
    UnknownReference,
    /// The run is offline, or the address is never handed to git.
    NotTried,
}

impl From<FetchError> for LiveHistory {
    fn from(error: FetchError) -> Self {
        match error {
            FetchError::Unreachable(reason)
            | FetchError::ConnectionLost(reason)
            | FetchError::TimedOut(reason) => Self::Unreachable(reason),
            FetchError::Local(failure) => Self::Unreachable(failure.message),
            FetchError::NoSuchObject | FetchError::ReferenceClash => Self::UnknownReference,
        }
    }
}

pub(in crate::registry) fn live_history(
    repositories: &Repositories,
    repository: &str,
    reference: &str,
    root: Option<&Path>,
) -> LiveHistory {
    let local = match access(repositories, repository, root) {
        Access::Refused | Access::Offline => return LiveHistory::NotTried,
        Access::Live(Err(error)) => return error.into(),
        Access::Live(Ok(local)) => local,
    };

    match find_or_fetch(&local, reference) {
        Ok(Some(tip)) => LiveHistory::Found { local, tip },
        Ok(None) => LiveHistory::UnknownReference,
        Err(error) => error.into(),
    }
}

fn find_or_fetch(local: &LocalRepository, reference: &str) -> Result<Option<String>, FetchError> {
    match find_reference(local, reference, None) {
        None if is_fetchable(reference) => local.fetch_one(reference),
        found => Ok(found),
    }
}

/// vcpkg expands nothing, but git expands `~/` in the path of a repository.
fn expand_home(path: &str) -> PathBuf {
    let home = || {
        std::env::var_os("HOME")
            .map(PathBuf::from)
            .or_else(std::env::home_dir)
    };
    path.strip_prefix("~/")
        .and_then(|rest| Some(home()?.join(rest)))
        .unwrap_or_else(|| path.into())
}

/// The commit of a reference, looked for where `git fetch` looks. `extra` is one more home for branches.
pub(in crate::registry) fn find_reference(
    local: &LocalRepository,
    reference: &str,
    extra: Option<&str>,
) -> Option<String> {
    if !is_reference_name(reference) {
        return None;
    }

    let is_whole = reference == "HEAD"
        || reference.starts_with("refs/")
        || names::is_commit_id(&reference.to_ascii_lowercase());
    let mut homes = Vec::from_iter(extra);
    if is_whole {
        homes.push("");
    }
    homes.extend(["refs/", "refs/tags/", "refs/heads/", "refs/remotes/"]);

    homes
        .into_iter()
        .find_map(|home| local.repository.commit(&format!("{home}{reference}")))
}

fn is_reference_name(reference: &str) -> bool {
    let has_operator = reference
        .contains(|character: char| character.is_control() || " ~^:?*[\\".contains(character));
    !has_operator
        && !reference.starts_with('-')
        && !reference.contains("@{")
        && !reference.contains("..")
}

fn open_live(
    local: &Arc<LocalRepository>,
    reference: &str,
    baseline: Option<&str>,
) -> Result<RegistrySnapshot, FetchError> {
    let Some(tip) = find_or_fetch(local, reference)? else {
        return Ok(unknown_reference(local));
    };

    let baseline = baseline.unwrap_or(&tip);
    let no_commit = RegistrySnapshot::failed(RegistryError::UnknownBaseline(
        BaselineError::NoCommit(tip.clone()),
    ));
    if let Lookup::Found(object) = local.repository.object(baseline) {
        if object.kind == "commit" && local.is_gone_upstream(baseline) {
            return Ok(no_commit);
        }
    } else {
        // vcpkg too asks for a baseline that no branch leads to.
        local.fetch_one(baseline)?;
    }

    let storage = Storage::LiveGit {
        local: Arc::clone(local),
        tip: tip.clone(),
    };
    match at_baseline(local, baseline, Some(tip.clone()), storage) {
        Some(snapshot) => Ok(snapshot),
        None if local.lacks(baseline) => Ok(no_commit),
        None => Ok(RegistrySnapshot::unverified()),
    }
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

fn open_offline(
    repositories: &Repositories,
    repository: &str,
    reference: &str,
    baseline: Option<&str>,
    root: Option<&Path>,
) -> RegistrySnapshot {
    for local in repositories.of_remote(repository, root) {
        if let Some(snapshot) = open_offline_in(&local, reference, baseline) {
            return snapshot;
        }
    }

    if let Some(local) = repositories.vcpkg_cache()
        && let Some(snapshot) = open_offline_in(&local, reference, baseline)
    {
        return RegistrySnapshot {
            has_unverified_address: true,
            ..snapshot
        };
    }

    RegistrySnapshot::unverified()
}

/// Opens a registry from one local clone, or returns `None` if that clone cannot show the baseline.
fn open_offline_in(
    local: &Arc<LocalRepository>,
    reference: &str,
    baseline: Option<&str>,
) -> Option<RegistrySnapshot> {
    let tip = find_reference(local, reference, Some("refs/remotes/origin/"));
    let baseline = baseline.or(tip.as_deref())?;
    let storage = Storage::OfflineGit {
        local: Arc::clone(local),
        tip: tip.as_deref().unwrap_or(baseline).to_owned(),
        baseline: baseline.to_owned(),
    };

    let mut snapshot = at_baseline(local, baseline, None, storage)?;
    snapshot.has_unverified_address =
        tip.is_none() && reference != "HEAD" && snapshot.error.is_none();
    Some(snapshot)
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
