//! Opens each registry once for all the projects that share it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::fetch::repositories::Repositories;
use super::open::{builtin, filesystem, git};
use super::read::checkout::Checkout;
use super::read::lookup::{PortLookup, RegistryError};
use super::read::snapshot::RegistrySnapshot;
use super::read::storage::Authority;
use super::spec::RegistrySpec;
use crate::files::Files;
use crate::files::locate::Presence;
use crate::model::MANIFEST;
use crate::model::configuration::normalized_commit;
use crate::model::registry::RegistryKind;
use crate::model::registry_files::versions_path;
use crate::model::repository::{DEFAULT_REFERENCE, PUBLIC_CATALOG};
use crate::model::version::Version;
use crate::project::DeclaredRegistry;
use crate::project::vcpkg_root::VcpkgRoot;
use crate::support::memo::Memo;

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

    pub fn git_snapshot_count(&self) -> usize {
        self.git_snapshots.keys().len()
    }

    /// Opens a registry, or returns `None` if the declaration is too faulty to name a registry of ports.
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
        let root = if declared.is_public_catalog() {
            vcpkg.directory.clone()
        } else {
            None
        };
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
            RegistryKind::Filesystem => return self.open_filesystem(declared, baseline),
        };
        Some(self.snapshot(&spec))
    }

    fn open_filesystem(
        &self,
        declared: DeclaredRegistry<'_>,
        baseline: Option<&str>,
    ) -> Option<Arc<RegistrySnapshot>> {
        let located = declared.directory?;
        let key = baseline.filter(|key| !key.is_empty()).unwrap_or("default");

        Some(match located.presence {
            Presence::Directory => self.snapshot(&RegistrySpec::Filesystem {
                directory: located.path.clone(),
                key: key.to_owned(),
            }),
            Presence::File | Presence::Missing(_) => {
                Arc::new(RegistrySnapshot::failed(RegistryError::NoDirectory))
            }
            _ => Arc::new(RegistrySnapshot::unverified()),
        })
    }

    /// The public catalog as it is now: fetched, or else in a vcpkg root. `None` if neither can be read.
    pub fn newest_catalog(&self, root: Option<PathBuf>) -> Option<Arc<RegistrySnapshot>> {
        let snapshot = if self.repositories.is_online() {
            self.public_catalog(root)
        } else {
            self.snapshot(&RegistrySpec::Builtin {
                baseline: None,
                pin: None,
                root,
            })
        };
        (snapshot.error.is_none() && snapshot.is_verified()).then_some(snapshot)
    }

    fn snapshot(&self, spec: &RegistrySpec) -> Arc<RegistrySnapshot> {
        let snapshots = if matches!(spec, RegistrySpec::Filesystem { .. }) {
            &self.filesystem_snapshots
        } else {
            &*self.git_snapshots
        };
        snapshots.get(spec, || {
            let snapshot = self.open_uncached(spec);
            log::debug!(
                "opened {spec:?}: verified {}, error {:?}",
                snapshot.is_verified(),
                snapshot.error
            );
            Arc::new(snapshot)
        })
    }

    fn open_uncached(&self, spec: &RegistrySpec) -> RegistrySnapshot {
        match spec {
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
            RegistrySpec::Filesystem { directory, key } => {
                filesystem::open(&self.files, directory, key, &self.baseline_file(directory))
            }
        }
    }

    fn baseline_file(&self, directory: &Path) -> Arc<filesystem::BaselineDocument> {
        self.baseline_files.get(directory, || {
            Arc::new(filesystem::read(&*self.files, directory))
        })
    }

    /// The listed versions of a port, each with the oldest baseline that selects it.
    pub fn published_versions(
        &self,
        snapshot: &RegistrySnapshot,
        name: &str,
    ) -> Option<Vec<(Version, Option<String>)>> {
        let baselines = match (
            snapshot.storage.directory(),
            &snapshot.history,
            &snapshot.upstream,
        ) {
            (Some(directory), ..) => filesystem::oldest_keys(&self.baseline_file(directory), name),
            (_, Some(history), _) => match snapshot.newest_commit() {
                Some(newest) => history.oldest_commits(name, newest, snapshot.is_small()),
                None => HashMap::new(),
            },
            (_, None, Some(upstream)) => {
                return self.published_versions(&self.snapshot(upstream), name);
            }
            (_, None, None) => HashMap::new(),
        };

        let entries = snapshot.listed_versions(name)?;
        let published = entries.iter().map(|entry| {
            let baseline = baselines.get(&entry.version).cloned();
            (entry.version.clone(), baseline)
        });
        Some(published.collect())
    }

    /// The newest public catalog that can be read, with its history. `root` is the vcpkg root.
    pub fn public_catalog(&self, root: Option<PathBuf>) -> Arc<RegistrySnapshot> {
        self.snapshot(&RegistrySpec::Git {
            repository: PUBLIC_CATALOG.to_owned(),
            reference: DEFAULT_REFERENCE.to_owned(),
            baseline: None,
            root,
        })
    }

    /// The time of the commit that a clone of vcpkg has checked out, in seconds since 1970.
    pub fn time_of_root(&self, root: &Path) -> Option<i64> {
        self.repositories
            .of_root(Some(root))?
            .repository
            .commit_time("HEAD")
    }

    /// A port at `version`, or at its baseline version.
    pub fn load_port(
        &self,
        snapshot: &RegistrySnapshot,
        name: &str,
        version: Option<&Version>,
    ) -> PortLookup {
        if let Some(observer) = &self.repositories.observer
            && let Some(Checkout::WorkTree(root)) = snapshot.storage.root()
        {
            for path in [versions_path(name), format!("ports/{name}/{MANIFEST}")] {
                observer.add_file(&root.join(path));
            }
        }

        let lookup = snapshot.load_port(name, version);
        let (
            PortLookup::NotInRoot {
                version: lacking, ..
            },
            Some(upstream),
        ) = (&lookup, &snapshot.upstream)
        else {
            return lookup;
        };

        // The vcpkg root may just be out of date, so look the port up in the public catalog, if that can be read.
        let catalog = self.snapshot(upstream);
        let upstream = match catalog.load_port(name, version) {
            PortLookup::Found(port) => Some(port),
            absent @ (PortLookup::NoPort | PortLookup::NoVersion { .. })
                if catalog.storage.authority() == Some(Authority::Live) =>
            {
                return absent;
            }
            _ => None,
        };
        PortLookup::NotInRoot {
            version: lacking.clone(),
            upstream,
        }
    }
}
