//! The graph that both phases of the walk work on.

use std::cell::OnceCell;
use std::collections::{BTreeSet, HashMap, VecDeque};
use std::sync::Arc;

use crate::model::manifest::{Dependency, Manifest};
use crate::model::platform::Platform;
use crate::model::version::Version;
use crate::registry::{LoadedPort, PortLookup};
use crate::resolve::plan::{DependencyPath, InstallPlan, PlanError, PlanErrorKind, VersionSource};
use crate::resolve::provider::PortProvider;
use crate::resolve::router::Route;
use crate::resolve::triplet::Triplet;
use crate::source::Span;

const LONGEST_CHAIN: usize = 20;

/// A port, for the target or for the host.
pub struct Node<'a> {
    pub name: String,
    pub is_host: bool,
    /// `None` for the project, which its own features may name as a dependency.
    pub route: Option<Route<'a>>,
    /// An overlay or an override decides its version, so no `version>=` counts.
    pub is_pinned: bool,
    pub first: Option<LoadedPort>,
    pub selected: Option<LoadedPort>,
    pub has_unknown_minimum: bool,
    pub considered: Vec<Arc<Manifest>>,
    pub features: BTreeSet<String>,
    pub has_default_features: bool,
}

/// One step of a chain from the manifest to a port.
pub struct Link {
    pub node: usize,
    pub previous: Option<usize>,
    pub entry: Span,
    pub feature: Option<String>,
}

/// Who has a dependency.
#[derive(Clone, Copy)]
pub enum Owner<'f> {
    /// With the feature that holds the entry, and whether the entry's platform is to be passed over.
    Project(Option<&'f str>, bool),
    Port(usize),
}

/// The dependencies of a port or of one of its features, yet to be applied.
pub struct Frame {
    pub link: usize,
    pub manifest: Arc<Manifest>,
    pub feature: Option<String>,
}

pub struct Walk<'s, 'a> {
    pub provider: &'s PortProvider<'a>,
    pub target_name: &'s str,
    /// The target, the host, and whether they are one. Most walks never ask.
    pub triplets: OnceCell<(Arc<Triplet>, Arc<Triplet>, bool)>,
    pub nodes: Vec<Node<'a>>,
    /// Per name, its node for the target and for the host.
    pub by_name: HashMap<String, [Option<usize>; 2]>,
    pub links: Vec<Link>,
    pub frames: VecDeque<Frame>,
    pub plan: InstallPlan<'a>,
}

pub fn dependencies_of<'m>(manifest: &'m Manifest, feature: Option<&str>) -> &'m [Dependency] {
    feature.map_or(&manifest.dependencies[..], |feature| manifest.features.get(feature).map_or(&[], Vec::as_slice))
}

pub fn is_lower(left: &LoadedPort, right: &LoadedPort) -> Option<bool> {
    let (left, right) = (&left.manifest, &right.manifest);
    Some(left.version.as_ref()?.compare(left.scheme, right.version.as_ref()?, right.scheme)?.is_lt())
}

impl<'s, 'a> Walk<'s, 'a> {
    pub fn new(provider: &'s PortProvider<'a>, target_name: &'s str) -> Self {
        Self {
            provider,
            target_name,
            triplets: OnceCell::new(),
            nodes: Vec::new(),
            by_name: HashMap::new(),
            links: Vec::new(),
            frames: VecDeque::new(),
            plan: InstallPlan::default(),
        }
    }

    pub fn triplets(&self) -> &(Arc<Triplet>, Arc<Triplet>, bool) {
        self.triplets.get_or_init(|| {
            let target = self.provider.triplet(self.target_name);
            let host_name = self.provider.host_triplet.unwrap_or(target.usual_host());
            (target, self.provider.triplet(host_name), host_name == self.target_name)
        })
    }

    pub fn holds(&self, platform: Option<&Platform>, is_host: bool) -> bool {
        platform.is_none_or(|platform| {
            let (target, host, is_native) = self.triplets();
            platform.holds(&|identifier| {
                if is_host { host.has(identifier, true) } else { target.has(identifier, *is_native) }
            })
        })
    }

