//! Adds the files that a sparse checkout leaves out. They are unchanged, and not absent.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::files::file_tree::FileTree;
use crate::files::{CommitFiles, Files, SparseCheckout};
use crate::git::{Repository, WorkTree};

pub struct LeftOut {
    head: Arc<dyn Files>,
    files: Vec<PathBuf>,
}

impl LeftOut {
    pub fn find(top: &Path) -> Option<Self> {
        let files = WorkTree { top }.left_out();
        if files.is_empty() {
            return None;
        }

        let repository = Arc::new(Repository::new(top.join(".git")));
        let commit = repository.commit("HEAD")?;
        Some(Self {
            head: Arc::new(CommitFiles::new(top.to_owned(), repository, commit, None)),
            files,
        })
    }

    pub fn add_to(&self, tree: &FileTree) -> FileTree {
        let files =
            SparseCheckout::new(Arc::clone(&tree.files), Arc::clone(&self.head), &self.files);
        FileTree::new(Arc::new(files), tree.current_directory.clone())
    }
}
