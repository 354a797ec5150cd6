//! Finds one version of a port in a catalog, and loads its manifest.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::checkout::Checkout;
use super::database::{self, VersionList};
use super::lookup::{LoadedPort, PortLookup, Unlisted};
use super::snapshot::RegistrySnapshot;
use super::storage::Authority;
use crate::git::Lookup;
use crate::model::package_names::PortTexts;
use crate::model::registry_files::VersionEntry;
use crate::model::version::Version;
use crate::support::parallel;
use crate::support::prose::quote;

impl RegistrySnapshot {
    pub fn load_port(&self, name: &str, version: Option<&Version>) -> PortLookup {
        let key = (name.to_owned(), version.cloned());
        self.cache
            .releases
            .get(&key, || self.load_uncached(name, version))
    }

    fn load_uncached(&self, name: &str, version: Option<&Version>) -> PortLookup {
        if !self.storage.is_available() {
            return PortLookup::Unknown;
        }
        match (self.storage.root_without_baseline(), version) {
            (Some(checkout), _) => match from_ports_directory(checkout, name, version) {
                // Without a baseline, the vcpkg root is the registry.
                PortLookup::NotInRoot { version: None, .. } => PortLookup::NoPort,
                lookup => lookup,
            },
            (None, Some(version)) => self.look_up(name, version),
            (None, None) => self.load_baseline_version(name),
        }
    }

    fn load_baseline_version(&self, name: &str) -> PortLookup {
        match &self.baseline {
            None => PortLookup::Unknown,
            Some(Err(error)) => PortLookup::InvalidFile(Box::new(error.clone())),
            Some(Ok(baseline)) => match baseline.get(name) {
                Some(version) => self.load_port(name, Some(version)),
                None => PortLookup::NoPort,
            },
        }
    }

    fn versions(&self, name: &str) -> Lookup<VersionList> {
        self.cache
            .versions
            .get(name, || self.storage.versions(name))
    }

    /// The entry of a version, and how many versions were published before it.
    fn entry_of(&self, name: &str, version: &Version) -> Option<(VersionEntry, usize)> {
        let listed = self.listed_versions(name)?;
        let index = listed.iter().position(|entry| entry.version == *version)?;
        Some((listed[index].clone(), listed.len() - index - 1))
    }

    /// The portfile and `usage` of a port at `version`, or at the baseline. `None` if they cannot be read.
    pub fn port_texts(&self, name: &str, version: Option<&Version>) -> Option<PortTexts> {
        let version = version.or(self.baseline_version(name));
        let listed = version.and_then(|version| self.entry_of(name, version));
        let location = listed.map(|(entry, _)| entry.location);
        self.storage.port_texts(name, location.as_deref())
    }

    /// Requests the baseline versions of these ports from git in advance, to avoid waiting for each in turn.
    pub fn prefetch(&self, names: &[&str]) {
        if let Some(checkout) = self.storage.root_without_baseline() {
            return prefetch_from_ports_directory(checkout, names);
        }
        // The ports of a registry in its author's work tree are loaded already.
        let (Some(local), None) = (self.storage.trees(), self.storage.directory()) else {
            return;
        };

        let is_new = |name: &&str| !self.cache.versions.has(*name) && self.has_port(name);
        let names: Vec<&str> = names.iter().copied().filter(is_new).collect();
        self.storage.prefetch_versions(&names);

        parallel::map(&names, |name| {
            let listed = self.listed_versions(name).unwrap_or_default();
            let selected = listed
                .iter()
                .find(|entry| Some(&entry.version) == self.baseline_version(name));
            if let Some(entry) = selected {
                local.prefetch_port(&entry.location);
            }
        });
    }

    /// Loads every port at its baseline version. Only the first call does anything.
    pub fn load_all(&self) {
        if self.cache.is_loading_all.swap(true, Ordering::Relaxed) {
            return;
        }

        for names in self.port_names().chunks(32) {
            self.prefetch(&names.iter().map(String::as_str).collect::<Vec<_>>());
            for name in names {
                self.load_port(name, None);
            }
        }
    }

    pub fn is_loading_all(&self) -> bool {
        self.cache.is_loading_all.load(Ordering::Relaxed)
    }

    /// The ports that have been asked for. No other part of the baseline has had any effect.
    pub fn ports_read(&self) -> Vec<String> {
        self.cache
            .releases
            .keys()
            .into_iter()
            .map(|(name, _)| name)
            .collect()
    }

    /// The versions that a port's versions file lists, newest first.
    pub fn listed_versions(&self, name: &str) -> Option<Arc<[VersionEntry]>> {
        if let Lookup::Found(Ok(entries)) = self.versions(name) {
            Some(entries)
        } else {
            None
        }
    }

    pub fn lists(&self, name: &str, version: &Version) -> bool {
        self.listed_versions(name)
            .is_some_and(|listed| listed.iter().any(|entry| entry.version == *version))
    }

    /// Whether the baseline version of a port has a feature.
    pub fn has_feature(&self, name: &str, feature: &str) -> bool {
        self.load_port(name, None)
            .manifest()
            .is_some_and(|manifest| manifest.features.contains_key(feature))
    }

