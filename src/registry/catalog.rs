//! One registry at one baseline: what it holds, and what is wrong with it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::Spec;
use super::copies::LocalCopy;
use super::database::{self, Baseline, Offer};
use crate::git::Lookup;
use crate::model::BASELINE_FILE;
use crate::model::manifest::Manifest;
use crate::model::version::Version;
use crate::project::files::{Disk, Files};
use crate::support::memo::Memo;
use crate::support::paths;
use crate::support::prose::quote;

#[derive(Clone, Debug)]
pub enum Fault {
    /// With git's reason.
    Unreachable(String),
    NoFolder,
    NoRegistry {
        holds_ports: bool,
    },
    /// With the branches that there are.
    UnknownReference(Vec<String>),
    UnknownBaseline(BaselineFault),
    StaleRoot(Staleness),
}

#[derive(Clone, Debug)]
pub enum BaselineFault {
    /// With the newest commit of the reference.
    NoCommit(Option<String>),
    /// With what it is instead: a tree or a blob.
    NotACommit(String),
    NoFile,
    NoKey {
        wanted: String,
        keys: Vec<String>,
    },
    Malformed(String),
}

#[derive(Clone, Copy, Debug)]
pub enum Staleness {
    Old,
    Shallow,
    NoGit,
}

#[derive(Clone, Debug)]
pub struct Release {
    pub manifest: Arc<Manifest>,
    /// How many versions were published before it. It orders versions that no scheme does.
    pub rank: Option<usize>,
}

#[derive(Clone, Debug)]
pub enum Answer {
    Found(Release),
    NoPort,
    NoVersion {
        version: Version,
        offered: Arc<[Offer]>,
    },
    /// The version is listed, but vcpkg cannot load it.
    Broken {
        version: Version,
        reason: String,
    },
    /// This machine's vcpkg root lacks it, which says nothing against the project.
    NotInRoot {
        version: Option<Version>,
        upstream: Option<Release>,
    },
    Unknown,
}

/// Where the versions on offer and the ports are read.
#[derive(Clone, Default)]
pub(super) enum Store {
    #[default]
    Nothing,
    Folder {
        files: Arc<dyn Files>,
        folder: PathBuf,
    },
    /// The versions are those of the first commit that has them. Only a live copy proves one absent.
    Git {
        copy: Arc<LocalCopy>,
        commits: Vec<String>,
        is_live: bool,
    },
    /// The versions in the root's work tree. With no copy, only its `ports` folder.
    Root {
        folder: PathBuf,
        copy: Option<Arc<LocalCopy>>,
    },
}

#[derive(Clone)]
pub(super) struct History {
    pub copy: Arc<LocalCopy>,
    pub baseline: String,
    /// The commit at which vcpkg reads the versions on offer, if we know it for sure.
    pub tip: Option<String>,
}

#[derive(Default)]
pub struct Catalog {
    pub fault: Option<Fault>,
    pub baseline: Option<Arc<Baseline>>,
    /// A copy that may be stale lacks the reference, which leaves it open whether it exists.
    pub(super) has_unverified_reference: bool,
    pub(super) store: Store,
    pub(super) history: Option<History>,
    /// The public catalog, behind a vcpkg root.
    pub(super) upstream: Option<Spec>,
    pub(super) cache: Cache,
}

#[derive(Default)]
pub(super) struct Cache {
    releases: Memo<(String, Option<Version>), Answer>,
    offers: Memo<(String, usize), Lookup<Arc<[Offer]>>>,
    is_ahead: OnceLock<bool>,
    newest_baseline: OnceLock<Option<Baseline>>,
}

impl Catalog {
    pub(super) fn failed(fault: Fault) -> Self {
        Self { fault: Some(fault), ..Self::default() }
    }

    /// Whether we saw its contents, or saw why nobody can.
    pub fn is_verified(&self) -> bool {
        match (&self.fault, &self.store) {
            (None | Some(Fault::StaleRoot(_)), Store::Nothing) => false,
            _ => !self.has_unverified_reference,
        }
    }

    pub(super) fn is_live(&self) -> bool {
        matches!(self.store, Store::Git { is_live: true, .. })
    }

    pub fn has_port(&self, name: &str) -> bool {
        match (&self.baseline, &self.store) {
            (Some(baseline), _) => baseline.contains_key(name),
            (None, Store::Root { folder, copy: None }) => folder.join("ports").join(name).is_dir(),
            _ => false,
        }
    }

