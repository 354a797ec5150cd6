//! The second phase: follows the selected versions, lists their ports, and checks versions, features and `supports`.

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::sync::Arc;

use super::cycles;
use super::state::{LONGEST_CHAIN, LoadError, Node, Owner, Requesters, Walk, is_lower};
use crate::model::manifest::{Dependency, Manifest};
use crate::resolve::plan::{
    DefaultFallback, EnabledFeature, PlanErrorKind, PlannedPort, Requester, VersionSource,
};
use crate::resolve::router::Route;

/// The graph of the selected versions.
struct Graph {
    /// The last link of the shortest path to each node.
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
        for &(dependency, owner) in roots {
            self.follow(&mut graph, None, dependency, owner);
        }

        let mut listed = HashMap::new();
        while let Some(link) = graph.queue.pop_front() {
            self.list(link, &mut listed);
            self.follow_dependencies(&mut graph, link);
        }

        self.report_load_errors(&graph);
        self.report_cycles(&graph);
    }

    fn follow_dependencies(&mut self, graph: &mut Graph, link: usize) {
        let node = self.links[link].node;
        let Some(selected) = &self.nodes[node].selected else {
            return;
        };
        let manifest = Arc::clone(&selected.manifest);

        let features = self.enabled_features(node, &manifest);
        let features = features.iter().map(|feature| Some(feature.as_str()));
        for feature in [None].into_iter().chain(features) {
            self.check_supports(link, &manifest, feature);
            let owner = self.owner(link, feature);
            for dependency in manifest.dependencies_of(feature).unwrap_or_default() {
                self.follow(graph, Some(link), dependency, owner);
            }
        }
    }

    /// A port that cannot be loaded stops vcpkg even if only a version that lost needs it.
    fn report_load_errors(&mut self, graph: &Graph) {
        for (node, reached) in graph.reached.iter().enumerate() {
            if let Some(LoadError { kind, source, link }) = self.nodes[node].error.take() {
                self.fail(reached.unwrap_or(link), kind, source);
            }
        }
    }

    fn report_cycles(&mut self, graph: &Graph) {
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
            if let Some(link) = from {
                self.check_default_features(link);
            }
            return;
        };
        let from = from.map(|link| self.links[link].node);
        // A port depends on itself to turn on its own features, and vcpkg checks nothing about that.
        if from == Some(node) {
            return;
        }

        let link = self.link(node, dependency, owner);
        if let Some(from) = from {
            graph.edges[from].push(node);
            self.note_default_fallback(from, link, dependency);
        }
        self.check_minimum(link, dependency, owner);
        self.check_features(link, dependency, owner);

        if graph.reached[node].is_none() {
            graph.reached[node] = Some(link);
            graph.queue.push_back(link);
        }
    }

    /// Records it if a port that a pattern routes needs one from the default registry.
    fn note_default_fallback(&mut self, from: usize, link: usize, dependency: &Dependency) {
        let to = self.links[link].node;
        if let Some(Route::Registry {
            index,
            pattern: Some(_),
        }) = self.nodes[from].route
            && let Some(Route::Registry { pattern: None, .. }) = self.nodes[to].route
        {
            self.plan.fallbacks.push(DefaultFallback {
                from_registry: index,
                minimum: dependency
                    .minimum
                    .as_ref()
                    .map(|(version, _)| version.clone()),
                name: dependency.name.value.clone(),
                path: self.path(link),
            });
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
        let selected = selected.clone();
        let source = VersionSource::Minimum(self.node_of(owner).is_none().then_some(*span));

        let (port, error) = self.look_up(node, Some(minimum));
        if let Some(kind) = error {
            self.fail(link, kind, source);
        } else if port.is_some_and(|port| is_lower(&selected, &port).is_none()) {
            let kind = PlanErrorKind::Incomparable {
                minimum: minimum.clone(),
                selected: selected.manifest.version.clone().unwrap_or_default(),
            };
            self.fail(link, kind, source);
        }
    }

    fn certain_manifest(&self, node: usize) -> Option<Arc<Manifest>> {
        Some(Arc::clone(&self.nodes[node].certain_version()?.manifest))
    }

    /// vcpkg requires a feature to exist even if its `platform` is false.
    fn check_features(&mut self, link: usize, dependency: &Dependency, owner: Owner<'_>) {
        let Some(manifest) = self.certain_manifest(self.links[link].node) else {
            return;
        };
        for choice in &dependency.features {
            if manifest.features.contains_key(&choice.name.value) {
                continue;
            }
            let kind = PlanErrorKind::MissingFeature {
                feature: choice.name.value.clone(),
                span: self.node_of(owner).is_none().then_some(choice.name.span),
                manifest: Arc::clone(&manifest),
            };
            self.fail(link, kind, VersionSource::Baseline);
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
        if let Some(supports) = supports
            && self.platforms.rules_out(Some(supports), is_host)
        {
            let kind = PlanErrorKind::Unsupported {
                feature: feature.map(str::to_owned),
                supports: supports.clone(),
                triplet: self.platforms.triplet(is_host).name.to_owned(),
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
        let mut features = BTreeSet::new();
        if let Some(manifest) = self.certain_manifest(index) {
            features = self.enabled_features(index, &manifest);
            features.retain(|name| manifest.features.contains_key(name));
        }
        let describe = |name: String| EnabledFeature {
            requested_by: node.features.get(&name).map(names).unwrap_or_default(),
            name,
        };
        let port = PlannedPort {
            name: node.name.clone(),
            route,
            release: node.certain_version().cloned(),
            path: self.path(link),
            is_host: node.is_host,
            features: features.into_iter().map(describe).collect(),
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
