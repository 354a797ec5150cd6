//! A project: its manifest, configuration, registries and overlays.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use super::overlay::Overlay;
use super::settings::Settings;
use crate::build::VcpkgDownload;
use crate::build::ci_files::CiFile;
use crate::build::unread::{UnreadFile, UnreadFiles};
use crate::build::{Build, BuildSet, IdleProjects};
use crate::files::locate::ResolvedPath;
use crate::finding::Cure;
use crate::finding::{Failure, Place};
use crate::json::{Document, Node, Text};
use crate::model::configuration::Configuration;
use crate::model::manifest::{EMBEDDING_KEYS, Manifest};
use crate::model::problem::Problem;
use crate::model::registry::{Registry, RegistryKind};
use crate::model::repository;
use crate::model::repository::PUBLIC_CATALOG;
use crate::support::prose::quote;

/// A model, with the document that its spans refer to.
#[derive(Clone)]
pub struct Parsed<T> {
    pub document: Arc<Document>,
    pub model: T,
}

/// Why vcpkg will not read a file that holds a configuration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IgnoredReason {
    Misnamed,
    LetterCase,
    InPort,
    Alone,
}

/// A project in two interpretations: as its author intended it, and as vcpkg reads it.
pub struct LoadedProject {
    pub(super) intended: Project,
    /// The project as vcpkg reads it, or `None` if that is the same as `intended`, as it is for every valid
    /// configuration.
    pub(super) actual: Option<Project>,
    /// Invalid settings, or a missing overlay from a flag. The project is loaded without them.
    pub(super) failure: Option<Failure>,
}

impl LoadedProject {
    /// The project as its author intended it. A misspelled part counts as what was meant, so that one mistake gives one
    /// finding.
    pub fn as_intended(&self) -> Result<&Project, Failure> {
        self.failure.clone().map_or(Ok(&self.intended), Err)
    }

    /// The project as vcpkg reads it. An invalid part is left out, and an invalid configuration file is ignored.
    pub fn as_vcpkg_reads(&self) -> &Project {
        self.actual.as_ref().unwrap_or(&self.intended)
    }

    pub fn exists(&self) -> bool {
        !self.intended.documents.is_empty()
    }
}

#[derive(Clone)]
pub struct ProjectBuild {
    pub build: Arc<Build>,
    /// All the overlays that vcpkg gets in this build, in its order, as indices in `Project::overlays`.
    pub overlays: Vec<usize>,
    /// Where this build passes each of its own overlays. Other builds may pass the same directory elsewhere.
    pub places: BTreeMap<usize, Place>,
}

/// Baselines to use instead of the written ones, by the registry's index in `Project::registries`.
pub type Pins = BTreeMap<usize, String>;

#[derive(Clone)]
pub struct Project {
    pub directory: PathBuf,
    /// The file, if the project is one configuration file of another name.
    pub file: Option<PathBuf>,
    /// The manifest and the separate configuration, even where they hold no JSON.
    pub documents: Vec<Arc<Document>>,
    pub manifest: Option<Parsed<Arc<Manifest>>>,
    /// The configurations, from the separate file and from the manifest. Only the first applies, and any other
    /// conflicts with it.
    pub configurations: Vec<Parsed<Configuration>>,
    /// The separate file has errors, so vcpkg goes on without it.
    pub is_dropped: bool,
    /// The directory has a `.vcpkg-root`.
    pub is_vcpkg_root: bool,
    pub ignored_files: Vec<(Place, IgnoredReason)>,
    /// The overlays, in the order in which vcpkg searches them.
    pub overlays: Vec<Overlay>,
    /// The sets of build files that have a build for this project.
    pub build_sets: Vec<Arc<BuildSet>>,
    pub builds: Vec<ProjectBuild>,
    /// The CI files that count for this project.
    pub ci_files: Vec<Arc<CiFile>>,
    /// Where the path of each filesystem registry leads, in the order of `registries()`.
    pub(super) registry_directories: Vec<Option<ResolvedPath>>,
    /// The registry that stands in when the configuration names no default.
    pub(super) implicit_default: Registry,
    pub settings: Arc<Settings>,
    pub inline_settings: Vec<Arc<Settings>>,
}

