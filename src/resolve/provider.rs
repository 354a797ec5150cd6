//! A project's routes, joined with what its registries hold.

use std::cell::{Cell, OnceCell};
use std::collections::{BTreeMap, HashMap};

use std::sync::Arc;

use super::plan::{InstallRequest, Scope};
use super::router::Router;
use super::triplet::{Triplet, Triplets};
use crate::model::manifest::Override;
use crate::model::version::Version;
use crate::project::Project;
use crate::build::ci_files::{CiFile, WorkflowPin};
use crate::project::settings::NamedTriplet;
use crate::project::vcpkg_root::VcpkgRoot;
use crate::registry::{PortLookup, Registries, RegistrySnapshot};

/// Over all the plans of one project, which are kept in memory together.
pub const MOST_PLANNED_PORTS: usize = 400_000;

pub struct PortProvider<'a> {
    pub(super) planned_ports: Cell<usize>,
    pub(super) is_prefetched: Cell<bool>,
    pub router: Router<'a>,
    pub root: VcpkgRoot,
    /// The triplets that a flag or the settings name.
    pub named_triplets: &'a [NamedTriplet],
    pub host_triplet: Option<&'a str>,
    /// Those that count for this project.
    pub ci_files: Vec<Arc<CiFile>>,
    pub overrides: HashMap<&'a str, &'a Override>,
    /// `None` where no registry is to be read.
    registries: Option<&'a Registries>,
    triplets: &'a Triplets,
    /// Each is opened when it is first asked for, so that `resolve` fetches only what it needs.
    snapshots: Vec<OnceCell<Option<Arc<RegistrySnapshot>>>>,
}

impl<'a> PortProvider<'a> {
    pub fn new(
        project: &'a Project,
        registries: Option<&'a Registries>,
        triplets: &'a Triplets,
        root: VcpkgRoot,
        named_triplets: &'a [NamedTriplet],
        host_triplet: Option<&'a str>,
    ) -> Self {
        let router = Router::new(project);
        let snapshots = router.registries.iter().map(|_| OnceCell::new()).collect();
        let overrides = project
            .manifest
            .iter()
            .flat_map(|manifest| &manifest.model.overrides);
        let overrides = overrides
            .map(|entry| (entry.name.value.as_str(), entry))
            .collect();
        Self {
            router,
            root,
            named_triplets,
            host_triplet,
            overrides,
            registries,
            triplets,
            snapshots,
            ci_files: Vec::new(),
            planned_ports: Cell::new(0),
            is_prefetched: Cell::new(false),
        }
    }

    /// Uses this in place of the project's only registry.
    pub fn with_only_registry(self, snapshot: Arc<RegistrySnapshot>) -> Self {
        Self {
            snapshots: vec![OnceCell::from(Some(snapshot))],
            is_prefetched: Cell::new(true),
            ..self
        }
    }

    /// If so, later plans are empty, and say nothing.
    pub fn is_over_limit(&self) -> bool {
        self.planned_ports.get() > MOST_PLANNED_PORTS
    }

    pub fn workflow_pins(&self) -> impl Iterator<Item = &WorkflowPin> {
        self.ci_files.iter().flat_map(|file| &file.pins)
    }

    /// Whether the public catalog, as far as we can see it, has a port that the vcpkg root lacks.
    pub fn is_in_newer_catalog(&self, index: usize, name: &str) -> bool {
        let snapshot = self.snapshot(index);
        self.registries
            .zip(snapshot)
            .is_some_and(|(registries, snapshot)| registries.is_upstream(snapshot, name))
    }
    pub fn reads_registries(&self) -> bool {
        self.registries.is_some()
    }

    pub fn snapshot(&self, index: usize) -> Option<&RegistrySnapshot> {
        let open = || {
            self.registries
                .filter(|_| self.router.is_reachable(index))?
                .open(self.router.registries[index], &self.root)
        };
        self.snapshots.get(index)?.get_or_init(open).as_deref()
    }

    /// Opens a registry even if no name is routed to it yet.
    pub fn open(&self, index: usize) -> Option<Arc<RegistrySnapshot>> {
        self.registries?
            .open(*self.router.registries.get(index)?, &self.root)
    }

    /// Reads ahead the ports that these names are routed to.
    pub fn prefetch<'n>(&self, router: &Router<'_>, names: impl Iterator<Item = &'n str>) {
        let mut by_registry: BTreeMap<usize, Vec<&str>> = BTreeMap::new();
        for name in names
            .take_while(|_| self.reads_registries())
            .filter(|name| !self.overrides.contains_key(name))
        {
            router
                .route(name)
                .registry()
                .into_iter()
                .for_each(|index| by_registry.entry(index).or_default().push(name));
        }
        for (index, names) in by_registry {
            self.snapshot(index)
                .into_iter()
                .for_each(|snapshot| snapshot.prefetch(&names));
        }
    }

    /// A port of a registry at `version`, or at its baseline version.
    pub fn load_port(&self, index: usize, name: &str, version: Option<&Version>) -> PortLookup {
        self.registries
            .zip(self.snapshot(index))
            .map_or(PortLookup::Unknown, |(registries, snapshot)| {
                registries.load_port(snapshot, name, version)
            })
    }

    pub fn published_versions(
        &self,
        index: usize,
        name: &str,
    ) -> Option<Vec<(Version, Option<String>)>> {
        self.registries?
            .published_versions(self.snapshot(index)?, name)
    }

    pub fn request<'r>(&'r self, triplet: &'r str, scope: Scope<'r>) -> InstallRequest<'r, 'a> {
        InstallRequest {
            router: &self.router,
            triplet,
            host_triplet: self.host_triplet,
            scope,
        }
    }

    pub fn triplet(&self, router: &Router<'_>, name: &str) -> Arc<Triplet> {
        self.triplets
            .get(name, &router.overlays, self.root.folder.as_deref())
    }
}
