//! The ports and triplets anywhere in a repository, which a script or CI may pass to vcpkg as overlays.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::port::Port;
use crate::build::CMAKE_LISTS;
use crate::build::file_kinds::is_script;
use crate::files::file_tree::FileTree;
use crate::files::inventory::{Inventory, InventoryDirectory};
use crate::model::PORTFILE;
use crate::model::package_names::package_key;
use crate::support::paths;

#[derive(Default)]
pub struct RepositoryContents {
    pub ports: HashMap<String, Vec<Port>>,
    /// The directory that has each triplet.
    pub triplets: HashMap<String, PathBuf>,
    /// The package key of each directory that has a `CMakeLists.txt`.
    pub cmake_directories: HashSet<String>,
    /// Scripts and CI files.
    scripts: Vec<PathBuf>,
}

impl RepositoryContents {
    pub fn new(tree: &FileTree, top: &Path, inventory: &Inventory) -> Self {
        let mut contents = Self::default();
        let mut ports: HashSet<&Path> = HashSet::new();
        for directory in inventory.source_directories() {
            if directory
                .path
                .ancestors()
                .any(|above| ports.contains(above))
            {
                continue;
            }
            if directory.path != top && directory.has(PORTFILE) {
                ports.insert(&directory.path);
                contents.add_port(tree, &directory.path);
            } else {
                contents.add_files(directory);
            }
        }
        contents
    }
    /// Whether the repository has a CMake file of this name, given in lower case and without the extension.
    pub fn has_cmake_file(&self, stem: &str) -> bool {
        self.triplets.contains_key(stem)
    }

    /// The first script or CI file whose text passes a test.
    pub fn script_where(&self, tree: &FileTree, is_wanted: impl Fn(&str) -> bool) -> Option<&Path> {
        let mut scripts = self.scripts.iter().map(PathBuf::as_path);
        scripts.find(|path| {
            tree.source(path)
                .is_ok_and(|source| is_wanted(&source.text))
        })
    }

    fn add_port(&mut self, tree: &FileTree, directory: &Path) {
        if let Some(port) = Port::load(tree, directory, None)
            && port.error.is_none()
            && let Some(name) = &port.manifest.name
        {
            self.ports.entry(name.value.clone()).or_default().push(port);
        }
    }

    fn add_files(&mut self, directory: &InventoryDirectory) {
        if directory.has(CMAKE_LISTS) {
            self.cmake_directories
                .insert(package_key(paths::name(&directory.path)));
        }
        for name in &directory.files {
            if is_script(name) {
                self.scripts.push(directory.path.join(name));
            } else if let Some(stem) = name.to_ascii_lowercase().strip_suffix(".cmake") {
                self.triplets
                    .entry(stem.to_owned())
                    .or_insert_with(|| directory.path.clone());
            }
        }
    }
}
