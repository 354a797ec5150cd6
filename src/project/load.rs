//! Loads the project in one directory.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::definition::{IgnoredReason, LoadedProject, Parsed, Project};
use super::file_names::is_near_miss;
use super::overlay_loader::{OverlayLoader, OverlayOptions};
use super::settings::{Settings, SettingsLoader};
use super::target::Target;
use crate::build::{BuildFinder, is_preset_document};
use crate::files::Listing;
use crate::files::file_tree::FileTree;
use crate::files::locate::PathResolver;
use crate::finding::{Failure, Place};
use crate::json::Document;
use crate::model::configuration::{self, Configuration};
use crate::model::manifest::{EMBEDDING_KEYS, Manifest};
use crate::model::problem::Reading;
use crate::model::registry::{Registry, RegistryKind};
use crate::model::{BASELINE_FILE, PORTFILE};
use crate::model::{CONFIGURATION, MANIFEST, ROOT_MARKER};
use crate::support::memo::Memo;
use crate::support::paths;

pub struct ProjectLoader {
    tree: Arc<FileTree>,
    pub paths: Arc<PathResolver>,
    pub settings: Arc<SettingsLoader>,
    overlays: OverlayLoader,
    pub builds: BuildFinder,
    /// For each project, the directories that it takes ports from.
    port_directories: Memo<PathBuf, Arc<[PathBuf]>>,
    /// For each project, the files and directories that its verdict depends on.
    inputs: Memo<PathBuf, Arc<HashSet<PathBuf>>>,
}

impl ProjectLoader {
    pub fn new(tree: Arc<FileTree>, settings: SettingsLoader, overlays: OverlayOptions) -> Self {
        let paths = Arc::new(PathResolver::new(Arc::clone(&tree)));
        let overlays = OverlayLoader::new(Arc::clone(&tree), Arc::clone(&paths), overlays);
        Self {
            builds: BuildFinder::new(Arc::clone(&tree), Arc::clone(&paths)),
            tree,
            paths,
            settings: Arc::new(settings),
            overlays,
            port_directories: Memo::default(),
            inputs: Memo::default(),
        }
    }

    /// A port is loaded with no documents.
    pub fn load(&self, target: &Target) -> Result<LoadedProject, Failure> {
        self.load_documents(target, self.is_port(&target.directory))
    }

    /// Loads even a port as a project, as vcpkg does when it is run there.
    pub fn load_as_project(&self, target: &Target) -> Result<LoadedProject, Failure> {
        self.load_documents(target, false)
    }

    fn load_documents(&self, target: &Target, is_port: bool) -> Result<LoadedProject, Failure> {
        let directory = &target.directory;
        let listing = self.tree.list(directory);
        let open = |name: &str| {
            let entry = listing
                .find(name)
                .filter(|_| target.file.is_none() && !is_port);
            entry
                .map(|entry| self.tree.document(&directory.join(&entry.name)))
                .transpose()
        };
        // A file of CMake presets can be called `vcpkg.json` too.
        let manifest = open(MANIFEST)?
            .filter(|document| !document.root.as_ref().is_some_and(is_preset_document));
        let separate = target.file.as_ref().map_or_else(
            || open(CONFIGURATION),
            |file| self.tree.document(file).map(Some),
        )?;
        let settings = self.settings.at(directory);
        let mut failure = settings.as_ref().err().cloned();
        let reads_builds = manifest.is_some()
            && settings
                .as_ref()
                .is_ok_and(|settings| !settings.ignores_builds);
        let base = Project {
            directory: directory.clone(),
            file: target.file.clone(),
            documents: manifest.iter().chain(&separate).cloned().collect(),
            manifest: manifest.map(|document| {
                let model = Arc::new(
                    document
                        .root
                        .as_ref()
                        .map(Manifest::read_project)
                        .unwrap_or_default(),
                );
                Parsed { document, model }
            }),
            configurations: Vec::new(),
            is_dropped: false,
            is_vcpkg_root: target.file.is_none() && listing.has(ROOT_MARKER),
            ignored_files: Vec::new(),
            overlays: Vec::new(),
            build_sets: if reads_builds {
                self.builds.sets_for(directory)
            } else {
                Vec::new()
            },
            builds: Vec::new(),
            registry_directories: Vec::new(),
            implicit_default: Registry::default(),
            settings: settings.unwrap_or_default(),
            inline_settings: Vec::new(),
        };
        let read = |reading: Reading| {
            let mut project = base.clone();
            self.read_configurations(&mut project, separate.as_ref(), reading);
            (project.overlays, project.builds) = self.overlays.load(&project, &self.builds);
            project
        };
        let mut intended = read(Reading::AsMeant);
        intended.ignored_files =
            self.find_ignored_files(&intended, target, &listing, separate.as_deref());
        match self.inline_settings(&intended) {
            Ok(settings) => intended.inline_settings = settings,
            Err(invalid) => failure = failure.or(Some(invalid)),
        }
        let failure = failure.or_else(|| {
            intended
                .overlays
                .iter()
                .find_map(|overlay| self.overlays.failure(overlay))
        });
        let has_errors = intended.is_dropped
            || intended
                .configurations
                .iter()
                .any(|parsed| parsed.model.is_refused());
        Ok(LoadedProject {
            actual: has_errors.then(|| read(Reading::AsVcpkgDoes)),
            intended,
            failure,
        })
    }

