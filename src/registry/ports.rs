//! Finds one version of a port in a catalog, and loads its manifest.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::checkout::{Checkout, read};
use super::database::{self, VersionList};
use super::lookup::{LoadedPort, PortLookup};
use super::snapshot::{RegistrySnapshot, Storage};
use crate::git::Lookup;
use crate::model::registry_files::{Locator, VersionEntry, versions_path};
use crate::model::version::Version;

use crate::support::paths;
use crate::support::prose::quote;

impl RegistrySnapshot {
    pub fn load_port(&self, name: &str, version: Option<&Version>) -> PortLookup {
        self.cache
            .releases
            .get(&(name.to_owned(), version.cloned()), || {
                match (version, &self.baseline, &self.store) {
                    (_, _, Storage::Nothing) => PortLookup::Unknown,
                    (_, _, Storage::Ports(checkout)) => {
                        match from_ports_directory(checkout, name, version) {
                            // Without a baseline, the vcpkg root is the registry.
                            PortLookup::NotInRoot { version: None, .. } => PortLookup::NoPort,
                            lookup => lookup,
                        }
                    }
                    (Some(version), ..) => self.look_up(name, version),
                    (None, Some(Err(error)), _) => PortLookup::InvalidFile(Box::new(error.clone())),
                    (None, Some(Ok(baseline)), _) => {
                        baseline.get(name).map_or(PortLookup::NoPort, |version| {
                            self.load_port(name, Some(version))
                        })
                    }
                    (None, None, _) => PortLookup::Unknown,
                }
            })
    }

    pub(super) fn versions(&self, name: &str, commit: usize) -> Lookup<VersionList> {
        self.cache.versions.get(&(name.to_owned(), commit), || {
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
                    let (path, locator) = (
                        directory.join(&path),
                        if trees.is_some() {
                            Locator::GitTree
                        } else {
                            Locator::Path
                        },
                    );
                    read(&**files, &path).map(|bytes| database::versions(path, bytes, locator))
                }
                Storage::Root { checkout, copy } => {
                    copy.versions.get(&(checkout.key(), name.to_owned()), || {
                        parse(checkout.versions_file(&path))
                    })
                }
                Storage::Ports(checkout) => parse(checkout.file(&path)),
                Storage::Git { copy, commits, .. } => {
                    commits.get(commit).map_or(Lookup::Unknown, |commit| {
                        copy.versions.get(&(commit.clone(), name.to_owned()), || {
                            parse(copy.file_in_large_directory(commit, &path))
                        })
                    })
                }
                Storage::Nothing => Lookup::Unknown,
            }
        })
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
            _ => return,
        };
        let is_new =
            |name: &&str| self.has_port(name) && !self.cache.versions.has(&((*name).to_owned(), 0));
        let names: Vec<&str> = names.iter().copied().filter(is_new).collect();
        commit
            .into_iter()
            .for_each(|commit| copy.prefetch_versions(commit, &names));
        for name in names {
            let listed = self.listed_versions(name).unwrap_or_default();
            let selected = listed
                .iter()
                .find(|entry| Some(&entry.version) == self.baseline_version(name));
            selected
                .into_iter()
                .for_each(|entry| copy.prefetch_port(&entry.location));
        }
    }

    /// Loads every port at its baseline version. Only the first call does anything.
    pub fn load_all(&self) {
        if !self.cache.is_loading_all.swap(true, Ordering::Relaxed) {
            for names in self.port_names().chunks(32) {
                self.prefetch(&names.iter().map(String::as_str).collect::<Vec<_>>());
                names
                    .iter()
                    .for_each(|name| drop(self.load_port(name, None)));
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

    /// Whether the baseline version of a port has a feature.
    pub fn has_feature(&self, name: &str, feature: &str) -> bool {
        self.load_port(name, None)
            .manifest()
            .is_some_and(|manifest| manifest.features.contains_key(feature))
    }
    fn look_up(&self, name: &str, version: &Version) -> PortLookup {
        let found = (0..2).find_map(|commit| {
            let Lookup::Found(Ok(versions)) = self.versions(name, commit) else {
                return None;
            };
            let index = versions
                .iter()
                .position(|entry| entry.version == *version)?;
            Some(self.load(name, &versions[index], versions.len() - index - 1))
        });
        // An entry may have been corrected since a copy was made.
        let may_be_stale = matches!(self.store, Storage::Git { is_live: false, .. });
        let found =
            found.filter(|lookup| !(may_be_stale && matches!(lookup, PortLookup::Broken { .. })));
        let no_version = |listed: Arc<[VersionEntry]>| PortLookup::NoVersion {
            version: version.clone(),
            listed,
            was_removed: self.was_removed(name, version),
        };
        found.unwrap_or_else(|| match (&self.store, self.versions(name, 0)) {
            (Storage::Git { is_live: false, .. }, _) | (_, Lookup::Unknown) => PortLookup::Unknown,
            (Storage::Root { checkout, .. }, Lookup::Absent) => {
                match from_ports_directory(checkout, name, Some(version)) {
                    PortLookup::NotInRoot { .. } if self.was_removed(name, version) => {
                        no_version(Arc::default())
                    }
                    lookup => lookup,
                }
            }
            (_, Lookup::Found(Ok(listed))) if self.was_removed(name, version) => no_version(listed),
            (_, Lookup::Found(Err(error))) => PortLookup::InvalidFile(Box::new(error)),
            // The catalog only grows at its top. Below the newest version, even an old root is complete.
            (Storage::Root { .. }, Lookup::Found(Ok(listed)))
                if self.is_baseline_ahead()
                    || !listed.first().is_some_and(|newest| {
                        version
                            .compare_loosely(&newest.version)
                            .is_some_and(|order| order.is_lt())
                    }) =>
            {
                PortLookup::NotInRoot {
                    version: Some(version.clone()),
                    upstream: None,
                }
            }
            (_, Lookup::Found(Ok(listed))) => no_version(listed),
            (_, Lookup::Absent) if self.has_port(name) => no_version(Arc::default()),
            (_, Lookup::Absent) => PortLookup::NoPort,
        })
    }

    /// For a version that is not listed now: whether the baseline commit listed it, and is older.
    fn was_removed(&self, name: &str, version: &Version) -> bool {
        let Some(history) = self
            .history
            .as_ref()
            .filter(|history| history.tip.is_some())
        else {
            return false;
        };
        let path = versions_path(name);
        let listed = history
            .copy
            .file(&history.baseline, &path)
            .map(|bytes| database::versions(path.into(), bytes, Locator::GitTree));
        matches!(listed, Lookup::Found(Ok(versions)) if versions.iter().any(|entry| entry.version == *version))
            && history.tip.as_ref().and_then(|tip| {
                history
                    .copy
                    .repository
                    .commits_ahead(&history.baseline, tip)
            }) == Some(0)
    }

    fn load(&self, name: &str, entry: &VersionEntry, rank: usize) -> PortLookup {
        let broken = |reason: String| PortLookup::Broken {
            version: entry.version.clone(),
            reason,
        };
        let tree = &entry.location;
        let manifest = match &self.store {
            Storage::Directory {
                trees: Some(copy), ..
            } => copy.port(tree),
            Storage::Directory {
                files,
                directory,
                trees: None,
            } => {
                let directory = paths::join(directory, entry.location.replacen('$', ".", 1));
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

fn from_ports_directory(checkout: &Checkout, name: &str, version: Option<&Version>) -> PortLookup {
    match database::port(|file| checkout.file(&format!("ports/{name}/{file}"))) {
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