/// A registry, and where the project declares it.
#[derive(Clone, Copy)]
pub struct DeclaredRegistry<'a> {
    pub registry: &'a Registry,
    pub document: &'a Document,
    pub is_default: bool,
    /// Whether this is the builtin registry that no object declares. It has the manifest's `builtin-baseline`, if any.
    pub is_implicit: bool,
    pub directory: Option<&'a ResolvedPath>,
}

impl<'a> DeclaredRegistry<'a> {
    /// The baseline as written.
    pub fn baseline(&self) -> Option<&'a str> {
        self.registry
            .baseline
            .as_ref()
            .map(|baseline| baseline.value.as_str())
    }

    /// The branch or tag at which vcpkg reads the versions.
    pub fn reference(&self) -> &'a str {
        match &self.registry.reference {
            Some(reference) if !reference.value.is_empty() => &reference.value,
            _ => repository::DEFAULT_REFERENCE,
        }
    }

    /// The URL that `--online` fetches for it.
    pub fn url(&self) -> &'a str {
        self.registry
            .repository
            .as_ref()
            .map_or(PUBLIC_CATALOG, |repository| &repository.value)
    }

    /// The cure that moves its baseline: far enough for the port `need`, or else to the newest candidate.
    pub fn update(&self, need: Option<&str>) -> Option<Cure> {
        self.has_commits().then(|| Cure::UpdateBaseline {
            registry: self.url().to_owned(),
            need: need.map(str::to_owned),
            must_fetch: false,
        })
    }

    /// The cure for a port that only a commit which is not on this machine can have.
    pub fn update_after_fetch(&self, need: &str) -> Option<Cure> {
        self.has_commits().then(|| Cure::UpdateBaseline {
            registry: self.url().to_owned(),
            need: Some(need.to_owned()),
            must_fetch: true,
        })
    }

    /// A key that is equal for registries whose baselines are commits of one repository.
    pub fn history(&self) -> String {
        repository::identity(if self.is_public_catalog() {
            repository::PUBLIC_CATALOG
        } else {
            self.location()
        })
    }

    pub fn place(&self, text: &Text) -> Place {
        self.document.place(text.span)
    }

    /// The repository or path as written, or `builtin`.
    pub fn location(&self) -> &str {
        match self.registry.address() {
            Some(address) => &address.value,
            None if self.registry.kind == Some(RegistryKind::Builtin) => "builtin",
            None => "",
        }
    }

    /// The registry's name in a sentence.
    pub fn title(&self) -> String {
        match self.registry.address() {
            Some(address) => format!("the registry {}", quote(&address.value)),
            None if self.registry.kind == Some(RegistryKind::Builtin) => {
                "the builtin registry".to_owned()
            }
            None => "a registry without an address".to_owned(),
        }
    }

    /// The builtin registry without a baseline. vcpkg then uses the root's `ports` as a last overlay.
    pub fn is_unpinned(&self) -> bool {
        self.is_implicit && self.registry.baseline.is_none()
    }

    /// Whether its baseline is a commit.
    pub fn has_commits(&self) -> bool {
        matches!(
            self.registry.kind,
            Some(RegistryKind::Git | RegistryKind::Builtin)
        )
    }

    pub fn is_public_catalog(&self) -> bool {
        match self.registry.kind {
            Some(RegistryKind::Builtin) => true,
            Some(RegistryKind::Git) => repository::is_public_catalog(self.location()),
            _ => false,
        }
    }
}