    fn inline_settings(&self, project: &Project) -> Result<Vec<Arc<Settings>>, Failure> {
        let configurations = project
            .configurations
            .iter()
            .map(|parsed| (&parsed.document, project.object(parsed)));
        // A project that has no configuration needs a place for its exceptions too.
        let manifest = project
            .manifest
            .iter()
            .map(|parsed| (&parsed.document, parsed.document.root.as_ref()));
        configurations
            .chain(manifest)
            .filter_map(|(document, object)| self.settings.inline(document, object?).transpose())
            .collect()
    }

    fn read_configurations(
        &self,
        project: &mut Project,
        separate: Option<&Arc<Document>>,
        reading: Reading,
    ) {
        let manifest = project
            .manifest
            .as_ref()
            .and_then(|parsed| Some((&parsed.document, parsed.document.root.as_ref()?)));
        let embedded = EMBEDDING_KEYS.iter().filter_map(|key| {
            manifest.and_then(|(document, root)| Some((document, root.get(key)?)))
        });
        let whole_file = separate.and_then(|document| Some((document, document.root.as_ref()?)));
        project.is_dropped =
            separate.is_some_and(|document| !document.is_empty() && !document.is_valid());
        for (document, object) in whole_file.into_iter().chain(embedded) {
            let model = Configuration::read(object, reading);
            let is_separate = separate.is_some_and(|separate| Arc::ptr_eq(separate, document));
            project.is_dropped |= is_separate && model.is_refused();
            if !(is_separate && project.is_dropped && reading == Reading::AsVcpkgDoes) {
                project.configurations.push(Parsed {
                    document: Arc::clone(document),
                    model,
                });
            }
        }

        project.implicit_default = Registry::builtin(
            project
                .manifest
                .as_ref()
                .and_then(|parsed| parsed.model.builtin_baseline.clone()),
        );
        let registries = project.configurations.iter().take(1).flat_map(|parsed| {
            parsed
                .model
                .registries
                .iter()
                .chain(&parsed.model.default_registry)
        });
        let locate = |registry: &Registry| {
            let path = registry
                .path
                .as_ref()
                .filter(|_| registry.kind == Some(RegistryKind::Filesystem))?;
            Some(self.paths.locate(&project.directory, &path.value))
        };
        project.registry_directories = registries.map(locate).collect();
    }

