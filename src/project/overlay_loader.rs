//! Collects the overlays of a project from every source, in vcpkg's order.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::build_overlays;
use super::definition::{Parsed, Project, ProjectBuild};
use super::overlay::{Overlay, OverlayKind, OverlayOrigin, triplets_in};
use super::overlay_reader::OverlayReader;
use crate::build::{BuildFinder, Certainty};
use crate::files::file_tree::FileTree;
use crate::files::locate::{PathResolver, Presence, ResolvedPath};
use crate::finding::Failure;
use crate::json::Text;
use crate::support::paths;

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
    pub(super) options: OverlayOptions,
    reader: OverlayReader,
}

/// The overlays found so far, and the builds that get them.
struct Collected {
    overlays: Vec<Overlay>,
    builds: Vec<ProjectBuild>,
}

impl Collected {
    fn new(project: &Project) -> Self {
        let builds = project
            .build_sets
            .iter()
            .flat_map(|set| &set.builds)
            .filter(|build| build.is_for(&project.directory))
            .map(|build| ProjectBuild {
                build: Arc::clone(build),
                overlays: Vec::new(),
                places: BTreeMap::new(),
            });
        Self {
            overlays: Vec::new(),
            builds: builds.collect(),
        }
    }

    fn add_for_every_build(&mut self, overlays: Vec<Overlay>) {
        let first = self.overlays.len();
        self.overlays.extend(overlays);
        for build in &mut self.builds {
            build.overlays.extend(first..self.overlays.len());
        }
    }
}

impl OverlayLoader {
    pub fn new(tree: Arc<FileTree>, paths: Arc<PathResolver>, options: OverlayOptions) -> Self {
        let reader = OverlayReader::new(
            Arc::clone(&tree),
            Arc::clone(&paths),
            options.honors_port_dirs,
        );
        Self {
            tree,
            paths,
            options,
            reader,
        }
    }

    /// The overlays from every source, in the order in which vcpkg searches them, and those that
    /// each build gets.
    pub fn load(
        &self,
        project: &Project,
        finder: &BuildFinder,
    ) -> (Vec<Overlay>, Vec<ProjectBuild>) {
        use OverlayOrigin::{Build, BuildEnvironment, Environment, Flag};

        if project.documents.is_empty() {
            return (Vec::new(), Vec::new());
        }

        let OverlayOptions {
            flags, environment, ..
        } = &self.options;
        let mut all = Collected::new(project);
        for kind in [
            OverlayKind::PortDirs,
            OverlayKind::Ports,
            OverlayKind::Triplets,
        ] {
            all.add_for_every_build(self.outside_overlays(kind, Flag, flags));
            all.add_for_every_build(self.settings_overlays(kind, project));
            self.add_from_builds(&mut all, kind, Build, project, finder);
            let configured = self.configuration_overlays(kind, project);
            let known = all.overlays.iter().chain(&configured);
            let from_ci =
                self.ci_overlays(kind, project, &finder.top_of(&project.directory), known);
            all.add_for_every_build(from_ci);
            all.add_for_every_build(configured);
            self.add_from_builds(&mut all, kind, BuildEnvironment, project, finder);
            all.add_for_every_build(self.outside_overlays(kind, Environment, environment));
        }

        self.relate(&mut all.overlays, &project.directory);
        (all.overlays, all.builds)
    }

    fn settings_overlays(&self, kind: OverlayKind, project: &Project) -> Vec<Overlay> {
        if kind != OverlayKind::Ports {
            return Vec::new();
        }
        let entries = project.settings.overlay_ports.iter();
        entries
            .map(|(written, place)| {
                self.reader
                    .written_overlay(kind, OverlayOrigin::Settings, written, place.clone())
            })
            .collect()
    }

    fn configuration_overlays(&self, kind: OverlayKind, project: &Project) -> Vec<Overlay> {
        let Some(Parsed { document, model }) = project.configuration() else {
            return Vec::new();
        };
        let entries = match kind {
            OverlayKind::PortDirs => &model.overlay_port_dirs,
            OverlayKind::Ports => &model.overlay_ports,
            OverlayKind::Triplets => &model.overlay_triplets,
        };
        let read = |entry: &Text| {
            let place = document.place(entry.span);
            self.reader
                .written_overlay(kind, OverlayOrigin::Configuration, &entry.value, place)
        };
        entries.iter().map(read).collect()
    }

