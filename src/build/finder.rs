//! Finds the build files that can apply to a project.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::ci_files::{self, CiFile};
use super::cmake::CMAKE_LISTS;
use super::definition::BuildSet;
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

    /// All those of the project's repository.
    pub fn ci_files(&self, project: &Path) -> Arc<[Arc<CiFile>]> {
        let top = self.top_of(project);
        self.ci_files
            .get(&top, || ci_files::read_all(&self.tree, &top).into())
    }
    /// The sets that have a build for the project. They are in its directory, above it, or directly below it.
    pub fn sets_for(&self, project: &Path) -> Vec<Arc<BuildSet>> {
        let top = self.top_of(project);
        let kinds = |directory: &Path| {
            self.kinds
                .get(directory, || Kinds::of(&self.tree.list(directory)))
        };
        let above: Vec<(&Path, Kinds)> = project
            .ancestors()
            .take_while(|above| above.starts_with(&top))
            .map(|above| (above, kinds(above)))
            .collect();
        let listing = self.tree.list(project);
        let below: Vec<PathBuf> = listing
            .directories()
            .take(MOST_SUBDIRECTORIES)
            .map(|name| project.join(name))
            .filter(|directory| !self.tree.list(directory).has(MANIFEST))
            .collect();
        let below: Vec<(&Path, Kinds)> = below
            .iter()
            .map(|directory| (directory.as_path(), kinds(directory)))
            .collect();
        // Below a `CMakeLists.txt`, another one is usually a part of the same build.
        let is_top_level = above.iter().all(|(_, kinds)| !kinds.has_cmake_lists);
        let sources = above
            .iter()
            .filter(|(_, kinds)| kinds.has_presets || kinds.has_cmake_lists);
        let sources = sources.chain(
            below
                .iter()
                .filter(|(_, kinds)| kinds.has_presets || (kinds.has_cmake_lists && is_top_level)),
        );
        let mut sets: Vec<Arc<BuildSet>> = sources
            .map(|(source, _)| {
                self.cmake.get(*source, || {
                    Arc::new(presets::read(&self.tree, source, &top))
                })
            })
            .collect();
        let solution = above
            .iter()
            .rfind(|(_, kinds)| kinds.has_msbuild)
            .map(|(directory, _)| *directory);
        if let Some(start) = solution.or(below
            .iter()
            .any(|(_, kinds)| kinds.has_msbuild)
            .then_some(project))
        {
            sets.push(self.msbuild.get(start, || {
                Arc::new(msbuild::read(&self.tree, &self.paths, start, &top))
            }));
        }
        sets.retain(|set| set.builds.iter().any(|build| build.is_for(project)));
        sets
    }
}
