//! Finds one version of a port in a catalog, and loads its manifest.

use std::sync::Arc;

use super::answer::{Answer, Release};
use super::catalog::{Catalog, Store};
use super::checkout::{Checkout, read};
use super::database::{self, Offer, Offers, list_path};
use crate::git::Lookup;
use crate::model::version::Version;

use crate::support::paths;
use crate::support::prose::quote;

impl Catalog {
    pub(super) fn release(&self, name: &str, version: Option<&Version>) -> Answer {
        self.cache.releases.get(&(name.to_owned(), version.cloned()), || match (version, &self.baseline, &self.store) {
            (_, _, Store::Nothing) => Answer::Unknown,
            (_, _, Store::Ports(checkout)) => match from_ports_folder(checkout, name, version) {
                // The catalog keeps the versions of a removed port, so a newer root will not have it either.
                Answer::NotInRoot { version: None, .. } if matches!(self.offers(name, 0), Lookup::Found(_)) => {
                    Answer::NoPort
                }
                answer => answer,
            },
            (Some(version), ..) => self.look_up(name, version),
            (None, Some(baseline), _) => {
                baseline.get(name).map_or(Answer::NoPort, |version| self.release(name, Some(version)))
            }
            (None, None, _) => Answer::Unknown,
        })
    }

    pub(super) fn offers(&self, name: &str, commit: usize) -> Lookup<Offers> {
        self.cache.offers.get(&(name.to_owned(), commit), || {
            let path = list_path(name);
            let bytes = match &self.store {
                Store::Folder { files, folder } => read(&**files, &folder.join(path)),
                Store::Root { checkout, .. } | Store::Ports(checkout) => checkout.file(&path),
                Store::Git { copy, commits, .. } => {
                    commits.get(commit).map_or(Lookup::Unknown, |commit| copy.file(commit, &path))
                }
                Store::Nothing => Lookup::Unknown,
            };
            bytes.map(|bytes| database::offers(&bytes))
        })
    }

    fn look_up(&self, name: &str, version: &Version) -> Answer {
        let found = (0..2).find_map(|commit| {
            let Lookup::Found(Ok(offers)) = self.offers(name, commit) else { return None };
            let index = offers.iter().position(|offer| offer.version == *version)?;
            Some(self.load(name, &offers[index], offers.len() - index - 1))
        });
        // An entry may have been corrected since a copy was made.
        let may_be_stale = matches!(self.store, Store::Git { is_live: false, .. });
        let found = found.filter(|answer| !(may_be_stale && matches!(answer, Answer::Broken { .. })));
        let no_version = |offered: Arc<[Offer]>| Answer::NoVersion {
            version: version.clone(),
            offered,
            was_removed: self.was_removed(name, version),
        };
        found.unwrap_or_else(|| match (&self.store, self.offers(name, 0)) {
            (Store::Git { is_live: false, .. }, _) | (_, Lookup::Unknown) => Answer::Unknown,
            (Store::Root { checkout, .. }, Lookup::Absent) => match from_ports_folder(checkout, name, Some(version)) {
                Answer::NotInRoot { .. } if self.was_removed(name, version) => no_version(Arc::default()),
                answer => answer,
            },
            (_, Lookup::Found(Ok(offered))) if self.was_removed(name, version) => no_version(offered),
            (_, Lookup::Found(Err(reason))) => Answer::Broken {
                version: version.clone(),
                reason: format!("`{}` is broken: {reason}", list_path(name)),
            },
            // The catalog only grows at its top. Below the newest version, even an old root is complete.
            (Store::Root { .. }, Lookup::Found(Ok(offered)))
                if self.is_baseline_ahead()
                    || !offered.first().is_some_and(|newest| {
                        version.compare_loosely(&newest.version).is_some_and(|order| order.is_lt())
                    }) =>
            {
                Answer::NotInRoot { version: Some(version.clone()), upstream: None }
            }
            (_, Lookup::Found(Ok(offered))) => no_version(offered),
            (_, Lookup::Absent) if self.has_port(name) => no_version(Arc::default()),
            (_, Lookup::Absent) => Answer::NoPort,
        })
    }

    /// For a version that is not listed now: whether the baseline commit listed it, and is older.
    fn was_removed(&self, name: &str, version: &Version) -> bool {
        let Some(history) = self.history.as_ref().filter(|history| history.tip.is_some()) else { return false };
        let listed = history.copy.file(&history.baseline, &list_path(name)).map(|bytes| database::offers(&bytes));
        matches!(listed, Lookup::Found(Ok(offers)) if offers.iter().any(|offer| offer.version == *version))
            && history.tip.as_ref().and_then(|tip| history.copy.repository.commits_ahead(&history.baseline, tip))
                == Some(0)
    }

    fn load(&self, name: &str, offer: &Offer, rank: usize) -> Answer {
        let broken = |reason: String| Answer::Broken { version: offer.version.clone(), reason };
        let manifest =
            match (&self.store, &offer.git_tree, offer.path.as_ref().and_then(|path| path.strip_prefix("$/"))) {
                (Store::Folder { files, folder }, _, Some(path)) => {
                    let folder = paths::join(folder, format!("./{}", path.replace('\\', "/")));
                    database::port(|file| read(&**files, &folder.join(file)))
                }
                (Store::Folder { .. }, ..) => {
                    return broken("its entry has no `path` that starts with `$/`".to_owned());
                }
                (Store::Git { copy, is_live, .. }, Some(tree), _) => match database::port(|file| copy.file(tree, file))
                {
                    Lookup::Unknown if *is_live && copy.lacks(tree) => {
                        return broken(format!("its `git-tree` {} is not in the repository", quote(tree)));
                    }
                    manifest => manifest,
                },
                (Store::Root { copy, .. }, Some(tree), _) => match database::port(|file| copy.file(tree, file)) {
                    Lookup::Unknown if self.is_shallow() => {
                        return Answer::NotInRoot { version: Some(offer.version.clone()), upstream: None };
                    }
                    manifest => manifest,
                },
                _ => return broken("its entry has no `git-tree`".to_owned()),
            };
        match manifest {
            Lookup::Unknown => Answer::Unknown,
            Lookup::Absent => broken("its entry leads to no `vcpkg.json` or `CONTROL`".to_owned()),
            Lookup::Found(Err(reason)) => broken(format!("its manifest is broken: {reason}")),
            // A git registry holds ports for older and newer releases of vcpkg too, whose fields we need not know.
            Lookup::Found(Ok(manifest)) => match (&manifest.version, manifest.port_fault()) {
                (_, Some((_, reason))) if matches!(self.store, Store::Folder { .. }) => {
                    broken(format!("its manifest is broken: {reason}"))
                }
                (None, _) => Answer::Unknown,
                (Some(version), _) if *version != offer.version => {
                    broken(format!("its entry leads to version {}", quote(&version.to_string())))
                }
                _ if !manifest.is_named(name) => broken("its entry leads to a port of another name".to_owned()),
                _ => Answer::Found(Release { manifest: Arc::new(manifest), rank: Some(rank) }),
            },
        }
    }
}

fn from_ports_folder(checkout: &Checkout, name: &str, version: Option<&Version>) -> Answer {
    match database::port(|file| checkout.file(&format!("ports/{name}/{file}"))) {
        Lookup::Found(Ok(manifest)) if version.is_none() || manifest.version.as_ref() == version => {
            Answer::Found(Release { manifest: Arc::new(manifest), rank: None })
        }
        Lookup::Unknown | Lookup::Found(Err(_)) => Answer::Unknown,
        _ => Answer::NotInRoot { version: version.cloned(), upstream: None },
    }
}
