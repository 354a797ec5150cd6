//! Reads one overlay directory, and the ports in it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::overlay::{Overlay, OverlayKind, OverlayOrigin, PortSet};
use super::port::{Port, has_manifest};
use crate::files::file_tree::FileTree;
use crate::files::locate::{PathResolver, Presence, ResolvedPath};
use crate::finding::Place;
use crate::model::PORTFILE;
use crate::support::memo::Memo;
use crate::support::paths;

pub struct OverlayReader {
    tree: Arc<FileTree>,
    paths: Arc<PathResolver>,
    honors_port_dirs: bool,
    port_sets: Memo<(PathBuf, OverlayKind), Arc<PortSet>>,
}

impl OverlayReader {
    pub fn new(tree: Arc<FileTree>, paths: Arc<PathResolver>, honors_port_dirs: bool) -> Self {
        Self {
            tree,
            paths,
            honors_port_dirs,
            port_sets: Memo::default(),
        }
    }

    /// An overlay that a file names, relative to that file.
    pub fn written_overlay(
        &self,
        kind: OverlayKind,
        origin: OverlayOrigin,
        written: &str,
        place: Place,
    ) -> Overlay {
        self.placed_overlay(
            kind,
            origin,
            written,
            self.paths.locate(paths::parent(place.file()), written),
            place,
        )
    }

    pub fn placed_overlay(
        &self,
        kind: OverlayKind,
        origin: OverlayOrigin,
        written: &str,
        located: ResolvedPath,
        place: Place,
    ) -> Overlay {
        let is_ignored = located.presence == Presence::Directory
            && match kind {
                OverlayKind::Triplets => self.paths.ignores.is_ignored(&located.path),
                _ => self.paths.ignores.ignores_ports_in(&located.path),
            };
        Overlay {
            place: Some(place),
            is_ignored,
            ..self.overlay(kind, origin, written, located)
        }
    }

    /// An overlay from a flag or a variable, relative to the current directory.
    pub fn outside_overlay(
        &self,
        kind: OverlayKind,
        origin: OverlayOrigin,
        directory: &Path,
    ) -> Overlay {
        let path = paths::join(&self.tree.current_directory, directory);
        let located = ResolvedPath {
            presence: self.paths.presence(&path),
            path,
            portable: None,
        };
        self.overlay(kind, origin, &directory.to_string_lossy(), located)
    }

    fn overlay(
        &self,
        kind: OverlayKind,
        origin: OverlayOrigin,
        written: &str,
        located: ResolvedPath,
    ) -> Overlay {
        let is_directory = located.presence == Presence::Directory;
        let mut overlay = Overlay {
            kind,
            origin,
            written: written.to_owned(),
            place: None,
            identity: if is_directory {
                self.tree.files.canonical(&located.path)
            } else {
                located.path.clone()
            },
            located,
            is_project_directory: false,
            is_only_possible: false,
            is_ignored: false,
            is_honored: kind != OverlayKind::PortDirs || self.honors_port_dirs,
            repeats: None,
            ports: Arc::default(),
            triplets: Vec::new(),
        };
        if is_directory && overlay.gives_ports() {
            let directory = &overlay.located.path;
            overlay.ports = self.port_sets.get(&(directory.clone(), kind), || {
                Arc::new(self.read_ports(directory, kind))
            });
        }
        overlay
    }

    fn read_ports(&self, directory: &Path, kind: OverlayKind) -> PortSet {
        let own = if kind == OverlayKind::Ports {
            Port::load(&self.tree, directory, None)
        } else {
            None
        };
        let listing = self.tree.list(directory);

        let is_half_a_port = |directory: &PathBuf| {
            let listing = self.tree.list(directory);
            own.is_none() && listing.has(PORTFILE) && !has_manifest(&listing)
        };
        let without_manifest = listing
            .directories()
            .map(|name| directory.join(name))
            .chain([directory.to_owned()])
            .filter(is_half_a_port)
            .collect();

        let load = |name: &str| {
            let asked_for = name.to_ascii_lowercase();
            let port = Port::load(&self.tree, &directory.join(name), Some(&asked_for))?;
            Some((asked_for, port))
        };
        PortSet {
            own,
            below: listing.directories().filter_map(load).collect(),
            without_manifest,
        }
    }
}
