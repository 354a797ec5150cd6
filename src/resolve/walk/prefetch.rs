//! Asks git for many ports at once. The walk itself must go in vcpkg's order, and would wait for each answer in turn.

use std::collections::HashSet;
use std::sync::Arc;

use super::state::{Owner, Walk};
use crate::model::manifest::{Dependency, Manifest};
use crate::resolve::router::Route;

/// More than any real project names. Beyond it, the names are unlikely to be in any registry.
const MOST_ROOTS: usize = 1000;

struct Wanted {
    name: String,
    features: Vec<String>,
    has_default_features: bool,
}

impl Walk<'_, '_> {
    pub(super) fn prefetch<'d>(
        &self,
        dependencies: impl Iterator<Item = (&'d Dependency, Owner<'d>)>,
    ) {
        let new = dependencies.filter(|(dependency, owner)| {
            !self.by_name.contains_key(&dependency.name.value)
                && self.side(dependency, *owner).is_some()
        });
        self.provider.prefetch(
            self.router,
            new.map(|(dependency, _)| dependency.name.value.as_str()),
        );
    }

    /// Loads, level by level, the ports that the walk is likely to need. A wrong guess only costs time.
    pub(super) fn prefetch_graph(&self, roots: &[(&Dependency, Owner<'_>)]) {
        let roots = &roots[..roots.len().min(MOST_ROOTS)];
        self.prefetch(roots.iter().copied());
        if !self.provider.reads_registries() || self.provider.is_prefetched.replace(true) {
            return;
        }

        let mut seen = HashSet::new();
        let mut level: Vec<Wanted> = roots
            .iter()
            .filter_map(|(dependency, _)| self.newly_wanted(dependency, &mut seen))
            .collect();
        while !level.is_empty() {
            self.provider
                .preload(self.router, level.iter().map(|port| port.name.as_str()));
            level = self.next_level(&level, &mut seen);
        }
    }

    fn next_level(&self, level: &[Wanted], seen: &mut HashSet<String>) -> Vec<Wanted> {
        let mut next = Vec::new();
        for port in level {
            let Some(manifest) = self.first_manifest(&port.name) else {
                continue;
            };
            let mut features: Vec<&str> = port.features.iter().map(String::as_str).collect();
            if port.has_default_features {
                features.extend(self.default_features(&manifest, false));
            }

            for feature in [None].into_iter().chain(features.into_iter().map(Some)) {
                for dependency in manifest.dependencies_of(feature).unwrap_or_default() {
                    next.extend(self.newly_wanted(dependency, seen));
                }
            }
        }
        next
    }

    /// What to prefetch for a dependency, or `None` if the port was seen before, or its platform rules it out.
    fn newly_wanted(&self, dependency: &Dependency, seen: &mut HashSet<String>) -> Option<Wanted> {
        let name = &dependency.name.value;
        let owner = Owner::Project { feature: None };
        if seen.contains(name) || self.side(dependency, owner).is_none() {
            return None;
        }

        seen.insert(name.clone());
        let features = dependency.features.iter();
        Some(Wanted {
            name: name.clone(),
            features: features.map(|feature| feature.name.value.clone()).collect(),
            has_default_features: dependency.no_default_features.is_none(),
        })
    }

    fn first_manifest(&self, name: &str) -> Option<Arc<Manifest>> {
        match self.router.route(name) {
            Route::Overlay { port, .. } => Some(Arc::clone(&port.manifest)),
            Route::Registry { index, .. } if !self.provider.overrides.contains_key(name) => {
                self.provider.load_port(index, name, None).manifest()
            }
            _ => None,
        }
    }
}
