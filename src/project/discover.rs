//! Turns the paths that a user names into the projects to check.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::build::is_build_file;
use super::file_names::{STANDARD_INPUT, is_near_miss, is_project_file};
use super::file_tree::FileTree;
use super::files::EntryKind;
use super::load::ProjectLoader;
use super::settings::SETTINGS;
use super::target::{Discovery, Target};
use super::walk::DirectoryWalker;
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

pub struct ProjectFinder {
    tree: Arc<FileTree>,
    loader: Arc<ProjectLoader>,
    walker: DirectoryWalker,
}

impl ProjectFinder {
    pub fn new(tree: Arc<FileTree>, loader: Arc<ProjectLoader>) -> Self {
        let walker = DirectoryWalker::new(Arc::clone(&tree), Arc::clone(&loader.paths), Arc::clone(&loader.settings));
        Self { tree, loader, walker }
    }

    pub fn projects_below(&self, folder: &Path) -> Arc<[Target]> {
        self.walker.projects_below(folder)
    }

    /// `paths` are absolute.
    pub fn find(&self, paths: &[PathBuf], search: PortSearch) -> Discovery {
        let mut discovery = Discovery::default();
        for path in paths {
            let is_dangling = || self.tree.list(paths::parent(path)).has(paths::name(path));
            match self.tree.files.kind(path) {
                Some(EntryKind::Folder) => self.walker.walk(path, &mut discovery),
                None if !is_dangling() => {
                    discovery.failures.push(Failure::new(format!("{} does not exist", self.tree.show(path))))
                }
                _ => self.find_from_file(path, search, &mut discovery),
            }
        }
        let targets = std::mem::take(&mut discovery.targets);
        for target in &targets {
            match self.projects_linking_to(target, &targets) {
                linking if linking.is_empty() => discovery.targets.push(target.clone()),
                linking => discovery.targets.extend(linking),
            }
        }
        discovery.targets.sort_unstable();
        discovery.targets.dedup();
        discovery
    }

    fn find_from_file(&self, path: &Path, search: PortSearch, discovery: &mut Discovery) {
        let (folder, name) = (paths::parent(path), paths::name(path));
        if self.loader.settings.at(folder).is_ok_and(|settings| settings.excludes(path, false)) {
            return;
        }
        if name == SETTINGS {
            discovery.failures.extend(self.loader.settings.at(folder).err());
            return self.walker.walk(folder, discovery);
        }
        let as_configuration = Target { folder: folder.to_owned(), file: Some(path.to_owned()) };
        if name == STANDARD_INPUT || is_near_miss(name) {
            // Hooks pass files by name, and a script can be called `vcpkg-config`.
            let is_other_text = |source: Source| !source.text.trim_start().starts_with(['{', '/']);
            let is_script =
                name != STANDARD_INPUT && !name.ends_with(".json") && self.tree.source(path).is_ok_and(is_other_text);
            return discovery.targets.extend((!is_script).then_some(as_configuration));
        }
        let has_portfile = |above: &&Path| self.tree.has(above, PORTFILE) && self.loader.is_port(above);
        if name == PORTFILE && !has_portfile(&folder) {
            return discovery.targets.push(Target::at(folder));
        }
        let port = match name {
            CONTROL => Some(folder),
            _ if is_project_file(name) => Some(folder).filter(has_portfile),
            _ => folder.ancestors().find(has_portfile),
        };
        if port.is_none() && !is_project_file(name) && (is_build_file(path) || self.has_presets(path)) {
            return discovery.targets.extend(self.projects_built_by(path, search));
        }
        if port.is_none() && !is_project_file(name) {
            return discovery.targets.push(as_configuration);
        }
        // A manifest without a portfile may be a port too, if a project above it says so.
        let home = port.unwrap_or(folder);
        let mut users = self.users_among(home.ancestors().skip(1).map(Target::at), home);
        // A shared overlay often lies beside its projects, and not below one.
        if let Some(root) = self
            .tree
            .repository_root(home)
            .filter(|_| port.is_some() && users.is_empty() && search == PortSearch::Repository)
        {
            users = self.users_among(self.walker.projects_below(&root).iter().cloned(), home);
        }
        if name.eq_ignore_ascii_case(CONFIGURATION) || (users.is_empty() && port.is_none()) {
            discovery.targets.push(Target::at(folder));
        } else if users.is_empty() && !is_project_file(name) && name.ends_with(".json") {
            discovery.targets.push(as_configuration);
        }
        discovery.targets.extend(users);
    }

    fn has_presets(&self, path: &Path) -> bool {
        self.tree.source(path).is_ok_and(|source| source.text.contains("\"configurePresets\""))
    }

    /// The project beside a build file, and those whose builds read that file.
    fn projects_built_by(&self, file: &Path, search: PortSearch) -> Vec<Target> {
        let folder = paths::parent(file);
        let candidates = match search {
            PortSearch::Repository => self.projects_below(&self.loader.builds.top_of(folder)).to_vec(),
            PortSearch::Ancestors => self.nearest_project(folder).into_iter().collect(),
        };
        let reads_it = |target: &Target| {
            self.loader.builds.sets_for(&target.folder).iter().any(|set| set.files.iter().any(|read| read == file))
        };
        candidates.into_iter().filter(|target| target.folder == folder || reads_it(target)).collect()
    }

    /// The projects whose configuration is a symlink to a file of `target`, if that has no manifest of its own.
    fn projects_linking_to(&self, target: &Target, found: &[Target]) -> Vec<Target> {
        if self.tree.list(&target.folder).has(MANIFEST)
            || target.file.as_ref().is_some_and(|file| paths::name(file) == STANDARD_INPUT)
        {
            return Vec::new();
        }
        let shared = self.tree.files.canonical(&target.folder);
        let links_here = |other: &&Target| {
            let listing = self.tree.list(&other.folder);
            listing.find(CONFIGURATION).filter(|entry| entry.is_symlink && listing.has(MANIFEST)).is_some_and(|entry| {
                let file = self.tree.files.canonical(&other.folder.join(&entry.name));
                paths::parent(&file) == shared
                    && target.file.as_ref().is_none_or(|named| paths::name(named) == paths::name(&file))
            })
        };
        let in_repository = self.tree.repository_root(&target.folder).map(|top| self.walker.projects_below(&top));
        in_repository.as_deref().unwrap_or(found).iter().filter(links_here).cloned().collect()
    }

    /// The candidates that take ports from a directory at or above `port_folder`.
    fn users_among(&self, candidates: impl Iterator<Item = Target>, port_folder: &Path) -> Vec<Target> {
        candidates.filter(|target| self.loader.takes_ports_from(target, port_folder)).collect()
    }

    /// The nearest project at or above `directory`.
    pub fn nearest_project(&self, folder: &Path) -> Option<Target> {
        let is_project = |above: &&Path| self.loader.has_project_file(above) && !self.loader.is_port(above);
        folder.ancestors().find(is_project).map(Target::at)
    }
}
