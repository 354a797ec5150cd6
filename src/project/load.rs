//! Loads the project in one directory.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::definition::{LoadedProject, Parsed, Project};
use super::ignored_files;
use super::local_ports::RepositoryContents;
use super::overlay_loader::{OverlayLoader, OverlayOptions};
use super::settings::{Settings, SettingsLoader};
use super::target::Target;
use super::walk::DirectoryWalker;
use crate::build::ci_files::CiFile;
use crate::build::{BuildFinder, SearchArea, is_preset_document};
use crate::files::Listing;
use crate::files::file_tree::FileTree;
use crate::files::locate::{PathResolver, ResolvedPath};
use crate::finding::Failure;
use crate::json::Document;
use crate::model::configuration::Configuration;
use crate::model::manifest::{EMBEDDING_KEYS, Manifest};
use crate::model::problem::Reading;
use crate::model::registry::{Registry, RegistryKind};
use crate::model::{BASELINE_FILE, CONFIGURATION, MANIFEST, PORTFILE, ROOT_MARKER};
use crate::support::memo::Memo;
use crate::support::paths;

pub struct ProjectLoader {
    tree: Arc<FileTree>,
    pub paths: Arc<PathResolver>,
    pub settings: Arc<SettingsLoader>,
    pub builds: Arc<BuildFinder>,
    pub walker: Arc<DirectoryWalker>,
    ports: Arc<PortLoaders>,
    /// The directories that each project takes ports from.
    port_directories: Memo<PathBuf, Arc<[PathBuf]>>,
    /// The files and directories that each project's result depends on.
    inputs: Memo<PathBuf, Arc<BTreeSet<PathBuf>>>,
}

/// The caches that hold the ports of a repository.
struct PortLoaders {
    tree: Arc<FileTree>,
    overlays: OverlayLoader,
    contents: Memo<PathBuf, Arc<RepositoryContents>>,
}

/// The caches that a new loader shares with an earlier one. Those go on reading the earlier loader's files.
#[derive(Clone, Copy)]
pub enum Reuse {
    /// The walk, the settings and the build files.
    Builds,
    BuildsAndPorts,
}

impl PortLoaders {
    fn new(tree: &Arc<FileTree>, paths: &Arc<PathResolver>, options: OverlayOptions) -> Arc<Self> {
        Arc::new(Self {
            tree: Arc::clone(tree),
            overlays: OverlayLoader::new(Arc::clone(tree), Arc::clone(paths), options),
            contents: Memo::default(),
        })
    }
}

/// The files that make a project.
#[derive(Default)]
struct Documents {
    manifest: Option<Arc<Document>>,
    /// The configuration file, as opposed to a configuration in the manifest.
    separate: Option<Arc<Document>>,
}

impl ProjectLoader {
    pub fn new(tree: Arc<FileTree>, settings: SettingsLoader, overlays: OverlayOptions) -> Self {
        let paths = Arc::new(PathResolver::new(Arc::clone(&tree)));
        let settings = Arc::new(settings);
        let walker =
            DirectoryWalker::new(Arc::clone(&tree), Arc::clone(&paths), Arc::clone(&settings));
        Self {
            builds: Arc::new(BuildFinder::new(Arc::clone(&tree), Arc::clone(&paths))),
            walker: Arc::new(walker),
            ports: PortLoaders::new(&tree, &paths, overlays),
            tree,
            paths,
            settings,
            port_directories: Memo::default(),
            inputs: Memo::default(),
        }
    }

    /// A loader that reads from `tree` whatever it does not reuse.
    pub fn reusing(&self, reuse: Reuse, tree: Arc<FileTree>) -> Self {
        let ports = match reuse {
            Reuse::Builds => {
                PortLoaders::new(&tree, &self.paths, self.ports.overlays.options.clone())
            }
            Reuse::BuildsAndPorts => Arc::clone(&self.ports),
        };
        Self {
            tree,
            paths: Arc::clone(&self.paths),
            settings: Arc::clone(&self.settings),
            builds: Arc::clone(&self.builds),
            walker: Arc::clone(&self.walker),
            ports,
            port_directories: Memo::default(),
            inputs: Memo::default(),
        }
    }

    /// Loads the project of a target. A port gets no documents.
    pub fn load(&self, target: &Target) -> Result<LoadedProject, Failure> {
        // A file that the user names is read even in a port.
        if self.is_port(&target.directory) && target.file.is_none() {
            return Ok(self.load_documents(target, &Documents::default()));
        }
        self.load_as_project(target)
    }

    /// Loads even a port as a project, as vcpkg does when it is run there.
    pub fn load_as_project(&self, target: &Target) -> Result<LoadedProject, Failure> {
        let documents = self.open_documents(target)?;
        Ok(self.load_documents(target, &documents))
    }