impl Project {
    /// The settings that apply, by priority. The settings file is the last.
    pub fn settings_layers(&self) -> impl Iterator<Item = &Arc<Settings>> {
        self.inline_settings.iter().chain([&self.settings])
    }
    /// A port as if it were a project, whose only registry is a default one with a baseline.
    pub fn of_port(
        directory: PathBuf,
        manifest: Parsed<Arc<Manifest>>,
        settings: Arc<Settings>,
    ) -> Self {
        Self {
            directory,
            file: None,
            documents: vec![Arc::clone(&manifest.document)],
            manifest: Some(manifest),
            configurations: Vec::new(),
            is_dropped: false,
            is_vcpkg_root: false,
            ignored_files: Vec::new(),
            overlays: Vec::new(),
            build_sets: Vec::new(),
            ci_files: Vec::new(),
            builds: Vec::new(),
            registry_directories: Vec::new(),
            implicit_default: Registry::builtin(Some(Text::default())),
            settings,
            inline_settings: Vec::new(),
        }
    }

    pub fn configuration(&self) -> Option<&Parsed<Configuration>> {
        self.configurations.first()
    }

    /// The same project at other baselines. Locations still refer to the files as they are.
    pub fn at_pins(&self, pins: &Pins) -> Cow<'_, Self> {
        if pins.is_empty() {
            return Cow::Borrowed(self);
        }
        let mut project = self.clone();
        let mut registries: Vec<&mut Registry> = Vec::new();
        if let Some(Parsed { model, .. }) = project.configurations.first_mut() {
            registries.extend(&mut model.registries);
            registries.extend(&mut model.default_registry);
        }
        registries.push(&mut project.implicit_default);

