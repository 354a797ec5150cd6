//! One registry at one baseline: what it holds, and what is wrong with it.

use std::collections::HashSet;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use super::database::{BaselineError, BaselineFile, VersionList};
use super::history::History;
use super::lookup::{PortLookup, RegistryError};
use super::storage::{Authority, Storage};
use crate::git::Lookup;
use crate::model::registry_files::Baseline;
use crate::model::version::Version;
use crate::registry::spec::RegistrySpec;
use crate::support::memo::Memo;

pub struct RegistrySnapshot {
    pub error: Option<RegistryError>,
    /// The day of the fetch that the error and the contents come from, or `None` if they do not come from our cache.
    pub last_fetch: Option<String>,
    /// The project pins a commit of vcpkg that nothing here has, so the versions are not read where vcpkg reads them.
    pub lacks_pin: bool,
    pub(in crate::registry) baseline: Option<BaselineFile>,
    /// The contents came from a copy that cannot confirm the registry's URL or `reference`.
    pub(in crate::registry) has_unverified_address: bool,
    pub(in crate::registry) storage: Storage,
    pub(in crate::registry) history: Option<History>,
    /// The public catalog, behind a vcpkg root.
    pub(in crate::registry) upstream: Option<RegistrySpec>,
    pub(in crate::registry) cache: Cache,
}

#[derive(Default)]
pub(in crate::registry) struct Cache {
    pub releases: Memo<(String, Option<Version>), PortLookup>,
    pub versions: Memo<String, Lookup<VersionList>>,
    pub is_loading_all: AtomicBool,
    pub lowercase_texts: OnceLock<Vec<String>>,
    port_names: OnceLock<Vec<String>>,
    is_ahead: OnceLock<bool>,
    newest_baseline: OnceLock<Option<Arc<Baseline>>>,
}

impl RegistrySnapshot {
    pub(in crate::registry) fn new(
        storage: Storage,
        baseline: Option<BaselineFile>,
        history: Option<History>,
    ) -> Self {
        Self {
            error: None,
            last_fetch: None,
            lacks_pin: false,
            baseline,
            has_unverified_address: false,
            storage,
            history,
            upstream: None,
            cache: Cache::default(),
        }
    }

    /// A registry that we can neither read nor prove to be wrong.
    pub(in crate::registry) fn unverified() -> Self {
        Self::new(Storage::Unavailable, None, None)
    }

    pub(in crate::registry) fn failed(error: RegistryError) -> Self {
        Self {
            error: Some(error),
            ..Self::unverified()
        }
    }

    /// Whether the registry could be read, or has an error that is certain.
    pub fn is_verified(&self) -> bool {
        if self.has_unverified_address || self.date_of_curable_error().is_some() {
            return false;
        }
        let is_proved_wrong = !matches!(self.error, None | Some(RegistryError::StaleRoot(_)));
        is_proved_wrong || (self.storage.is_available() && !self.lacks_pin)
    }

    /// The day of the last fetch, if the registry had an error then that a newer fetch could cure.
    pub fn date_of_curable_error(&self) -> Option<&str> {
        match self.error.as_ref()? {
            RegistryError::Unreachable(_)
            | RegistryError::UnknownReference(_)
            | RegistryError::UnknownBaseline(BaselineError::NoCommit(_)) => {
                self.last_fetch.as_deref()
            }
            _ => None,
        }
    }

    /// The day of the last fetch, if the ports are read from our cache.
    pub fn date_of_ports(&self) -> Option<&str> {
        let is_cached = self.storage.authority() == Some(Authority::LastFetch);
        self.last_fetch.as_deref().filter(|_| is_cached)
    }

    /// Whether a fetch could change what was read. A version of the public catalog is never overwritten.
    pub fn may_be_outdated(&self) -> bool {
        self.storage.may_be_rewritten() && self.storage.authority() != Some(Authority::Live)
    }

    /// The time of the commit at which the versions are read, in seconds since 1970.
    pub fn time_of_newest_commit(&self) -> Option<i64> {
        self.history
            .as_ref()?
            .local
            .repository
            .commit_time(self.newest_commit()?)
    }

    /// Whether the versions are read at this commit.
    pub fn is_read_at(&self, commit: &str) -> bool {
        self.newest_commit() == Some(commit)
    }

    /// A shallow clone lists every version, but holds only the ports of its own commits.
    pub fn is_shallow(&self) -> bool {
        self.history
            .as_ref()
            .is_some_and(|history| history.local.repository.is_shallow())
    }

