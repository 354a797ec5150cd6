//! Collects the overlays of a project from every source, and reads the ports in them.

use super::definition::{Parsed, Project, ProjectBuild};
use super::overlay::{Overlay, OverlayKind, OverlayOrigin, PortSet, triplets_in};
use super::port::{Port, has_manifest};
use crate::build::{Build, BuildFinder, BuildValue, Certainty};
use crate::files::file_tree::FileTree;
use crate::files::locate::PathResolver;
use crate::files::locate::{Presence, ResolvedPath};
use crate::finding::{Failure, Place};
use crate::json::Text;
use crate::model::PORTFILE;
use crate::support::memo::Memo;
use crate::support::paths;
use std::collections::BTreeMap;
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

/// A build's overlay as a path from the project, where it can be evaluated.
fn written_from(project: &Path, build: &Build, value: &BuildValue) -> String {
    let is_foreign = paths::is_absolute_anywhere(&value.text)
        && (!Path::new(&value.text).is_absolute() || paths::is_network_share(&value.text));
    if value.certainty >= Certainty::Unknown || is_foreign {
        return value.shown().replace(
            &format!("{}/", project.to_string_lossy().replace('\\', "/")),
            "",
        );
    }
    paths::relative(
        &paths::join(&build.working_directory, value.text.replace('\\', "/")),
        project,
    )
}

impl OverlayLoader {
    pub fn new(tree: Arc<FileTree>, paths: Arc<PathResolver>, options: OverlayOptions) -> Self {
        Self {
            tree,
            paths,
            options,
            port_sets: Memo::default(),
        }
    }

    /// The overlays from every source, in the order in which vcpkg searches them, and those that each build gets.
    pub fn load(
        &self,
        project: &Project,
        finder: &BuildFinder,
    ) -> (Vec<Overlay>, Vec<ProjectBuild>) {
        let mut overlays = Vec::new();
        if project.documents.is_empty() {
            return (overlays, Vec::new());
        }
        let builds = project
            .build_sets
            .iter()
            .flat_map(|set| &set.builds)
            .filter(|build| build.is_for(&project.directory));
        let mut builds: Vec<ProjectBuild> = builds
            .map(|build| ProjectBuild {
                build: Arc::clone(build),
                overlays: Vec::new(),
                places: BTreeMap::new(),
            })
            .collect();
        for kind in [
            OverlayKind::PortDirs,
            OverlayKind::Ports,
            OverlayKind::Triplets,
        ] {
            let first = overlays.len();
            overlays.extend(self.outside_overlays(kind, OverlayOrigin::Flag, &self.options.flags));
            for (written, place) in project
                .settings
                .overlay_ports
                .iter()
                .filter(|_| kind == OverlayKind::Ports)
            {
                overlays.push(self.written_overlay(
                    kind,
                    OverlayOrigin::Settings,
                    written,
                    place.clone(),
                ));
            }
            builds
                .iter_mut()
                .for_each(|build| build.overlays.extend(first..overlays.len()));
            self.add_from_builds(
                &mut overlays,
                &mut builds,
                (kind, OverlayOrigin::Build),
                project,
                finder,
            );
            let first = overlays.len();
            if let Some(Parsed { document, model }) = project.configuration() {
                let entries = match kind {
                    OverlayKind::PortDirs => &model.overlay_port_dirs,
                    OverlayKind::Ports => &model.overlay_ports,
                    OverlayKind::Triplets => &model.overlay_triplets,
                };
                let load = |entry: &Text| {
                    self.written_overlay(
                        kind,
                        OverlayOrigin::Configuration,
                        &entry.value,
                        document.place(entry.span),
                    )
                };
                overlays.extend(entries.iter().map(load));
            }
            builds
                .iter_mut()
                .for_each(|build| build.overlays.extend(first..overlays.len()));
            self.add_from_builds(
                &mut overlays,
                &mut builds,
                (kind, OverlayOrigin::BuildEnvironment),
                project,
                finder,
            );
            let first = overlays.len();
            overlays.extend(self.outside_overlays(
                kind,
                OverlayOrigin::Environment,
                &self.options.environment,
            ));
            builds
                .iter_mut()
                .for_each(|build| build.overlays.extend(first..overlays.len()));
        }
        self.relate(&mut overlays, &project.directory);
        (overlays, builds)
    }

