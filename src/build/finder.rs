//! Finds the build files that can apply to a project.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::ci_files::{self, CiFile};
use super::cmake::{CMAKE_LISTS, Packages};
use super::definition::{Build, BuildSet};
use super::file_kinds::has_extension;
use super::msbuild::{self, DIRECTORY_PROPS};
use super::preset_files::PRESET_FILES;
use super::presets;
use crate::files::Listing;
use crate::files::file_tree::FileTree;
use crate::files::locate::PathResolver;
use crate::model::MANIFEST;
use crate::support::memo::Memo;

/// The subdirectories of a project that are looked at for build files.
const MOST_SUBDIRECTORIES: usize = 200;

pub struct BuildFinder {
    tree: Arc<FileTree>,
    paths: Arc<PathResolver>,
    cmake: Memo<PathBuf, Arc<BuildSet>>,
    msbuild: Memo<PathBuf, Arc<BuildSet>>,
    packages: Memo<PathBuf, Arc<Packages>>,
    kinds: Memo<PathBuf, Kinds>,
    ci_files: Memo<PathBuf, Arc<[Arc<CiFile>]>>,
}

/// The kinds of build file in one directory.
#[derive(Clone, Copy)]
struct Kinds {
    has_presets: bool,
    has_cmake_lists: bool,
    has_msbuild: bool,
}

impl Kinds {
    fn of(listing: &Listing) -> Self {
        Self {
            has_presets: PRESET_FILES.iter().any(|name| listing.has(name)),
            has_cmake_lists: listing.has(CMAKE_LISTS),
            has_msbuild: listing.has(DIRECTORY_PROPS)
                || listing
                    .visible()
                    .any(|entry| has_extension(&entry.name, &["sln", "slnx", "vcxproj"])),
        }
    }
}

impl BuildFinder {
    pub fn new(tree: Arc<FileTree>, paths: Arc<PathResolver>) -> Self {
        Self {
            tree,
            paths,
            cmake: Memo::default(),
            msbuild: Memo::default(),
            packages: Memo::default(),
            kinds: Memo::default(),
            ci_files: Memo::default(),
        }
    }

    /// The highest directory whose files can belong to a project.
    pub fn top_of(&self, project: &Path) -> PathBuf {
        let current = Some(self.tree.current_directory.as_path())
            .filter(|current| project.starts_with(current) && current.parent().is_some());
        self.tree.repository_root(project).map_or_else(
            || current.unwrap_or(project).to_owned(),
            |top| top.to_path_buf(),
        )
    }

    /// Visual Studio's older way to configure CMake. It names triplets as a CI file does.
    pub fn cmake_settings(&self, project: &Path) -> Option<Arc<CiFile>> {
        let path = project.join(
            &self
                .tree
                .list(project)
                .find_file("CMakeSettings.json")?
                .name,
        );
        Some(Arc::new(CiFile::new(self.tree.source(&path).ok()?)))
    }
    /// All those of the project's repository.
    pub fn ci_files(&self, project: &Path) -> Arc<[Arc<CiFile>]> {
        let top = self.top_of(project);
        self.ci_files
            .get(&top, || ci_files::read_all(&self.tree, &top).into())
    }
    /// The sets that have a build for the project, or should have one.
    pub fn sets_for(&self, project: &Path) -> Vec<Arc<BuildSet>> {
        let top = self.top_of(project);
        let above: Vec<&Path> = project
            .ancestors()
            .take_while(|above| above.starts_with(&top))
            .collect();
        let below = self.subdirectories(project);

        let mut sets = Vec::new();
        for source in self.cmake_sources(&above, &below) {
            sets.push(
                self.cmake
                    .get(source, || Arc::new(presets::read(&self.tree, source, &top))),
            );
        }
        if let Some(start) = self.msbuild_start(&above, below) {
            sets.push(self.msbuild.get(start, || {
                Arc::new(msbuild::read(&self.tree, &self.paths, start, &top))
            }));
        }

        sets.retain(|set| set.is_for(project));
        sets
    }

    /// `None` unless the set is a CMake build that uses this project's manifest for certain.
    pub fn packages(&self, set: &BuildSet, project: &Path) -> Option<Arc<Packages>> {
        let source = set.cmake_directory.as_deref()?;
        let uses_only_this = |build: &Arc<Build>| {
            build.manifest_directories == [project] && !build.has_unknown_manifest
        };
        if !set.builds.iter().any(uses_only_this) {
            return None;
        }
        let read = || {
            Arc::new(presets::read_packages(
                &self.tree,
                source,
                &self.top_of(project),
            ))
        };
        Some(self.packages.get(source, read))
    }

    fn kinds(&self, directory: &Path) -> Kinds {
        self.kinds
            .get(directory, || Kinds::of(&self.tree.list(directory)))
    }

    /// Those that are not projects themselves.
    fn subdirectories(&self, directory: &Path) -> Vec<PathBuf> {
        let listing = self.tree.list(directory);
        let paths = listing
            .directories()
            .take(MOST_SUBDIRECTORIES)
            .map(|name| directory.join(name));
        paths
            .filter(|path| !self.tree.list(path).has(MANIFEST))
            .collect()
    }

    /// CMake's source directory is the project's, one above it, or one directly below it.
    fn cmake_sources<'p>(&self, above: &[&'p Path], below: &'p [PathBuf]) -> Vec<&'p Path> {
        // Below a `CMakeLists.txt`, another one is usually a part of the same build.
        let is_top_level = above
            .iter()
            .all(|directory| !self.kinds(directory).has_cmake_lists);

        let mut sources = above.to_vec();
        sources.retain(|directory| {
            self.kinds(directory).has_presets || self.kinds(directory).has_cmake_lists
        });
        for directory in below {
            let kinds = self.kinds(directory);
            if kinds.has_presets || (kinds.has_cmake_lists && is_top_level) {
                sources.push(directory);
            }
        }
        sources
    }

    /// The directory below which Visual Studio projects are looked for, if there is a sign of any.
    fn msbuild_start<'p>(&self, above: &[&'p Path], mut below: Vec<PathBuf>) -> Option<&'p Path> {
        if let Some(highest) = above
            .iter()
            .rfind(|directory| self.kinds(directory).has_msbuild)
        {
            return Some(highest);
        }

        // A project that has a CMake build rarely has a solution further down, and its tree can be large.
        let looks_deeper = above
            .iter()
            .all(|directory| !self.kinds(directory).has_cmake_lists);
        for index in 0..MOST_SUBDIRECTORIES {
            let directory = below.get(index)?.clone();
            if self.kinds(&directory).has_msbuild {
                return above.first().copied();
            }
            if looks_deeper && below.len() < MOST_SUBDIRECTORIES {
                below.extend(self.subdirectories(&directory));
            }
        }
        None
    }
}
