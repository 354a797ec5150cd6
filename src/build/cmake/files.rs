//! The CMake files of one source directory, opened once for all its presets.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::build::budget::{Budget, DISK_COST, LOOKUP_COST};
use crate::build::unread::{UnreadReason, read_build_source};
use crate::files::file_tree::FileTree;
use crate::source::Source;

pub const CMAKE_LISTS: &str = "CMakeLists.txt";

pub struct CmakeFiles<'t> {
    pub tree: &'t FileTree,
    pub source_directory: &'t Path,
    /// The highest directory whose files are read, so that the result is the same on every machine.
    pub top: &'t Path,
    pub budget: &'t Budget,
    /// The names that any preset defines. Only vcpkg's own are followed from a preset into the files.
    pub preset_variables: HashSet<&'t str>,
    /// Each file that was looked for, with its text or the reason why it has none.
    pub opened: BTreeMap<PathBuf, Result<Arc<Source>, UnreadReason>>,
    /// Some file that runs could not be read, before or after the install.
    pub has_unread_file: bool,
}

impl<'t> CmakeFiles<'t> {
    pub fn new(
        tree: &'t FileTree,
        source_directory: &'t Path,
        top: &'t Path,
        budget: &'t Budget,
    ) -> Self {
        Self {
            tree,
            source_directory,
            top,
            budget,
            preset_variables: HashSet::new(),
            opened: BTreeMap::new(),
            has_unread_file: false,
        }
    }

    pub fn open(&mut self, path: &Path) -> Result<Arc<Source>, UnreadReason> {
        self.budget.spend(LOOKUP_COST + path.as_os_str().len());
        if self.budget.is_exhausted() {
            return Err(UnreadReason::TooComplex);
        }

        let load = || {
            self.budget.spend(DISK_COST);
            read_build_source(self.tree, path).map(Arc::new)
        };
        self.opened
            .entry(path.to_owned())
            .or_insert_with(load)
            .clone()
    }

    pub fn mention(&self, text: &str) -> bool {
        self.opened
            .values()
            .flatten()
            .any(|source| source.text.contains(text))
    }
}