    /// Adds each directory once, however many builds pass it.
    fn add_from_builds(
        &self,
        overlays: &mut Vec<Overlay>,
        builds: &mut [ProjectBuild],
        (kind, origin): (OverlayKind, OverlayOrigin),
        project: &Project,
        finder: &BuildFinder,
    ) {
        let mut known: HashMap<(String, Certainty), Option<usize>> = HashMap::new();
        for ProjectBuild {
            build,
            overlays: own,
            places,
        } in builds
        {
            let values = match (kind, origin) {
                (OverlayKind::PortDirs, _) => return,
                (OverlayKind::Ports, OverlayOrigin::Build) => &build.overlay_ports,
                (OverlayKind::Ports, _) => &build.environment_ports,
                (OverlayKind::Triplets, OverlayOrigin::Build) => &build.overlay_triplets,
                (OverlayKind::Triplets, _) => &build.environment_triplets,
            };
            for value in values {
                let written = written_from(&project.directory, build, value);
                let index = *known
                    .entry((written.clone(), value.certainty))
                    .or_insert_with(|| {
                        let located = self.locate_from_build(
                            &project.directory,
                            &finder.top_of(&project.directory),
                            build,
                            value,
                            &written,
                        )?;
                        let overlay = self.placed_overlay(
                            kind,
                            origin,
                            &written,
                            located,
                            value.place.clone(),
                        );
                        overlays.push(Overlay {
                            is_only_possible: !value.is_certain(),
                            ..overlay
                        });
                        Some(overlays.len() - 1)
                    });
                if let Some(index) = index
                    && !places.contains_key(&index)
                {
                    own.push(index);
                    places.insert(index, value.place.clone());
                }
            }
        }
    }

    /// `None` for a possible overlay that does not exist, which is then simply not passed.
    fn locate_from_build(
        &self,
        project: &Path,
        top: &Path,
        build: &Build,
        value: &BuildValue,
        written: &str,
    ) -> Option<ResolvedPath> {
        let unavailable = |presence| {
            Some(ResolvedPath {
                path: PathBuf::from(format!("<{written}>")),
                presence,
                portable: None,
            })
        };
        match value.certainty {
            Certainty::Unreadable => return unavailable(Presence::UnreadableBuild),
            Certainty::Unknown => return unavailable(Presence::Unevaluated),
            _ => {}
        }
        let located = self.paths.locate(project, written);
        match located.presence {
            Presence::Elsewhere => unavailable(Presence::Unevaluated),
            Presence::Missing(None) if build.may_create_files || !located.path.starts_with(top) => {
                unavailable(Presence::Unevaluated)
            }
            Presence::Missing(_) | Presence::File if !value.is_certain() => None,
            _ => Some(located),
        }
    }

    /// No finding can point at a flag or a variable, so a missing overlay from one is a failure.
    pub fn failure(&self, overlay: &Overlay) -> Option<Failure> {
        // vcpkg skips a missing triplet overlay, so a stale variable does not stop a build.
        let may_be_missing = !overlay.gives_ports() && overlay.origin == OverlayOrigin::Environment;
        (overlay.place.is_none()
            && overlay.located.presence != Presence::Directory
            && !may_be_missing)
            .then(|| {
                let message = format!(
                    "the overlay {} from {} is not a directory",
                    self.tree.show(&overlay.located.path),
                    overlay.named_in()
                );
                Failure::new(message)
                    .help("correct the path, which is relative to the current directory")
            })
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

    /// An overlay that a file names, relative to that file.
    fn written_overlay(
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

    fn placed_overlay(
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
        let load = |directory: &PathBuf| {
            let path = paths::join(&self.tree.current_directory, directory);
            let located = ResolvedPath {
                presence: self.paths.presence(&path),
                path,
                portable: None,
            };
            self.overlay(kind, origin, &directory.to_string_lossy(), located)
        };
        directories.iter().map(load).collect()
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
            is_honored: kind != OverlayKind::PortDirs || self.options.honors_port_dirs,
            repeats: None,
            ports: Arc::default(),
            triplets: Vec::new(),
        };
        if is_directory && overlay.gives_ports() {
            overlay.ports = self.port_set(&overlay.located.path, kind == OverlayKind::Ports);
        }
        overlay
    }

    fn port_set(&self, directory: &Path, may_be_a_port: bool) -> Arc<PortSet> {
        self.port_sets
            .get(&(directory.to_owned(), may_be_a_port), || {
                let own = may_be_a_port
                    .then(|| Port::load(&self.tree, directory, None))
                    .flatten();
                let load = |name: &str| {
                    let asked_for = name.to_ascii_lowercase();
                    Port::load(&self.tree, &directory.join(name), Some(&asked_for))
                        .map(|port| (asked_for, port))
                };
                let listing = self.tree.list(directory);
                let is_half_a_port = |directory: &PathBuf| {
                    let listing = self.tree.list(directory);
                    own.is_none() && listing.has(PORTFILE) && !has_manifest(&listing)
                };
                let all = listing
                    .directories()
                    .map(|name| directory.join(name))
                    .chain([directory.to_owned()]);
                let without_manifest = all.filter(is_half_a_port).collect();
                Arc::new(PortSet {
                    own,
                    below: listing.directories().filter_map(load).collect(),
                    without_manifest,
                })
            })
    }
}
