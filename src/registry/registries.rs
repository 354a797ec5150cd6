//! Opens each registry once for all the projects that share it.

use super::history;
use super::lookup::{PortLookup, RegistryError};
use super::repositories::Repositories;
use super::snapshot::{RegistrySnapshot, Storage};
use super::spec::RegistrySpec;
use super::{builtin, filesystem, git};
use crate::files::Files;
use crate::files::locate::Presence;
use crate::model::configuration::normalized_commit;
use crate::model::registry::RegistryKind;
use crate::model::repository::{DEFAULT_REFERENCE, PUBLIC_CATALOG};
use crate::model::version::Version;
use crate::project::DeclaredRegistry;
use crate::project::vcpkg_root::VcpkgRoot;
use crate::support::memo::Memo;
use std::path::PathBuf;
use std::sync::Arc;

pub struct Registries {
    /// Filesystem registries are part of a project, and are read as it is.
    files: Arc<dyn Files>,
    pub repositories: Arc<Repositories>,
    git_snapshots: Arc<Memo<RegistrySpec, Arc<RegistrySnapshot>>>,
    filesystem_snapshots: Memo<RegistrySpec, Arc<RegistrySnapshot>>,
    baseline_files: Memo<PathBuf, Arc<filesystem::BaselineDocument>>,
}

impl Registries {
    pub fn new(files: Arc<dyn Files>, repositories: Arc<Repositories>) -> Self {
        Self {
            files,
            repositories,
            git_snapshots: Arc::default(),
            filesystem_snapshots: Memo::default(),
            baseline_files: Memo::default(),
        }
    }

    /// Keeps what was read from git, and reads filesystem registries again.
    pub fn with_files(&self, files: Arc<dyn Files>) -> Self {
        Self {
            git_snapshots: Arc::clone(&self.git_snapshots),
            ..Self::new(files, Arc::clone(&self.repositories))
        }
    }

    /// `None` if the declaration is too faulty to name a registry of ports.
    pub fn open(
        &self,
        declared: DeclaredRegistry<'_>,
        vcpkg: &VcpkgRoot,
    ) -> Option<Arc<RegistrySnapshot>> {
        let baseline = declared
            .registry
            .baseline
            .as_ref()
            .map(|baseline| baseline.value.as_str());
        let root = vcpkg
            .directory
            .clone()
            .filter(|_| declared.is_public_catalog());
        let builtin = |baseline: Option<String>| RegistrySpec::Builtin {
            baseline,
            root: root.clone(),
            pin: vcpkg.commit_to_read().map(str::to_owned),
        };
        let spec = match declared.registry.kind? {
            RegistryKind::Artifact => return None,
            RegistryKind::Git => RegistrySpec::Git {
                repository: declared.registry.repository.as_ref()?.value.clone(),
                reference: declared.reference().to_owned(),
                baseline: Some(normalized_commit(baseline?)?),
                root,
            },
            RegistryKind::Builtin if !declared.is_implicit => builtin(Some(baseline?.to_owned())),
            RegistryKind::Builtin if baseline.is_some() => {
                builtin(Some(normalized_commit(baseline?)?))
            }
            RegistryKind::Builtin => builtin(None),
            RegistryKind::Filesystem => {
                let located = declared.directory?;
                match located.presence {
                    Presence::Directory => {}
                    Presence::File | Presence::Missing(_) => {
                        return Some(Arc::new(RegistrySnapshot::failed(
                            RegistryError::NoDirectory,
                        )));
                    }
                    _ => return Some(Arc::default()),
                }
                let key = baseline
                    .filter(|key| !key.is_empty())
                    .unwrap_or("default")
                    .to_owned();
                RegistrySpec::Filesystem {
                    directory: located.path.clone(),
                    key,
                }
            }
        };
        Some(self.snapshot(&spec))
    }

