//! The files of one run, with what projects share read once.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::discover::Target;
use super::files::{Disk, Files, Listing};
use super::ignore_file::IgnoreFile;
use super::overlay::PortSet;
use super::settings::Settings;
use super::submodules::{self, Submodules};
use super::vcpkg_root::VcpkgSubmodule;
use crate::finding::Failure;

use crate::json::{DEEPEST, Document, TooDeep};
use crate::model::problem::Reading;
use crate::source::Source;
use crate::support::memo::Memo;
use crate::support::paths;
use crate::support::prose::quote;

/// Overlays that do not come from a project's files. Relative ones start at the current folder.
#[derive(Clone, Debug, Default)]
pub struct OutsideOverlays {
    pub ports: Vec<PathBuf>,
    pub port_dirs: Vec<PathBuf>,
    pub triplets: Vec<PathBuf>,
}

#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    pub current_folder: PathBuf,
    pub flags: OutsideOverlays,
    pub environment: OutsideOverlays,
    pub honours_port_dirs: bool,
    pub reading: Reading,
    /// For a check at each keystroke: a port's users are looked for only above it, and not in the whole repository.
    pub is_quick: bool,
    /// For the old side of a diff, which nobody can mend any more: bad settings count as none, and a missing overlay as empty.
    pub is_history: bool,
    /// With this file, no other settings count.
    pub settings_file: Option<PathBuf>,
    /// The ids that settings may name.
    pub rule_ids: Arc<[&'static str]>,
}

pub struct Workspace {
    pub files: Arc<dyn Files>,
    pub options: LoadOptions,
    listings: Memo<PathBuf, Arc<Listing>>,
    repository_roots: Memo<PathBuf, Option<Arc<Path>>>,
    submodules: Memo<PathBuf, Arc<Submodules>>,
    pub(super) ignore_rules: Memo<PathBuf, Option<Arc<IgnoreFile>>>,
    pub(super) tracked: Memo<PathBuf, Arc<[String]>>,
    pub(super) vcpkg_submodules: Memo<PathBuf, Option<VcpkgSubmodule>>,
    pub(super) port_sets: Memo<(PathBuf, bool), Arc<PortSet>>,
    pub(super) settings: Memo<PathBuf, Result<Arc<Settings>, Failure>>,
    pub(super) port_directories: Memo<PathBuf, Arc<[PathBuf]>>,
    pub(super) projects_below: Memo<PathBuf, Arc<[Target]>>,
    pub(super) vcpkg_roots: Memo<PathBuf, Option<PathBuf>>,
}

impl Workspace {
    pub fn new(files: Arc<dyn Files>, options: LoadOptions) -> Self {
        Self {
            files,
            options,
            listings: Memo::default(),
            repository_roots: Memo::default(),
            submodules: Memo::default(),
            ignore_rules: Memo::default(),
            tracked: Memo::default(),
            vcpkg_submodules: Memo::default(),
            port_sets: Memo::default(),
            settings: Memo::default(),
            port_directories: Memo::default(),
            projects_below: Memo::default(),
            vcpkg_roots: Memo::default(),
        }
    }

    /// A path as a message shows it.
    pub fn show(&self, path: &Path) -> String {
        quote(&paths::relative(path, &self.options.current_folder))
    }

    pub fn cannot_read(&self, path: &Path, error: &io::Error) -> Failure {
        Failure { file: Some(path.to_owned()), ..Failure::new(format!("cannot read {}: {error}", self.show(path))) }
    }

    /// Empty for what is no folder, or cannot be read.
    pub fn list(&self, folder: &Path) -> Arc<Listing> {
        self.listings.get(folder, || Arc::new(self.files.list(folder).map(Listing::new).unwrap_or_default()))
    }

    /// Keeps a listing that the walk has made, so that loading need not make it again.
    pub(super) fn remember(&self, folder: &Path, listing: &Arc<Listing>) {
        self.listings.get(folder, || Arc::clone(listing));
    }

    pub fn source(&self, path: &Path) -> Result<Source, Failure> {
        let bytes = self.files.read(path).map_err(|error| self.cannot_read(path, &error))?;
        Ok(Source::new(path.to_owned(), bytes))
    }

    pub fn document(&self, path: &Path) -> Result<Arc<Document>, Failure> {
        self.parse(self.source(path)?)
    }

    /// Settings or a policy. One that the command line names is a file of this machine, whatever revision is read.
    pub(super) fn own_document(&self, path: &Path, is_given: bool) -> Result<Arc<Document>, Failure> {
        let bytes = if is_given { Disk.read(path) } else { self.files.read(path) };
        self.parse(Source::new(path.to_owned(), bytes.map_err(|error| self.cannot_read(path, &error))?))
    }

    fn parse(&self, source: Source) -> Result<Arc<Document>, Failure> {
        Document::parse(source).map(Arc::new).map_err(|TooDeep(place)| {
            Failure::new(format!(
                "cannot read {}: it is nested deeper than the limit of {DEEPEST}",
                self.show(place.file())
            ))
            .at(place)
        })
    }

    /// The top of the git work tree that holds `folder`.
    pub fn repository_root(&self, folder: &Path) -> Option<Arc<Path>> {
        self.repository_roots.get(folder, || match folder.join(".git").exists() {
            true => Some(Arc::from(folder)),
            false => self.repository_root(folder.parent()?),
        })
    }

    pub fn is_repository_top(&self, folder: &Path) -> bool {
        self.repository_root(folder).is_some_and(|top| *top == *folder)
    }

    /// The folders that the `.gitmodules` in `folder` lists.
    pub fn submodules(&self, folder: &Path) -> Arc<Submodules> {
        self.submodules.get(folder, || {
            let source = self.source(&folder.join(".gitmodules"));
            Arc::new(source.map(|source| submodules::parse(folder, source)).unwrap_or_default())
        })
    }
}
