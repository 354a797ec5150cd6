//! Opens a git registry: live where it is local or fetched, else from whichever copy has its baseline.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::database::{self, BaselineError};
use super::local_repository::LocalRepository;
use super::lookup::RegistryError;
use super::repositories::Repositories;
use super::snapshot::{History, RegistrySnapshot, Storage};
use crate::git::{FetchError, Lookup};
use crate::model::repository::{self, Address};
use crate::model::{BASELINE_FILE, names};
use crate::support::paths;

pub fn open(
    repositories: &Repositories,
    repository: &str,
    reference: &str,
    baseline: Option<&str>,
    root: Option<&Path>,
) -> RegistrySnapshot {
    if is_refspec(reference) {
        return RegistrySnapshot::default();
    }

    let live = match access(repositories, repository, root) {
        Access::Refused => return RegistrySnapshot::default(),
        Access::Offline => {
            return open_from_copies(repositories, repository, reference, baseline, root);
        }
        Access::Live(live) => live,
    };

    match live.and_then(|copy| open_live(&copy, reference, baseline)) {
        Ok(snapshot) => snapshot,
        Err(
            FetchError::Unreachable(reason)
            | FetchError::ConnectionLost(reason)
            | FetchError::TimedOut(reason),
        ) => RegistrySnapshot::failed(RegistryError::Unreachable(reason)),
        Err(FetchError::Local(failure)) => {
            repositories.fail(failure);
            RegistrySnapshot::default()
        }
        Err(FetchError::NoSuchObject | FetchError::ReferenceClash) => RegistrySnapshot::default(),
    }
}

/// vcpkg hands a reference to `git fetch`, which would take these as a refspec.
fn is_refspec(reference: &str) -> bool {
    reference.starts_with('+') || reference.contains(':')
}

pub(super) fn is_fetchable(reference: &str) -> bool {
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

            let copy = repositories
                .at(&path)
                .or_else(|| repositories.at(Path::new(&format!("{}.git", path.display()))));
            Access::Live(copy.ok_or_else(|| {
                FetchError::Unreachable("there is no git repository at this path".to_owned())
            }))
        }
        _ => repositories
            .fetched(repository, root)
            .map_or(Access::Offline, Access::Live),
    }
}

