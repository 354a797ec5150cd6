//! Keeps what a keystroke cannot have changed, such as the evaluated build files. A cache is dropped when a file that
//! it has read is edited, and all are dropped when the disk changes.

use std::path::Path;
use std::sync::Arc;

use super::watch::{Watch, WatchedFiles};
use crate::check::{Checker, Options};
use crate::files::Buffers;
use crate::git;
use crate::project::load::Reuse;
use crate::registry::Observer;

/// The caches for one state of the disk and one set of open files.
#[derive(Clone)]
pub struct Workspace {
    /// Every path that a checker of this workspace has read.
    pub watch: Arc<Watch>,
    builds: Layer,
    ports: Layer,
}

/// A checker that is kept for its caches, and the files through which it fills them.
#[derive(Clone)]
struct Layer {
    files: Arc<WatchedFiles>,
    checker: Arc<Checker>,
}

impl Layer {
    fn of_builds(options: &Options, files: Arc<WatchedFiles>) -> Self {
        let checker = Arc::new(Checker::new(files.clone(), options.clone(), None));
        Self { files, checker }
    }

    fn of_ports(builds: &Self, files: Arc<WatchedFiles>) -> Self {
        let checker = Arc::new(builds.checker.reusing(Reuse::Builds, files.clone()));
        Self { files, checker }
    }
}

impl Workspace {
    pub fn new(options: &Options, buffers: &Arc<Buffers>) -> Self {
        let watch = Arc::<Watch>::default();
        // The index decides which ignored files are read, and which commit a submodule has.
        for top in buffers.0.keys().filter_map(|path| git::work_tree_of(path)) {
            watch.add_repository(top);
        }

        let builds = Layer::of_builds(options, WatchedFiles::new(buffers, &watch));
        let ports = Layer::of_ports(&builds, WatchedFiles::new(buffers, &watch));
        Self {
            watch,
            builds,
            ports,
        }
    }

    /// Takes the new text of an open file.
    pub fn edit(&mut self, edited: &Path, buffers: &Arc<Buffers>) {
        // The text comes first, so that a read on another thread either gets it or is noticed below.
        self.builds.files.set_buffers(buffers);
        self.ports.files.set_buffers(buffers);
        *self = self.without_readers_of(edited, buffers);
    }

    /// A copy in which the caches that have read a file are new, and read `buffers`.
    pub fn without_readers_of(&self, path: &Path, buffers: &Arc<Buffers>) -> Self {
        let files = || WatchedFiles::new(buffers, &self.watch);
        let mut kept = self.clone();
        let drops_builds = self.builds.files.has_read_buffer(path);
        if drops_builds {
            kept.builds = Layer::of_builds(&self.builds.checker.options, files());
        }
        if drops_builds || self.ports.files.has_read_buffer(path) {
            kept.ports = Layer::of_ports(&kept.builds, files());
        }
        kept
    }

    /// A checker without registries.
    pub fn checker(&self, buffers: &Arc<Buffers>) -> Checker {
        let files = WatchedFiles::new(buffers, &self.watch);
        self.ports.checker.reusing(Reuse::BuildsAndPorts, files)
    }
}
