//! A project's routes, joined with what its registries hold.

use std::cell::{Cell, OnceCell};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use super::options::ResolveOptions;
use super::plan::{InstallRequest, PlanError, PlanErrorKind, Scope};
use super::router::Router;
use super::triplet::{Triplet, Triplets, is_stock_name};
use crate::build::ci_files::WorkflowPin;
use crate::model::BASELINE_FILE;
use crate::model::manifest::Override;
use crate::model::registry::RegistryKind;
use crate::model::version::Version;
use crate::project::Project;
use crate::project::overlay::Overlay;
use crate::project::settings::NamedTriplet;
use crate::project::vcpkg_root::{VcpkgRoot, VcpkgSubmodule};
use crate::registry::{PortLookup, Registries, RegistrySnapshot, Repositories, Unlisted};
use crate::support::parallel;

/// Over all the plans of one project, which are kept in memory together.
pub const MOST_PLANNED_PORTS: usize = 400_000;

/// What all the projects of a run are resolved with.
#[derive(Clone, Copy)]
pub struct Resolver<'a> {
    /// The open registries, or `None` if no registry is to be read.
    pub registries: Option<&'a Registries>,
    pub triplets: &'a Triplets,
    pub options: &'a ResolveOptions,
}
pub struct PortProvider<'a> {
    pub(super) planned_ports: Cell<usize>,
    pub(super) is_prefetched: Cell<bool>,
    pub router: Router<'a>,
    pub root: VcpkgRoot,

    pub overrides: HashMap<&'a str, &'a Override>,
    resolver: Resolver<'a>,
    /// The registries' snapshots. Each is opened when it is first asked for, so that `resolve` fetches only what it
    /// needs.
    snapshots: Vec<OnceCell<Option<Arc<RegistrySnapshot>>>>,
}

impl<'a> PortProvider<'a> {
    pub fn new(resolver: Resolver<'a>, project: &'a Project, root: VcpkgRoot) -> Self {
        let router = Router::new(project);
        let overrides = project
            .manifest
            .iter()
            .flat_map(|manifest| &manifest.model.overrides);
        Self {
            overrides: overrides
                .map(|entry| (entry.name.value.as_str(), entry))
                .collect(),
            snapshots: router.registries.iter().map(|_| OnceCell::new()).collect(),
            planned_ports: Cell::new(0),
            is_prefetched: Cell::new(false),
            router,
            root,
            resolver,
        }
    }

