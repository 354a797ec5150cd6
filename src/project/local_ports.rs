//! The ports and triplets anywhere in a repository, which a script or CI may pass to vcpkg as overlays.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::overlay::triplets_in;
use super::port::Port;
use crate::build::file_kinds::has_extension;
use crate::files::file_tree::FileTree;
use crate::model::{PORTFILE, ROOT_MARKER};
use crate::support::memo::Memo;

/// The search runs only after a failure, but must still end in a very large tree.
const MOST_DIRECTORIES: usize = 50_000;

#[derive(Default)]
pub struct RepositoryContents {
    pub ports: HashMap<String, Vec<Port>>,
    /// For each triplet, the directory that has it.
    pub triplets: HashMap<String, PathBuf>,
    /// Scripts and CI files.
    scripts: Vec<PathBuf>,
}

impl RepositoryContents {
    /// The first script or CI file whose text passes a test.
    pub fn script_where(&self, tree: &FileTree, is_wanted: impl Fn(&str) -> bool) -> Option<&Path> {
        let mut scripts = self.scripts.iter().map(PathBuf::as_path);
        scripts.find(|path| {
            tree.source(path)
                .is_ok_and(|source| is_wanted(&source.text))
        })
    }
}

fn is_script(name: &str) -> bool {
    let extensions = [
        "sh", "bash", "zsh", "ps1", "psm1", "bat", "cmd", "py", "yml", "yaml", "mk",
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
    let (mut contents, mut directories) = (RepositoryContents::default(), vec![top.to_owned()]);
    for index in 0..MOST_DIRECTORIES {
        let Some(directory) = directories.get(index).cloned() else {
            break;
        };
        let listing = tree.list(&directory);
        if index > 0 && (listing.has(ROOT_MARKER) || listing.has("CMakeCache.txt")) {
            continue;
        }
        if index > 0 && listing.has(PORTFILE) {
            let port = Port::load(tree, &directory, None).filter(|port| port.error.is_none());
            if let Some((name, port)) =
                port.and_then(|port| Some((port.manifest.name.as_ref()?.value.clone(), port)))
            {
                contents.ports.entry(name).or_default().push(port);
            }
            continue;
        }
        let scripts = listing
            .entries()
            .iter()
            .filter(|entry| is_script(&entry.name));
        contents
            .scripts
            .extend(scripts.map(|entry| directory.join(&entry.name)));
        for name in triplets_in(&listing) {
            contents
                .triplets
                .entry(name.to_ascii_lowercase())
                .or_insert_with(|| directory.clone());
        }
        let entries = listing.entries().iter().filter(|entry| {
            !entry.is_symlink
                && !matches!(
                    entry.name.as_str(),
                    ".git" | "vcpkg_installed" | "node_modules"
                )
        });
        directories.extend(
            entries
                .filter(|entry| entry.kind == crate::files::EntryKind::Directory)
                .map(|entry| directory.join(&entry.name)),
        );
    }
    contents
}