    pub fn port_names(&self) -> Vec<String> {
        match (&self.baseline, &self.store) {
            (Some(baseline), _) => baseline.keys().cloned().collect(),
            (None, Store::Root { folder, .. }) => {
                Disk.list(&folder.join("ports")).into_iter().flatten().map(|entry| entry.name).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether the baseline lies outside the history of the commit at which the versions are read.
    pub fn is_baseline_ahead(&self) -> bool {
        *self.cache.is_ahead.get_or_init(|| {
            let ahead =
                |history: &History| history.copy.repository.commits_ahead(&history.baseline, history.tip.as_ref()?);
            self.history.as_ref().and_then(ahead).is_some_and(|count| count > 0)
        })
    }

    /// How many commits its baseline, or its reference, has that the other's lacks, and the other way round.
    pub fn distance_from(&self, other: &Self, of_references: bool) -> Option<(usize, usize)> {
        let (ours, theirs) = self.history.as_ref().zip(other.history.as_ref())?;
        [ours, theirs].into_iter().find_map(|history| {
            let pin = |of: &History| if of_references { of.tip.clone() } else { Some(of.baseline.clone()) };
            let ahead =
                |left: &History, right: &History| history.copy.repository.commits_ahead(&pin(left)?, &pin(right)?);
            ahead(ours, theirs).zip(ahead(theirs, ours))
        })
    }

    /// The newest commit at hand, if its baseline has the port.
    pub fn newer_baseline_with(&self, name: &str) -> Option<&str> {
        let history = self.history.as_ref()?;
        let newest = match &self.store {
            Store::Git { commits, .. } => commits.first()?,
            _ => history.tip.as_ref()?,
        };
        let read = || match history.copy.file(newest, BASELINE_FILE) {
            Lookup::Found(bytes) => database::baseline(&bytes, "default").ok(),
            _ => None,
        };
        self.cache.newest_baseline.get_or_init(read).as_ref()?.contains_key(name).then_some(newest)
    }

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

    fn offers(&self, name: &str, commit: usize) -> Lookup<Arc<[Offer]>> {
        self.cache.offers.get(&(name.to_owned(), commit), || {
            let path = format!("versions/{}-/{name}.json", name.chars().next().unwrap_or_default());
            let bytes = match &self.store {
                Store::Folder { files, folder } => read(&**files, &folder.join(path)),
                Store::Root { folder, .. } => read(&Disk, &folder.join(path)),
                Store::Git { copy, commits, .. } => {
                    commits.get(commit).map_or(Lookup::Unknown, |commit| copy.file(commit, &path))
                }
                Store::Nothing => Lookup::Unknown,
            };
            match bytes {
                Lookup::Found(bytes) => database::offers(&bytes).map_or(Lookup::Unknown, Lookup::Found),
                Lookup::Absent => Lookup::Absent,
                Lookup::Unknown => Lookup::Unknown,
            }
        })
    }

    fn look_up(&self, name: &str, version: &Version) -> Answer {
        let found = (0..2).find_map(|commit| {
            let Lookup::Found(offers) = self.offers(name, commit) else { return None };
            let index = offers.iter().position(|offer| offer.version == *version)?;
            Some(self.load(name, &offers[index], offers.len() - index - 1))
        });
        found.unwrap_or_else(|| match (&self.store, self.offers(name, 0)) {
            (Store::Git { is_live: false, .. }, _) | (_, Lookup::Unknown) => Answer::Unknown,
            (Store::Root { folder, .. }, Lookup::Absent) => from_ports_folder(folder, name, Some(version)),
            // The catalog only grows at its top. Below the newest version, even an old root is complete.
            (Store::Root { .. }, Lookup::Found(offered))
                if self.is_baseline_ahead()
                    || !offered.first().is_some_and(|newest| {
                        version.compare_loosely(&newest.version).is_some_and(|order| order.is_lt())
                    }) =>
            {
                Answer::NotInRoot { version: Some(version.clone()), upstream: None }
            }
            (_, Lookup::Found(offered)) => Answer::NoVersion { version: version.clone(), offered },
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
                (Store::Root { copy: Some(copy), .. }, Some(tree), _) => database::port(|file| copy.file(tree, file)),
                _ => return broken("its entry has no `git-tree`".to_owned()),
            };
        match manifest {
            Lookup::Unknown => Answer::Unknown,
            Lookup::Absent => broken("its entry leads to no `vcpkg.json` or `CONTROL`".to_owned()),
            Lookup::Found(manifest) => match &manifest.version {
                Some(version) if *version != offer.version => {
                    broken(format!("its entry leads to version {}", quote(&version.to_string())))
                }
                _ if !manifest.is_named(name) => broken("its entry leads to a port of another name".to_owned()),
                _ => Answer::Found(Release { manifest: Arc::new(manifest), rank: Some(rank) }),
            },
        }
    }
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
        Lookup::Found(manifest) if version.is_none() || manifest.version.as_ref() == version => {
            Answer::Found(Release { manifest: Arc::new(manifest), rank: None })
        }
        Lookup::Unknown => Answer::Unknown,
        _ => Answer::NotInRoot { version: version.cloned(), upstream: None },
    }
}