    /// The triplets that a flag or else the settings name.
    pub fn named_triplets(&self) -> &'a [NamedTriplet] {
        match self.resolver.options.triplets.as_slice() {
            [] => &self.router.project.settings.triplets,
            flags => flags,
        }
    }

    pub fn host_triplet(&self) -> Option<&'a str> {
        self.resolver.options.host_triplet.as_deref()
    }

    /// Uses this in place of the project's only registry.
    pub fn with_only_registry(self, snapshot: Arc<RegistrySnapshot>) -> Self {
        Self {
            snapshots: vec![OnceCell::from(Some(snapshot))],
            is_prefetched: Cell::new(true),
            ..self
        }
    }

    /// Whether too many ports have been planned. Later plans are then empty, and say nothing.
    pub fn is_over_limit(&self) -> bool {
        self.planned_ports.get() > MOST_PLANNED_PORTS
    }

    pub fn workflow_pins(&self) -> impl Iterator<Item = &WorkflowPin> {
        self.router
            .project
            .ci_files
            .iter()
            .flat_map(|file| &file.pins)
    }

    /// Whether a registry is the public catalog, and that has a port now, as far as we can see it.
    pub fn is_in_newer_catalog(&self, index: usize, name: &str) -> bool {
        self.router.registries[index].is_public_catalog()
            && self.resolver.registries.is_some_and(|registries| {
                registries
                    .public_catalog(self.root.directory.clone())
                    .has_port(name)
            })
    }

    /// The day of the last fetch, if a port failed to load from our cache and a newer fetch could cure that. Nothing
    /// cures the baseline itself, which is a commit.
    pub fn date_of_curable(&self, index: usize, name: &str, lookup: &PortLookup) -> Option<&str> {
        let is_curable = match lookup {
            PortLookup::NoVersion { .. } | PortLookup::Broken { .. } => true,
            PortLookup::InvalidFile(error) => !error.place.file().ends_with(BASELINE_FILE),
            PortLookup::NoPort => self.overrides.contains_key(name),
            PortLookup::Found(_) | PortLookup::NotInRoot { .. } | PortLookup::Unknown => false,
        };
        self.snapshot(index)?.date_of_ports().filter(|_| is_curable)
    }

    /// The snapshots of the registries that are read from the vcpkg root, each with its index.
    pub fn builtin_snapshots(&self) -> impl Iterator<Item = (usize, &RegistrySnapshot)> {
        let all = self.router.registries.iter().enumerate();
        all.filter(|(_, declared)| declared.registry.kind == Some(RegistryKind::Builtin))
            .filter_map(|(index, _)| Some((index, self.snapshot(index)?)))
    }

    /// Whether the project pins a commit of vcpkg that nothing here has.
    pub fn lacks_pin(&self) -> bool {
        self.root.pinned_revision().is_some()
            && self
                .builtin_snapshots()
                .any(|(_, snapshot)| snapshot.lacks_pin)
    }

    /// Whether the build may use a clone of vcpkg that has other ports and versions than those that are read.
    pub fn may_differ_from_the_builds(&self) -> bool {
        let root = &self.root;
        let is_pinned = root.assumed_commit.is_some() || root.pinned_revision().is_some();
        (root.is_stand_in || root.git_failure.is_some()) && !is_pinned
    }

    /// Whether another clone of vcpkg could remove an error.
    pub fn depends_on_the_root(&self, error: &PlanError<'_>) -> bool {
        let is_unpinned = |name: &String| {
            let index = self.router.route(name).registry();
            index.is_some_and(|index| self.router.registries[index].is_unpinned())
        };
        matches!(
            error.kind,
            PlanErrorKind::Registry(PortLookup::NotInRoot { .. })
        ) || [&error.name]
            .into_iter()
            .chain(&error.path.chain)
            .any(is_unpinned)
    }

    /// The time of the newest commit of the public catalog that a registry shows, in seconds since 1970.
    pub fn time_of_catalog(&self, index: usize) -> Option<i64> {
        if !self.router.registries[index].is_public_catalog() {
            return None;
        }
        let of_root = || {
            self.resolver
                .registries?
                .time_of_root(self.root.directory.as_deref()?)
        };
        self.snapshot(index)?
            .time_of_newest_commit()
            .or_else(of_root)
    }

    /// The same as `date_of_curable`, for an error of a plan.
    pub fn date_of_curable_error(&self, error: &PlanError<'_>) -> Option<&str> {
        let PlanErrorKind::Registry(lookup) = &error.kind else {
            return None;
        };
        self.date_of_curable(error.route.registry()?, &error.name, lookup)
    }

    pub fn repositories(&self) -> Option<&'a Repositories> {
        Some(&self.resolver.registries?.repositories)
    }

    pub fn reads_registries(&self) -> bool {
        self.resolver.registries.is_some()
    }

    pub fn snapshot(&self, index: usize) -> Option<&RegistrySnapshot> {
        let open = || {
            if self.router.is_reachable(index) {
                self.open(index)
            } else {
                None
            }
        };
        self.snapshots.get(index)?.get_or_init(open).as_deref()
    }

    /// Opens a registry even if no name is routed to it yet.
    pub fn open(&self, index: usize) -> Option<Arc<RegistrySnapshot>> {
        self.resolver
            .registries?
            .open(*self.router.registries.get(index)?, &self.root)
    }

    /// Has git start on the ports that these names are routed to.
    pub fn prefetch<'n>(&self, router: &Router<'_>, names: impl Iterator<Item = &'n str>) {
        for (snapshot, names) in self.by_registry(router, names) {
            snapshot.prefetch(&names);
        }
    }

    /// Loads those ports at their baseline versions, on all cores.
    pub fn preload<'n>(&self, router: &Router<'_>, names: impl Iterator<Item = &'n str>) {
        for (snapshot, names) in self.by_registry(router, names) {
            snapshot.prefetch(&names);
            parallel::map(&names, |name| drop(snapshot.load_port(name, None)));
        }
    }

    /// Groups names by their registry, without those that an override decides.
    fn by_registry<'n>(
        &self,
        router: &Router<'_>,
        names: impl Iterator<Item = &'n str>,
    ) -> Vec<(&RegistrySnapshot, Vec<&'n str>)> {
        if !self.reads_registries() {
            return Vec::new();
        }

        let mut by_index: BTreeMap<usize, Vec<&str>> = BTreeMap::new();
        for name in names.filter(|name| !self.overrides.contains_key(name)) {
            if let Some(index) = router.route(name).registry() {
                by_index.entry(index).or_default().push(name);
            }
        }
        by_index
            .into_iter()
            .filter_map(|(index, names)| Some((self.snapshot(index)?, names)))
            .collect()
    }

    /// A port of a registry at `version`, or at its baseline version.
    pub fn load_port(&self, index: usize, name: &str, version: Option<&Version>) -> PortLookup {
        let Some((registries, snapshot)) = self.resolver.registries.zip(self.snapshot(index))
        else {
            return PortLookup::Unknown;
        };
        let is_pinned =
            |submodule: &VcpkgSubmodule| snapshot.is_read_at(&submodule.recorded_commit);

        match registries.load_port(snapshot, name, version) {
            // Every clone of the project gets this commit of vcpkg, so the fault is not this machine's.
            PortLookup::NotInRoot {
                version: Some(version),
                ..
            } if self.root.submodule.as_ref().is_some_and(is_pinned)
                && !snapshot.lists(name, &version) =>
            {
                PortLookup::NoVersion {
                    version,
                    listed: snapshot.listed_versions(name).unwrap_or_default(),
                    cause: Unlisted::OldSubmodule,
                }
            }
            lookup => lookup,
        }
    }

    pub fn published_versions(
        &self,
        index: usize,
        name: &str,
    ) -> Option<Vec<(Version, Option<String>)>> {
        self.resolver
            .registries?
            .published_versions(self.snapshot(index)?, name)
    }

    pub fn request<'r>(&'r self, triplet: &'r str, scope: Scope<'r>) -> InstallRequest<'r, 'a> {
        InstallRequest {
            router: &self.router,
            triplet,
            host_triplet: self.host_triplet(),
            scope,
        }
    }

    /// Whether an overlay or the vcpkg root defines a triplet. Without a root, any name of vcpkg's own pattern counts.
    pub fn has_triplet(&self, name: &str) -> bool {
        let is_in_overlay = self
            .router
            .overlays
            .iter()
            .any(|overlay| overlay.triplets.iter().any(|triplet| triplet == name));
        is_in_overlay
            || match self.triplets_in_root() {
                Some(stock) => stock.contains(name),
                None => is_stock_name(name),
            }
    }

    /// Whether it is certain that neither the vcpkg root nor one of these overlays defines a triplet.
    pub fn lacks_triplet(&self, overlays: &[&Overlay], name: &str) -> bool {
        let may_have = |overlay: &&Overlay| {
            (!overlay.gives_ports() && overlay.is_unavailable())
                || overlay
                    .triplets
                    .iter()
                    .any(|known| known.eq_ignore_ascii_case(name))
        };
        !overlays.iter().any(may_have)
            && self
                .triplets_of_the_builds_root()
                .is_some_and(|stock| !stock.contains(name))
    }

    /// The root's triplets, or `None` if it only stands in for a pinned commit, which may have others.
    pub fn triplets_of_the_builds_root(&self) -> Option<Arc<BTreeSet<String>>> {
        if self.root.commit_to_read().is_some() || !self.reads_registries() {
            return None;
        }
        self.triplets_in_root()
    }

    /// The root's triplets, or `None` without a root.
    pub fn triplets_in_root(&self) -> Option<Arc<BTreeSet<String>>> {
        self.resolver
            .triplets
            .in_root(self.root.directory.as_deref()?)
    }
    pub fn triplet(&self, router: &Router<'_>, name: &str) -> Arc<Triplet> {
        self.resolver
            .triplets
            .get(name, &router.overlays, self.root.directory.as_deref())
    }
}
