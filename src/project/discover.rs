//! Turns the paths that a user names into the projects to check.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file_names::{STANDARD_INPUT, is_near_miss, is_project_file};
use super::load::ProjectLoader;
use super::settings::SETTINGS;
use super::target::{Discovery, Target};
use super::vcpkg_root::is_vcpkg_submodule;
use crate::build::file_kinds::{is_ci_file, is_input_file};
use crate::files::EntryKind;
use crate::files::file_tree::FileTree;
use crate::finding::Failure;
use crate::model::{CONFIGURATION, CONTROL, MANIFEST, PORTFILE};
use crate::source::Source;
use crate::support::paths;

/// Where to look for the projects that use a port whose file was named.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PortSearch {
    Ancestors,
    Repository,
}

/// Whether a check can read a file, judged by its path alone.
pub fn has_a_known_name(path: &Path) -> bool {
    let name = paths::name(path);
    is_project_file(name)
        || is_near_miss(name)
        || matches!(name, SETTINGS | CONTROL)
        || is_input_file(path)
}

pub struct ProjectFinder {
    tree: Arc<FileTree>,
    loader: Arc<ProjectLoader>,
}

impl ProjectFinder {
    pub fn new(tree: Arc<FileTree>, loader: Arc<ProjectLoader>) -> Self {
        Self { tree, loader }
    }

    pub fn projects_below(&self, directory: &Path) -> Arc<[Target]> {
        self.loader.walker.projects_below(directory)
    }

    /// The projects that some absolute paths stand for.
    pub fn find(&self, paths: &[PathBuf], search: PortSearch) -> Discovery {
        let mut discovery = Discovery::default();
        for path in paths {
            let is_dangling = || self.tree.list(paths::parent(path)).has(paths::name(path));
            match self.tree.files.kind(path) {
                Some(EntryKind::Directory) => self.loader.walker.walk(path, &mut discovery),
                None if !is_dangling() => discovery.failures.push(Failure::new(format!(
                    "{} does not exist",
                    self.tree.show(path)
                ))),
                _ => self.find_from_file(path, search, &mut discovery),
            }
        }

        let targets = std::mem::take(&mut discovery.targets);
        for target in &targets {
            let linking = self.projects_linking_to(target, &targets);
            if linking.is_empty() {
                discovery.targets.push(target.clone());
            } else {
                discovery.targets.extend(linking);
            }
        }
        discovery.targets.sort_unstable();
        discovery.targets.dedup();
        discovery
    }

    fn find_from_file(&self, path: &Path, search: PortSearch, discovery: &mut Discovery) {
        let directory = paths::parent(path);
        let settings = self.loader.settings.at(directory);
        if settings
            .as_ref()
            .is_ok_and(|settings| settings.excludes(path, false))
        {
            return;
        }

        if paths::name(path) == SETTINGS {
            discovery.failures.extend(settings.err());
            self.loader.walker.walk(directory, discovery);
        } else {
            discovery.targets.extend(self.targets_of_file(path, search));
        }
    }

    /// The projects that a named file stands for.
    fn targets_of_file(&self, path: &Path, search: PortSearch) -> Vec<Target> {
        let name = paths::name(path);
        if name == STANDARD_INPUT {
            return vec![Target::of_configuration(path)];
        }
        if is_near_miss(name) {
            return if self.is_script(path) {
                Vec::new()
            } else {
                vec![Target::of_configuration(path)]
            };
        }

        if let Some(port) = self.port_with_file(path) {
            return self.targets_of_port_file(path, port, search);
        }
        if self.has_presets(path) {
            return self.projects_affected_by(path, search);
        }
        if is_project_file(name) || name == PORTFILE {
            return self.targets_of_project_file(path);
        }
        if is_input_file(path) {
            return self.projects_affected_by(path, search);
        }
        vec![Target::of_configuration(path)]
    }

    /// Whether a file is not JSON, although its name resembles a configuration's. A hook may pass a script that is
    /// called `vcpkg-config`.
    fn is_script(&self, path: &Path) -> bool {
        let is_other_text = |source: Source| !source.text.trim_start().starts_with(['{', '/']);
        !paths::name(path).ends_with(".json") && self.tree.source(path).is_ok_and(is_other_text)
    }

