//! Overlay directories, and the ports and triplets in them.

use std::collections::{BTreeMap, btree_map};
use std::path::PathBuf;
use std::sync::Arc;

use super::port::Port;
use crate::files::locate::{Presence, ResolvedPath};
use crate::files::{EntryKind, Listing};
use crate::finding::Place;
use crate::support::paths;
use crate::support::prose::quote;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum OverlayKind {
    /// The withdrawn `overlay-port-dirs`: only the subdirectories count.
    PortDirs,
    Ports,
    Triplets,
}

impl OverlayKind {
    pub fn key(self) -> &'static str {
        match self {
            Self::PortDirs => "overlay-port-dirs",
            Self::Ports => "overlay-ports",
            Self::Triplets => "overlay-triplets",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum OverlayOrigin {
    Flag,
    Settings,
    Build,
    Configuration,
    BuildEnvironment,
    Environment,
}

#[derive(Clone, Debug)]
pub struct Overlay {
    pub kind: OverlayKind,
    pub origin: OverlayOrigin,
    /// The path as written.
    pub written: String,
    /// Where the overlay is declared, or `None` for a flag or a variable.
    pub place: Option<Place>,
    pub located: ResolvedPath,
    /// The same for every way to write its directory.
    pub identity: PathBuf,
    pub is_project_directory: bool,
    /// A build passes it under a condition, or a CI file does. Its ports are checked, but its absence is no finding.
    pub is_only_possible: bool,
    /// The directory exists, but git ignores it or its ports, so the build may put others there.
    pub is_ignored: bool,
    /// Whether vcpkg uses the overlay. It ignores `overlay-port-dirs` unless the draft is switched on.
    pub is_honored: bool,
    /// The index of an earlier overlay of this kind that is the same directory.
    pub repeats: Option<usize>,
    pub ports: Arc<PortSet>,
    pub triplets: Vec<String>,
}

#[derive(Debug, Default)]
pub struct PortSet {
    /// The overlay's own directory is a port.
    pub own: Option<Port>,
    /// The subdirectories that are ports, by their names in lower case. vcpkg never looks at them under an `own` port.
    pub below: BTreeMap<String, Port>,
    /// The directories, its own included, that have a `portfile.cmake` but no manifest. vcpkg passes over them.
    pub without_manifest: Vec<PathBuf>,
}

impl PortSet {
    /// The ports that vcpkg sees, by the names that it asks for.
    pub fn named(&self) -> impl Iterator<Item = (&str, &Port)> {
        let own = self
            .own
            .iter()
            .filter_map(|port| Some((port.manifest.name.as_ref()?.value.as_str(), port)));
        let below = match self.own {
            Some(_) => btree_map::Iter::default(),
            None => self.below.iter(),
        };
        own.chain(below.map(|(name, port)| (name.as_str(), port)))
    }
}

impl Overlay {
    pub fn is_from_build(&self) -> bool {
        matches!(
            self.origin,
            OverlayOrigin::Build | OverlayOrigin::BuildEnvironment
        )
    }

    pub fn gives_ports(&self) -> bool {
        self.kind != OverlayKind::Triplets
    }

    /// Whether we can see all that it holds.
    pub fn is_verified(&self) -> bool {
        self.located.presence == Presence::Directory
            && !self.is_project_directory
            && !self.is_ignored
    }

    /// Whether the build may see contents that this checkout does not have.
    pub fn is_unavailable(&self) -> bool {
        self.is_ignored
            || !matches!(
                self.located.presence,
                Presence::Directory | Presence::File | Presence::Missing(_)
            )
    }

    /// The overlay's name at the start of a sentence.
    pub fn title(&self) -> String {
        format!("The overlay {}", quote(&self.written))
    }

    /// The file, flag or variable that names the overlay, as a sentence says it.
    pub fn named_in(&self) -> String {
        match self.origin {
            OverlayOrigin::Flag => format!("--{}", self.kind.key()),
            OverlayOrigin::Settings => format!("\"{}\" in the settings", self.kind.key()),
            OverlayOrigin::Configuration => format!("\"{}\"", self.kind.key()),
            OverlayOrigin::Build | OverlayOrigin::BuildEnvironment => self
                .place
                .as_ref()
                .map_or("the build", |place| paths::name(place.file()))
                .to_owned(),
            OverlayOrigin::Environment => {
                format!("VCPKG_{}", self.kind.key().to_uppercase().replace('-', "_"))
            }
        }
    }
}

pub fn triplets_in(listing: &Listing) -> impl Iterator<Item = &str> {
    let files = listing
        .visible()
        .filter(|entry| entry.kind == EntryKind::File);
    files
        .filter_map(|entry| entry.name.rsplit_once('.'))
        .filter(|(_, ending)| ending.eq_ignore_ascii_case("cmake"))
        .map(|(stem, _)| stem)
}
