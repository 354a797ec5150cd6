//! Gets at a git registry as it is now: at its local path, or by a fetch.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::references::commit_of;
use crate::git::FetchError;
use crate::model::repository::{self, Address};
use crate::registry::fetch::repositories::Repositories;
use crate::registry::read::local_repository::LocalRepository;
use crate::support::paths;

pub enum Access {
    /// The address is never handed to git.
    Refused,
    Offline,
    Live(Result<Arc<LocalRepository>, FetchError>),
}

pub fn access(repositories: &Repositories, repository: &str, root: Option<&Path>) -> Access {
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

pub enum LiveHistory {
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

pub fn live_history(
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

    match commit_of(&local, reference) {
        Ok(Some(tip)) => LiveHistory::Found { local, tip },
        Ok(None) => LiveHistory::UnknownReference,
        Err(error) => error.into(),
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
