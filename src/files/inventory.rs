//! An index of the files below a directory that matter to the checks: manifests, configurations, build files and
//! scripts. One directory walk builds it, so every search skips the same ignored and excluded paths.

use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Inventory {
    /// The directories that contain an indexed file, the shallowest first.
    pub directories: Vec<InventoryDirectory>,
}

pub struct InventoryDirectory {
    pub path: PathBuf,
    /// The names of the indexed files in this directory.
    pub files: Vec<String>,
    /// Whether this is a build directory of CMake, or lies in one.
    pub is_generated: bool,
}

impl InventoryDirectory {
    pub fn has(&self, name: &str) -> bool {
        self.files
            .iter()
            .any(|file| file.eq_ignore_ascii_case(name))
    }
}

impl Inventory {
    /// The directories that people have written, without those that CMake has generated.
    pub fn source_directories(&self) -> impl Iterator<Item = &InventoryDirectory> {
        self.directories
            .iter()
            .filter(|directory| !directory.is_generated)
    }

    /// The files in the source directories whose names pass a test.
    pub fn files(&self, is_wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
        let mut files = Vec::new();
        for directory in self.source_directories() {
            let names = directory.files.iter().filter(|name| is_wanted(name));
            files.extend(names.map(|name| directory.path.join(name)));
        }
        files
    }

    /// The directory at this path, if it contains an indexed file.
    pub fn directory(&self, path: &Path) -> Option<&InventoryDirectory> {
        let position = self
            .directories
            .binary_search_by(|directory| order(&directory.path).cmp(&order(path)));
        self.directories.get(position.ok()?)
    }

    pub fn new(mut directories: Vec<InventoryDirectory>) -> Self {
        directories
            .sort_by_cached_key(|directory| (order(&directory.path).0, directory.path.clone()));
        Self { directories }
    }
}

fn order(path: &Path) -> (usize, &Path) {
    (path.components().count(), path)
}