pub(super) enum LiveHistory {
    /// The registry itself or a fresh copy, with the commit of the reference.
    Found {
        copy: Arc<LocalRepository>,
        tip: String,
    },
    /// With git's reason.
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

pub(super) fn live_history(
    repositories: &Repositories,
    repository: &str,
    reference: &str,
    root: Option<&Path>,
) -> LiveHistory {
    let copy = match access(repositories, repository, root) {
        Access::Refused | Access::Offline => return LiveHistory::NotTried,
        Access::Live(Err(error)) => return error.into(),
        Access::Live(Ok(copy)) => copy,
    };

    match find_or_fetch(&copy, reference) {
        Ok(Some(tip)) => LiveHistory::Found { copy, tip },
        Ok(None) => LiveHistory::UnknownReference,
        Err(error) => error.into(),
    }
}

fn find_or_fetch(copy: &LocalRepository, reference: &str) -> Result<Option<String>, FetchError> {
    match find_reference(copy, reference, None) {
        None if is_fetchable(reference) => copy.fetch_one(reference),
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
pub(super) fn find_reference(
    copy: &LocalRepository,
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
        .find_map(|home| copy.repository.commit(&format!("{home}{reference}")))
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
    copy: &Arc<LocalRepository>,
    reference: &str,
    baseline: Option<&str>,
) -> Result<RegistrySnapshot, FetchError> {
    let Some(tip) = find_or_fetch(copy, reference)? else {
        return Ok(unknown_reference(copy));
    };

    let baseline = baseline.unwrap_or(&tip);
    let no_commit = RegistrySnapshot::failed(RegistryError::UnknownBaseline(
        BaselineError::NoCommit(tip.clone()),
    ));
    if let Lookup::Found(object) = copy.repository.object(baseline) {
        if object.kind == "commit" && copy.is_gone_upstream(baseline) {
            return Ok(no_commit);
        }
    } else {
        // vcpkg too asks for a baseline that no branch leads to.
        copy.fetch_one(baseline)?;
    }

    let store = Storage::Git {
        copy: Arc::clone(copy),
        commits: vec![tip.clone()],
        is_live: true,
    };
    match at_baseline(copy, baseline, Some(tip.clone()), store) {
        Some(snapshot) => Ok(snapshot),
        None if copy.lacks(baseline) => Ok(no_commit),
        None => Ok(RegistrySnapshot::default()),
    }
}

fn unknown_reference(copy: &LocalRepository) -> RegistrySnapshot {
    let arguments = ["for-each-ref", "--format=%(refname:short)", "refs/heads"];
    // Without a git that answers, nothing is known.
    let Some(branches) = copy.repository.output(&arguments) else {
        return RegistrySnapshot::default();
    };

    let branches = branches.lines().map(str::to_owned).collect();
    RegistrySnapshot::failed(RegistryError::UnknownReference(branches))
}

fn open_from_copies(
    repositories: &Repositories,
    repository: &str,
    reference: &str,
    baseline: Option<&str>,
    root: Option<&Path>,
) -> RegistrySnapshot {
    for copy in repositories.of_remote(repository, root) {
        if let Some(snapshot) = open_copy(&copy, reference, baseline) {
            return snapshot;
        }
    }

    if let Some(copy) = repositories.vcpkg_cache()
        && let Some(snapshot) = open_copy(&copy, reference, baseline)
    {
        return RegistrySnapshot {
            has_unverified_address: true,
            ..snapshot
        };
    }

    RegistrySnapshot::default()
}

/// `None` if this copy cannot show the baseline.
fn open_copy(
    copy: &Arc<LocalRepository>,
    reference: &str,
    baseline: Option<&str>,
) -> Option<RegistrySnapshot> {
    let tip = find_reference(copy, reference, Some("refs/remotes/origin/"));
    let baseline = baseline.or(tip.as_deref())?;
    let store = Storage::Git {
        copy: Arc::clone(copy),
        commits: tip.iter().cloned().chain([baseline.to_owned()]).collect(),
        is_live: false,
    };

    let mut snapshot = at_baseline(copy, baseline, None, store)?;
    snapshot.has_unverified_address =
        tip.is_none() && reference != "HEAD" && snapshot.error.is_none();
    Some(snapshot)
}

/// `None` if this copy cannot show the baseline. What an id holds is the same in every copy, so any copy proves a fault
/// in it.
pub(super) fn at_baseline(
    copy: &Arc<LocalRepository>,
    baseline: &str,
    tip: Option<String>,
    store: Storage,
) -> Option<RegistrySnapshot> {
    let Lookup::Found(object) = copy.repository.object(baseline) else {
        return None;
    };
    let commit = if object.kind == "tag" {
        copy.repository.commit(&object.id)?
    } else {
        object.id
    };

    let read = match object.kind.as_str() {
        "blob" => Err(BaselineError::NotACommit(object.kind)),
        kind => match copy.file(&commit, BASELINE_FILE) {
            Lookup::Found(bytes) => database::default_baseline(bytes),
            Lookup::Absent if kind == "tree" => Err(BaselineError::NotACommit(object.kind)),
            Lookup::Absent => Err(BaselineError::NoFile),
            Lookup::Unknown => return None,
        },
    };

    Some(match read {
        Ok(versions) => RegistrySnapshot {
            baseline: Some(versions),
            store,
            history: Some(History {
                copy: Arc::clone(copy),
                baseline: commit,
                tip,
            }),
            ..RegistrySnapshot::default()
        },
        Err(error) => RegistrySnapshot::failed(RegistryError::UnknownBaseline(error)),
    })
}
