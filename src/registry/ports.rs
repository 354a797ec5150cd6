//! Finds one version of a port in a catalog, and loads its manifest.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::checkout::{Checkout, read};
use super::database::{self, VersionList};
use super::lookup::{LoadedPort, PortLookup};
use super::snapshot::{History, RegistrySnapshot, Storage};
use crate::git::Lookup;
use crate::model::registry_files::{Locator, VersionEntry, versions_path};
use crate::model::version::Version;
use crate::support::prose::quote;
use crate::support::{parallel, paths};

impl RegistrySnapshot {
    pub fn load_port(&self, name: &str, version: Option<&Version>) -> PortLookup {
        let key = (name.to_owned(), version.cloned());
        self.cache
            .releases
            .get(&key, || self.load_uncached(name, version))
    }

    fn load_uncached(&self, name: &str, version: Option<&Version>) -> PortLookup {
        match (&self.store, version) {
            (Storage::Nothing, _) => PortLookup::Unknown,
            (Storage::Ports(checkout), _) => match from_ports_directory(checkout, name, version) {
                // Without a baseline, the vcpkg root is the registry.
                PortLookup::NotInRoot { version: None, .. } => PortLookup::NoPort,
                lookup => lookup,
            },
            (_, Some(version)) => self.look_up(name, version),
            (_, None) => self.load_baseline_version(name),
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

    /// `commit` is an index into the commits of `Storage::Git`. Other storage ignores it.
    pub(super) fn versions(&self, name: &str, commit: usize) -> Lookup<VersionList> {
        let key = (name.to_owned(), commit);
        self.cache
            .versions
            .get(&key, || self.read_versions(name, commit))
    }

    fn read_versions(&self, name: &str, commit: usize) -> Lookup<VersionList> {
        let path = versions_path(name);
        let parse = |file: Lookup<Vec<u8>>| {
            file.map(|bytes| database::versions(path.clone().into(), bytes, Locator::GitTree))
        };

        match &self.store {
            Storage::Directory {
                files,
                directory,
                trees,
            } => {
                let path = directory.join(&path);
                let locator = match trees {
                    Some(_) => Locator::GitTree,
                    None => Locator::Path,
                };
                read(&**files, &path).map(|bytes| database::versions(path, bytes, locator))
            }
            Storage::Root { checkout, copy } => {
                copy.versions.get(&(checkout.key(), name.to_owned()), || {
                    parse(checkout.versions_file(&path))
                })
            }
            Storage::Ports(checkout) => parse(checkout.file(&path)),
            Storage::Git { copy, commits, .. } => {
                let Some(commit) = commits.get(commit) else {
                    return Lookup::Unknown;
                };
                copy.versions_at(commit, name)
            }
            Storage::Nothing => Lookup::Unknown,
        }
    }

    /// Has git start on the baseline versions of all these ports, so that we need not wait for each in turn.
    pub fn prefetch(&self, names: &[&str]) {
        let (copy, commit) = match &self.store {
            Storage::Git { copy, commits, .. } => (copy, commits.first()),
            Storage::Root {
                copy,
                checkout: Checkout::Commit(_, commit),
            } => (copy, Some(commit)),
            Storage::Root { copy, .. } => (copy, None),
            Storage::Ports(checkout) => return prefetch_from_ports_directory(checkout, names),
            _ => return,
        };

        let is_new =
            |name: &&str| !self.cache.versions.has(&((*name).to_owned(), 0)) && self.has_port(name);
        let names: Vec<&str> = names.iter().copied().filter(is_new).collect();
        if let Some(commit) = commit {
            copy.prefetch_versions(commit, &names);
        }

        parallel::map(&names, |name| {
            let listed = self.listed_versions(name).unwrap_or_default();
            let selected = listed
                .iter()
                .find(|entry| Some(&entry.version) == self.baseline_version(name));
            if let Some(entry) = selected {
                copy.prefetch_port(&entry.location);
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

    /// Newest first.
    pub fn listed_versions(&self, name: &str) -> Option<Arc<[VersionEntry]>> {
        if let Lookup::Found(Ok(entries)) = self.versions(name, 0) {
            Some(entries)
        } else {
            None
        }
    }

    pub fn lists(&self, name: &str, version: &Version) -> bool {
        self.listed_versions(name)
            .is_some_and(|listed| listed.iter().any(|entry| entry.version == *version))
    }

    /// Whether the versions files of another commit list all these versions.
    pub fn lists_all_at(&self, commit: &str, versions: &HashSet<(&str, &Version)>) -> bool {
        let Some(History { copy, .. }) = &self.history else {
            return false;
        };
        let names: Vec<&str> = versions.iter().map(|(name, _)| *name).collect();
        copy.prefetch_versions(commit, &names);
        versions
            .iter()
            .all(|(name, version)| match copy.versions_at(commit, name) {
                Lookup::Found(Ok(listed)) => listed.iter().any(|entry| entry.version == **version),
                _ => false,
            })
    }

    /// Whether the baseline version of a port has a feature.
    pub fn has_feature(&self, name: &str, feature: &str) -> bool {
        self.load_port(name, None)
            .manifest()
            .is_some_and(|manifest| manifest.features.contains_key(feature))
    }

    fn look_up(&self, name: &str, version: &Version) -> PortLookup {
        // An entry may have been added or corrected since a copy was made.
        let may_be_stale = matches!(self.store, Storage::Git { is_live: false, .. });

        match self.load_listed(name, version) {
            None | Some(PortLookup::Broken { .. }) if may_be_stale => PortLookup::Unknown,
            Some(lookup) => lookup,
            None => self.look_up_unlisted(name, version),
        }
    }

    /// `None` if the version is not listed.
    fn load_listed(&self, name: &str, version: &Version) -> Option<PortLookup> {
        // A copy of a git registry is read at its tip, and then at the baseline.
        for commit in 0..2 {
            if let Lookup::Found(Ok(listed)) = self.versions(name, commit)
                && let Some(index) = listed.iter().position(|entry| entry.version == *version)
            {
                let rank = listed.len() - index - 1;
                return Some(self.load(name, &listed[index], rank));
            }
        }
        None
    }

    fn look_up_unlisted(&self, name: &str, version: &Version) -> PortLookup {
        let listed = match self.versions(name, 0) {
            Lookup::Found(Ok(listed)) => listed,
            Lookup::Found(Err(error)) => return PortLookup::InvalidFile(Box::new(error)),
            Lookup::Absent => return self.look_up_without_versions_file(name, version),
            Lookup::Unknown => return PortLookup::Unknown,
        };

        let was_removed = self.was_removed(name, version);
        if !was_removed && self.may_root_be_too_old(version, &listed) {
            return PortLookup::NotInRoot {
                version: Some(version.clone()),
                upstream: None,
            };
        }

        PortLookup::NoVersion {
            version: version.clone(),
            listed,
            was_removed,
        }
    }

    fn look_up_without_versions_file(&self, name: &str, version: &Version) -> PortLookup {
        let no_version = |was_removed: bool| PortLookup::NoVersion {
            version: version.clone(),
            listed: Arc::default(),
            was_removed,
        };

        if let Storage::Root { checkout, .. } = &self.store {
            return match from_ports_directory(checkout, name, Some(version)) {
                PortLookup::NotInRoot { .. } if self.was_removed(name, version) => no_version(true),
                lookup => lookup,
            };
        }

        if self.has_port(name) {
            no_version(self.was_removed(name, version))
        } else {
            PortLookup::NoPort
        }
    }

    /// Whether a newer vcpkg root might list the version. The catalog only grows at its top, so
    /// below the newest version even an old root is complete.
    fn may_root_be_too_old(&self, version: &Version, listed: &[VersionEntry]) -> bool {
        if !matches!(self.store, Storage::Root { .. }) {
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

    /// For a version that is not listed now: whether the baseline commit listed it, and is older.
    fn was_removed(&self, name: &str, version: &Version) -> bool {
        let Some(History {
            copy,
            baseline,
            tip: Some(tip),
        }) = &self.history
        else {
            return false;
        };

        let path = versions_path(name);
        let Lookup::Found(bytes) = copy.file(baseline, &path) else {
            return false;
        };
        let Ok(listed) = database::versions(path.into(), bytes, Locator::GitTree) else {
            return false;
        };

        listed.iter().any(|entry| entry.version == *version)
            && copy.repository.commits_ahead(baseline, tip) == Some(0)
    }

    /// Reads the manifest that an entry points to. `rank` is how many versions were published before it.
    fn load(&self, name: &str, entry: &VersionEntry, rank: usize) -> PortLookup {
        let broken = |reason: String| PortLookup::Broken {
            version: entry.version.clone(),
            reason,
        };
        let tree = &entry.location;
        let manifest = match &self.store {
            // A git registry in its author's work tree.
            Storage::Directory {
                trees: Some(copy), ..
            } => copy.port(tree),
            Storage::Directory {
                files,
                directory,
                trees: None,
            } => {
                let directory = port_directory(directory, &entry.location);
                database::port(|file| read(&**files, &directory.join(file)))
            }
            Storage::Git { copy, is_live, .. } => match copy.port(tree) {
                Lookup::Unknown if *is_live && copy.lacks(tree) => {
                    return broken(format!(
                        "its `git-tree` {} is not in the repository",
                        quote(tree)
                    ));
                }
                manifest => manifest,
            },
            Storage::Root { copy, .. } => match copy.port(tree) {
                Lookup::Unknown if self.is_shallow() => {
                    return PortLookup::NotInRoot {
                        version: Some(entry.version.clone()),
                        upstream: None,
                    };
                }
                manifest => manifest,
            },
            Storage::Ports(_) | Storage::Nothing => Lookup::Unknown,
        };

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

/// In the `path` of a filesystem registry's entry, `$` is the registry's directory.
pub(super) fn port_directory(registry: &Path, location: &str) -> PathBuf {
    paths::join(registry, location.replacen('$', ".", 1))
}
fn prefetch_from_ports_directory(checkout: &Checkout, names: &[&str]) {
    for (copy, tree) in names.iter().filter_map(|name| checkout.tree_of_port(name)) {
        copy.prefetch_port(&tree);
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
