//! Reads a portfile, and the files of the port that it includes.

use std::path::Path;
use std::sync::Arc;

use crate::files::file_tree::FileTree;
use crate::model::PORTFILE;
use crate::model::portfile::{MOST_SCRIPTS, Portfile};
use crate::source::Source;
use crate::support::paths;

pub struct PortScript {
    pub source: Arc<Source>,
    pub always_runs: bool,
}

pub struct PortScripts {
    /// The portfile comes first.
    pub scripts: Vec<PortScript>,
    /// Whether every included script was read. One that was not can define any function.
    pub is_complete: bool,
}

impl PortScripts {
    /// Returns `None` for a port without a portfile.
    pub fn read(tree: &FileTree, directory: &Path) -> Option<Self> {
        let portfile = directory.join(&tree.list(directory).find_file(PORTFILE)?.name);
        let mut pending = vec![(portfile, true)];
        let mut scripts: Vec<PortScript> = Vec::new();
        let mut is_complete = true;

        while let Some((path, always_runs)) = pending.pop() {
            if scripts.iter().any(|script| script.source.path == path) {
                continue;
            }
            let has_room = MOST_SCRIPTS.has_room(scripts.len());
            let Some(source) = has_room.then(|| tree.source(&path).ok()).flatten() else {
                is_complete = false;
                continue;
            };

            // In a subdirectory, `CMAKE_CURRENT_LIST_DIR` is no longer the port's directory.
            let is_beside_portfile = paths::parent(&path) == directory;
            let includes = Portfile::parse(&source.text).includes();
            is_complete &= MOST_SCRIPTS.has_room(includes.len());
            for include in includes {
                match include.path.filter(|_| is_beside_portfile) {
                    Some(path) => pending.push((
                        paths::join(directory, path),
                        always_runs && include.always_runs,
                    )),
                    None => is_complete = false,
                }
            }
            scripts.push(PortScript {
                source: Arc::new(source),
                always_runs,
            });
        }
        (!scripts.is_empty()).then_some(Self {
            scripts,
            is_complete,
        })
    }
}
