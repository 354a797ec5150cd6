//! One registry at one baseline: what it holds, and what is wrong with it.

use std::collections::HashSet;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use super::database::{BaselineFile, VersionList};
use super::history::History;
use super::lookup::{PortLookup, RegistryError};
use super::storage::{ListedAt, Storage};
use crate::git::Lookup;
use crate::model::registry_files::Baseline;
use crate::model::version::Version;
use crate::registry::spec::RegistrySpec;
use crate::support::memo::Memo;

pub struct RegistrySnapshot {
    pub error: Option<RegistryError>,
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
    pub versions: Memo<(String, ListedAt), Lookup<VersionList>>,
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

    /// Whether we saw its contents, or saw why nobody can.
    pub fn is_verified(&self) -> bool {
        let is_proved_wrong = !matches!(self.error, None | Some(RegistryError::StaleRoot(_)));
        (self.storage.is_available() || is_proved_wrong) && !self.has_unverified_address
    }

    /// A shallow clone lists every version, but holds only the ports of its own commits.
    pub fn is_shallow(&self) -> bool {
        self.history
            .as_ref()
            .is_some_and(|history| history.local.repository.is_shallow())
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
        *self.cache.is_ahead.get_or_init(|| {
            self.history
                .as_ref()
                .and_then(|history| history.tip.as_ref())
                .is_some_and(|tip| self.is_baseline_ahead_of(tip))
        })
    }

    /// Whether the baseline is so much older than a commit, by default the one at which the versions are read, that a
    /// search of the history between them is slow. In the
    /// public catalog, that search takes longer than all the rest of a check.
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
