//! The second phase: follows the selected versions, lists their ports, and checks versions, features and `supports`.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use super::cycles;
use super::state::{LONGEST_CHAIN, Node, Owner, Requesters, Walk, is_lower};
use crate::model::manifest::{Dependency, Manifest};
use crate::resolve::plan::{
    DefaultFallback, EnabledFeature, PlanErrorKind, PlannedPort, Requester, VersionSource,
};
use crate::resolve::router::Route;

/// The graph of the selected versions.
struct Graph {
    /// For each node, the link of its shortest path.
    reached: Vec<Option<usize>>,
    edges: Vec<Vec<usize>>,
    queue: VecDeque<usize>,
}

impl Walk<'_, '_> {
    pub fn validate(&mut self, roots: &[(&Dependency, Owner<'_>)]) {
        let size = self.nodes.len();
        let mut graph = Graph {
            reached: vec![None; size],
            edges: vec![Vec::new(); size],
            queue: VecDeque::new(),
        };
        let mut listed = HashMap::new();
        roots
            .iter()
            .for_each(|&(dependency, owner)| self.follow(&mut graph, None, dependency, owner));
        while let Some(link) = graph.queue.pop_front() {
            let node = self.links[link].node;
            self.list(link, &mut listed);
            let Some(manifest) = self.nodes[node]
                .selected
                .as_ref()
                .map(|port| Arc::clone(&port.manifest))
            else {
                continue;
            };
            let features = self.enabled_features(node, &manifest);
            for feature in [None]
                .into_iter()
                .chain(features.iter().map(|feature| Some(feature.as_str())))
            {
                self.check_supports(link, &manifest, feature);
                let owner = self.owner(link, feature);
                for dependency in manifest.dependencies_of(feature).unwrap_or_default() {
                    self.follow(&mut graph, Some(link), dependency, owner);
                }
            }
        }
        // A port that cannot be loaded stops vcpkg even if only a version that lost needs it.
        for node in 0..size {
            if let Some((kind, source, link)) = self.nodes[node].error.take() {
                self.fail(graph.reached[node].unwrap_or(link), kind, source);
            }
        }
        for cycle in cycles::find(&graph.edges, LONGEST_CHAIN) {
            let names = cycle
                .iter()
                .map(|&node| self.nodes[node].name.clone())
                .collect();
            if let Some(link) = cycle.first().and_then(|&node| graph.reached[node]) {
                self.fail(link, PlanErrorKind::Cycle(names), VersionSource::Baseline);
            }
        }
    }

    /// Checks one edge. `from` is the link to the node that has the dependency.
    fn follow(
        &mut self,
        graph: &mut Graph,
        from: Option<usize>,
        dependency: &Dependency,
        owner: Owner<'_>,
    ) {
        let Some(is_host) = self.side(dependency, owner) else {
            return;
        };
        let Some(node) = self.find(&dependency.name.value, is_host) else {
            return from
                .into_iter()
                .for_each(|link| self.check_default_features(link));
        };
        let from = from.map(|link| self.links[link].node);
        // A port depends on itself to turn on its own features, and vcpkg checks nothing about that.
        if from == Some(node) {
            return;
        }
        from.into_iter()
            .for_each(|from| graph.edges[from].push(node));
        let link = self.link(node, dependency, owner);
        if let (
            Some(Route::Registry {
                index,
                pattern: Some(_),
            }),
            Some(Route::Registry { pattern: None, .. }),
        ) = (
            from.and_then(|from| self.nodes[from].route),
            self.nodes[node].route,
        ) {
            let minimum = dependency
                .minimum
                .as_ref()
                .map(|(version, _)| version.clone());
            let name = dependency.name.value.clone();
            self.plan.fallbacks.push(DefaultFallback {
                from_registry: index,
                minimum,
                name,
                path: self.path(link),
            });
        }
        self.check_minimum(link, dependency, owner);
        self.check_features(link, dependency, owner);
        if graph.reached[node].is_none() {
            graph.reached[node] = Some(link);
            graph.queue.push_back(link);
        }
    }

    fn check_minimum(&mut self, link: usize, dependency: &Dependency, owner: Owner<'_>) {
        let node = self.links[link].node;
        let Node {
            is_pinned: false,
            selected: Some(selected),
            ..
        } = &self.nodes[node]
        else {
            return;
        };
        let Some((minimum, span)) = &dependency.minimum else {
            return;
        };
        let (selected, source) = (
            selected.clone(),
            VersionSource::Minimum(self.node_of(owner).is_none().then_some(*span)),
        );
        let (port, error) = self.look_up(node, Some(minimum));
        let incomparable = port
            .filter(|port| is_lower(&selected, port).is_none())
            .map(|_| PlanErrorKind::Incomparable {
                minimum: minimum.clone(),
                selected: selected.manifest.version.clone().unwrap_or_default(),
            });
        error
            .or(incomparable)
            .into_iter()
            .for_each(|kind| self.fail(link, kind, source));
    }

    /// The selected version, unless a `version>=` that could not be looked up may select another.
    fn certain_manifest(&self, node: usize) -> Option<Arc<Manifest>> {
        let node = &self.nodes[node];
        node.selected
            .as_ref()
            .filter(|_| !node.has_unknown_minimum)
            .map(|port| Arc::clone(&port.manifest))
    }

    /// vcpkg requires a feature to exist even if its `platform` is false.
    fn check_features(&mut self, link: usize, dependency: &Dependency, owner: Owner<'_>) {
        let Some(manifest) = self.certain_manifest(self.links[link].node) else {
            return;
        };
        for choice in dependency
            .features
            .iter()
            .filter(|choice| !manifest.features.contains_key(&choice.name.value))
        {
            let (feature, span) = (
                choice.name.value.clone(),
                self.node_of(owner).is_none().then_some(choice.name.span),
            );
            self.fail(
                link,
                PlanErrorKind::MissingFeature {
                    feature,
                    span,
                    manifest: Arc::clone(&manifest),
                },
                VersionSource::Baseline,
            );
        }
    }

    /// A feature that does not exist made the first phase skip the dependencies of the later ones. vcpkg crashes on
    /// that.
    fn check_default_features(&mut self, link: usize) {
        let node = self.links[link].node;
        let Some(manifest) = self.certain_manifest(node) else {
            return;
        };
        let missing = self
            .enabled_features(node, &manifest)
            .into_iter()
            .find(|feature| !manifest.features.contains_key(feature));
        if let Some(feature) = missing {
            self.fail(
                link,
                PlanErrorKind::MissingFeature {
                    feature,
                    span: None,
                    manifest,
                },
                VersionSource::Baseline,
            );
        }
    }

    fn check_supports(&mut self, link: usize, manifest: &Manifest, feature: Option<&str>) {
        let Node {
            is_host,
            has_unknown_minimum: false,
            ..
        } = self.nodes[self.links[link].node]
        else {
            return;
        };
        let supports = feature.map_or(manifest.supports.as_ref(), |name| {
            manifest.features.get(name)?.supports.as_ref()
        });
        if let Some(supports) =
            supports.filter(|supports| self.platforms.rules_out(Some(supports), is_host))
        {
            let kind = PlanErrorKind::Unsupported {
                feature: feature.map(str::to_owned),
                supports: supports.clone(),
                triplet: self.platforms.triplet(is_host).0.to_owned(),
                is_host,
                works_for_host: supports.identifiers().any(|name| name == "native")
                    && self.platforms.holds(Some(supports), true),
            };
            self.fail(link, kind, VersionSource::Baseline);
        }
    }

    /// Adds a port to the plan. `listed` has the position of each name, because the target's port replaces the host's.
    fn list(&mut self, link: usize, listed: &mut HashMap<String, usize>) {
        let index = self.links[link].node;
        let node = &self.nodes[index];
        let Some(route) = node.route else { return };
        let names = |requesters: &Requesters| -> Vec<Requester> {
            requesters
                .iter()
                .map(|requester| requester.map(|node| self.nodes[node].name.clone()))
                .collect()
        };
        let features = self
            .certain_manifest(index)
            .into_iter()
            .flat_map(|manifest| {
                self.enabled_features(index, &manifest)
                    .into_iter()
                    .filter(move |name| manifest.features.contains_key(name))
            });
        let describe = |name: String| EnabledFeature {
            requested_by: node.features.get(&name).map(names).unwrap_or_default(),
            name,
        };
        let port = PlannedPort {
            name: node.name.clone(),
            route,
            release: node.selected.clone().filter(|_| !node.has_unknown_minimum),
            path: self.path(link),
            is_host: node.is_host,
            features: features.map(describe).collect(),
            defaults_requested_by: names(&node.defaults_requested_by),
        };
        let position = *listed
            .entry(port.name.clone())
            .or_insert(self.plan.ports.len());
        match self.plan.ports.get_mut(position) {
            None => self.plan.ports.push(port),
            Some(earlier) if earlier.is_host => *earlier = port,
            Some(_) => {}
        }
    }
}