    /// Whether it is read from a vcpkg root that has the baseline and every port of its history.
    pub fn is_whole_root(&self) -> bool {
        self.storage.root().is_some() && self.is_verified() && !self.is_shallow()
    }

    pub fn baseline_commit(&self) -> Option<&str> {
        self.history
            .as_ref()
            .map(|history| history.baseline.as_str())
    }

    pub fn baseline_version(&self, name: &str) -> Option<&Version> {
        self.baseline.as_ref()?.as_ref().ok()?.get(name)
    }

    /// Whether searching its history is quick. In the public catalog that takes seconds.
    pub(in crate::registry) fn is_small(&self) -> bool {
        matches!(&self.baseline, Some(Ok(baseline)) if baseline.len() <= 1000)
    }

    pub(in crate::registry) fn newest_commit(&self) -> Option<&str> {
        self.storage
            .git_tip()
            .or_else(|| self.history.as_ref()?.tip.as_deref())
    }

    pub fn has_port(&self, name: &str) -> bool {
        match (&self.baseline, self.storage.root_without_baseline()) {
            (Some(Ok(baseline)), _) => baseline.contains_key(name),
            (None, Some(_)) => matches!(self.load_port(name, None), PortLookup::Found(_)),
            _ => false,
        }
    }

    /// The names of all ports, sorted.
    pub fn port_names(&self) -> &[String] {
        self.cache.port_names.get_or_init(|| {
            let mut names = match (&self.baseline, self.storage.root_without_baseline()) {
                (Some(Ok(baseline)), _) => baseline.keys().cloned().collect(),
                (None, Some(checkout)) => checkout.port_names(),
                _ => Vec::new(),
            };
            names.sort_unstable();
            names
        })
    }

    /// Whether the baseline lies outside the history of the commit at which the versions are read.
    pub fn is_baseline_ahead(&self) -> bool {
        if self.lacks_pin {
            return false;
        }
        *self.cache.is_ahead.get_or_init(|| {
            self.history
                .as_ref()
                .and_then(|history| history.tip.as_ref())
                .is_some_and(|tip| self.is_baseline_ahead_of(tip))
        })
    }

    /// Whether the registry is large and its baseline is more than a month older than `commit`, which defaults to the
    /// commit at which the versions are read. Searching that much history takes longer than the rest of a check.
    pub fn is_baseline_far_behind(&self, commit: Option<&str>) -> bool {
        const MONTH: i64 = 30 * 24 * 60 * 60;
        let distance = || {
            let history = self.history.as_ref()?;
            let repository = &history.local.repository;
            let newer = repository.commit_time(commit.or(history.tip.as_deref())?)?;
            newer.checked_sub(repository.commit_time(&history.baseline)?)
        };
        !self.is_small() && distance().is_some_and(|seconds| seconds > MONTH)
    }

    pub fn is_baseline_ahead_of(&self, commit: &str) -> bool {
        let ahead = self.history.as_ref().and_then(|history| {
            history
                .local
                .repository
                .commits_ahead(&history.baseline, commit)
        });
        ahead.is_some_and(|count| count > 0)
    }

    /// How many commits its baseline, or its reference, has that the other's lacks, and the other way round.
    pub fn distance_from(&self, other: &Self, of_references: bool) -> Option<(usize, usize)> {
        let ours = self.history.as_ref()?;
        let theirs = other.history.as_ref()?;
        let (our_commit, their_commit) = if of_references {
            (ours.tip.as_ref()?, theirs.tip.as_ref()?)
        } else {
            (&ours.baseline, &theirs.baseline)
        };

        // Either copy may be the one that has both commits.
        [ours, theirs].into_iter().find_map(|history| {
            let repository = &history.local.repository;
            let ahead = repository.commits_ahead(our_commit, their_commit)?;
            let behind = repository.commits_ahead(their_commit, our_commit)?;
            Some((ahead, behind))
        })
    }

    /// Whether the versions files of another commit list all these versions.
    pub fn lists_all_at(&self, commit: &str, versions: &HashSet<(&str, &Version)>) -> bool {
        self.history
            .as_ref()
            .is_some_and(|history| history.lists_all_at(commit, versions))
    }

    /// The newest commit at hand, if its baseline has the port.
    pub fn newer_baseline_with(&self, name: &str) -> Option<&str> {
        let history = self.history.as_ref()?;
        let newest = self.newest_commit()?;
        let baseline = self
            .cache
            .newest_baseline
            .get_or_init(|| history.local.baseline_at(newest));

        baseline.as_ref()?.contains_key(name).then_some(newest)
    }
}
