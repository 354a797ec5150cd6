//! The ports and triplets anywhere in a repository, which a script or CI may pass to vcpkg as overlays.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::overlay::triplets_in;
use super::port::Port;
use crate::build::CMAKE_LISTS;
use crate::build::file_kinds::has_extension;
use crate::files::file_tree::FileTree;
use crate::files::{Entry, EntryKind, Listing};
use crate::model::package_names::package_key;
use crate::model::{PORTFILE, ROOT_MARKER};
use crate::support::memo::Memo;
use crate::support::paths;

/// The search runs only after a failure, but must still end in a very large tree.
const MOST_DIRECTORIES: usize = 50_000;

#[derive(Default)]
pub struct RepositoryContents {
    pub ports: HashMap<String, Vec<Port>>,
    /// For each triplet, the directory that has it.
    pub triplets: HashMap<String, PathBuf>,
    /// The package key of each directory that has a `CMakeLists.txt`.
    pub cmake_directories: HashSet<String>,
    /// Scripts and CI files.
    scripts: Vec<PathBuf>,
}

impl RepositoryContents {
    /// `stem` is in lower case.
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

    fn add_files(&mut self, directory: &Path, listing: &Listing) {
        if listing.has(CMAKE_LISTS) {
            self.cmake_directories
                .insert(package_key(paths::name(directory)));
        }
        for entry in listing.entries() {
            if is_script(&entry.name) {
                self.scripts.push(directory.join(&entry.name));
            }
        }
        for name in triplets_in(listing) {
            self.triplets
                .entry(name.to_ascii_lowercase())
                .or_insert_with(|| directory.to_owned());
        }
    }
}

fn is_script(name: &str) -> bool {
    let extensions = [
        "sh", "bash", "zsh", "ps1", "psm1", "bat", "cmd", "py", "yml", "yaml", "mk", "rsp",
    ];
    let names = ["makefile", "dockerfile", "justfile", "jenkinsfile"];
    has_extension(name, &extensions)
        || names
            .iter()
            .any(|known| name.to_ascii_lowercase().starts_with(known))
}

#[derive(Default)]
pub struct LocalPorts(Memo<PathBuf, Arc<RepositoryContents>>);

impl LocalPorts {
    pub fn below(&self, tree: &FileTree, top: &Path) -> Arc<RepositoryContents> {
        self.0.get(top, || Arc::new(search(tree, top)))
    }
}

fn search(tree: &FileTree, top: &Path) -> RepositoryContents {
    let mut contents = RepositoryContents::default();
    let mut directories = vec![top.to_owned()];
    for index in 0..MOST_DIRECTORIES {
        let Some(directory) = directories.get(index).cloned() else {
            break;
        };
        let listing = tree.list(&directory);
        if index > 0 && (listing.has(ROOT_MARKER) || listing.has("CMakeCache.txt")) {
            continue;
        }
        if index > 0 && listing.has(PORTFILE) {
            contents.add_port(tree, &directory);
            continue;
        }

        contents.add_files(&directory, &listing);
        let below = listing.entries().iter().filter(|entry| is_searched(entry));
        directories.extend(below.map(|entry| directory.join(&entry.name)));
    }
    contents
}

fn is_searched(entry: &Entry) -> bool {
    entry.kind == EntryKind::Directory
        && !entry.is_symlink
        && !matches!(
            entry.name.as_str(),
            ".git" | "vcpkg_installed" | "node_modules"
        )
}
