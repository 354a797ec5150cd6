//! The second phase: follows the versions that won, lists their ports and checks their constraints.

use std::collections::{HashSet, VecDeque};

use super::state::{Node, Owner, Walk, dependencies_of, is_lower};
use crate::model::manifest::Dependency;
use crate::registry::LoadedPort;
use crate::resolve::plan::{DefaultFallback, PlanErrorKind, PlannedPort, VersionSource};
use crate::resolve::router::Route;

impl Walk<'_, '_> {
    pub(super) fn follow_winners(&mut self, roots: &[(&Dependency, Owner<'_>)]) {
        let mut reached = vec![false; self.nodes.len()];
        let mut queue = VecDeque::new();
        let mut listed = HashSet::new();
        for &(dependency, owner) in roots {
            queue.extend(self.reach(dependency, owner, &mut reached));
        }
        while let Some(link) = queue.pop_front() {
            let node = self.links[link].node;
            let Node { name, route, selected, has_unknown_minimum, .. } = &self.nodes[node];
            if let Some(route) = route.filter(|_| listed.insert(self.by_name[name])) {
                let release = selected.clone().filter(|_| !has_unknown_minimum);
                self.plan.ports.push(PlannedPort { name: name.clone(), route, release, path: self.path(link) });
            }
            let Some(LoadedPort { manifest, .. }) = selected.clone() else { continue };
            for feature in self.parts(node, &manifest) {
                let owner = self.owner(link, feature.as_deref());
                for dependency in dependencies_of(&manifest, feature.as_deref()) {
                    queue.extend(self.reach(dependency, owner, &mut reached));
                }
            }
        }
    }

    /// Checks one edge of the final graph, and gives its link if it is the first to its port.
    fn reach(&mut self, dependency: &Dependency, owner: Owner<'_>, reached: &mut [bool]) -> Option<usize> {
        let node = self.by_name.get(&dependency.name.value)?[usize::from(self.side(dependency, owner)?)]?;
        let link = self.link(node, dependency, owner);
        let Node { is_pinned, selected, route, .. } = &self.nodes[node];
        let from = if let Owner::Port(from) = owner { self.nodes[self.links[from].node].route } else { None };
        if let (Some(Route::Registry { index, pattern: Some(_) }), Some(Route::Registry { pattern: None, .. })) =
            (from, route)
        {
            self.plan.fallbacks.push(DefaultFallback {
                from_registry: index,
                name: dependency.name.value.clone(),
                minimum: dependency.minimum.as_ref().map(|(version, _)| version.clone()),
                path: self.path(link),
            });
        }
        if let Some(((minimum, span), selected)) =
            dependency.minimum.as_ref().filter(|_| !is_pinned).zip(selected.clone())
        {
            let version_source = VersionSource::Minimum(matches!(owner, Owner::Project(..)).then_some(*span));
            if self
                .ask(link, Some(minimum), Some(version_source))
                .is_some_and(|release| is_lower(&selected, &release).is_none())
            {
                let selected = selected.manifest.version.clone().unwrap_or_default();
                self.fail(link, PlanErrorKind::Incomparable { minimum: minimum.clone(), selected }, version_source);
            }
        }
        (!std::mem::replace(&mut reached[node], true)).then_some(link)
    }
}
