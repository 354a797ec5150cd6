//! What a registry says about itself and about a port.

use std::sync::Arc;

use super::database::BaselineError;
use crate::model::manifest::Manifest;
use crate::model::registry_files::{FileError, VersionEntry};
use crate::model::version::Version;

#[derive(Clone, Debug)]
pub enum RegistryError {
    /// The registry cannot be reached, for the reason that git gives.
    Unreachable(String),
    NoDirectory,
    NoRegistry {
        holds_ports: bool,
    },
    /// The `reference` does not exist. These branches do.
    UnknownReference(Vec<String>),
    UnknownBaseline(BaselineError),
    StaleRoot(Staleness),
}

#[derive(Clone, Copy, Debug)]
pub enum Staleness {
    Old,
    Shallow,
    NoGit,
}

#[derive(Clone, Debug)]
pub struct LoadedPort {
    pub manifest: Arc<Manifest>,
    /// How many versions were published before it. It orders versions that no scheme does.
    pub rank: Option<usize>,
}

/// Why a registry does not list a version.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unlisted {
    Unknown,
    /// The version was listed at the baseline commit, and a later commit removed it.
    Removed,
    /// The commit that the vcpkg submodule pins may be older than the version.
    OldSubmodule,
}

#[derive(Clone, Debug)]
pub enum PortLookup {
    Found(LoadedPort),
    NoPort,
    NoVersion {
        version: Version,
        listed: Arc<[VersionEntry]>,
        cause: Unlisted,
    },
    /// vcpkg rejects the baseline file, or the port's versions file.
    InvalidFile(Box<FileError>),
    /// The version is listed, but vcpkg cannot load it.
    Broken {
        version: Version,
        reason: String,
    },
    /// This machine's vcpkg root lacks the port or the version, which says nothing against the project.
    NotInRoot {
        version: Option<Version>,
        upstream: Option<LoadedPort>,
    },
    Unknown,
}

impl PortLookup {
    pub fn manifest(self) -> Option<Arc<Manifest>> {
        if let Self::Found(port) = self {
            Some(port.manifest)
        } else {
            None
        }
    }
}