    fn open_documents(&self, target: &Target) -> Result<Documents, Failure> {
        if let Some(file) = &target.file {
            return Ok(Documents {
                manifest: None,
                separate: Some(self.tree.document(file)?),
            });
        }

        let listing = self.tree.list(&target.directory);
        let open = |name: &str| match listing.find(name) {
            Some(entry) => self
                .tree
                .document(&target.directory.join(&entry.name))
                .map(Some),
            None => Ok(None),
        };
        // A file of CMake presets can be called `vcpkg.json` too.
        let manifest = open(MANIFEST)?
            .filter(|document| !document.root.as_ref().is_some_and(is_preset_document));
        Ok(Documents {
            manifest,
            separate: open(CONFIGURATION)?,
        })
    }

    fn load_documents(&self, target: &Target, documents: &Documents) -> LoadedProject {
        let listing = self.tree.list(&target.directory);
        let settings = self.settings.at(&target.directory);
        let mut failure = settings.as_ref().err().cloned();

        let base = self.without_configuration(target, &listing, documents, settings.ok());
        let read = |reading: Reading| {
            let mut project = base.clone();
            read_configurations(&mut project, documents.separate.as_ref(), reading);
            project.registry_directories = self.registry_directories(&project);
            (project.overlays, project.builds) = self.ports.overlays.load(&project, &self.builds);
            project
        };

        let mut intended = read(Reading::AsMeant);
        intended.ignored_files = ignored_files::find(
            &self.tree,
            &intended,
            &listing,
            documents.separate.as_deref(),
        );
        match self.inline_settings(&intended) {
            Ok(settings) => intended.inline_settings = settings,
            Err(invalid) => failure = failure.or(Some(invalid)),
        }
        if failure.is_none() {
            failure = intended
                .overlays
                .iter()
                .find_map(|overlay| self.ports.overlays.failure(overlay));
        }

        let has_errors = intended.is_dropped
            || intended
                .configurations
                .iter()
                .any(|parsed| parsed.model.is_refused());
        LoadedProject {
            actual: has_errors.then(|| read(Reading::AsVcpkgDoes)),
            intended,
            failure,
        }
    }

    /// What both readings of a project share. `settings` is `None` if they are invalid.
    fn without_configuration(
        &self,
        target: &Target,
        listing: &Listing,
        documents: &Documents,
        settings: Option<Arc<Settings>>,
    ) -> Project {
        let Documents { manifest, separate } = documents;
        let parsed = manifest.as_ref().map(|document| {
            let model = document.root.as_ref().map(Manifest::read_project);
            Parsed {
                document: Arc::clone(document),
                model: Arc::new(model.unwrap_or_default()),
            }
        });
        let builtin_baseline = parsed
            .as_ref()
            .and_then(|parsed| parsed.model.builtin_baseline.clone());

        let reads_builds = manifest.is_some()
            && settings
                .as_ref()
                .is_some_and(|settings| !settings.ignores_builds);
        let (build_sets, ci_files) = if reads_builds {
            let area = self.search_area(&target.directory);
            let sets = self.builds.sets_for(&target.directory, &area);
            (sets, self.ci_files(&target.directory, &area))
        } else {
            Default::default()
        };

        Project {
            directory: target.directory.clone(),
            file: target.file.clone(),
            documents: manifest.iter().chain(separate).cloned().collect(),
            manifest: parsed,
            configurations: Vec::new(),
            is_dropped: false,
            is_vcpkg_root: target.file.is_none() && listing.has(ROOT_MARKER),
            ignored_files: Vec::new(),
            overlays: Vec::new(),
            build_sets,
            builds: Vec::new(),
            ci_files,
            registry_directories: Vec::new(),
            implicit_default: Registry::builtin(builtin_baseline),
            settings: settings.unwrap_or_default(),
            inline_settings: Vec::new(),
        }
    }

    /// Where the build files of a project are looked for.
    pub(super) fn search_area(&self, project: &Path) -> SearchArea {
        let area_at = |start: PathBuf| SearchArea {
            inventory: self.walker.inventory(&start),
            start,
        };
        let area = area_at(self.builds.search_start(project));
        // A project that the user names is checked even if the walk from above skips it.
        if area.inventory.directory(project).is_some() {
            area
        } else {
            area_at(project.to_owned())
        }
    }

