//! A manifest inside another project's overlay or filesystem registry is a port, even without a portfile.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// The projects that use each directory of ports.
#[derive(Default)]
pub struct PortDirectories(HashMap<PathBuf, Vec<PathBuf>>);

impl PortDirectories {
    pub fn add<'a>(&mut self, project: &Path, directories: impl IntoIterator<Item = &'a PathBuf>) {
        for directory in directories
            .into_iter()
            .filter(|directory| !project.starts_with(directory))
        {
            self.0
                .entry(directory.clone())
                .or_default()
                .push(project.to_owned());
        }
    }

    pub fn is_port(&self, directory: &Path) -> bool {
        let is_inside_one = |directory: &Path| {
            directory
                .ancestors()
                .any(|above| self.0.contains_key(above))
        };
        // A project that is itself inside a port directory does not count. Otherwise two projects that use each other
        // as overlays would both be taken for ports.
        !self.0.is_empty()
            && directory
                .ancestors()
                .filter_map(|above| self.0.get(above))
                .flatten()
                .any(|user| !is_inside_one(user))
    }
}