    fn find_ignored_files(
        &self,
        project: &Project,
        target: &Target,
        listing: &Listing,
        separate: Option<&Document>,
    ) -> Vec<(Place, IgnoredReason)> {
        let content_of = |name: &str| {
            let document = self.tree.document(&project.directory.join(name)).ok()?;
            document
                .root
                .as_ref()
                .is_some_and(configuration::looks_like_configuration)
                .then(|| document.start())
        };
        let is_wanted = |name: &str| {
            target
                .file
                .as_ref()
                .is_none_or(|file| paths::name(file) == name)
        };
        let near_misses = listing
            .entries()
            .iter()
            .filter(|entry| is_near_miss(&entry.name) && is_wanted(&entry.name));
        let mut ignored_files: Vec<_> = near_misses
            .filter_map(|entry| Some((content_of(&entry.name)?, IgnoredReason::Misnamed)))
            .collect();
        if target.file.is_some() {
            return ignored_files;
        }
        if let Some(entry) = listing
            .find(CONFIGURATION)
            .filter(|_| project.documents.is_empty())
        {
            ignored_files.extend(
                self.tree
                    .document(&project.directory.join(&entry.name))
                    .ok()
                    .map(|document| (document.start(), IgnoredReason::InPort)),
            );
        }
        if let Some(document) = separate {
            let uses_artifacts = project.configuration().is_some_and(|parsed| {
                !parsed.model.artifact_keys.is_empty()
                    || parsed
                        .model
                        .registries
                        .iter()
                        .any(|registry| registry.kind == Some(RegistryKind::Artifact))
            });
            let has_a_reader =
                project.manifest.is_some() || project.is_vcpkg_root || uses_artifacts;
            if paths::name(&document.source.path) != CONFIGURATION {
                ignored_files.push((document.start(), IgnoredReason::LetterCase));
            } else if !has_a_reader && !document.is_partial {
                ignored_files.push((document.start(), IgnoredReason::Alone));
            }
        }
        ignored_files
    }

    /// Whether a directory is a port and not a project. A library can be both, and is then checked as a project.
    pub fn is_port(&self, directory: &Path) -> bool {
        let listing = self.tree.list(directory);
        if !listing.has(PORTFILE)
            || !(listing.has(CONFIGURATION) || self.tree.is_repository_top(directory))
        {
            return listing.has(PORTFILE);
        }
        let is_in_registry = || {
            directory
                .ancestors()
                .skip(2)
                .take(2)
                .any(|above| self.tree.has(above, BASELINE_FILE))
        };
        let mut projects = directory
            .ancestors()
            .skip(1)
            .filter(|above| self.has_project_file(above));
        is_in_registry()
            || projects.any(|above| self.takes_ports_from(&Target::at(above), directory))
    }

    pub(super) fn takes_ports_from(&self, target: &Target, port_directory: &Path) -> bool {
        let homes = self.port_directories.get(&target.directory, || {
            let project = self
                .has_project_file(&target.directory)
                .then(|| self.load(target).ok())
                .flatten();
            project
                .iter()
                .flat_map(|project| project.intended.port_directories().cloned())
                .collect()
        });
        // A project may lie inside its own registry. The projects beside it are then no ports.
        let holds = |home: &PathBuf| {
            port_directory.starts_with(home)
                && (!target.directory.starts_with(home)
                    || self.tree.list(port_directory).has(PORTFILE))
        };
        homes.iter().any(holds)
    }

    /// Whether a project's builds read a file, or it is in one of the project's overlays or filesystem registries.
    pub(super) fn depends_on(&self, target: &Target, file: &Path) -> bool {
        let inputs = self.inputs.get(&target.directory, || {
            let Ok(LoadedProject {
                intended: project, ..
            }) = self.load(target)
            else {
                return Arc::default();
            };
            let build_files = project.build_sets.iter().flat_map(|set| &set.files);
            let overlays = project.overlays.iter().map(|overlay| &overlay.located.path);
            Arc::new(
                build_files
                    .chain(overlays)
                    .chain(project.port_directories())
                    .cloned()
                    .collect(),
            )
        });
        file.ancestors().any(|path| inputs.contains(path))
    }
    pub(super) fn has_project_file(&self, directory: &Path) -> bool {
        self.tree.has(directory, MANIFEST) || self.tree.has(directory, CONFIGURATION)
    }
}
