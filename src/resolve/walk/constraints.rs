//! The first phase: applies dependencies, features and minimum versions until nothing changes.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::state::{Frame, Node, Owner, Walk, is_lower};
use crate::model::manifest::{Dependency, Manifest};
use crate::model::version::Version;
use crate::registry::LoadedPort;
use crate::resolve::plan::{PlanErrorKind, VersionSource};
use crate::resolve::router::Route;

impl Walk<'_, '_> {
    pub(super) fn require(&mut self, dependency: &Dependency, owner: Owner<'_>) {
        let Some(is_host) = self.side(dependency, owner) else { return };
        let known = self.by_name.get(&dependency.name.value).and_then(|nodes| nodes[usize::from(is_host)]);
        let node = known.unwrap_or(self.nodes.len());
        let link = self.link(node, dependency, owner);
        if known.is_none() {
            // Default features start off only where the project itself names the port.
            self.add_node(link, &dependency.name.value, is_host, matches!(owner, Owner::Port(_)));
        }
        if let Some((minimum, _)) = dependency.minimum.as_ref().filter(|_| !self.nodes[node].is_pinned) {
            self.raise(link, minimum);
        }
        let mut features: Vec<String> = Vec::new();
        for feature in &dependency.features {
            if self.holds(feature.platform.as_ref(), self.is_for_host(owner))
                && self.nodes[node].features.insert(feature.name.clone())
            {
                features.push(feature.name.clone());
            }
        }
        let adds_defaults =
            !dependency.drops_default_features && !std::mem::replace(&mut self.nodes[node].has_default_features, true);
        for manifest in self.nodes[node].considered.clone() {
            let defaults = self.default_features(&manifest, is_host).take_while(|_| adds_defaults).map(str::to_owned);
            let added: Vec<String> = features.iter().cloned().chain(defaults).collect();
            self.frames.extend(added.into_iter().map(|feature| Frame {
                link,
                manifest: Arc::clone(&manifest),
                feature: Some(feature),
            }));
        }
    }

    fn add_node(&mut self, link: usize, name: &str, is_host: bool, has_default_features: bool) {
        let project =
            self.provider.router.project.manifest.as_ref().map(|parsed| &parsed.model).filter(|own| own.is_named(name));
        let route = project.is_none().then(|| self.provider.router.route(name));
        let provider = self.provider;
        let is_unpinned = |index: usize| provider.router.registries[index].is_unpinned();
        let pin = provider.overrides.get(name).filter(|_| !route.and_then(Route::registry).is_some_and(is_unpinned));
        let node = self.nodes.len();
        self.by_name.entry(name.to_owned()).or_default()[usize::from(is_host)] = Some(node);
        self.nodes.push(Node {
            name: name.to_owned(),
            is_host,
            route,
            is_pinned: pin.is_some() || route.and_then(Route::registry).is_none_or(is_unpinned),
            first: None,
            selected: None,
            has_unknown_minimum: false,
            considered: Vec::new(),
            features: BTreeSet::new(),
            has_default_features,
        });
        let local = |manifest: &Arc<Manifest>| LoadedPort { manifest: Arc::clone(manifest), rank: None };
        let release = match route {
            None => project.map(local),
            Some(Route::Overlay { port, .. }) if port.error.is_none() => Some(local(&port.manifest)),
            Some(Route::Registry { .. }) => {
                let version_source =
                    pin.map_or(VersionSource::Baseline, |pin| VersionSource::Override(pin.version_span));
                self.ask(link, pin.map(|pin| &pin.version), Some(version_source))
            }
            Some(Route::Overlay { port, .. }) => {
                return self.fail(link, PlanErrorKind::BrokenOverlay(port), VersionSource::Baseline);
            }
            Some(Route::Nowhere) => return self.fail(link, PlanErrorKind::NoSource, VersionSource::Baseline),
        };
        release.iter().for_each(|release| self.consider(link, release));
        self.nodes[node].first.clone_from(&release);
        self.nodes[node].selected = release;
    }

    /// Applies a `version>=`. One that does not exist fails only in the second phase, if its owner won.
    fn raise(&mut self, link: usize, minimum: &Version) {
        let node = self.links[link].node;
        let Some((first, selected)) = self.nodes[node].first.clone().zip(self.nodes[node].selected.clone()) else {
            return;
        };
        let Some(release) = self.ask(link, Some(minimum), None) else {
            self.nodes[node].has_unknown_minimum |= selected
                .manifest
                .version
                .as_ref()
                .and_then(|version| version.compare_loosely(minimum))
                .is_none_or(|order| order.is_lt());
            return;
        };
        if is_lower(&first, &release) == Some(true) {
            self.consider(link, &release);
        }
        if is_lower(&selected, &release) == Some(true) {
            self.nodes[node].selected = Some(release);
        }
    }

    fn consider(&mut self, link: usize, release: &LoadedPort) {
        let (node, manifest) = (self.links[link].node, &release.manifest);
        if !self.nodes[node].considered.iter().any(|known| Arc::ptr_eq(known, manifest)) {
            self.nodes[node].considered.push(Arc::clone(manifest));
            let parts = self.parts(node, manifest);
            self.frames.extend(parts.into_iter().map(|feature| Frame {
                link,
                manifest: Arc::clone(manifest),
                feature,
            }));
        }
    }
}
