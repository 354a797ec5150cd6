//! Finds the build files that can apply to a project.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::ci_files::{self, CiFile};
use super::cmake::{CMAKE_LISTS, Packages};
use super::definition::{Build, BuildSet};
use super::file_kinds::{is_ci_directory, is_ci_file, is_msbuild_file};
use super::msbuild::{self};
use super::preset_files::PRESET_FILES;
use super::presets;
use super::unread::read_build_source;
use crate::files::file_tree::FileTree;
use crate::files::inventory::Inventory;
use crate::files::locate::PathResolver;
use crate::model::MANIFEST;
use crate::support::memo::Memo;

pub struct BuildFinder {
    tree: Arc<FileTree>,
    paths: Arc<PathResolver>,
    cmake: Memo<PathBuf, Arc<BuildSet>>,
    msbuild: Memo<PathBuf, Arc<BuildSet>>,
    packages: Memo<PathBuf, Arc<Packages>>,

    ci_files: Memo<PathBuf, Arc<[Arc<CiFile>]>>,
}

/// The inventory in which the build files of a project are looked for.
pub struct SearchArea {
    pub start: PathBuf,
    pub inventory: Arc<Inventory>,
}

impl BuildFinder {
    pub fn new(tree: Arc<FileTree>, paths: Arc<PathResolver>) -> Self {
        Self {
            tree,
            paths,
            cmake: Memo::default(),
            msbuild: Memo::default(),
            packages: Memo::default(),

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
        Some(Arc::new(CiFile::new(
            read_build_source(&self.tree, &path).ok()?,
        )))
    }
    /// The directory below which the build files of a project are looked for. Outside a repository, that is the highest
    /// one that has a sign of a build, because the current directory may be a whole home directory.
    pub fn search_start(&self, project: &Path) -> PathBuf {
        let top = self.top_of(project);
        if self.tree.repository_root(project).is_some() {
            return top;
        }

        let is_sign = |directory: &Path, name: &str| {
            is_msbuild_file(name)
                || (directory == top
                    && (is_ci_directory(name) || is_ci_file(&top.join(name), &top)))
        };
        let has_sign = |directory: &&Path| {
            self.tree
                .list(directory)
                .entries()
                .iter()
                .any(|entry| is_sign(directory, &entry.name))
        };
        let above = project
            .ancestors()
            .take_while(|above| above.starts_with(&top));
        above.filter(has_sign).last().unwrap_or(project).to_owned()
    }

    /// All the CI files of a repository.
    pub fn ci_files(&self, area: &SearchArea) -> Arc<[Arc<CiFile>]> {
        self.ci_files.get(&area.start, || {
            ci_files::read_all(&self.tree, &area.inventory, &area.start).into()
        })
    }

    /// The sets that have a build for the project, or should have one.
    pub fn sets_for(&self, project: &Path, area: &SearchArea) -> Vec<Arc<BuildSet>> {
        let top = self.top_of(project);
        let mut sets = Vec::new();
        for source in self.cmake_sources(project, &top, &area.inventory) {
            sets.push(self.cmake.get(&source, || {
                Arc::new(presets::read(&self.tree, &source, &top))
            }));
        }
        sets.push(self.msbuild.get(&area.start, || {
            Arc::new(msbuild::read(
                &self.tree,
                &self.paths,
                &area.inventory,
                &top,
            ))
        }));
        sets.retain(|set| set.is_for(project));
        sets
    }

    /// The packages that a set's CMake files need, or `None` unless it is certain to use this project's manifest.
    pub fn packages(&self, set: &BuildSet, project: &Path) -> Option<Arc<Packages>> {
        let source = set.cmake_directory.as_deref()?;
        let uses_only_this = |build: &Arc<Build>| {
            build.manifest_directories == [project] && !build.has_unknown_manifest
        };
        if !set.builds.iter().any(uses_only_this) {
            log::debug!(
                "the packages of {} are not read: no build there is certain to use this manifest",
                source.display()
            );
            return None;
        }
        let read = || {
            Arc::new(presets::read_packages(
                &self.tree,
                set,
                source,
                &self.top_of(project),
            ))
        };
        Some(self.packages.get(source, read))
    }

    /// CMake's source directory is the project's, one above it, or one directly below it that is not a project itself.
    fn cmake_sources(&self, project: &Path, top: &Path, inventory: &Inventory) -> Vec<PathBuf> {
        let has_presets = |has: &dyn Fn(&str) -> bool| PRESET_FILES.into_iter().any(has);
        let mut sources = Vec::new();
        let mut is_top_level = true;
        for directory in project
            .ancestors()
            .take_while(|above| above.starts_with(top))
        {
            let listing = self.tree.list(directory);
            is_top_level &= !listing.has(CMAKE_LISTS);
            if listing.has(CMAKE_LISTS) || has_presets(&|name| listing.has(name)) {
                sources.push(directory.to_owned());
            }
        }

        // Below a `CMakeLists.txt`, another one is usually a part of the same build.
        for name in self.tree.list(project).directories() {
            if let Some(below) = inventory.directory(&project.join(name))
                && !below.has(MANIFEST)
                && !below.is_generated
                && (has_presets(&|name| below.has(name))
                    || (is_top_level && below.has(CMAKE_LISTS)))
            {
                sources.push(below.path.clone());
            }
        }
        sources
    }
}