        for (index, registry) in registries.into_iter().enumerate() {
            if let Some(commit) = pins.get(&index) {
                registry
                    .baseline
                    .get_or_insert_default()
                    .value
                    .clone_from(commit);
            }
        }
        Cow::Owned(project)
    }

    pub fn is_manifest(&self, document: &Document) -> bool {
        self.manifest
            .as_ref()
            .is_some_and(|manifest| std::ptr::eq(&*manifest.document, document))
    }

    /// The key in the manifest that holds this configuration.
    pub fn embedding_key<'a>(&self, configuration: &'a Parsed<Configuration>) -> Option<&'a Text> {
        let root = configuration.document.root.as_ref()?;
        let mut members = EMBEDDING_KEYS.iter().filter_map(|key| root.member(key));
        members
            .find(|member| member.value.span == configuration.model.span)
            .map(|member| &member.key)
    }

    /// The JSON object of a configuration.
    pub fn object<'a>(&self, configuration: &'a Parsed<Configuration>) -> Option<&'a Node> {
        let root = configuration.document.root.as_ref()?;
        self.embedding_key(configuration)
            .map_or(Some(root), |key| root.get(&key.value))
    }

    /// The structural problems of the configurations and the manifest. In a partly parsed file, those that a misplaced
    /// bracket could cause are left out.
    pub fn problems(&self) -> impl Iterator<Item = (&Document, &Problem)> {
        let configurations = self
            .configurations
            .iter()
            .map(|parsed| (&*parsed.document, &parsed.model.problems));
        let manifest = self
            .manifest
            .iter()
            .map(|parsed| (&*parsed.document, &parsed.model.problems));
        let all = configurations
            .chain(manifest)
            .flat_map(|(document, problems)| {
                problems.iter().map(move |problem| (document, problem))
            });
        all.filter(|(document, problem)| !(document.is_partial && problem.depends_on_brackets()))
    }

    /// Whether no file is so damaged that a part of it may have gone unread.
    pub fn is_complete(&self) -> bool {
        let has_one_meaning = |document: &Arc<Document>| {
            document.is_empty() || (!document.is_partial && document.repeated_keys.is_empty())
        };
        self.documents.iter().all(has_one_meaning)
    }

    /// Whether we know where the author wants each name to come from.
    pub fn has_known_routes(&self) -> bool {
        self.is_complete()
            && self.configurations.len() <= 1
            && self
                .configuration()
                .is_none_or(|parsed| parsed.model.has_known_routes)
    }

    /// The entries of `registries`, and then the default unless it is null.
    pub fn registries(&self) -> impl Iterator<Item = DeclaredRegistry<'_>> {
        let written = self
            .configuration()
            .into_iter()
            .flat_map(|Parsed { document, model }| {
                let listed = model.registries.iter().map(|registry| (registry, false));
                let all = listed.chain(
                    model
                        .default_registry
                        .iter()
                        .map(|registry| (registry, true)),
                );
                all.zip(&self.registry_directories)
                    .map(|((registry, is_default), directory)| DeclaredRegistry {
                        registry,
                        document,
                        is_default,
                        is_implicit: false,
                        directory: directory.as_ref(),
                    })
            });
        written.chain(self.implicit_registry())
    }

    /// The builtin registry as the default, or `None` if the configuration has a `default-registry`, even a null one.
    fn implicit_registry(&self) -> Option<DeclaredRegistry<'_>> {
        if self
            .configuration()
            .is_some_and(|parsed| parsed.model.default_key.is_some())
        {
            return None;
        }
        Some(DeclaredRegistry {
            registry: &self.implicit_default,
            document: self.documents.first()?,
            is_default: true,
            is_implicit: true,
            directory: None,
        })
    }

    /// Whether it has the builtin registry without a baseline.
    pub fn is_unpinned(&self) -> bool {
        self.registries().any(|declared| declared.is_unpinned())
    }

    /// The command with which its CMake files get a vcpkg of their own.
    pub fn vcpkg_download(&self) -> Option<&VcpkgDownload> {
        self.build_sets.iter().find_map(|set| set.download.as_ref())
    }

    /// The Visual Studio projects below the manifest, if none of them installs it.
    pub fn idle_projects(&self) -> Option<(&BuildSet, &IdleProjects)> {
        self.build_sets
            .iter()
            .find_map(|set| Some((&**set, set.idle_projects.get(&self.directory)?)))
    }

    /// The files of its builds that could not be read. Without a build, they are those that may make one.
    pub fn unread_files(&self) -> UnreadFiles {
        let mut files = UnreadFiles::default();
        for build in &self.builds {
            files.add_all(&build.build.unread);
        }
        if self.builds.is_empty()
            && let Some((_, idle)) = self.idle_projects()
        {
            files.add_all(&idle.unread);
        }
        files
    }

    /// A file that could not be read, if every build has one. It may then supply whatever is missing.
    pub fn file_that_may_supply(&self) -> Option<UnreadFile> {
        if self
            .builds
            .iter()
            .any(|build| build.build.unread.is_empty())
        {
            return None;
        }
        self.unread_files().iter().next().cloned()
    }

    /// The overlays that a file names for certain, with that place.
    pub fn written_overlays(&self) -> impl Iterator<Item = (&Overlay, &Place)> {
        let certain = self
            .overlays
            .iter()
            .filter(|overlay| !overlay.is_only_possible);
        certain.filter_map(|overlay| Some((overlay, overlay.place.as_ref()?)))
    }

    /// The overlays of each build, or all of them if there is no build.
    pub fn overlay_lists(&self) -> Vec<Vec<&Overlay>> {
        if self.builds.is_empty() {
            return vec![self.overlays.iter().collect()];
        }
        let lists: BTreeSet<&Vec<usize>> =
            self.builds.iter().map(|build| &build.overlays).collect();
        lists
            .into_iter()
            .map(|list| list.iter().map(|&index| &self.overlays[index]).collect())
            .collect()
    }

    /// The directories whose manifests are ports of this project, and so no projects themselves.
    pub fn port_directories(&self) -> impl Iterator<Item = &PathBuf> {
        let overlays = self
            .overlays
            .iter()
            .filter(|overlay| overlay.gives_ports())
            .map(|overlay| &overlay.located);
        overlays
            .chain(self.registry_directories.iter().flatten())
            .map(|located| &located.path)
    }
}
