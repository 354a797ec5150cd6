//! The first phase: applies dependencies, features and minimum versions until nothing changes. The result can depend on
//! the order, so this takes the newest frame first, as vcpkg does.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::state::{Frame, LoadError, Node, Owner, Walk, is_lower};
use crate::model::manifest::{Dependency, Manifest};
use crate::model::version::Version;
use crate::registry::{LoadedPort, PortLookup};
use crate::resolve::plan::{PlanErrorKind, VersionSource};
use crate::resolve::router::Route;

impl Walk<'_, '_> {
    pub fn apply_constraints(&mut self, roots: &[(&Dependency, Owner<'_>)]) {
        self.prefetch_graph(roots);
        for &(dependency, owner) in roots {
            self.require(dependency, owner);
        }
        while let Some(Frame {
            link,
            manifest,
            feature,
        }) = self.frames.pop()
        {
            let owner = self.owner(link, feature.as_deref());
            let dependencies = manifest
                .dependencies_of(feature.as_deref())
                .unwrap_or_default();
            self.prefetch(dependencies.iter().map(|dependency| (dependency, owner)));
            for dependency in dependencies {
                self.require(dependency, owner);
            }
        }
    }

    fn require(&mut self, dependency: &Dependency, owner: Owner<'_>) {
        let Some(is_host) = self.side(dependency, owner) else {
            return;
        };
        let known = self.find(&dependency.name.value, is_host);
        let node = known.unwrap_or(self.nodes.len());
        let requester = self.node_of(owner);
        let link = self.link(node, dependency, owner);
        if known.is_none() {
            // Default features start off only if the project itself names the port.
            self.add_node(link, &dependency.name.value, is_host, requester.is_some());
        }

        if let Some((minimum, _)) = &dependency.minimum
            && !self.nodes[node].is_pinned
        {
            self.raise(link, minimum);
        }
        for feature in &dependency.features {
            if self
                .platforms
                .holds(feature.platform.as_ref(), self.is_for_host(owner))
            {
                self.request_feature(link, &feature.name.value, requester);
            }
        }
        if dependency.no_default_features.is_none() {
            self.request_default_features(link, requester);
        }
    }

    fn request_feature(&mut self, link: usize, feature: &str, requester: Option<usize>) {
        let node = &mut self.nodes[self.links[link].node];
        let requesters = node.features.entry(feature.to_owned()).or_default();
        let is_first_request = requesters.is_empty();
        requesters.insert(requester);
        if is_first_request {
            self.push_for_each_version(link, |_, _| vec![feature.to_owned()]);
        }
    }

    fn request_default_features(&mut self, link: usize, requester: Option<usize>) {
        let node = &mut self.nodes[self.links[link].node];
        node.defaults_requested_by.insert(requester);
        if node.has_default_features {
            return;
        }

        node.has_default_features = true;
        let is_host = node.is_host;
        self.push_for_each_version(link, |walk, manifest| {
            walk.default_features(manifest, is_host)
                .map(str::to_owned)
                .collect()
        });
    }

    fn push_for_each_version(
        &mut self,
        link: usize,
        features: impl Fn(&Self, &Manifest) -> Vec<String>,
    ) {
        for manifest in self.nodes[self.links[link].node].considered.clone() {
            let frame = |feature| Frame {
                link,
                manifest: Arc::clone(&manifest),
                feature: Some(feature),
            };
            let frames = features(self, &manifest).into_iter().map(frame);
            self.frames.extend(frames);
        }
    }

    fn add_node(&mut self, link: usize, name: &str, is_host: bool, has_default_features: bool) {
        let router = self.router;
        let project = router
            .project
            .manifest
            .as_ref()
            .map(|parsed| &parsed.model)
            .filter(|own| own.is_named(name));
        let route = project.is_none().then(|| router.route(name));
        let has_versions = route
            .and_then(Route::registry)
            .is_some_and(|index| !router.registries[index].is_unpinned());
        let pin = if has_versions {
            self.provider.overrides.get(name)
        } else {
            None
        };
        let node = self.nodes.len();
        self.by_name.entry(name.to_owned()).or_default()[usize::from(is_host)] = Some(node);
        self.nodes.push(Node {
            name: name.to_owned(),
            is_host,
            route,
            is_pinned: pin.is_some() || !has_versions,
            first: None,
            selected: None,
            error: None,
            has_unknown_minimum: false,
            considered: Vec::new(),
            features: BTreeMap::new(),
            has_default_features,
            defaults_requested_by: BTreeSet::new(),
        });

        let local = |manifest: &Arc<Manifest>| LoadedPort {
            manifest: Arc::clone(manifest),
            rank: None,
        };
        let (port, error) = match route {
            None => (project.map(local), None),
            Some(Route::Overlay { port, .. }) if port.error.is_none() => {
                (Some(local(&port.manifest)), None)
            }
            Some(Route::Overlay { port, .. }) => (None, Some(PlanErrorKind::BrokenOverlay(port))),
            Some(Route::Registry { .. }) => self.look_up(node, pin.map(|pin| &pin.version)),
            Some(Route::Nowhere) => (None, Some(PlanErrorKind::NoSource)),
        };
        let source = pin.map_or(VersionSource::Baseline, |pin| {
            VersionSource::Override(pin.version_span)
        });
        self.nodes[node].error = error.map(|kind| LoadError { kind, source, link });

        if let Some(port) = port {
            self.nodes[node].first = Some(port.clone());
            self.nodes[node].selected = Some(port.clone());
            self.consider(link, &port);
        }
    }

    /// Applies a `version>=`. One that does not exist fails only in the second phase, if its owner was selected.
    fn raise(&mut self, link: usize, minimum: &Version) {
        let node = self.links[link].node;
        let Some(first) = self.nodes[node].first.clone() else {
            return;
        };
        let Some(selected) = self.nodes[node].selected.clone() else {
            return;
        };
        let (port, error) = self.look_up(node, Some(minimum));
        let Some(port) = port else {
            let may_exist = match &error {
                None | Some(PlanErrorKind::Registry(PortLookup::NotInRoot { .. })) => true,
                Some(PlanErrorKind::Registry(lookup)) => self.is_curable(node, lookup),
                Some(_) => false,
            };
            let order = selected
                .manifest
                .version
                .as_ref()
                .and_then(|version| version.compare_loosely(minimum));
            self.nodes[node].has_unknown_minimum |=
                may_exist && order.is_none_or(|order| order.is_lt());
            return;
        };

        if is_lower(&selected, &port) == Some(true) {
            self.nodes[node].selected = Some(port.clone());
        }
        if is_lower(&first, &port) == Some(true) {
            self.consider(link, &port);
        }
    }

    fn consider(&mut self, link: usize, port: &LoadedPort) {
        let node = self.links[link].node;
        let Some(selected) = self.nodes[node].selected.clone() else {
            return;
        };
        if self.nodes[node]
            .considered
            .iter()
            .any(|known| Arc::ptr_eq(known, &port.manifest))
        {
            return;
        }

        self.nodes[node].considered.push(Arc::clone(&port.manifest));
        self.frames.push(Frame {
            link,
            manifest: Arc::clone(&port.manifest),
            feature: None,
        });
        // vcpkg takes the features from the best version so far, and stops at the first one that it lacks.
        let features = self.enabled_features(node, &selected.manifest).into_iter();
        let present =
            features.take_while(|feature| selected.manifest.features.contains_key(feature));
        self.frames.extend(present.map(|feature| Frame {
            link,
            manifest: Arc::clone(&selected.manifest),
            feature: Some(feature),
        }));
    }
}
