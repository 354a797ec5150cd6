//! The files of a vcpkg root: its work tree, or the commit that a submodule pins.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::database;
use super::local_repository::LocalRepository;
use crate::files::{Disk, Files};
use crate::git::Lookup;
use crate::model::manifest::Manifest;

#[derive(Clone)]
pub enum Checkout {
    WorkTree(PathBuf),
    Commit(Arc<LocalRepository>, String),
}

impl Checkout {
    pub fn key(&self) -> String {
        match self {
            Self::WorkTree(directory) => directory.to_string_lossy().into_owned(),
            Self::Commit(_, commit) => commit.clone(),
        }
    }

    pub fn file(&self, path: &str) -> Lookup<Vec<u8>> {
        match self {
            Self::WorkTree(directory) => read(&Disk, &directory.join(path)),
            Self::Commit(local, commit) => local.file(commit, path),
        }
    }

    pub fn versions_file(&self, path: &str) -> Lookup<Vec<u8>> {
        if let Self::Commit(local, commit) = self {
            local.file_in_large_directory(commit, path)
        } else {
            self.file(path)
        }
    }

    pub fn port(&self, name: &str) -> Lookup<Result<Arc<Manifest>, String>> {
        match self.tree_of_port(name) {
            Some((local, tree)) => local.port(&tree),
            None => database::port(|file| self.file(&format!("ports/{name}/{file}"))),
        }
    }

    /// The tree of a port and its repository, or `None` in a work tree and for a port that the commit lacks.
    pub fn tree_of_port(&self, name: &str) -> Option<(&LocalRepository, String)> {
        match self {
            Self::WorkTree(_) => None,
            Self::Commit(local, commit) => Some((local, local.tree_of_port(commit, name)?)),
        }
    }

    pub fn port_names(&self) -> Vec<String> {
        match self {
            Self::WorkTree(directory) => Disk
                .list(&directory.join("ports"))
                .into_iter()
                .flatten()
                .map(|entry| entry.name)
                .collect(),
            Self::Commit(local, commit) => {
                match local.repository.object(&format!("{commit}:ports")) {
                    Lookup::Found(tree) => tree
                        .tree_entries()
                        .into_iter()
                        .map(|entry| entry.name)
                        .collect(),
                    _ => Vec::new(),
                }
            }
        }
    }
}

pub fn read(files: &dyn Files, path: &Path) -> Lookup<Vec<u8>> {
    match files.read(path) {
        Ok(bytes) => Lookup::Found(bytes),
        Err(_) if files.kind(path).is_none() => Lookup::Absent,
        Err(_) => Lookup::Unknown,
    }
}
