//! What discovery finds, and loading takes.

use std::path::{Path, PathBuf};

use crate::finding::Failure;
use crate::support::paths;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Target {
    pub directory: PathBuf,
    /// A file of another name, to be read alone as a configuration.
    pub file: Option<PathBuf>,
}

impl Target {
    pub fn at(directory: &Path) -> Self {
        Self {
            directory: directory.to_owned(),
            file: None,
        }
    }

    pub fn of_configuration(file: &Path) -> Self {
        Self {
            directory: paths::parent(file).to_owned(),
            file: Some(file.to_owned()),
        }
    }
}

#[derive(Default)]
pub struct Discovery {
    /// The projects, sorted and without duplicates.
    pub targets: Vec<Target>,
    /// The directories below which every project was found.
    pub walked: Vec<PathBuf>,
    pub failures: Vec<Failure>,
}
