//! Collects the overlays of a project from every source, and reads the ports in them.

use super::definition::{Parsed, Project};
use super::file_tree::FileTree;
use super::locate::PathResolver;
use super::locate::{Presence, ResolvedPath};
use super::overlay::{Overlay, OverlayKind, OverlayOrigin, PortSet, triplets_in};
use super::port::{Port, has_manifest};
use crate::finding::{Failure, Place};
use crate::json::Text;
use crate::model::PORTFILE;
use crate::support::memo::Memo;
use crate::support::paths;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Overlays that do not come from a project's files. Relative paths start at the current directory.
#[derive(Clone, Debug, Default)]
pub struct OverlayPaths {
    pub ports: Vec<PathBuf>,
    pub port_dirs: Vec<PathBuf>,
    pub triplets: Vec<PathBuf>,
}

#[derive(Clone, Debug, Default)]
pub struct OverlayOptions {
    pub flags: OverlayPaths,
    pub environment: OverlayPaths,
    pub honors_port_dirs: bool,
}

pub struct OverlayLoader {
    tree: Arc<FileTree>,
    paths: Arc<PathResolver>,
    options: OverlayOptions,
    port_sets: Memo<(PathBuf, bool), Arc<PortSet>>,
}

impl OverlayLoader {
    pub fn new(tree: Arc<FileTree>, paths: Arc<PathResolver>, options: OverlayOptions) -> Self {
        Self { tree, paths, options, port_sets: Memo::default() }
    }

    /// The overlays from every source, in the order in which vcpkg searches them.
    pub fn load(&self, project: &Project) -> Vec<Overlay> {
        let mut overlays = Vec::new();
        if project.documents.is_empty() {
            return overlays;
        }
        for kind in [OverlayKind::PortDirs, OverlayKind::Ports, OverlayKind::Triplets] {
            overlays.extend(self.outside_overlays(kind, OverlayOrigin::Flag, &self.options.flags));
            for (written, place) in project.settings.overlay_ports.iter().filter(|_| kind == OverlayKind::Ports) {
                overlays.push(self.written_overlay(kind, OverlayOrigin::Settings, written, place.clone()));
            }
            if let Some(Parsed { document, model }) = project.configuration() {
                let entries = match kind {
                    OverlayKind::PortDirs => &model.overlay_port_dirs,
                    OverlayKind::Ports => &model.overlay_ports,
                    OverlayKind::Triplets => &model.overlay_triplets,
                };
                let load = |entry: &Text| {
                    self.written_overlay(kind, OverlayOrigin::Configuration, &entry.value, document.place(entry.span))
                };
                overlays.extend(entries.iter().map(load));
            }
            overlays.extend(self.outside_overlays(kind, OverlayOrigin::Environment, &self.options.environment));
        }
        self.relate(&mut overlays, &project.folder);
        overlays
    }

    /// No finding can point at a flag or a variable, so a missing overlay from one is a failure.
    pub fn failure(&self, overlay: &Overlay) -> Option<Failure> {
        // vcpkg skips a missing triplet overlay, so a stale variable does not stop a build.
        let may_be_missing = !overlay.gives_ports() && overlay.origin == OverlayOrigin::Environment;
        (overlay.place.is_none() && overlay.located.presence != Presence::Folder && !may_be_missing).then(|| {
            let message = format!(
                "the overlay {} from {} is not a directory",
                self.tree.show(&overlay.located.path),
                overlay.named_in()
            );
            Failure::new(message).help("correct the path, which is relative to the current directory")
        })
    }

    /// Marks the overlays that repeat another or are the project itself, and lists the triplets of the rest.
    fn relate(&self, overlays: &mut [Overlay], project_folder: &Path) {
        let mut own_identity = None;
        let mut first_uses = HashMap::new();
        for (index, overlay) in overlays.iter_mut().enumerate() {
            let first = *first_uses
                .entry((overlay.kind, overlay.origin == OverlayOrigin::Configuration, overlay.identity.clone()))
                .or_insert(index);
            overlay.repeats = (first != index).then_some(first);
            if overlay.kind == OverlayKind::Ports && overlay.origin == OverlayOrigin::Configuration {
                overlay.is_project_folder =
                    overlay.identity == *own_identity.get_or_insert_with(|| self.tree.files.canonical(project_folder));
            }
            if overlay.is_project_folder || overlay.repeats.is_some() {
                overlay.ports = Arc::default();
            } else if overlay.kind == OverlayKind::Triplets && overlay.located.presence == Presence::Folder {
                overlay.triplets = triplets_in(&self.tree.list(&overlay.located.path)).map(str::to_owned).collect();
            }
        }
    }

    /// An overlay that a file names, relative to that file.
    fn written_overlay(&self, kind: OverlayKind, origin: OverlayOrigin, written: &str, place: Place) -> Overlay {
        let located = self.paths.locate(paths::parent(place.file()), written);
        let is_ignored = located.presence == Presence::Folder
            && match kind {
                OverlayKind::Triplets => self.paths.ignores.is_ignored(&located.path),
                _ => self.paths.ignores.ignores_ports_in(&located.path),
            };
        Overlay { place: Some(place), is_ignored, ..self.overlay(kind, origin, written, located) }
    }

    /// The overlays from a flag or a variable.
    fn outside_overlays(&self, kind: OverlayKind, origin: OverlayOrigin, given: &OverlayPaths) -> Vec<Overlay> {
        let folders = match kind {
            OverlayKind::PortDirs if !self.options.honors_port_dirs => &[][..],
            OverlayKind::PortDirs => &given.port_dirs,
            OverlayKind::Ports => &given.ports,
            OverlayKind::Triplets => &given.triplets,
        };
        let load = |folder: &PathBuf| {
            let path = paths::join(&self.tree.current_folder, folder);
            let located = ResolvedPath { presence: self.paths.presence(&path), path, portable: None };
            self.overlay(kind, origin, &folder.to_string_lossy(), located)
        };
        folders.iter().map(load).collect()
    }

    fn overlay(&self, kind: OverlayKind, origin: OverlayOrigin, written: &str, located: ResolvedPath) -> Overlay {
        let is_folder = located.presence == Presence::Folder;
        let mut overlay = Overlay {
            kind,
            origin,
            written: written.to_owned(),
            place: None,
            identity: if is_folder { self.tree.files.canonical(&located.path) } else { located.path.clone() },
            located,
            is_project_folder: false,
            is_ignored: false,
            is_honored: kind != OverlayKind::PortDirs || self.options.honors_port_dirs,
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
            let own = may_be_a_port.then(|| Port::load(&self.tree, folder, None)).flatten();
            let load = |name: &str| {
                let asked_for = name.to_ascii_lowercase();
                Port::load(&self.tree, &folder.join(name), Some(&asked_for)).map(|port| (asked_for, port))
            };
            let listing = self.tree.list(folder);
            let is_half_a_port = |folder: &PathBuf| {
                let listing = self.tree.list(folder);
                own.is_none() && listing.has(PORTFILE) && !has_manifest(&listing)
            };
            let all = listing.folders().map(|name| folder.join(name)).chain([folder.to_owned()]);
            let without_manifest = all.filter(is_half_a_port).collect();
            Arc::new(PortSet { own, below: listing.folders().filter_map(load).collect(), without_manifest })
        })
    }
}
