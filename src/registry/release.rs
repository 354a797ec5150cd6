//! Finds one version of a port in a catalog, and loads its manifest.

use std::path::Path;
use std::sync::Arc;

use super::answer::{Answer, Release};
use super::catalog::{Catalog, Store};
use super::database::{self, Offer, Offers};
use crate::git::Lookup;
use crate::model::version::Version;
use crate::project::files::{Disk, Files};
use crate::support::paths;
use crate::support::prose::quote;

impl Catalog {
    pub(super) fn release(&self, name: &str, version: Option<&Version>) -> Answer {
        self.cache.releases.get(&(name.to_owned(), version.cloned()), || match (version, &self.baseline, &self.store) {
            (_, _, Store::Nothing) => Answer::Unknown,
            (_, _, Store::Root { folder, copy: None }) => from_ports_folder(folder, name, version),
            (Some(version), ..) => self.look_up(name, version),
            (None, Some(baseline), _) => {
                baseline.get(name).map_or(Answer::NoPort, |version| self.release(name, Some(version)))
            }
            (None, None, _) => Answer::Unknown,
        })
    }

    fn offers(&self, name: &str, commit: usize) -> Lookup<Offers> {
        self.cache.offers.get(&(name.to_owned(), commit), || {
            let path = list_path(name);
            let bytes = match &self.store {
                Store::Folder { files, folder } => read(&**files, &folder.join(path)),
                Store::Root { folder, .. } => read(&Disk, &folder.join(path)),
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
        found.unwrap_or_else(|| match (&self.store, self.offers(name, 0)) {
            (Store::Git { is_live: false, .. }, _) | (_, Lookup::Unknown) => Answer::Unknown,
            (Store::Root { folder, .. }, Lookup::Absent) => from_ports_folder(folder, name, Some(version)),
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
            (_, Lookup::Found(Ok(offered))) => Answer::NoVersion { version: version.clone(), offered },
            (_, Lookup::Absent) if self.has_port(name) => {
                Answer::NoVersion { version: version.clone(), offered: Arc::default() }
            }
            (_, Lookup::Absent) => Answer::NoPort,
        })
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
                (Store::Root { copy: Some(copy), .. }, Some(tree), _) => {
                    match database::port(|file| copy.file(tree, file)) {
                        Lookup::Unknown if self.is_shallow() => {
                            return Answer::NotInRoot { version: Some(offer.version.clone()), upstream: None };
                        }
                        manifest => manifest,
                    }
                }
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

fn list_path(name: &str) -> String {
    format!("versions/{}-/{name}.json", name.chars().next().unwrap_or_default())
}

pub(super) fn read(files: &dyn Files, path: &Path) -> Lookup<Vec<u8>> {
    match files.read(path) {
        Ok(bytes) => Lookup::Found(bytes),
        Err(_) if files.kind(path).is_none() => Lookup::Absent,
        Err(_) => Lookup::Unknown,
    }
}

fn from_ports_folder(root: &Path, name: &str, version: Option<&Version>) -> Answer {
    match database::port(|file| read(&Disk, &root.join("ports").join(name).join(file))) {
        Lookup::Found(Ok(manifest)) if version.is_none() || manifest.version.as_ref() == version => {
            Answer::Found(Release { manifest: Arc::new(manifest), rank: None })
        }
        Lookup::Unknown | Lookup::Found(Err(_)) => Answer::Unknown,
        _ => Answer::NotInRoot { version: version.cloned(), upstream: None },
    }
}