    /// The CI files that count for a project, and its `CMakeSettings.json`. A CI file counts for the project at the top
    /// of the repository, for the only project, and for one whose directory it names.
    pub(super) fn ci_files(&self, project: &Path, area: &SearchArea) -> Vec<Arc<CiFile>> {
        let mut files = self.builds.ci_files(area).to_vec();
        if !files.is_empty() && project != area.start {
            let is_other = |other: &Target| {
                other.directory != project && self.tree.has(&other.directory, MANIFEST)
            };
            if self.walker.projects_below(&area.start).iter().any(is_other) {
                let relative = paths::relative(project, &area.start);
                files.retain(|file| file.names_directory(&relative));
            }
        }
        files.extend(self.builds.cmake_settings(project));
        files
    }

    /// The ports, triplets and scripts in the whole repository of a project. The first call reads every port.
    pub fn repository_contents(&self, project: &Path) -> Arc<RepositoryContents> {
        let top = self.builds.top_of(project);
        self.ports.contents.get(&top, || {
            Arc::new(RepositoryContents::new(
                &self.ports.tree,
                &top,
                &self.walker.inventory(&top),
            ))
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

    fn registry_directories(&self, project: &Project) -> Vec<Option<ResolvedPath>> {
        let Some(Parsed { model, .. }) = project.configuration() else {
            return Vec::new();
        };
        let locate = |registry: &Registry| {
            if registry.kind != Some(RegistryKind::Filesystem) {
                return None;
            }
            let path = registry.path.as_ref()?;
            Some(self.paths.locate(&project.directory, &path.value))
        };
        model
            .registries
            .iter()
            .chain(&model.default_registry)
            .map(locate)
            .collect()
    }

    /// Whether a directory is a port and not a project. A library can be both, and is then checked as a project.
    pub fn is_port(&self, directory: &Path) -> bool {
        let listing = self.tree.list(directory);
        if !listing.has(PORTFILE) {
            return false;
        }
        if !listing.has(CONFIGURATION) && !self.tree.is_repository_top(directory) {
            return true;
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
            if self.has_project_file(&target.directory)
                && let Ok(project) = self.load(target)
            {
                return self
                    .with_link_targets(project.intended.port_directories())
                    .collect();
            }
            Arc::default()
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
    /// A submodule counts for all the files in it.
    pub fn depends_on(&self, target: &Target, file: &Path) -> bool {
        let inputs = self.inputs(target);
        let first_below = inputs.range(file.to_owned()..).next();
        first_below.is_some_and(|input| input.starts_with(file))
            || file.ancestors().any(|path| inputs.contains(path))
    }

    /// The files that a project's builds read, and the directories of its overlays and filesystem registries.
    pub fn inputs(&self, target: &Target) -> Arc<BTreeSet<PathBuf>> {
        self.inputs.get(&target.directory, || {
            let Ok(LoadedProject {
                intended: project, ..
            }) = self.load(target)
            else {
                return Arc::default();
            };
            let build_files = project.build_sets.iter().flat_map(|set| &set.files);
            let sets = project.build_sets.iter();
            let packages: Vec<_> = sets
                .filter_map(|set| self.builds.packages(set, &project.directory))
                .collect();
            let overlays = project.overlays.iter().map(|overlay| &overlay.located.path);
            Arc::new(
                build_files
                    .chain(packages.iter().flat_map(|packages| &packages.files))
                    .cloned()
                    .chain(self.with_link_targets(overlays.chain(project.port_directories())))
                    .collect(),
            )
        })
    }

    /// Each directory, and the one that it leads to through symlinks. git names a changed file by the latter.
    fn with_link_targets<'a>(
        &'a self,
        directories: impl Iterator<Item = &'a PathBuf>,
    ) -> impl Iterator<Item = PathBuf> {
        directories
            .flat_map(|directory| [directory.clone(), self.tree.files.link_target(directory)])
    }

    pub fn has_project_file(&self, directory: &Path) -> bool {
        self.tree.has(directory, MANIFEST) || self.tree.has(directory, CONFIGURATION)
    }
}

/// The separate file comes first, and then each configuration in the manifest.
fn read_configurations(project: &mut Project, separate: Option<&Arc<Document>>, reading: Reading) {
    if let Some(document) = separate {
        project.is_dropped = !document.is_empty() && !document.is_valid();
        if let Some(root) = &document.root {
            let model = Configuration::read(root, reading);
            project.is_dropped |= model.is_refused();
            if !(project.is_dropped && reading == Reading::AsVcpkgDoes) {
                project.configurations.push(Parsed {
                    document: Arc::clone(document),
                    model,
                });
            }
        }
    }

    if let Some(Parsed { document, .. }) = &project.manifest
        && let Some(root) = &document.root
    {
        for object in EMBEDDING_KEYS.iter().filter_map(|key| root.get(key)) {
            project.configurations.push(Parsed {
                document: Arc::clone(document),
                model: Configuration::read(object, reading),
            });
        }
    }
}