    /// The public catalog as it is now: fetched, or else in a vcpkg root. `None` if neither can be read.
    pub fn newest_catalog(&self, root: Option<PathBuf>) -> Option<Arc<RegistrySnapshot>> {
        let spec = match self.repositories.is_online() {
            true => RegistrySpec::Git {
                repository: PUBLIC_CATALOG.to_owned(),
                reference: DEFAULT_REFERENCE.to_owned(),
                baseline: None,
                root,
            },
            false => RegistrySpec::Builtin {
                baseline: None,
                pin: None,
                root,
            },
        };
        Some(self.snapshot(&spec))
            .filter(|snapshot| snapshot.error.is_none() && snapshot.is_verified())
    }

    fn snapshot(&self, spec: &RegistrySpec) -> Arc<RegistrySnapshot> {
        let snapshots = if matches!(spec, RegistrySpec::Filesystem { .. }) {
            &self.filesystem_snapshots
        } else {
            &*self.git_snapshots
        };
        snapshots.get(spec, || {
            Arc::new(match spec {
                RegistrySpec::Git {
                    repository,
                    reference,
                    baseline,
                    root,
                } => git::open(
                    &self.repositories,
                    repository,
                    reference,
                    baseline.as_deref(),
                    root.as_deref(),
                ),
                RegistrySpec::Builtin {
                    baseline,
                    root,
                    pin,
                } => builtin::open(
                    &self.repositories,
                    |upstream| self.snapshot(upstream),
                    baseline.as_deref(),
                    root.as_deref(),
                    pin.as_deref(),
                ),
                RegistrySpec::Filesystem { directory, key } => filesystem::open(
                    &self.files,
                    directory,
                    key,
                    &self.baseline_files.get(directory, || {
                        Arc::new(filesystem::read(&*self.files, directory))
                    }),
                ),
            })
        })
    }

    /// The listed versions of a port, each with the oldest baseline that selects it.
    pub fn published_versions(
        &self,
        snapshot: &RegistrySnapshot,
        name: &str,
    ) -> Option<Vec<(Version, Option<String>)>> {
        let baselines = match (&snapshot.store, &snapshot.history, &snapshot.upstream) {
            (Storage::Directory { directory, .. }, ..) => history::oldest_keys(
                &self.baseline_files.get(directory, || {
                    Arc::new(filesystem::read(&*self.files, directory))
                }),
                name,
            ),
            (_, None, Some(upstream)) => {
                return self.published_versions(&self.snapshot(upstream), name);
            }
            _ => snapshot.oldest_commits(name),
        };
        let entries = snapshot.listed_versions(name)?;
        Some(
            entries
                .iter()
                .map(|entry| {
                    (
                        entry.version.clone(),
                        baselines.get(&entry.version).cloned(),
                    )
                })
                .collect(),
        )
    }

    /// Whether the public catalog behind a vcpkg root has a port.
    pub fn is_upstream(&self, snapshot: &RegistrySnapshot, name: &str) -> bool {
        snapshot
            .upstream
            .as_ref()
            .is_some_and(|upstream| self.snapshot(upstream).has_port(name))
    }
    /// A port at `version`, or at its baseline version.
    pub fn load_port(
        &self,
        snapshot: &RegistrySnapshot,
        name: &str,
        version: Option<&Version>,
    ) -> PortLookup {
        match (snapshot.load_port(name, version), &snapshot.upstream) {
            // The root may only be old. The public catalog, where we can see it, tells.
            (
                PortLookup::NotInRoot {
                    version: lacking, ..
                },
                Some(upstream),
            ) => match self.snapshot(upstream).load_port(name, version) {
                PortLookup::Found(release) => PortLookup::NotInRoot {
                    version: lacking,
                    upstream: Some(release),
                },
                absent @ (PortLookup::NoPort | PortLookup::NoVersion { .. })
                    if self.snapshot(upstream).is_live() =>
                {
                    absent
                }
                _ => PortLookup::NotInRoot {
                    version: lacking,
                    upstream: None,
                },
            },
            (lookup, _) => lookup,
        }
    }
}
