//! Loads the project in one folder.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use super::discover::{Target, is_near_miss};
use super::file_tree::{OutsideOverlays, Workspace};
use super::files::Listing;
use super::locate::Presence;
use super::overlay::{Overlay, OverlayKind, OverlayOrigin, triplets_in};
use super::{IgnoredReason, Parsed, Project};
use crate::finding::{Failure, Place};
use crate::json::{Document, Text};
use crate::model::configuration::{self, Configuration};
use crate::model::manifest::{EMBEDDING_KEYS, Manifest};
use crate::model::problem::Reading;
use crate::model::registry::{Registry, RegistryKind};
use crate::model::{CONFIGURATION, MANIFEST, ROOT_MARKER};
use crate::support::paths;

impl Workspace {
    pub fn load(&self, target: &Target) -> Result<Project, Failure> {
        self.load_as(target, self.is_port(&target.folder))
    }

    /// A port has no documents. vcpkg itself takes a port for a project if it is run there.
    pub fn load_as(&self, target: &Target, is_port: bool) -> Result<Project, Failure> {
        let folder = &target.folder;
        let listing = self.list(folder);
        let open = |name: &str| {
            let entry = listing.find(name).filter(|_| target.file.is_none() && !is_port);
            entry.map(|entry| self.document(&folder.join(&entry.name))).transpose()
        };
        let manifest = open(MANIFEST)?;
        let separate =
            target.file.as_ref().map_or_else(|| open(CONFIGURATION), |file| self.document(file).map(Some))?;
        let mut project = Project {
            folder: folder.clone(),
            documents: manifest.iter().chain(&separate).cloned().collect(),
            manifest: manifest.map(|document| {
                let model = Arc::new(document.root.as_ref().map(Manifest::read_project).unwrap_or_default());
                Parsed { document, model }
            }),
            configurations: Vec::new(),
            is_dropped: false,
            is_vcpkg_root: target.file.is_none() && listing.has(ROOT_MARKER),
            ignored_files: Vec::new(),
            overlays: Vec::new(),
            registry_folders: Vec::new(),
            implicit_default: Registry::default(),
            settings: self.settings_at(folder)?,
            inline_settings: Vec::new(),
        };
        self.read_configurations(&mut project, separate.as_ref())?;
        project.ignored_files = self.find_unread(&project, target, &listing, separate.as_deref());
        project.overlays = self.overlays(&project)?;
        Ok(project)
    }

    fn read_configurations(&self, project: &mut Project, separate: Option<&Arc<Document>>) -> Result<(), Failure> {
        let manifest =
            project.manifest.as_ref().and_then(|parsed| Some((&parsed.document, parsed.document.root.as_ref()?)));
        let embedded = EMBEDDING_KEYS
            .iter()
            .filter_map(|key| manifest.and_then(|(document, root)| Some((document, root.get(key)?))));
        let whole_file = separate.and_then(|document| Some((document, document.root.as_ref()?)));
        project.is_dropped = separate.is_some_and(|document| !document.is_empty() && !document.is_valid());
        for (document, object) in whole_file.into_iter().chain(embedded) {
            project.inline_settings.extend(self.inline_settings(document, object)?);
            let model = Configuration::read(object, self.options.reading);
            let is_separate = separate.is_some_and(|separate| Arc::ptr_eq(separate, document));
            project.is_dropped |= is_separate && model.is_refused();
            if !(is_separate && project.is_dropped && self.options.reading == Reading::AsVcpkgDoes) {
                project.configurations.push(Parsed { document: Arc::clone(document), model });
            }
        }
        // A project that has no configuration needs a place for its exceptions too.
        if let Some((document, root)) = manifest {
            project.inline_settings.extend(self.inline_settings(document, root)?);
        }
        project.implicit_default =
            Registry::builtin(project.manifest.as_ref().and_then(|parsed| parsed.model.builtin_baseline.clone()));
        let registries = project
            .configurations
            .iter()
            .take(1)
            .flat_map(|parsed| parsed.model.registries.iter().chain(&parsed.model.default_registry));
        let locate = |registry: &Registry| {
            let path = registry.path.as_ref().filter(|_| registry.kind == Some(RegistryKind::Filesystem))?;
            Some(self.locate(&project.folder, &path.value))
        };
        project.registry_folders = registries.map(locate).collect();
        Ok(())
    }

    fn find_unread(
        &self,
        project: &Project,
        target: &Target,
        listing: &Listing,
        separate: Option<&Document>,
    ) -> Vec<(Place, IgnoredReason)> {
        let content_of = |name: &str| {
            let document = self.document(&project.folder.join(name)).ok()?;
            document.root.as_ref().is_some_and(configuration::looks_like_configuration).then(|| document.start())
        };
        let is_wanted = |name: &str| target.file.as_ref().is_none_or(|file| paths::name(file) == name);
        let near_misses = listing.entries().iter().filter(|entry| is_near_miss(&entry.name) && is_wanted(&entry.name));
        let mut ignored_files: Vec<_> =
            near_misses.filter_map(|entry| Some((content_of(&entry.name)?, IgnoredReason::Misnamed))).collect();
        if target.file.is_some() {
            return ignored_files;
        }
        if let Some(entry) = listing.find(CONFIGURATION).filter(|_| project.documents.is_empty()) {
            ignored_files.extend(
                self.document(&project.folder.join(&entry.name))
                    .ok()
                    .map(|document| (document.start(), IgnoredReason::InPort)),
            );
        }
        if let Some(document) = separate {
            let uses_artifacts = project.configuration().is_some_and(|parsed| {
                !parsed.model.artifact_keys.is_empty()
                    || parsed.model.registries.iter().any(|registry| registry.kind == Some(RegistryKind::Artifact))
            });
            let has_a_reader = project.manifest.is_some() || project.is_vcpkg_root || uses_artifacts;
            if paths::name(&document.source.path) != CONFIGURATION {
                ignored_files.push((document.start(), IgnoredReason::LetterCase));
            } else if !has_a_reader && !document.is_partial {
                ignored_files.push((document.start(), IgnoredReason::Alone));
            }
        }
        ignored_files
    }

    fn overlays(&self, project: &Project) -> Result<Vec<Overlay>, Failure> {
        let mut overlays = Vec::new();
        if project.documents.is_empty() {
            return Ok(overlays);
        }
        for kind in [OverlayKind::PortDirs, OverlayKind::Ports, OverlayKind::Triplets] {
            let outside = |given: &OutsideOverlays, origin: OverlayOrigin| -> Result<Vec<Overlay>, Failure> {
                let folders = match kind {
                    OverlayKind::PortDirs if !self.options.honours_port_dirs => &[][..],
                    OverlayKind::PortDirs => &given.port_dirs,
                    OverlayKind::Ports => &given.ports,
                    OverlayKind::Triplets => &given.triplets,
                };
                folders.iter().map(|folder| self.outside_overlay(kind, origin, folder)).collect()
            };
            overlays.extend(outside(&self.options.flags, OverlayOrigin::Flag)?);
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
            overlays.extend(outside(&self.options.environment, OverlayOrigin::Environment)?);
        }
        self.relate(&mut overlays, &project.folder);
        Ok(overlays)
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
                    overlay.identity == *own_identity.get_or_insert_with(|| self.files.canonical(project_folder));
            }
            if overlay.is_project_folder || overlay.repeats.is_some() {
                overlay.ports = Arc::default();
            } else if overlay.kind == OverlayKind::Triplets && overlay.located.presence == Presence::Folder {
                overlay.triplets = triplets_in(&self.list(&overlay.located.path)).map(str::to_owned).collect();
            }
        }
    }
}
