//! One registry at one baseline: what it holds, and what is wrong with it.

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use super::checkout::Checkout;
use super::database::{BaselineFile, VersionList};
use super::local_repository::LocalRepository;
use super::lookup::{PortLookup, RegistryError};
use super::spec::RegistrySpec;
use crate::files::Files;
use crate::git::Lookup;
use crate::model::registry_files::Baseline;
use crate::model::version::Version;
use crate::support::memo::Memo;

/// Where the versions on offer and the ports are read.
#[derive(Clone, Default)]
pub(super) enum Storage {
    #[default]
    Nothing,
    Directory {
        files: Arc<dyn Files>,
        directory: PathBuf,
        /// For a git registry in its author's work tree, the repository that has the ports.
        trees: Option<Arc<LocalRepository>>,
    },
    /// The versions are those of the first commit that has them. Only a live copy proves one absent.
    Git {
        copy: Arc<LocalRepository>,
        commits: Vec<String>,
        is_live: bool,
    },
    /// The builtin registry with a baseline. The versions are those that the root has checked out.
    Root {
        checkout: Checkout,
        copy: Arc<LocalRepository>,
    },
    /// The builtin registry without a baseline, which is only the root's `ports` directory.
    Ports(Checkout),
}

#[derive(Clone)]
pub(super) struct History {
    pub copy: Arc<LocalRepository>,
    pub baseline: String,
    /// The commit at which vcpkg reads the versions on offer, if we know it for sure.
    pub tip: Option<String>,
}

#[derive(Default)]
pub struct RegistrySnapshot {
    pub error: Option<RegistryError>,
    pub(super) baseline: Option<BaselineFile>,
    /// The contents came from a copy that cannot confirm the registry's URL or `reference`.
    pub(super) has_unverified_address: bool,
    pub(super) store: Storage,
    pub(super) history: Option<History>,
    /// The public catalog, behind a vcpkg root.
    pub(super) upstream: Option<RegistrySpec>,
    pub(super) cache: Cache,
}

#[derive(Default)]
pub(super) struct Cache {
    pub releases: Memo<(String, Option<Version>), PortLookup>,
    pub versions: Memo<(String, usize), Lookup<VersionList>>,
    pub is_loading_all: AtomicBool,
    pub lowercase_texts: OnceLock<Vec<String>>,
    port_names: OnceLock<Vec<String>>,
    is_ahead: OnceLock<bool>,
    newest_baseline: OnceLock<Option<Arc<Baseline>>>,
}

impl RegistrySnapshot {
    pub(super) fn failed(error: RegistryError) -> Self {
        Self {
            error: Some(error),
            ..Self::default()
        }
    }

    /// Whether we saw its contents, or saw why nobody can.
    pub fn is_verified(&self) -> bool {
        match (&self.error, &self.store) {
            (None | Some(RegistryError::StaleRoot(_)), Storage::Nothing) => false,
            _ => !self.has_unverified_address,
        }
    }

    pub(super) fn is_live(&self) -> bool {
        matches!(self.store, Storage::Git { is_live: true, .. })
    }

    /// A shallow clone lists every version, but holds only the ports of its own commits.
    pub fn is_shallow(&self) -> bool {
        self.history
            .as_ref()
            .is_some_and(|history| history.copy.repository.is_shallow())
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
    pub(super) fn is_small(&self) -> bool {
        matches!(&self.baseline, Some(Ok(baseline)) if baseline.len() <= 1000)
    }

    pub(super) fn newest_commit(&self) -> Option<&str> {
        match &self.store {
            Storage::Git { commits, .. } => commits.first().map(String::as_str),
            _ => self.history.as_ref()?.tip.as_deref(),
        }
    }

    pub fn has_port(&self, name: &str) -> bool {
        match (&self.baseline, &self.store) {
            (Some(Ok(baseline)), _) => baseline.contains_key(name),
            (None, Storage::Ports(_)) => matches!(self.load_port(name, None), PortLookup::Found(_)),
            _ => false,
        }
    }

    /// Sorted.
    pub fn port_names(&self) -> &[String] {
        self.cache.port_names.get_or_init(|| {
            let mut names = match (&self.baseline, &self.store) {
                (Some(Ok(baseline)), _) => baseline.keys().cloned().collect(),
                (None, Storage::Ports(checkout)) => checkout.port_names(),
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
            let repository = &history.copy.repository;
            let newer = repository.commit_time(commit.or(history.tip.as_deref())?)?;
            newer.checked_sub(repository.commit_time(&history.baseline)?)
        };
        !self.is_small() && distance().is_some_and(|seconds| seconds > MONTH)
    }

    pub fn is_baseline_ahead_of(&self, commit: &str) -> bool {
        let ahead = self.history.as_ref().and_then(|history| {
            history
                .copy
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
            let repository = &history.copy.repository;
            let ahead = repository.commits_ahead(our_commit, their_commit)?;
            let behind = repository.commits_ahead(their_commit, our_commit)?;
            Some((ahead, behind))
        })
    }

    /// The newest commit at hand, if its baseline has the port.
    pub fn newer_baseline_with(&self, name: &str) -> Option<&str> {
        let history = self.history.as_ref()?;
        let newest = self.newest_commit()?;
        let baseline = self
            .cache
            .newest_baseline
            .get_or_init(|| history.copy.baseline_at(newest));

        baseline.as_ref()?.contains_key(name).then_some(newest)
    }
}