    /// The directory of the port that a file belongs to.
    fn port_with_file<'p>(&self, path: &'p Path) -> Option<&'p Path> {
        let is_port = |directory: &&Path| {
            self.tree.has(directory, PORTFILE) && self.loader.is_port(directory)
        };
        let directory = paths::parent(path);
        match paths::name(path) {
            CONTROL => Some(directory),
            name if is_project_file(name) || name == PORTFILE => {
                is_port(&directory).then_some(directory)
            }
            _ => directory.ancestors().find(is_port),
        }
    }

    fn targets_of_port_file(&self, path: &Path, port: &Path, search: PortSearch) -> Vec<Target> {
        let mut targets = self.users_above(port);
        // A shared overlay often lies beside its projects, and not below one.
        if targets.is_empty()
            && search == PortSearch::Repository
            && let Some(root) = self.tree.repository_root(port)
        {
            targets = self.users_among(
                self.loader.walker.projects_below(&root).iter().cloned(),
                port,
            );
        }

        let name = paths::name(path);
        if name.eq_ignore_ascii_case(CONFIGURATION) {
            targets.push(Target::at(paths::parent(path)));
        } else if targets.is_empty()
            && name.ends_with(".json")
            && !is_project_file(name)
            && !is_input_file(path)
        {
            targets.push(Target::of_configuration(path));
        }
        targets
    }

    /// The projects to check for a manifest or configuration. If a project above it takes ports from its directory, the
    /// manifest is a port of that project, even without a portfile.
    fn targets_of_project_file(&self, path: &Path) -> Vec<Target> {
        let directory = paths::parent(path);
        let mut targets = self.users_above(directory);
        if targets.is_empty() || paths::name(path).eq_ignore_ascii_case(CONFIGURATION) {
            targets.push(Target::at(directory));
        }
        targets
    }

    fn users_above(&self, port_directory: &Path) -> Vec<Target> {
        self.users_among(
            port_directory.ancestors().skip(1).map(Target::at),
            port_directory,
        )
    }

    fn has_presets(&self, path: &Path) -> bool {
        self.tree
            .source(path)
            .is_ok_and(|source| source.text.contains("\"configurePresets\""))
    }

    /// The projects whose verdict can depend on a build file, a CI file, a triplet or a registry's file.
    fn projects_affected_by(&self, file: &Path, search: PortSearch) -> Vec<Target> {
        let directory = paths::parent(file);
        let top = self.loader.builds.top_of(directory);
        let candidates = match search {
            PortSearch::Repository => self.projects_below(&top).to_vec(),
            PortSearch::Ancestors => Vec::from_iter(self.nearest_project(directory)),
        };
        let is_affected = |target: &Target| {
            if is_ci_file(file, &top) {
                let area = self.loader.search_area(&target.directory);
                return self
                    .loader
                    .ci_files(&target.directory, &area)
                    .iter()
                    .any(|ci| ci.source.path == file);
            }
            if paths::name(file) == ".gitmodules" {
                return self
                    .tree
                    .submodules(directory)
                    .iter()
                    .any(|(path, submodule)| {
                        is_vcpkg_submodule(path, &submodule.url)
                            || self.loader.depends_on(target, path)
                    });
            }
            target.directory == directory || self.loader.depends_on(target, file)
        };
        candidates.into_iter().filter(is_affected).collect()
    }

    /// The projects whose configuration is a symlink to a file of `target`, if that has no manifest of its own.
    fn projects_linking_to(&self, target: &Target, found: &[Target]) -> Vec<Target> {
        if self.tree.list(&target.directory).has(MANIFEST)
            || target
                .file
                .as_ref()
                .is_some_and(|file| paths::name(file) == STANDARD_INPUT)
        {
            return Vec::new();
        }

        let shared = self.tree.files.canonical(&target.directory);
        let links_here = |other: &&Target| {
            let Some(file) = self.linked_configuration(&other.directory) else {
                return false;
            };
            paths::parent(&file) == shared
                && target
                    .file
                    .as_ref()
                    .is_none_or(|named| paths::name(named) == paths::name(&file))
        };
        let in_repository = self
            .tree
            .repository_root(&target.directory)
            .map(|top| self.loader.walker.projects_below(&top));
        in_repository
            .as_deref()
            .unwrap_or(found)
            .iter()
            .filter(links_here)
            .cloned()
            .collect()
    }

    /// Where a project's configuration leads, if it is a symlink beside a manifest.
    fn linked_configuration(&self, directory: &Path) -> Option<PathBuf> {
        let listing = self.tree.list(directory);
        let entry = listing.find(CONFIGURATION)?;
        if !entry.is_symlink || !listing.has(MANIFEST) {
            return None;
        }
        Some(self.tree.files.canonical(&directory.join(&entry.name)))
    }

    /// The candidates that take ports from a directory at or above `port_directory`.
    fn users_among(
        &self,
        candidates: impl Iterator<Item = Target>,
        port_directory: &Path,
    ) -> Vec<Target> {
        candidates
            .filter(|target| self.loader.takes_ports_from(target, port_directory))
            .collect()
    }

    /// The nearest project at or above `directory`.
    pub fn nearest_project(&self, directory: &Path) -> Option<Target> {
        let is_project =
            |above: &&Path| self.loader.has_project_file(above) && !self.loader.is_port(above);
        directory.ancestors().find(is_project).map(Target::at)
    }
}
