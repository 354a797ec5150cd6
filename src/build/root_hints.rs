//! Finds where a CMake project's presets and configured builds say that vcpkg is.

use std::path::{Path, PathBuf};

use super::budget::Budget;
use super::cmake::TOOLCHAIN;
use super::preset_files::{self, Preset, PresetFiles};
use super::preset_macros::{Macros, Shell};
use super::preset_platform;
use crate::files::file_tree::FileTree;
use crate::json::Node;
use crate::support::paths;

const TOOLCHAIN_IN_ROOT: &str = "/scripts/buildsystems/vcpkg.cmake";

/// The paths that the presets of one source directory give. Those of the user's own presets come first.
#[derive(Default)]
pub struct PresetPaths {
    /// Any of these may or may not be a vcpkg root.
    pub roots: Vec<PathBuf>,
    pub build_directories: Vec<PathBuf>,
}

impl PresetPaths {
    pub fn read(tree: &FileTree, source_directory: &Path, shell: Shell) -> Self {
        let budget = Budget::default();
        let files = PresetFiles::load(tree, source_directory);
        let presets = files.presets();
        let by_name = preset_files::by_name(presets.iter());

        let mut visible: Vec<&Preset<'_>> = presets
            .iter()
            .filter(|preset| !preset.is_hidden())
            .collect();
        visible.sort_by_key(|preset| files.is_shared(preset.document));

        let mut found = Self::default();
        for preset in visible {
            if budget.is_exhausted() {
                break;
            }
            let (lineage, _) = preset.lineage(&by_name, &budget);
            let macros = Macros {
                source_directory,
                lineage: &lineage,
                budget: &budget,
                shell,
            };
            if !preset_platform::is_for_other_host(&macros) {
                found.add(&macros);
            }
        }
        found
    }

    fn add(&mut self, macros: &Macros<'_, '_>) {
        let text_of = |(owner, node): (&Preset<'_>, &Node)| {
            let written = node.get("value").unwrap_or(node).as_str()?;
            Some(macros.expand(written, owner).replace('\\', "/"))
        };
        let path_of = |text: &str| local_path(macros.source_directory, text);

        // vcpkg's toolchain file ignores `VCPKG_ROOT`, so its own place comes first.
        let toolchain = macros
            .field("toolchainFile")
            .or_else(|| macros.cache_variable(TOOLCHAIN))
            .or_else(|| macros.environment(TOOLCHAIN));
        if let Some(file) = toolchain.and_then(text_of)
            && let Some(root) = file.strip_suffix(TOOLCHAIN_IN_ROOT)
        {
            add_new(&mut self.roots, path_of(root));
        }
        if let Some(root) = macros.environment("VCPKG_ROOT").and_then(text_of) {
            add_new(&mut self.roots, path_of(&root));
        }
        if let Some(directory) = macros.field("binaryDir").and_then(text_of) {
            add_new(&mut self.build_directories, path_of(&directory));
        }
    }
}

fn add_new(list: &mut Vec<PathBuf>, path: Option<PathBuf>) {
    list.extend(path.filter(|path| !list.contains(path)));
}

/// The path that a file names, or `None` if only looking at it would contact another machine.
fn local_path(base: &Path, written: &str) -> Option<PathBuf> {
    let is_local = !written.is_empty() && !paths::is_network_share(written);
    is_local.then(|| paths::join(base, written))
}

/// The directories in which CMake, Visual Studio and CLion configure a build by default.
pub fn usual_build_directories(tree: &FileTree, source_directory: &Path) -> Vec<PathBuf> {
    let below = |directory: PathBuf| -> Vec<PathBuf> {
        let listing = tree.list(&directory);
        listing
            .directories()
            .map(|name| directory.join(name))
            .collect()
    };

    let mut directories = Vec::new();
    for name in tree.list(source_directory).directories() {
        let lower = name.to_ascii_lowercase();
        if lower.starts_with("build") || lower.starts_with("cmake-build-") {
            directories.push(source_directory.join(name));
        } else if lower == "out" {
            directories.extend(below(source_directory.join(name).join("build")));
        }
    }
    directories
}

/// The root that vcpkg's toolchain file recorded when this build directory was configured.
pub fn configured_root(tree: &FileTree, build_directory: &Path) -> Option<PathBuf> {
    let cache = tree.source(&build_directory.join("CMakeCache.txt")).ok()?;
    let entry = cache
        .text
        .lines()
        .find_map(|line| line.strip_prefix("Z_VCPKG_ROOT_DIR:"))?;
    local_path(build_directory, entry.split_once('=')?.1.trim())
}