    /// The directories of the repository that a CI file passes as overlays, and that nothing else declares.
    fn ci_overlays<'o>(
        &self,
        kind: OverlayKind,
        project: &Project,
        top: &Path,
        known: impl Iterator<Item = &'o Overlay>,
    ) -> Vec<Overlay> {
        let values = project.ci_files.iter().flat_map(|file| match kind {
            OverlayKind::PortDirs => &[][..],
            OverlayKind::Ports => &file.overlay_ports,
            OverlayKind::Triplets => &file.overlay_triplets,
        });
        let of_this_kind = known.filter(|overlay| overlay.kind == kind);
        let mut seen: HashSet<PathBuf> = of_this_kind
            .map(|overlay| overlay.located.path.clone())
            .collect();

        let mut overlays = Vec::new();
        for value in values {
            let is_overlay = |located: &ResolvedPath| {
                located.presence == Presence::Directory
                    && located.path.starts_with(top)
                    && !project.directory.starts_with(&located.path)
            };
            let mut candidates = [top, &project.directory]
                .into_iter()
                .map(|base| self.paths.locate(base, &value.text));
            if let Some(located) = candidates.find(is_overlay)
                && seen.insert(located.path.clone())
            {
                let written = paths::relative(&located.path, &project.directory);
                let overlay = self.reader.placed_overlay(
                    kind,
                    OverlayOrigin::Build,
                    &written,
                    located,
                    value.place.clone(),
                );
                overlays.push(Overlay {
                    is_only_possible: true,
                    ..overlay
                });
            }
        }
        overlays
    }

    /// Adds the overlays that builds pass, once for each path and certainty, and links each build to its own.
    fn add_from_builds(
        &self,
        all: &mut Collected,
        kind: OverlayKind,
        origin: OverlayOrigin,
        project: &Project,
        finder: &BuildFinder,
    ) {
        let directory = &project.directory;
        let mut known: HashMap<(String, Certainty), Option<usize>> = HashMap::new();
        for ProjectBuild {
            build,
            overlays: indices,
            places,
        } in &mut all.builds
        {
            let values = match (kind, origin) {
                // No build passes `overlay-port-dirs`.
                (OverlayKind::PortDirs, _) => return,
                (OverlayKind::Ports, OverlayOrigin::Build) => &build.overlay_ports,
                (OverlayKind::Ports, _) => &build.environment_ports,
                (OverlayKind::Triplets, OverlayOrigin::Build) => &build.overlay_triplets,
                (OverlayKind::Triplets, _) => &build.environment_triplets,
            };

            for value in values {
                let written = build_overlays::written_from(directory, build, value);
                let add = || {
                    let top = finder.top_of(directory);
                    let located = build_overlays::locate(
                        &self.paths,
                        directory,
                        &top,
                        build,
                        value,
                        &written,
                    )?;
                    let place = value.place.clone();
                    let mut overlay = self
                        .reader
                        .placed_overlay(kind, origin, &written, located, place);
                    overlay.is_only_possible = !value.is_certain();
                    all.overlays.push(overlay);
                    Some(all.overlays.len() - 1)
                };

                let key = (written.clone(), value.certainty);
                // `None` is a conditional overlay that does not exist.
                let index = *known.entry(key).or_insert_with(add);
                if let Some(index) = index
                    && !places.contains_key(&index)
                {
                    indices.push(index);
                    places.insert(index, value.place.clone());
                }
            }
        }
    }

    /// The failure for a missing overlay from a flag or a variable, at which no finding can point.
    pub fn failure(&self, overlay: &Overlay) -> Option<Failure> {
        // vcpkg skips a missing triplet overlay, so a stale variable does not stop a build.
        let may_be_missing = !overlay.gives_ports() && overlay.origin == OverlayOrigin::Environment;
        if overlay.place.is_some()
            || overlay.located.presence == Presence::Directory
            || may_be_missing
        {
            return None;
        }

        let message = format!(
            "the overlay {} from {} is not a directory",
            self.tree.show(&overlay.located.path),
            overlay.named_in()
        );
        Some(
            Failure::new(message)
                .help("correct the path, which is relative to the current directory"),
        )
    }

    /// Marks the overlays that repeat another or are the project itself, and lists the triplets of the rest.
    fn relate(&self, overlays: &mut [Overlay], project_directory: &Path) {
        let mut own_identity = None;
        let mut first_uses = HashMap::new();
        for (index, overlay) in overlays.iter_mut().enumerate() {
            let first = *first_uses
                .entry((
                    overlay.kind,
                    overlay.origin,
                    overlay.is_only_possible,
                    overlay.identity.clone(),
                ))
                .or_insert(index);
            // Two builds can each pass their own spelling of one directory.
            overlay.repeats = (first != index && !overlay.is_from_build()).then_some(first);
            if overlay.kind == OverlayKind::Ports && overlay.origin == OverlayOrigin::Configuration
            {
                overlay.is_project_directory = overlay.identity
                    == *own_identity
                        .get_or_insert_with(|| self.tree.files.canonical(project_directory));
            }

            if overlay.is_project_directory || overlay.repeats.is_some() {
                overlay.ports = Arc::default();
            } else if overlay.kind == OverlayKind::Triplets
                && overlay.located.presence == Presence::Directory
            {
                overlay.triplets = triplets_in(&self.tree.list(&overlay.located.path))
                    .map(str::to_owned)
                    .collect();
            }
        }
    }

    /// The overlays from a flag or a variable.
    fn outside_overlays(
        &self,
        kind: OverlayKind,
        origin: OverlayOrigin,
        given: &OverlayPaths,
    ) -> Vec<Overlay> {
        let directories = match kind {
            OverlayKind::PortDirs if !self.options.honors_port_dirs => &[][..],
            OverlayKind::PortDirs => &given.port_dirs,
            OverlayKind::Ports => &given.ports,
            OverlayKind::Triplets => &given.triplets,
        };
        directories
            .iter()
            .map(|directory| self.reader.outside_overlay(kind, origin, directory))
            .collect()
    }
}
