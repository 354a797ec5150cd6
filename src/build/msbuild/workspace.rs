//! The files that all the projects below one directory share. Each is read and parsed once.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::xml::{self, Statement};
use crate::build::budget::{Budget, DISK_COST, LOOKUP_COST, VALUE_COST};
use crate::build::unread::{UnreadReason, read_build_file};
use crate::files::file_tree::FileTree;
use crate::files::locate::{PathResolver, Presence, ResolvedPath};
use crate::model::MANIFEST;
use crate::support::memo::Memo;
use crate::support::paths;

pub const DIRECTORY_PROPS: &str = "Directory.Build.props";
pub const DIRECTORY_TARGETS: &str = "Directory.Build.targets";

pub type ParsedFile = Result<Vec<Statement>, UnreadReason>;

/// A project, with the nearest files above it. They are the same for all its configurations.
pub struct ProjectFile<'p> {
    pub path: &'p Path,
    pub directory: &'p Path,
    pub directory_props: Option<PathBuf>,
    pub directory_targets: Option<PathBuf>,
    pub manifest_directory: Option<PathBuf>,
}
pub struct Workspace<'t> {
    pub tree: &'t FileTree,
    pub paths: &'t PathResolver,
    /// The highest directory whose files are read, so that the result is the same on every machine.
    pub top: &'t Path,
    pub budget: Budget,
    solutions: Vec<PathBuf>,
    files: Memo<PathBuf, Arc<ParsedFile>>,
    located: Memo<PathBuf, Arc<ResolvedPath>>,
    nearest: Memo<PathBuf, Option<PathBuf>>,
    solution_directories: Memo<PathBuf, Arc<[PathBuf]>>,
    /// The paths of each solution's projects, in lower case.
    members: Memo<PathBuf, Arc<HashSet<String>>>,
}

impl<'t> Workspace<'t> {
    pub fn new(
        tree: &'t FileTree,
        paths: &'t PathResolver,
        top: &'t Path,
        solutions: Vec<PathBuf>,
    ) -> Self {
        Self {
            tree,
            paths,
            top,
            solutions,
            budget: Budget::default(),
            files: Memo::default(),
            located: Memo::default(),
            nearest: Memo::default(),
            solution_directories: Memo::default(),
            members: Memo::default(),
        }
    }

