//! Finds a registry, and the files and directories in it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::files::EntryKind;
use crate::files::file_tree::FileTree;
use crate::finding::Place;
use crate::json::Document;
use crate::model::registry_files::{FileError, Locator, versions_path};
use crate::model::{BASELINE_FILE, names};
use crate::project::port::has_manifest;
use crate::registry::read::database;
use crate::source::Source;
use crate::support::paths;

/// The versions files that are read to tell a git registry from a filesystem one.
const SAMPLE: usize = 25;

/// The nearest registry at or above a path.
pub fn find_registry<'p>(tree: &FileTree, path: &'p Path) -> Option<&'p Path> {
    let has_letter = |directory: &Path| {
        tree.list(&directory.join("versions"))
            .directories()
            .any(|name| name.len() == 2 && name.ends_with('-'))
    };
    path.ancestors()
        .find(|directory| tree.has(directory, BASELINE_FILE) || has_letter(directory))
}

#[derive(Default)]
pub struct VersionsFiles {
    pub by_port: BTreeMap<String, PathBuf>,
    /// The versions files in the wrong place, each with the port that its name stands for.
    pub misplaced: Vec<(String, PathBuf)>,
}

impl VersionsFiles {
    fn add_directory(&mut self, tree: &FileTree, registry: &Path, directory: &Path) {
        for entry in tree.list(directory).visible() {
            let lowercase = entry.name.to_ascii_lowercase();
            let Some(name) = lowercase.strip_suffix(".json") else {
                continue;
            };
            if entry.kind == EntryKind::Directory || !names::is_identifier(name) {
                continue;
            }

            let path = directory.join(&entry.name);
            if paths::relative(&path, registry) == versions_path(name) {
                self.by_port.insert(name.to_owned(), path);
            } else if path != registry.join(BASELINE_FILE)
                && tree
                    .source(&path)
                    .is_ok_and(|source| source.text.contains("\"versions\""))
            {
                self.misplaced.push((name.to_owned(), path));
            }
        }
    }
}

pub fn versions_files(tree: &FileTree, registry: &Path) -> VersionsFiles {
    let top = registry.join("versions");
    let mut files = VersionsFiles::default();

    for name in tree.list(&top).directories() {
        let directory = top.join(name);
        files.add_directory(tree, registry, &directory);
        for too_deep in tree.list(&directory).directories() {
            files.add_directory(tree, registry, &directory.join(too_deep));
        }
    }
    files.add_directory(tree, registry, &top);
    files
}

pub fn read_document(tree: &FileTree, path: &Path) -> Result<Arc<Document>, FileError> {
    let reason = match tree.files.read(path) {
        Ok(bytes) => return database::parse(path.to_owned(), bytes).map(Arc::new),
        Err(_) if tree.files.kind(path).is_none() => "it does not exist".to_owned(),
        Err(error) => error.to_string(),
    };

    let empty = Arc::new(Source::new(path.to_owned(), Vec::new()));
    Err(FileError {
        place: Place::in_text(&empty, empty.line(0)),
        reason,
    })
}

pub fn locator(tree: &FileTree, registry: &Path, files: &VersionsFiles) -> Locator {
    let texts: Vec<String> = files
        .by_port
        .values()
        .take(SAMPLE)
        .filter_map(|path| Some(tree.source(path).ok()?.text))
        .collect();
    let files_with = |key: &str| texts.iter().filter(|text| text.contains(key)).count();
    let with_trees = files_with("\"git-tree\"");
    let with_paths = files_with("\"path\"");

    if with_paths > with_trees {
        return Locator::Path;
    }
    if with_trees > 0 {
        return Locator::GitTree;
    }

    // A registry without any version shows its kind only by its directories.
    if tree.repository_root(registry).is_none() || has_version_directories(tree, registry) {
        Locator::Path
    } else {
        Locator::GitTree
    }
}

fn has_version_directories(tree: &FileTree, registry: &Path) -> bool {
    let ports = registry.join("ports");
    tree.list(&ports)
        .directories()
        .take(SAMPLE)
        .flat_map(|name| port_directories(tree, registry, name, Locator::Path))
        .any(|directory| paths::parent(&directory) != ports && has_manifest(&tree.list(&directory)))
}

/// The directories that may hold a port's files. That is `ports/NAME`, or in a filesystem registry usually one
/// subdirectory of it for each version.
pub fn port_directories(
    tree: &FileTree,
    registry: &Path,
    name: &str,
    locator: Locator,
) -> Vec<PathBuf> {
    let directory = registry.join("ports").join(name);
    let listing = tree.list(&directory);
    match locator {
        Locator::Path if !has_manifest(&listing) => listing
            .directories()
            .map(|version| directory.join(version))
            .collect(),
        _ => vec![directory],
    }
}
