//! Where a registry's versions files and ports are read. Only this file tells the kinds of storage apart.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::checkout::{Checkout, read};
use super::database::{self, VersionList};
use super::local_repository::LocalRepository;
use crate::files::Files;
use crate::git::Lookup;
use crate::model::manifest::Manifest;
use crate::model::package_names::PortTexts;
use crate::model::registry_files::{Locator, versions_path};
use crate::model::{PORTFILE, USAGE};
use crate::support::paths;

#[derive(Clone)]
pub enum Storage {
    /// Nothing on this machine has the registry.
    Unavailable,
    /// A filesystem registry, or a git registry in its author's work tree.
    Directory {
        files: Arc<dyn Files>,
        directory: PathBuf,
        /// The repository that has the ports, if this is a git registry.
        trees: Option<Arc<LocalRepository>>,
    },
    /// A git registry, whose versions are read at the commit `tip`.
    Git {
        local: Arc<LocalRepository>,
        tip: String,
        authority: Authority,
        /// Whether this is the public catalog, from whose history nothing is ever taken away.
        only_grows: bool,
    },
    /// The builtin registry with a baseline. The versions are those that the root has checked out.
    Root {
        checkout: Checkout,
        local: Arc<LocalRepository>,
    },
    /// The builtin registry without a baseline, which is only the root's `ports` directory.
    Ports(Checkout),
}

/// What a copy of a git registry proves about a version that it lacks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Authority {
    /// The version does not exist: this is the registry itself, or was fetched in this run.
    Live,
    /// The version did not exist when our cache was last fetched.
    LastFetch,
    /// It proves nothing, because this copy is of unknown age: a vcpkg root, or vcpkg's own cache.
    None,
}

impl Storage {
    pub fn is_available(&self) -> bool {
        !matches!(self, Self::Unavailable)
    }

    /// The authority of a git registry's copy, or `None` for any other storage.
    pub fn authority(&self) -> Option<Authority> {
        match self {
            Self::Git { authority, .. } => Some(*authority),
            _ => None,
        }
    }

    /// Whether this is a git registry whose branches may be squashed or force-pushed.
    pub fn may_be_rewritten(&self) -> bool {
        matches!(
            self,
            Self::Git {
                only_grows: false,
                ..
            }
        )
    }

    /// The commit at which a git registry's versions are read.
    pub fn git_tip(&self) -> Option<&str> {
        match self {
            Self::Git { tip, .. } => Some(tip),
            _ => None,
        }
    }

    pub fn directory(&self) -> Option<&Path> {
        match self {
            Self::Directory { directory, .. } => Some(directory),
            _ => None,
        }
    }

    /// The files of the vcpkg root, for the builtin registry.
    pub fn root(&self) -> Option<&Checkout> {
        match self {
            Self::Root { checkout, .. } | Self::Ports(checkout) => Some(checkout),
            _ => None,
        }
    }

    /// The files of the vcpkg root, for the builtin registry without a baseline.
    pub fn root_without_baseline(&self) -> Option<&Checkout> {
        match self {
            Self::Ports(checkout) => Some(checkout),
            _ => None,
        }
    }

    /// The repository that has the tree of each version.
    pub fn trees(&self) -> Option<&LocalRepository> {
        match self {
            Self::Git { local, .. } | Self::Root { local, .. } => Some(local),
            Self::Directory { trees, .. } => trees.as_deref(),
            Self::Ports(_) | Self::Unavailable => None,
        }
    }

    /// A file of a registry that is a directory.
    pub fn file_in_directory(&self, path: &Path) -> Lookup<Vec<u8>> {
        match self {
            Self::Directory {
                files, directory, ..
            } => read(&**files, &directory.join(path)),
            _ => Lookup::Unknown,
        }
    }

    pub fn versions(&self, name: &str) -> Lookup<VersionList> {
        let path = versions_path(name);
        let parse = |file: Lookup<Vec<u8>>| {
            file.map(|bytes| database::versions(path.clone().into(), bytes, Locator::GitTree))
        };

        match self {
            Self::Unavailable => Lookup::Unknown,
            Self::Git { local, tip, .. } => local.versions_at(tip, name),
            Self::Root { checkout, local } => {
                local.versions.get(&(checkout.key(), name.to_owned()), || {
                    parse(checkout.versions_file(&path))
                })
            }
            Self::Ports(checkout) => parse(checkout.file(&path)),
            Self::Directory {
                files,
                directory,
                trees,
            } => {
                let path = directory.join(&path);
                let locator = if trees.is_some() {
                    Locator::GitTree
                } else {
                    Locator::Path
                };
                read(&**files, &path).map(|bytes| database::versions(path, bytes, locator))
            }
        }
    }

    /// Requests the versions files of these ports in advance, if they come from git.
    pub fn prefetch_versions(&self, names: &[&str]) {
        if let Self::Git { local, tip, .. }
        | Self::Root {
            checkout: Checkout::Commit(local, tip),
            ..
        } = self
        {
            local.prefetch_versions(tip, names);
        }
    }

    /// The manifest at the `git-tree` or the `path` of a version.
    pub fn manifest(&self, location: &str) -> Lookup<Result<Arc<Manifest>, String>> {
        match self.trees() {
            Some(local) => local.port(location),
            None => database::port(|file| self.file_at_path(location, file)),
        }
    }

    /// The portfile and `usage` of a port. Without a location, they come from the vcpkg root's `ports` directory.
    pub fn port_texts(&self, name: &str, location: Option<&str>) -> Option<PortTexts> {
        let Some(location) = location.filter(|_| self.root_without_baseline().is_none()) else {
            let checkout = self.root()?;
            return match checkout.tree_of_port(name) {
                Some((local, tree)) => read_texts(local.files_of(&tree)),
                None => read_texts(|file| checkout.file(&format!("ports/{name}/{file}"))),
            };
        };
        match self.trees() {
            Some(local) => read_texts(local.files_of(location)),
            None => read_texts(|file| self.file_at_path(location, file)),
        }
    }

    /// A file of a filesystem registry's port. In the `path` of a version, `$` is the registry's directory.
    fn file_at_path(&self, path: &str, file: &str) -> Lookup<Vec<u8>> {
        let Some(directory) = self.directory() else {
            return Lookup::Unknown;
        };
        self.file_in_directory(&paths::join(directory, path.replacen('$', ".", 1)).join(file))
    }
}

fn read_texts(read: impl Fn(&str) -> Lookup<Vec<u8>>) -> Option<PortTexts> {
    let text_of = |file: &str| match read(file) {
        Lookup::Found(bytes) => Some(String::from_utf8_lossy(&bytes).into_owned()),
        Lookup::Absent => Some(String::new()),
        Lookup::Unknown => None,
    };
    Some(PortTexts {
        portfile: text_of(PORTFILE)?,
        usage: text_of(USAGE)?,
    })
}
