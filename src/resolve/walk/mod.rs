//! vcpkg's walk, in its two phases. The first applies every constraint of every version that is considered, the
//! baseline's included. The second follows only the versions that won.

mod constraints;
mod winners;

use std::cell::OnceCell;
use std::collections::{BTreeSet, HashMap, VecDeque};
use std::sync::Arc;

use super::plan::{DependencyPath, InstallPlan, PlanError, PlanErrorKind, Scope, VersionSource};
use super::provider::PortProvider;
use super::router::Route;
use super::triplet::Triplet;
use crate::model::manifest::{Dependency, Manifest};
use crate::model::platform::Platform;
use crate::model::version::Version;
use crate::registry::{LoadedPort, PortLookup};
use crate::source::Span;

const LONGEST_CHAIN: usize = 20;

/// A port, for the target or for the host.
struct Node<'a> {
    name: String,
    is_host: bool,
    /// `None` for the project, which its own features may name as a dependency.
    route: Option<Route<'a>>,
    /// An overlay or an override decides its version, so no `version>=` counts.
    is_pinned: bool,
    first: Option<LoadedPort>,
    selected: Option<LoadedPort>,
    has_unknown_minimum: bool,
    considered: Vec<Arc<Manifest>>,
    features: BTreeSet<String>,
    has_default_features: bool,
}

/// One step of a chain from the manifest to a port.
struct Link {
    node: usize,
    previous: Option<usize>,
    entry: Span,
    feature: Option<String>,
}

/// Who has a dependency.
#[derive(Clone, Copy)]
enum Owner<'f> {
    /// With the feature that holds the entry, and whether the entry's platform is to be passed over.
    Project(Option<&'f str>, bool),
    Port(usize),
}

/// The dependencies of a port or of one of its features, yet to be applied.
struct Frame {
    link: usize,
    manifest: Arc<Manifest>,
    feature: Option<String>,
}

pub struct Walk<'s, 'a> {
    provider: &'s PortProvider<'a>,
    target_name: &'s str,
    /// The target, the host, and whether they are one. Most walks never ask.
    triplets: OnceCell<(Arc<Triplet>, Arc<Triplet>, bool)>,
    nodes: Vec<Node<'a>>,
    /// Per name, its node for the target and for the host.
    by_name: HashMap<String, [Option<usize>; 2]>,
    links: Vec<Link>,
    frames: VecDeque<Frame>,
    plan: InstallPlan<'a>,
}

fn dependencies_of<'m>(manifest: &'m Manifest, feature: Option<&str>) -> &'m [Dependency] {
    feature.map_or(&manifest.dependencies[..], |feature| manifest.features.get(feature).map_or(&[], Vec::as_slice))
}

fn is_lower(left: &LoadedPort, right: &LoadedPort) -> Option<bool> {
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

    pub fn run(mut self, scope: Scope<'_>) -> InstallPlan<'a> {
        let no_manifest = Manifest::default();
        let manifest = self.provider.router.project.manifest.as_ref().map_or(&no_manifest, |parsed| &parsed.model);
        let features: Vec<&str> = match scope {
            Scope::Features => manifest.features.keys().map(String::as_str).collect(),
            _ => self.default_features(manifest, false).collect(),
        };
        let in_features = features
            .into_iter()
            .map(Some)
            .flat_map(|feature| dependencies_of(manifest, feature).iter().map(move |entry| (entry, feature)));
        let roots: Vec<(&Dependency, Owner<'_>)> = match scope {
            Scope::Only(entries) => entries.iter().map(|&entry| (entry, Owner::Project(None, true))).collect(),
            _ => (manifest.dependencies.iter().map(|entry| (entry, None)).chain(in_features))
                .map(|(entry, feature)| (entry, Owner::Project(feature, false)))
                .collect(),
        };
        for &(dependency, owner) in &roots {
            self.require(dependency, owner);
        }
        while let Some(Frame { link, manifest, feature }) = self.frames.pop_front() {
            let owner = self.owner(link, feature.as_deref());
            dependencies_of(&manifest, feature.as_deref())
                .iter()
                .for_each(|dependency| self.require(dependency, owner));
        }
        self.follow_winners(&roots);
        InstallPlan { depends_on_platform: self.triplets.get().is_some(), ..self.plan }
    }

    fn triplets(&self) -> &(Arc<Triplet>, Arc<Triplet>, bool) {
        self.triplets.get_or_init(|| {
            let target = self.provider.triplet(self.target_name);
            let host_name = self.provider.host_triplet.unwrap_or(target.usual_host());
            (target, self.provider.triplet(host_name), host_name == self.target_name)
        })
    }

    fn holds(&self, platform: Option<&Platform>, is_host: bool) -> bool {
        platform.is_none_or(|platform| {
            let (target, host, is_native) = self.triplets();
            platform.holds(&|identifier| {
                if is_host { host.has(identifier, true) } else { target.has(identifier, *is_native) }
            })
        })
    }

    fn default_features<'m>(&self, manifest: &'m Manifest, is_host: bool) -> impl Iterator<Item = &'m str> {
        let chosen =
            manifest.default_features.iter().filter(move |feature| self.holds(feature.platform.as_ref(), is_host));
        chosen.map(|feature| feature.name.as_str())
    }

    /// The core, as `None`, and the features of a port that are on.
    fn parts(&self, node: usize, manifest: &Manifest) -> Vec<Option<String>> {
        let node = &self.nodes[node];
        let defaults = self.default_features(manifest, node.is_host).filter(|_| node.has_default_features);
        let features: BTreeSet<&str> = node.features.iter().map(String::as_str).chain(defaults).collect();
        [None].into_iter().chain(features.into_iter().map(|feature| Some(feature.to_owned()))).collect()
    }

    fn owner<'f>(&self, link: usize, feature: Option<&'f str>) -> Owner<'f> {
        let node = &self.nodes[self.links[link].node];
        if node.route.is_none() && !node.is_host { Owner::Project(feature, false) } else { Owner::Port(link) }
    }

    fn is_for_host(&self, owner: Owner<'_>) -> bool {
        matches!(owner, Owner::Port(link) if self.nodes[self.links[link].node].is_host)
    }

    /// Whether a dependency is one for the host. `None` if its platform rules it out.
    fn side(&self, dependency: &Dependency, owner: Owner<'_>) -> Option<bool> {
        let applies = matches!(owner, Owner::Project(_, true))
            || self.holds(dependency.platform.as_ref(), self.is_for_host(owner));
        applies.then(|| self.is_for_host(owner) || (dependency.is_host && !self.triplets().2))
    }

    fn link(&mut self, node: usize, dependency: &Dependency, owner: Owner<'_>) -> usize {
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

    fn path(&self, link: usize) -> DependencyPath {
        let Link { previous, entry, feature, .. } = &self.links[link];
        let earlier = std::iter::successors(*previous, |&link| self.links[link].previous).take(LONGEST_CHAIN);
        let mut chain: Vec<String> = earlier.map(|link| self.nodes[self.links[link].node].name.clone()).collect();
        chain.reverse();
        DependencyPath { chain, entry: *entry, feature: feature.clone() }
    }

    fn fail(&mut self, link: usize, kind: PlanErrorKind<'a>, version_source: VersionSource) {
        let node = &self.nodes[self.links[link].node];
        let (name, route) = (node.name.clone(), node.route.unwrap_or(Route::Nowhere));
        self.plan.errors.push(PlanError { name, route, kind, version_source, path: self.path(link) });
    }

    /// Asks the registry of a link's port. A failure is recorded only with a `demand`.
    fn ask(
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
