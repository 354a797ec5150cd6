//! The graph that both phases of the walk work on.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use super::platforms::Platforms;
use crate::model::manifest::{Dependency, Manifest};
use crate::model::version::Version;
use crate::registry::{LoadedPort, PortLookup};
use crate::resolve::plan::{
    DependencyPath, InstallPlan, InstallRequest, PlanError, PlanErrorKind, VersionSource,
};
use crate::resolve::provider::PortProvider;
use crate::resolve::router::{Route, Router};
use crate::source::Span;

pub const LONGEST_CHAIN: usize = 20;

/// Nodes by their index. `None` is the project.
pub type Requesters = BTreeSet<Option<usize>>;

/// A port, for the target or for the host.
pub struct Node<'a> {
    pub name: String,
    pub is_host: bool,
    /// Where the port comes from, or `None` for the project, which its own features may name as a dependency.
    pub route: Option<Route<'a>>,
    /// An overlay or an override decides its version, so no `version>=` counts.
    pub is_pinned: bool,
    /// The version of the overlay, the override or the baseline.
    pub first: Option<LoadedPort>,
    pub selected: Option<LoadedPort>,
    pub error: Option<LoadError<'a>>,
    pub has_unknown_minimum: bool,
    pub considered: Vec<Arc<Manifest>>,
    pub features: BTreeMap<String, Requesters>,
    pub has_default_features: bool,
    pub defaults_requested_by: Requesters,
}

impl Node<'_> {
    /// The selected version, unless a `version>=` that could not be looked up may select another.
    pub fn certain_version(&self) -> Option<&LoadedPort> {
        if self.has_unknown_minimum {
            return None;
        }
        self.selected.as_ref()
    }
}

/// Why the first version of a port could not be loaded.
pub struct LoadError<'a> {
    pub kind: PlanErrorKind<'a>,
    pub source: VersionSource,
    /// The link that asked for it.
    pub link: usize,
}

/// One step of a path from the manifest to a port.
pub struct Link {
    pub node: usize,
    previous: Option<usize>,
    entry: Span,
    feature: Option<String>,
    is_guess: bool,
}

/// Who has a dependency.
#[derive(Clone, Copy)]
pub enum Owner<'f> {
    /// The manifest, or one of its features.
    Project { feature: Option<&'f str> },
    /// The user, who asked about the dependency by name. Its `platform` is ignored.
    Query,
    /// The port that this link leads to.
    Port { link: usize },
}

/// The dependencies of a port or of one of its features, yet to be applied.
pub struct Frame {
    pub link: usize,
    pub manifest: Arc<Manifest>,
    pub feature: Option<String>,
}

pub struct Walk<'s, 'a> {
    pub provider: &'s PortProvider<'a>,
    pub router: &'s Router<'a>,
    pub platforms: Platforms<'s, 'a>,
    pub nodes: Vec<Node<'a>>,
    /// The nodes of each name, for the target and for the host.
    pub by_name: HashMap<String, [Option<usize>; 2]>,
    pub links: Vec<Link>,
    pub frames: Vec<Frame>,
    pub plan: InstallPlan<'a>,
}

pub fn is_lower(left: &LoadedPort, right: &LoadedPort) -> Option<bool> {
    let (left, right) = (&left.manifest, &right.manifest);
    Some(
        left.version
            .as_ref()?
            .compare(left.scheme, right.version.as_ref()?, right.scheme)?
            .is_lt(),
    )
}

impl<'s, 'a> Walk<'s, 'a> {
    pub fn new(provider: &'s PortProvider<'a>, request: InstallRequest<'s, 'a>) -> Self {
        Self {
            provider,
            router: request.router,
            platforms: Platforms::new(provider, request),
            nodes: Vec::new(),
            by_name: HashMap::new(),
            links: Vec::new(),
            frames: Vec::new(),
            plan: InstallPlan::default(),
        }
    }

