//! Opens a git registry: live where it is local or fetched, else from whichever copy has its baseline.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::database;
use super::database::BaselineError;
use super::lookup::RegistryError;
use super::repositories::{LocalRepository, Repositories};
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

/// The registry itself or a fresh copy, with the commit of `reference`. `None` if it cannot be read live.
pub(super) fn live_history(
    repositories: &Repositories,
    repository: &str,
    reference: &str,
    root: Option<&Path>,
) -> Option<Result<(Arc<LocalRepository>, String), RegistryError>> {
    let Access::Live(live) = access(repositories, repository, root) else {
        return None;
    };
    Some(
        match live.and_then(|copy| Ok((find_or_fetch(&copy, reference)?, copy))) {
            Ok((Some(tip), copy)) => Ok((copy, tip)),
            Err(
                FetchError::Unreachable(reason)
                | FetchError::ConnectionLost(reason)
                | FetchError::TimedOut(reason),
            ) => Err(RegistryError::Unreachable(reason)),
            Err(FetchError::Local(failure)) => Err(RegistryError::Unreachable(failure.message)),
            _ => Err(RegistryError::UnknownReference(Vec::new())),
        },
    )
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
    let is_whole = reference == "HEAD"
        || reference.starts_with("refs/")
        || names::is_commit_id(&reference.to_ascii_lowercase());
    let homes = extra.into_iter().chain(is_whole.then_some("")).chain([
        "refs/",
        "refs/tags/",
        "refs/heads/",
        "refs/remotes/",
    ]);
    homes
        .filter(|_| is_reference_name(reference))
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
        // Without a git that answers, nothing is known.
        let branches =
            copy.repository
                .output(&["for-each-ref", "--format=%(refname:short)", "refs/heads"]);
        let error = branches.map(|branches| {
            RegistryError::UnknownReference(branches.lines().map(str::to_owned).collect())
        });
        return Ok(RegistrySnapshot {
            error,
            ..RegistrySnapshot::default()
        });
    };
    let baseline = baseline.unwrap_or(&tip);
    let no_commit = RegistrySnapshot::failed(RegistryError::UnknownBaseline(
        BaselineError::NoCommit(tip.clone()),
    ));
    match copy.repository.object(baseline) {
        Lookup::Found(object) if object.kind == "commit" && copy.is_gone_upstream(baseline) => {
            return Ok(no_commit);
        }
        Lookup::Found(_) => {}
        // vcpkg too asks for a baseline that no branch leads to.
        _ => drop(copy.fetch_one(baseline)?),
    }
    let store = Storage::Git {
        copy: Arc::clone(copy),
        commits: vec![tip.clone()],
        is_live: true,
    };

    Ok(
        match at_baseline(copy, baseline, Some(tip.clone()), store) {
            Some(snapshot) => snapshot,
            None if copy.lacks(baseline) => no_commit,
            None => RegistrySnapshot::default(),
        },
    )
}

fn open_from_copies(
    repositories: &Repositories,
    repository: &str,
    reference: &str,
    baseline: Option<&str>,
    root: Option<&Path>,
) -> RegistrySnapshot {
    let open = |copy: Arc<LocalRepository>| {
        let tip = find_reference(&copy, reference, Some("refs/remotes/origin/"));
        let baseline = baseline.or(tip.as_deref())?;
        let commits = tip.iter().cloned().chain([baseline.to_owned()]).collect();
        let snapshot = at_baseline(
            &copy,
            baseline,
            None,
            Storage::Git {
                copy: Arc::clone(&copy),
                commits,
                is_live: false,
            },
        )?;
        let has_unverified_address =
            tip.is_none() && reference != "HEAD" && snapshot.error.is_none();
        Some(RegistrySnapshot {
            has_unverified_address,
            ..snapshot
        })
    };
    let from_vcpkg = || {
        Some(RegistrySnapshot {
            has_unverified_address: true,
            ..open(repositories.vcpkg_cache()?)?
        })
    };
    repositories
        .of_remote(repository, root)
        .find_map(open)
        .or_else(from_vcpkg)
        .unwrap_or_default()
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
