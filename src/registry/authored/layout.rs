//! Finds a registry, and the files and directories in it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::files::EntryKind;
use crate::files::file_tree::FileTree;
use crate::model::registry_files::{Locator, versions_path};
use crate::model::{BASELINE_FILE, names};
use crate::project::port::has_manifest;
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
    /// Each with the port that its name stands for.
    pub misplaced: Vec<(String, PathBuf)>,
}

pub fn versions_files(tree: &FileTree, registry: &Path) -> VersionsFiles {
    let (top, mut files) = (registry.join("versions"), VersionsFiles::default());
    let listing = tree.list(&top);
    for directory in listing
        .directories()
        .map(|name| top.join(name))
        .chain([top.clone()])
    {
        for entry in tree
            .list(&directory)
            .visible()
            .filter(|entry| entry.kind != EntryKind::Directory)
        {
            let (path, lower) = (directory.join(&entry.name), entry.name.to_ascii_lowercase());
            let Some(name) = lower
                .strip_suffix(".json")
                .filter(|name| names::is_identifier(name))
            else {
                continue;
            };
            if paths::relative(&path, registry) == versions_path(name) {
                files.by_port.insert(name.to_owned(), path);
            } else if path != registry.join(BASELINE_FILE)
                && tree
                    .source(&path)
                    .is_ok_and(|source| source.text.contains("\"versions\""))
            {
                files.misplaced.push((name.to_owned(), path));
            }
        }
    }
    files
}

pub fn locator(tree: &FileTree, registry: &Path, files: &VersionsFiles) -> Locator {
    let texts: Vec<String> = files
        .by_port
        .values()
        .take(SAMPLE)
        .filter_map(|path| Some(tree.source(path).ok()?.text))
        .collect();
    let [trees, paths] = ["\"git-tree\"", "\"path\""]
        .map(|key| texts.iter().filter(|text| text.contains(key)).count());
    // A registry without any version shows its kind only by its directories.
    let has_version_directories = || {
        let ports = tree.list(&registry.join("ports"));
        let mut directories = ports
            .directories()
            .take(SAMPLE)
            .flat_map(|name| port_directories(tree, registry, name, Locator::Path));
        directories.any(|directory| {
            paths::parent(&directory) != registry.join("ports")
                && has_manifest(&tree.list(&directory))
        })
    };
    if paths > trees
        || (trees == 0 && (tree.repository_root(registry).is_none() || has_version_directories()))
    {
        Locator::Path
    } else {
        Locator::GitTree
    }
}

/// A filesystem registry usually has one directory for each version, below that of the port.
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
