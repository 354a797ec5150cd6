//! Overlay folders, and the ports and triplets in them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file_tree::Workspace;
use super::files::{EntryKind, Listing};
use super::locate::{Presence, ResolvedPath};
use super::port::{Port, has_manifest};
use crate::finding::{Failure, Place};
use crate::model::PORTFILE;
use crate::support::paths;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum OverlayKind {
    /// The withdrawn `overlay-port-dirs`: only the subfolders count.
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OverlayOrigin {
    Flag,
    Settings,
    Configuration,
    Environment,
}

#[derive(Debug)]
pub struct Overlay {
    pub kind: OverlayKind,
    pub origin: OverlayOrigin,
    pub written: String,
    /// `None` for a flag or a variable.
    pub place: Option<Place>,
    pub located: ResolvedPath,
    /// The same for every way to write its folder.
    pub identity: PathBuf,
    pub is_project_folder: bool,
    /// The directory exists, but git ignores it or its ports, so the build may put others there.
    pub is_ignored: bool,
    /// False for `overlay-port-dirs`, unless the draft is switched on.
    pub is_honoured: bool,
    /// The index of an earlier overlay of this kind that is the same folder.
    pub repeats: Option<usize>,
    pub ports: Arc<PortSet>,
    pub triplets: Vec<String>,
}

#[derive(Debug, Default)]
pub struct PortSet {
    /// The overlay's own folder is a port.
    pub own: Option<Port>,
    /// The subfolders that are ports, by their names in lower case. vcpkg never looks at them under an `own` port.
    pub below: BTreeMap<String, Port>,
    /// The folders, its own included, that have a `portfile.cmake` but no manifest. vcpkg passes over them.
    pub without_manifest: Vec<PathBuf>,
}

impl PortSet {
    /// The ports that vcpkg sees, by the names that it asks for.
    pub fn named(&self) -> impl Iterator<Item = (&str, &Port)> {
        let own = self.own.iter().filter_map(|port| Some((port.manifest.name.as_ref()?.value.as_str(), port)));
        own.chain(self.below.iter().filter(|_| self.own.is_none()).map(|(name, port)| (name.as_str(), port)))
    }
}

impl Overlay {
    pub fn gives_ports(&self) -> bool {
        self.kind != OverlayKind::Triplets
    }

    /// Whether we can see all that it holds.
    pub fn is_verified(&self) -> bool {
        self.located.presence == Presence::Folder && !self.is_project_folder && !self.is_ignored
    }

    /// Where it was named.
    pub fn named_in(&self) -> String {
        match self.origin {
            OverlayOrigin::Flag => format!("--{}", self.kind.key()),
            OverlayOrigin::Settings => format!("\"{}\" in the settings", self.kind.key()),
            OverlayOrigin::Configuration => format!("\"{}\"", self.kind.key()),
            OverlayOrigin::Environment => format!("VCPKG_{}", self.kind.key().to_uppercase().replace('-', "_")),
        }
    }
}

pub fn triplets_in(listing: &Listing) -> impl Iterator<Item = &str> {
    let files = listing.visible().filter(|entry| entry.kind == EntryKind::File);
    files
        .filter_map(|entry| entry.name.rsplit_once('.'))
        .filter(|(_, ending)| ending.eq_ignore_ascii_case("cmake"))
        .map(|(stem, _)| stem)
}

impl Workspace {
    /// An overlay that a file names, relative to that file.
    pub(super) fn written_overlay(
        &self,
        kind: OverlayKind,
        origin: OverlayOrigin,
        written: &str,
        place: Place,
    ) -> Overlay {
        let located = self.locate(paths::parent(place.file()), written);
        let is_ignored = located.presence == Presence::Folder
            && match kind {
                OverlayKind::Triplets => self.is_ignored(&located.path),
                _ => self.ignores_ports_in(&located.path),
            };
        Overlay { place: Some(place), is_ignored, ..self.overlay(kind, origin, written, located) }
    }

    /// An overlay from a flag or a variable. No finding can point at those, so a missing one is a failure.
    pub(super) fn outside_overlay(
        &self,
        kind: OverlayKind,
        origin: OverlayOrigin,
        given: &Path,
    ) -> Result<Overlay, Failure> {
        let path = paths::join(&self.options.current_folder, given);
        let located = ResolvedPath { presence: self.presence(&path), path, portable: None };
        let overlay = self.overlay(kind, origin, &given.to_string_lossy(), located);
        // vcpkg passes over a missing triplet overlay, so a stale variable does not stop a build.
        let may_be_missing =
            self.options.is_history || (!overlay.gives_ports() && origin == OverlayOrigin::Environment);
        if overlay.located.presence == Presence::Folder || may_be_missing {
            return Ok(overlay);
        }
        let message =
            format!("the overlay {} from {} is no folder", self.show(&overlay.located.path), overlay.named_in());
        Err(Failure::new(message).help("correct the path; it starts at the current folder"))
    }

    fn overlay(&self, kind: OverlayKind, origin: OverlayOrigin, written: &str, located: ResolvedPath) -> Overlay {
        let is_folder = located.presence == Presence::Folder;
        let mut overlay = Overlay {
            kind,
            origin,
            written: written.to_owned(),
            place: None,
            identity: if is_folder { self.files.canonical(&located.path) } else { located.path.clone() },
            located,
            is_project_folder: false,
            is_ignored: false,
            is_honoured: kind != OverlayKind::PortDirs || self.options.honours_port_dirs,
            repeats: None,
            ports: Arc::default(),
            triplets: Vec::new(),
        };
        if is_folder && overlay.gives_ports() {
            overlay.ports = self.port_set(&overlay.located.path, kind == OverlayKind::Ports);
        }
        overlay
    }

    fn port_set(&self, folder: &Path, may_be_a_port: bool) -> Arc<PortSet> {
        self.port_sets.get(&(folder.to_owned(), may_be_a_port), || {
            let own = may_be_a_port.then(|| self.port(folder, None)).flatten();
            let load = |name: &str| {
                let asked_for = name.to_ascii_lowercase();
                self.port(&folder.join(name), Some(&asked_for)).map(|port| (asked_for, port))
            };
            let listing = self.list(folder);
            let is_half_a_port = |folder: &PathBuf| {
                let listing = self.list(folder);
                own.is_none() && listing.has(PORTFILE) && !has_manifest(&listing)
            };
            let all = listing.folders().map(|name| folder.join(name)).chain([folder.to_owned()]);
            let without_manifest = all.filter(is_half_a_port).collect();
            Arc::new(PortSet { own, below: listing.folders().filter_map(load).collect(), without_manifest })
        })
    }
}