    pub fn default_features<'m>(
        &self,
        manifest: &'m Manifest,
        is_host: bool,
    ) -> impl Iterator<Item = &'m str> {
        let chosen = manifest
            .default_features
            .iter()
            .filter(move |feature| self.platforms.holds(feature.platform.as_ref(), is_host));
        chosen.map(|feature| feature.name.value.as_str())
    }

    /// The features that are on if `manifest` is the node's version. It may lack some of them.
    pub fn enabled_features(&self, node: usize, manifest: &Manifest) -> BTreeSet<String> {
        let node = &self.nodes[node];
        let mut features: BTreeSet<String> = node.features.keys().cloned().collect();
        if node.has_default_features {
            features.extend(
                self.default_features(manifest, node.is_host)
                    .map(str::to_owned),
            );
        }
        features
    }

    pub fn owner<'f>(&self, link: usize, feature: Option<&'f str>) -> Owner<'f> {
        let node = &self.nodes[self.links[link].node];
        if node.route.is_none() && !node.is_host {
            Owner::Project { feature }
        } else {
            Owner::Port { link }
        }
    }

    /// The node of a dependency's owner, or `None` for the project.
    pub fn node_of(&self, owner: Owner<'_>) -> Option<usize> {
        let Owner::Port { link } = owner else {
            return None;
        };
        let node = self.links[link].node;
        self.nodes[node].route.is_some().then_some(node)
    }

    pub fn is_for_host(&self, owner: Owner<'_>) -> bool {
        matches!(owner, Owner::Port { link } if self.nodes[self.links[link].node].is_host)
    }

    /// Whether a dependency is one for the host. `None` if its platform rules it out.
    pub fn side(&self, dependency: &Dependency, owner: Owner<'_>) -> Option<bool> {
        let is_for_host = self.is_for_host(owner);
        let applies = matches!(owner, Owner::Query)
            || self
                .platforms
                .holds(dependency.platform.as_ref(), is_for_host);
        if !applies {
            return None;
        }
        Some(is_for_host || (dependency.is_host && !self.platforms.is_native()))
    }

    pub fn find(&self, name: &str, is_host: bool) -> Option<usize> {
        self.by_name.get(name)?[usize::from(is_host)]
    }

    pub fn link(&mut self, node: usize, dependency: &Dependency, owner: Owner<'_>) -> usize {
        let first_step = |feature: Option<&str>| Link {
            node,
            previous: None,
            entry: dependency.name.span,
            feature: feature.map(str::to_owned),
            is_guess: false,
        };
        self.links.push(match owner {
            Owner::Project { feature } => first_step(feature),
            Owner::Query => first_step(None),
            Owner::Port { link } => Link {
                node,
                previous: Some(link),
                entry: self.links[link].entry,
                feature: self.links[link].feature.clone(),
                is_guess: self.links[link].is_guess
                    || self
                        .platforms
                        .is_guess(dependency.platform.as_ref(), self.is_for_host(owner)),
            },
        });
        self.links.len() - 1
    }

    pub fn path(&self, link: usize) -> DependencyPath {
        let Link {
            previous,
            entry,
            feature,
            is_guess,
            ..
        } = &self.links[link];
        let earlier =
            std::iter::successors(*previous, |&link| self.links[link].previous).take(LONGEST_CHAIN);
        let mut chain: Vec<String> = earlier
            .map(|link| self.nodes[self.links[link].node].name.clone())
            .collect();
        chain.reverse();
        DependencyPath {
            chain,
            entry: *entry,
            feature: feature.clone(),
            is_guess: *is_guess,
        }
    }

    pub fn fail(&mut self, link: usize, kind: PlanErrorKind<'a>, version_source: VersionSource) {
        let node = &self.nodes[self.links[link].node];
        self.plan.errors.push(PlanError {
            name: node.name.clone(),
            route: node.route.unwrap_or(Route::Nowhere),
            kind,
            version_source,
            path: self.path(link),
        });
    }

    /// Asks the node's registry. There can be both a port and an error, if only the vcpkg root lacks the port.
    pub fn look_up(
        &mut self,
        node: usize,
        version: Option<&Version>,
    ) -> (Option<LoadedPort>, Option<PlanErrorKind<'a>>) {
        let Some(index) = self.nodes[node].route.and_then(Route::registry) else {
            return (None, None);
        };
        let lookup = self
            .provider
            .load_port(index, &self.nodes[node].name, version);
        let is_open = matches!(
            lookup,
            PortLookup::NotInRoot { upstream: None, .. } | PortLookup::Unknown
        );
        if is_open || self.is_curable(node, &lookup) {
            self.plan.unverified.insert(index);
        }
        match lookup {
            PortLookup::Found(port) => (Some(port), None),
            PortLookup::Unknown => (None, None),
            PortLookup::NotInRoot { ref upstream, .. } => {
                (upstream.clone(), Some(PlanErrorKind::Registry(lookup)))
            }
            _ => (None, Some(PlanErrorKind::Registry(lookup))),
        }
    }

    /// Whether a newer fetch of the node's registry could cure this failure.
    pub fn is_curable(&self, node: usize, lookup: &PortLookup) -> bool {
        let node = &self.nodes[node];
        let index = node.route.and_then(Route::registry);
        index.is_some_and(|index| {
            self.provider
                .date_of_curable(index, &node.name, lookup)
                .is_some()
        })
    }
}