    fn look_up(&self, name: &str, version: &Version) -> PortLookup {
        // An entry may have been added or corrected since the copy was made.
        let is_of_unknown_age = self.storage.authority() == Some(Authority::None);

        let listed = self.entry_of(name, version);
        match listed.map(|(entry, rank)| self.load(name, &entry, rank)) {
            None | Some(PortLookup::Broken { .. }) if is_of_unknown_age => PortLookup::Unknown,
            Some(lookup) => lookup,
            None => self.look_up_unlisted(name, version),
        }
    }

    fn look_up_unlisted(&self, name: &str, version: &Version) -> PortLookup {
        let listed = match self.versions(name) {
            Lookup::Found(Ok(listed)) => listed,
            Lookup::Found(Err(error)) => return PortLookup::InvalidFile(Box::new(error)),
            Lookup::Absent => return self.look_up_without_versions_file(name, version),
            Lookup::Unknown => return PortLookup::Unknown,
        };

        let cause = self.why_unlisted(name, version);
        if cause != Unlisted::Removed && self.may_root_be_too_old(version, &listed) {
            return PortLookup::NotInRoot {
                version: Some(version.clone()),
                upstream: None,
            };
        }

        PortLookup::NoVersion {
            version: version.clone(),
            listed,
            cause,
        }
    }

    fn look_up_without_versions_file(&self, name: &str, version: &Version) -> PortLookup {
        let no_version = |cause: Unlisted| PortLookup::NoVersion {
            version: version.clone(),
            listed: Arc::default(),
            cause,
        };

        if let Some(checkout) = self.storage.root() {
            let lookup = from_ports_directory(checkout, name, Some(version));
            let is_lacking = matches!(lookup, PortLookup::NotInRoot { .. });
            if is_lacking && self.why_unlisted(name, version) == Unlisted::Removed {
                return no_version(Unlisted::Removed);
            }
            return lookup;
        }

        if self.has_port(name) {
            no_version(self.why_unlisted(name, version))
        } else {
            PortLookup::NoPort
        }
    }

    /// Whether a newer vcpkg root might list the version. The catalog only adds newer versions, so even an old root
    /// lists every version below its newest one.
    fn may_root_be_too_old(&self, version: &Version, listed: &[VersionEntry]) -> bool {
        if self.storage.root().is_none() {
            return false;
        }
        if self.is_baseline_ahead() {
            return true;
        }

        let is_below_newest = listed
            .first()
            .and_then(|newest| version.compare_loosely(&newest.version))
            .is_some_and(|order| order.is_lt());
        !is_below_newest
    }

    fn why_unlisted(&self, name: &str, version: &Version) -> Unlisted {
        match &self.history {
            Some(history) if history.has_removed(name, version) => Unlisted::Removed,
            _ => Unlisted::Unknown,
        }
    }

    /// Whether vcpkg gets the tree of a version, when it fetches only `reference` and the baseline. A search of a large
    /// registry's history takes seconds, so there every tree counts.
    fn is_fetched_by_vcpkg(&self, name: &str, tree: &str) -> bool {
        let (Some(history), Some(tip)) = (&self.history, self.storage.git_tip()) else {
            return true;
        };
        !self.storage.may_be_rewritten()
            || !self.is_small()
            || history
                .local
                .is_brought_by([tip, &history.baseline], name, tree)
    }

    /// Reads the manifest that an entry points to. `rank` is how many versions were published before it.
    fn load(&self, name: &str, entry: &VersionEntry, rank: usize) -> PortLookup {
        let broken = |reason: String| PortLookup::Broken {
            version: entry.version.clone(),
            reason,
        };
        let manifest = self.storage.manifest(&entry.location);
        let is_unread = matches!(manifest, Lookup::Unknown);
        if is_unread && self.storage.root().is_some() && self.is_shallow() {
            return PortLookup::NotInRoot {
                version: Some(entry.version.clone()),
                upstream: None,
            };
        }

        // The reason is the same for an absent tree and for one that only an earlier fetch has brought.
        let is_absent = is_unread
            && self.storage.authority().is_some()
            && self
                .storage
                .trees()
                .is_some_and(|local| local.lacks(&entry.location));
        let is_of_unknown_age = self.storage.authority() == Some(Authority::None);
        if is_absent || (!is_of_unknown_age && !self.is_fetched_by_vcpkg(name, &entry.location)) {
            return broken(format!(
                "its `git-tree` {} is not in the history of the branch or the baseline",
                quote(&entry.location)
            ));
        }

        match database::expect_port(manifest, name, &entry.version) {
            Lookup::Found(Ok(manifest)) => PortLookup::Found(LoadedPort {
                manifest,
                rank: Some(rank),
            }),
            Lookup::Found(Err(reason)) => broken(reason),
            _ => PortLookup::Unknown,
        }
    }
}

fn prefetch_from_ports_directory(checkout: &Checkout, names: &[&str]) {
    for (local, tree) in names.iter().filter_map(|name| checkout.tree_of_port(name)) {
        local.prefetch_port(&tree);
    }
}
fn from_ports_directory(checkout: &Checkout, name: &str, version: Option<&Version>) -> PortLookup {
    match checkout.port(name) {
        Lookup::Found(Ok(manifest))
            if version.is_none() || manifest.version.as_ref() == version =>
        {
            PortLookup::Found(LoadedPort {
                manifest,
                rank: None,
            })
        }
        Lookup::Unknown | Lookup::Found(Err(_)) => PortLookup::Unknown,
        _ => PortLookup::NotInRoot {
            version: version.cloned(),
            upstream: None,
        },
    }
}