    pub fn project_file<'p>(&self, path: &'p Path) -> ProjectFile<'p> {
        let directory = paths::parent(path);

        ProjectFile {
            path,
            directory,
            directory_props: self.file_above(directory, DIRECTORY_PROPS),
            directory_targets: self.file_above(directory, DIRECTORY_TARGETS),
            manifest_directory: self.manifest_directory_of(path),
        }
    }

    /// The directory of the nearest manifest above a project.
    pub fn manifest_directory_of(&self, project: &Path) -> Option<PathBuf> {
        let manifest = self.file_above(paths::parent(project), MANIFEST)?;
        Some(paths::parent(&manifest).to_owned())
    }

    /// Parses and caches a file that other projects may import too.
    pub fn shared_file(&self, path: &Path) -> Arc<ParsedFile> {
        self.budget.spend(LOOKUP_COST);
        self.files.get(path, || Arc::new(self.parse(path)))
    }

    pub fn parse(&self, path: &Path) -> ParsedFile {
        let bytes = read_build_file(&*self.tree.files, path)?;
        xml::parse(&Arc::new(xml::decode(path, bytes)))
    }

    /// The solutions, and the imported files.
    pub fn files_read(&self) -> Vec<PathBuf> {
        [self.files.keys(), self.solutions.clone()].concat()
    }

    /// Follows a path as Windows would. `None` if it leads out of the repository.
    pub fn locate(&self, base: &Path, written: &str) -> Option<Arc<ResolvedPath>> {
        self.budget.spend(LOOKUP_COST + written.len());
        let path = paths::join(base, written.replace('\\', "/"));
        let is_foreign = paths::has_drive(written) && !Path::new(written).is_absolute();
        if is_foreign || paths::is_network_share(written) || !path.starts_with(self.top) {
            return None;
        }

        let locate = || {
            // A missing file is compared with its neighbors.
            self.budget.spend(DISK_COST);
            Arc::new(
                self.paths
                    .locate(self.top, &paths::relative(&path, self.top)),
            )
        };
        Some(self.located.get(&path, locate))
    }

    /// Whether a path exists, or `None` if that depends on the machine, on a generated file or on a submodule.
    pub fn exists(&self, base: &Path, written: &str) -> Option<bool> {
        if written.is_empty() {
            return Some(false);
        }
        match self.locate(base, written)?.presence {
            Presence::Directory | Presence::File => Some(true),
            Presence::Missing(_) => Some(false),
            _ => None,
        }
    }

    /// The file of this name in a directory or above it.
    pub fn file_above(&self, directory: &Path, name: &str) -> Option<PathBuf> {
        self.budget.spend(LOOKUP_COST);
        self.nearest.get(&directory.join(name), || {
            let mut ancestors = directory
                .ancestors()
                .take_while(|above| above.starts_with(self.top));
            ancestors
                .find_map(|above| Some(above.join(&self.tree.list(above).find_file(name)?.name)))
        })
    }

    /// The directories of the solutions that have a project, or else that of the nearest solution above it.
    pub fn solution_directories(&self, project: &Path) -> Arc<[PathBuf]> {
        self.solution_directories.get(project, || {
            let found = self.find_solution_directories(project);
            found.into_iter().map(Path::to_owned).collect()
        })
    }

    /// The projects that the solutions nearest the top build, or all of them if no solution has any. A vendored library
    /// has a solution of its own further down.
    pub fn built_projects<'p>(&self, projects: &[&'p Path]) -> Vec<&'p Path> {
        let keys: Vec<String> = projects.iter().map(|project| key_of(project)).collect();
        let mut built: BTreeMap<usize, BTreeSet<&Path>> = BTreeMap::new();
        for solution in &self.solutions {
            self.budget.spend(keys.len() * VALUE_COST);
            let members = self.members_of(solution);
            for (project, _) in projects
                .iter()
                .zip(&keys)
                .filter(|(_, key)| members.contains(*key))
            {
                built
                    .entry(solution.components().count())
                    .or_default()
                    .insert(project);
            }
        }
        built
            .into_values()
            .next()
            .map_or_else(|| projects.to_vec(), Vec::from_iter)
    }

    fn find_solution_directories(&self, project: &Path) -> Vec<&Path> {
        self.budget.spend(self.solutions.len() * LOOKUP_COST);
        let key = key_of(project);
        let owners = self
            .solutions
            .iter()
            .filter(|solution| self.members_of(solution).contains(&key));
        let mut directories: Vec<&Path> = owners.map(|solution| paths::parent(solution)).collect();
        directories.dedup();

        if directories.is_empty() {
            let all = self
                .solutions
                .iter()
                .map(|solution| paths::parent(solution));
            directories.extend(all.filter(|directory| project.starts_with(directory)).max());
        }
        directories
    }

    fn members_of(&self, solution: &Path) -> Arc<HashSet<String>> {
        self.members.get(solution, || {
            let text = self
                .tree
                .source(solution)
                .map(|source| source.text)
                .unwrap_or_default();
            let listed = text.split('"').filter(|part| part.ends_with(".vcxproj"));
            let path_of =
                |written: &str| paths::join(paths::parent(solution), written.replace('\\', "/"));
            Arc::new(listed.map(|written| key_of(&path_of(written))).collect())
        })
    }
}

/// A project's path in lower case, because a solution can write it in any case.
fn key_of(project: &Path) -> String {
    project.to_string_lossy().to_lowercase()
}
