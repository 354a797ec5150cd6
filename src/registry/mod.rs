//! Reads a registry's baseline, versions and ports. The only home of fetching and the cache.

mod absence;
mod answer;
mod builtin;
mod catalog;
mod checkout;
mod copies;
mod database;

mod filesystem;
mod git;
mod mirror;
mod release;

use std::path::PathBuf;
use std::sync::Arc;

pub use absence::Absence;
pub use answer::{Answer, BaselineFault, Fault, Release, Staleness};
pub use catalog::Catalog;
pub use copies::Copies;

use crate::model::configuration::commit_meant;
use crate::model::registry::Kind;
use crate::model::version::Version;
use crate::project::Declared;
use crate::project::files::Files;
use crate::project::locate::Presence;
use crate::project::vcpkg_root::VcpkgRoot;
use crate::support::memo::Memo;

/// All that decides what a registry holds. Projects that agree on it share one `Catalog`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Spec {
    /// With no baseline, the one at `reference`.
    Git {
        repository: String,
        reference: String,
        baseline: Option<String>,
        root: Option<PathBuf>,
    },
    Builtin {
        baseline: Option<String>,
        pin: Option<String>,
        root: Option<PathBuf>,
    },
    Filesystem {
        folder: PathBuf,
        key: String,
    },
}

pub struct Registries {
    /// Filesystem registries are part of a project, and are read as it is.
    files: Arc<dyn Files>,
    pub copies: Arc<Copies>,
    catalogs: Memo<Spec, Arc<Catalog>>,
    baseline_files: Memo<PathBuf, Arc<filesystem::BaselineFile>>,
}

impl Registries {
    pub fn new(files: Arc<dyn Files>, copies: Arc<Copies>) -> Self {
        Self { files, copies, catalogs: Memo::default(), baseline_files: Memo::default() }
    }

    /// `None` if the declaration is too faulty to name a registry of ports.
    pub fn open(&self, declared: Declared<'_>, vcpkg: &VcpkgRoot) -> Option<Arc<Catalog>> {
        let baseline = declared.registry.baseline.as_ref().map(|baseline| baseline.value.as_str());
        let root = vcpkg.folder.clone().filter(|_| declared.is_public_catalog());
        let builtin = |baseline: Option<String>| Spec::Builtin {
            baseline,
            root: root.clone(),
            pin: vcpkg.commit_to_read().map(str::to_owned),
        };
        let spec = match declared.registry.kind? {
            Kind::Artifact => return None,
            Kind::Git => Spec::Git {
                repository: declared.registry.repository.as_ref()?.value.clone(),
                reference: declared.registry.reference.as_ref().map_or("", |reference| &reference.value).to_owned(),
                baseline: Some(commit_meant(baseline?)?),
                root,
            },
            Kind::Builtin if !declared.is_implicit => builtin(Some(baseline?.to_owned())),
            Kind::Builtin if baseline.is_some() => builtin(Some(commit_meant(baseline?)?)),
            Kind::Builtin => builtin(None),
            Kind::Filesystem => {
                let located = declared.folder?;
                match located.presence {
                    Presence::Folder => {}
                    Presence::File | Presence::Missing(_) => return Some(Arc::new(Catalog::failed(Fault::NoFolder))),
                    _ => return Some(Arc::default()),
                }
                let key = baseline.filter(|key| !key.is_empty()).unwrap_or("default").to_owned();
                Spec::Filesystem { folder: located.path.clone(), key }
            }
        };
        Some(self.catalog(&spec))
    }

    fn catalog(&self, spec: &Spec) -> Arc<Catalog> {
        self.catalogs.get(spec, || {
            Arc::new(match spec {
                Spec::Git { repository, reference, baseline, root } => {
                    git::open(&self.copies, repository, reference, baseline.as_deref(), root.as_deref())
                }
                Spec::Builtin { baseline, root, pin } => {
                    builtin::open(self, baseline.as_deref(), root.as_deref(), pin.as_deref())
                }
                Spec::Filesystem { folder, key } => filesystem::open(
                    &self.files,
                    folder,
                    key,
                    &self.baseline_files.get(folder, || Arc::new(filesystem::read(&*self.files, folder))),
                ),
            })
        })
    }

    /// A port at `version`, or at its baseline version.
    pub fn release(&self, catalog: &Catalog, name: &str, version: Option<&Version>) -> Answer {
        match (catalog.release(name, version), &catalog.upstream) {
            // The root may only be old. The public catalog, where we can see it, tells.
            (Answer::NotInRoot { version: lacking, .. }, Some(upstream)) => {
                match self.catalog(upstream).release(name, version) {
                    Answer::Found(release) => Answer::NotInRoot { version: lacking, upstream: Some(release) },
                    absent @ (Answer::NoPort | Answer::NoVersion { .. }) if self.catalog(upstream).is_live() => absent,
                    _ => Answer::NotInRoot { version: lacking, upstream: None },
                }
            }
            (answer, _) => answer,
        }
    }
}