    pub fn default_features<'m>(&self, manifest: &'m Manifest, is_host: bool) -> impl Iterator<Item = &'m str> {
        let chosen =
            manifest.default_features.iter().filter(move |feature| self.holds(feature.platform.as_ref(), is_host));
        chosen.map(|feature| feature.name.as_str())
    }

    /// The core, as `None`, and the features of a port that are on.
    pub fn parts(&self, node: usize, manifest: &Manifest) -> Vec<Option<String>> {
        let node = &self.nodes[node];
        let defaults = self.default_features(manifest, node.is_host).filter(|_| node.has_default_features);
        let features: BTreeSet<&str> = node.features.iter().map(String::as_str).chain(defaults).collect();
        [None].into_iter().chain(features.into_iter().map(|feature| Some(feature.to_owned()))).collect()
    }

    pub fn owner<'f>(&self, link: usize, feature: Option<&'f str>) -> Owner<'f> {
        let node = &self.nodes[self.links[link].node];
        if node.route.is_none() && !node.is_host { Owner::Project(feature, false) } else { Owner::Port(link) }
    }

    pub fn is_for_host(&self, owner: Owner<'_>) -> bool {
        matches!(owner, Owner::Port(link) if self.nodes[self.links[link].node].is_host)
    }

    /// Whether a dependency is one for the host. `None` if its platform rules it out.
    pub fn side(&self, dependency: &Dependency, owner: Owner<'_>) -> Option<bool> {
        let applies = matches!(owner, Owner::Project(_, true))
            || self.holds(dependency.platform.as_ref(), self.is_for_host(owner));
        applies.then(|| self.is_for_host(owner) || (dependency.is_host && !self.triplets().2))
    }

    pub fn link(&mut self, node: usize, dependency: &Dependency, owner: Owner<'_>) -> usize {
        self.links.push(match owner {
            Owner::Project(feature, _) => {
                Link { node, previous: None, entry: dependency.name.span, feature: feature.map(str::to_owned) }
            }
            Owner::Port(link) => Link {
                node,
                previous: Some(link),
                entry: self.links[link].entry,
                feature: self.links[link].feature.clone(),
            },
        });
        self.links.len() - 1
    }

    pub fn path(&self, link: usize) -> DependencyPath {
        let Link { previous, entry, feature, .. } = &self.links[link];
        let earlier = std::iter::successors(*previous, |&link| self.links[link].previous).take(LONGEST_CHAIN);
        let mut chain: Vec<String> = earlier.map(|link| self.nodes[self.links[link].node].name.clone()).collect();
        chain.reverse();
        DependencyPath { chain, entry: *entry, feature: feature.clone() }
    }

    pub fn fail(&mut self, link: usize, kind: PlanErrorKind<'a>, version_source: VersionSource) {
        let node = &self.nodes[self.links[link].node];
        let (name, route) = (node.name.clone(), node.route.unwrap_or(Route::Nowhere));
        self.plan.errors.push(PlanError { name, route, kind, version_source, path: self.path(link) });
    }

    /// Asks the registry of a link's port. A failure is recorded only with a `demand`.
    pub fn ask(
        &mut self,
        link: usize,
        version: Option<&Version>,
        version_source: Option<VersionSource>,
    ) -> Option<LoadedPort> {
        let node = &self.nodes[self.links[link].node];
        let index = node.route?.registry()?;
        let lookup = self.provider.load_port(index, &node.name, version);
        let release = match &lookup {
            PortLookup::Found(release) => return Some(release.clone()),
            PortLookup::NotInRoot { upstream: Some(release), .. } => Some(release.clone()),
            PortLookup::NotInRoot { .. } | PortLookup::Unknown => {
                self.plan.unverified.insert(index);
                None
            }
            _ => None,
        };
        if let Some(version_source) = version_source.filter(|_| !matches!(lookup, PortLookup::Unknown)) {
            self.fail(link, PlanErrorKind::Registry(lookup), version_source);
        }
        release
    }
}
