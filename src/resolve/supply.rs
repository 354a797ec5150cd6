//! A project's routes, joined with what its registries hold.

use std::cell::OnceCell;
use std::collections::HashMap;

use std::sync::Arc;

use super::router::Router;
use super::triplet::{Triplet, Triplets};
use crate::model::manifest::Override;
use crate::model::version::Version;
use crate::project::Project;
use crate::project::vcpkg_root::VcpkgRoot;
use crate::registry::{Answer, Catalog, Registries};

pub struct Supply<'a> {
    pub router: Router<'a>,
    pub root: VcpkgRoot,
    pub host_triplet: Option<&'a str>,
    pub overrides: HashMap<&'a str, &'a Override>,
    /// `None` where no registry is to be read.
    registries: Option<&'a Registries>,
    triplets: &'a Triplets,
    /// Each is opened when it is first asked for, so that `resolve` fetches only what it needs.
    catalogs: Vec<OnceCell<Option<Arc<Catalog>>>>,
}

impl<'a> Supply<'a> {
    pub fn new(
        project: &'a Project,
        registries: Option<&'a Registries>,
        triplets: &'a Triplets,
        root: VcpkgRoot,
        host_triplet: Option<&'a str>,
    ) -> Self {
        let router = Router::new(project);
        let catalogs = router.registries.iter().map(|_| OnceCell::new()).collect();
        let overrides = project.manifest.iter().flat_map(|manifest| &manifest.model.overrides);
        let overrides = overrides.map(|entry| (entry.name.value.as_str(), entry)).collect();
        Self { router, root, host_triplet, overrides, registries, triplets, catalogs }
    }

    pub fn reads_registries(&self) -> bool {
        self.registries.is_some()
    }

    pub fn catalog(&self, index: usize) -> Option<&Catalog> {
        let open = || {
            self.registries.filter(|_| self.router.is_reachable(index))?.open(self.router.registries[index], &self.root)
        };
        self.catalogs.get(index)?.get_or_init(open).as_deref()
    }

    /// A port of a registry at `version`, or at its baseline version.
    pub fn release(&self, index: usize, name: &str, version: Option<&Version>) -> Answer {
        self.registries
            .zip(self.catalog(index))
            .map_or(Answer::Unknown, |(registries, catalog)| registries.release(catalog, name, version))
    }

    pub fn triplet(&self, name: &str) -> Arc<Triplet> {
        self.triplets.get(name, self.router.project, self.root.folder.as_deref())
    }
}
