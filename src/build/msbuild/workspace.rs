//! The files that all the projects below one directory share. Each is read and parsed once.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::xml::{self, Statement};
use crate::build::budget::{Budget, DISK_COST, LOOKUP_COST};
use crate::build::value::BuildValue;
use crate::files::file_tree::FileTree;
use crate::files::locate::{PathResolver, Presence, ResolvedPath};
use crate::finding::Place;
use crate::model::MANIFEST;
use crate::support::memo::Memo;
use crate::support::paths;

pub const DIRECTORY_PROPS: &str = "Directory.Build.props";
pub const DIRECTORY_TARGETS: &str = "Directory.Build.targets";

pub enum ParsedFile {
    Statements(Vec<Statement>),
    /// It is invalid, and mentions vcpkg.
    Unreadable(BuildValue),
    /// It is absent, or is invalid and cannot matter.
    Nothing,
}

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
    paths: &'t PathResolver,
    /// No file outside this directory is read, so that the result is the same on every machine.
    pub top: &'t Path,
    pub budget: Budget,
    solutions: Vec<PathBuf>,
    files: Memo<PathBuf, Arc<ParsedFile>>,
    located: Memo<PathBuf, Arc<ResolvedPath>>,
    nearest: Memo<PathBuf, Option<PathBuf>>,
    solution_directories: Memo<PathBuf, Arc<[PathBuf]>>,
    /// For each solution, the paths of its projects in lower case.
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
        let manifest = self.file_above(directory, MANIFEST);
        ProjectFile {
            path,
            directory,
            directory_props: self.file_above(directory, DIRECTORY_PROPS),
            directory_targets: self.file_above(directory, DIRECTORY_TARGETS),
            manifest_directory: manifest.map(|manifest| paths::parent(&manifest).to_owned()),
        }
    }

    /// For a file that other projects may import too.
    pub fn shared_file(&self, path: &Path) -> Arc<ParsedFile> {
        self.budget.spend(LOOKUP_COST);
        self.files.get(path, || Arc::new(self.parse(path)))
    }

    pub fn parse(&self, path: &Path) -> ParsedFile {
        let Ok(bytes) = self.tree.files.read(path) else {
            return ParsedFile::Nothing;
        };
        let source = Arc::new(xml::decode(path, bytes));
        match xml::parse(&source) {
            Ok(statements) => ParsedFile::Statements(statements),
            Err(reason) if source.text.to_ascii_lowercase().contains("vcpkg") => {
                ParsedFile::Unreadable(BuildValue::unreadable(
                    reason,
                    Place::in_text(&source, source.line(0)),
                ))
            }
            Err(_) => ParsedFile::Nothing,
        }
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

    /// `None` if that depends on the machine, or on a submodule that is not checked out.
    pub fn exists(&self, base: &Path, written: &str) -> Option<bool> {
        if written.is_empty() {
            return Some(false);
        }
        match self.locate(base, written)?.presence {
            Presence::Directory | Presence::File => Some(true),
            Presence::Missing(_) | Presence::Ignored => Some(false),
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

    fn find_solution_directories(&self, project: &Path) -> Vec<&Path> {
        self.budget.spend(self.solutions.len() * LOOKUP_COST);
        let key = project.to_string_lossy().to_lowercase();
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
            Arc::new(
                listed
                    .map(|written| path_of(written).to_string_lossy().to_lowercase())
                    .collect(),
            )
        })
    }
}
