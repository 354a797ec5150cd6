//! Reads files and directories for one run, and caches what projects share.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::interface::Files;
use super::listing::Listing;
use super::submodules::{self, Submodules};
use crate::finding::Failure;
use crate::json::{Document, OverLimit};
use crate::source::Source;
use crate::support::memo::Memo;
use crate::support::paths;
use crate::support::prose::quote;

pub struct FileTree {
    pub files: Arc<dyn Files>,
    pub current_directory: PathBuf,
    listings: Memo<PathBuf, Arc<Listing>>,
    repository_roots: Memo<PathBuf, Option<Arc<Path>>>,
    submodules: Memo<PathBuf, Arc<Submodules>>,
}

impl FileTree {
    pub fn new(files: Arc<dyn Files>, current_directory: PathBuf) -> Self {
        Self {
            files,
            current_directory,
            listings: Memo::default(),
            repository_roots: Memo::default(),
            submodules: Memo::default(),
        }
    }

    /// Whether a directory has an entry of this name. It does not list the directory, which may be large.
    pub fn has(&self, directory: &Path, name: &str) -> bool {
        self.files.kind(&directory.join(name)).is_some()
    }

    /// A path as a message shows it.
    pub fn show(&self, path: &Path) -> String {
        quote(&paths::relative(path, &self.current_directory))
    }

    pub fn cannot_read(&self, path: &Path, error: &io::Error) -> Failure {
        Failure {
            file: Some(path.to_owned()),
            ..Failure::new(format!("cannot read {}: {error}", self.show(path)))
        }
    }

    /// The entries of a directory, or none if it is not a directory or cannot be read.
    pub fn list(&self, directory: &Path) -> Arc<Listing> {
        self.listings.get(directory, || {
            Arc::new(
                self.files
                    .list(directory)
                    .map(Listing::new)
                    .unwrap_or_default(),
            )
        })
    }

    /// Keeps a listing that the walk has made, so that loading need not make it again.
    pub fn remember(&self, directory: &Path, listing: &Arc<Listing>) {
        self.listings.get(directory, || Arc::clone(listing));
    }

    pub fn source(&self, path: &Path) -> Result<Source, Failure> {
        let bytes = self
            .files
            .read(path)
            .map_err(|error| self.cannot_read(path, &error))?;
        Ok(Source::new(path.to_owned(), bytes))
    }

    pub fn document(&self, path: &Path) -> Result<Arc<Document>, Failure> {
        self.parse(self.source(path)?)
    }

    /// Reads settings or a policy. `is_given` says whether the command line names the file.
    pub fn own_document(&self, path: &Path, is_given: bool) -> Result<Arc<Document>, Failure> {
        let bytes = if is_given {
            self.files.read_given(path)
        } else {
            self.files.read(path)
        };
        self.parse(Source::new(
            path.to_owned(),
            bytes.map_err(|error| self.cannot_read(path, &error))?,
        ))
    }

    fn parse(&self, source: Source) -> Result<Arc<Document>, Failure> {
        Document::parse(source)
            .map(Arc::new)
            .map_err(|OverLimit { place, reason }| {
                Failure::new(format!("cannot read {}: {reason}", self.show(place.file()))).at(place)
            })
    }

    /// The top of the git work tree that holds `directory`.
    pub fn repository_root(&self, directory: &Path) -> Option<Arc<Path>> {
        self.repository_roots.get(directory, || {
            if directory.join(".git").exists() {
                return Some(Arc::from(directory));
            }
            self.repository_root(directory.parent()?)
        })
    }

    pub fn is_repository_top(&self, directory: &Path) -> bool {
        self.repository_root(directory)
            .is_some_and(|top| *top == *directory)
    }

    /// The directories that the `.gitmodules` in `directory` lists.
    pub fn submodules(&self, directory: &Path) -> Arc<Submodules> {
        self.submodules.get(directory, || {
            let source = self.source(&directory.join(".gitmodules"));
            Arc::new(
                source
                    .map(|source| submodules::parse(directory, source))
                    .unwrap_or_default(),
            )
        })
    }
}
