//! Decides where a name comes from: an overlay, then the best pattern, then the default. It reads no registry.

use std::collections::{BTreeSet, HashMap};

use crate::json::Text;
use crate::project::overlay::Overlay;
use crate::project::port::Port;
use crate::project::{DeclaredRegistry, Project, ProjectBuild};
use crate::support::paths;
use crate::support::prose::{masked, quote};

/// A location is written out for every name that it supplies.
const LONGEST_LOCATION: usize = 1000;

#[derive(Clone, Copy, Debug)]
pub enum Route<'a> {
    Overlay {
        overlay: &'a Overlay,
        port: &'a Port,
    },
    /// `index` is in `Router::registries`. With no pattern, it is the default.
    Registry {
        index: usize,
        pattern: Option<&'a Text>,
    },
    Nowhere,
}

impl Route<'_> {
    pub fn registry(self) -> Option<usize> {
        if let Self::Registry { index, .. } = self {
            Some(index)
        } else {
            None
        }
    }

    pub fn is_by_exact_name(self) -> bool {
        matches!(self, Self::Registry { pattern: Some(pattern), .. } if !pattern.value.ends_with('*'))
    }

    /// The reason as the JSON output names it.
    pub fn reason(self) -> &'static str {
        match self {
            Self::Overlay { .. } => "overlay",
            Self::Registry {
                pattern: Some(pattern),
                ..
            } if pattern.value.ends_with('*') => "prefix",
            Self::Registry {
                pattern: Some(_), ..
            } => "exact",
            Self::Registry { pattern: None, .. } => "default",
            Self::Nowhere => "none",
        }
    }
}

#[derive(Clone, Copy)]
struct OverlayRoute<'a> {
    /// The overlay's position in the order in which vcpkg searches them.
    position: usize,
    route: Route<'a>,
}

#[derive(Default)]
struct OverlayPorts<'a> {
    by_name: HashMap<&'a str, Vec<OverlayRoute<'a>>>,
    /// An overlay that is one port and cannot load fails every look-up that reaches it.
    blocker: Option<OverlayRoute<'a>>,
}

impl<'a> OverlayPorts<'a> {
    fn new(overlays: &[&'a Overlay]) -> Self {
        let mut ports = Self::default();
        for (position, &overlay) in overlays.iter().enumerate() {
            if !overlay.is_honored {
                continue;
            }
            let route_to = |port| OverlayRoute {
                position,
                route: Route::Overlay { overlay, port },
            };

            if let Some(port) = &overlay.ports.own
                && port.error.is_some()
                && !overlay.is_only_possible
            {
                ports.blocker.get_or_insert(route_to(port));
                continue;
            }
            for (name, port) in overlay.ports.named() {
                ports.by_name.entry(name).or_default().push(route_to(port));
            }
        }
        ports
    }
}

pub struct Router<'a> {
    pub project: &'a Project,
    pub registries: Vec<DeclaredRegistry<'a>>,
    pub default: Option<usize>,
    pub overlays: Vec<&'a Overlay>,
    overlay_ports: OverlayPorts<'a>,
    /// The declarations of each pattern, in the file's order.
    patterns: HashMap<&'a str, Vec<(usize, &'a Text)>>,
    prefix_lengths: BTreeSet<usize>,
}

impl<'a> Router<'a> {
    /// A router with the overlays of all builds together.
    pub fn new(project: &'a Project) -> Self {
        Self::with_overlays(project, project.overlays.iter().collect())
    }

    pub fn for_build(project: &'a Project, build: &ProjectBuild) -> Self {
        Self::with_overlays(
            project,
            build
                .overlays
                .iter()
                .map(|&index| &project.overlays[index])
                .collect(),
        )
    }

    fn with_overlays(project: &'a Project, overlays: Vec<&'a Overlay>) -> Self {
        let registries: Vec<DeclaredRegistry<'a>> = project.registries().collect();
        let mut patterns: HashMap<&str, Vec<_>> = HashMap::new();
        for (index, declared) in registries.iter().enumerate() {
            for pattern in &declared.registry.patterns {
                patterns
                    .entry(pattern.value.as_str())
                    .or_default()
                    .push((index, pattern));
            }
        }

        let prefix_lengths = patterns
            .keys()
            .filter_map(|pattern| pattern.strip_suffix('*'))
            .map(str::len)
            .collect();
        let default = registries.iter().rposition(|declared| declared.is_default);
        Self {
            project,
            registries,
            default,
            overlay_ports: OverlayPorts::new(&overlays),
            overlays,
            patterns,
            prefix_lengths,
        }
    }

    /// Whether nothing that we cannot see could give a name another source.
    pub fn is_certain(&self) -> bool {
        let is_seen = |overlay: &Overlay| {
            !overlay.gives_ports() || !overlay.is_honored || overlay.is_verified()
        };
        self.project.has_known_routes() && self.overlays.iter().copied().all(is_seen)
    }

    /// Whether any name can be routed to this registry. vcpkg never reads one that none reaches.
    pub fn is_reachable(&self, index: usize) -> bool {
        let wins = |pattern: &Text| {
            self.declarations(&pattern.value)
                .next()
                .and_then(Route::registry)
                == Some(index)
        };
        self.route_prefix("").registry() == Some(index)
            || self.registries[index].registry.patterns.iter().any(wins)
    }

    pub fn route(&self, name: &str) -> Route<'a> {
        self.overlay_candidates(name)
            .next()
            .unwrap_or_else(|| self.route_past_overlays(name))
    }

    pub fn route_past_overlays(&self, name: &str) -> Route<'a> {
        self.declarations(name)
            .next()
            .unwrap_or_else(|| self.route_prefix(name))
    }

    /// The route of the names that start with `prefix`, and that no overlay, name or longer prefix claims.
    pub fn route_prefix(&self, prefix: &str) -> Route<'a> {
        self.prefix_candidates(prefix)
            .next()
            .unwrap_or(Route::Nowhere)
    }

    /// Every source that matches, the winner first.
    pub fn candidates<'s>(&'s self, name: &'s str) -> impl Iterator<Item = Route<'a>> + 's {
        self.overlay_candidates(name)
            .chain(self.declarations(name))
            .chain(self.prefix_candidates(name))
    }

    pub fn overlay_candidates(&self, name: &str) -> impl Iterator<Item = Route<'a>> + use<'a, '_> {
        let OverlayPorts { by_name, blocker } = &self.overlay_ports;
        let all = by_name.get(name).map_or(&[][..], Vec::as_slice);
        let reached = all
            .partition_point(|port| blocker.is_none_or(|blocker| port.position < blocker.position));
        let (before, after) = all.split_at(reached);
        before
            .iter()
            .chain(blocker)
            .chain(after)
            .map(|port| port.route)
    }

    fn declarations(&self, pattern: &str) -> impl Iterator<Item = Route<'a>> + use<'a, '_> {
        self.patterns
            .get(pattern)
            .into_iter()
            .flatten()
            .map(|&(index, pattern)| Route::Registry {
                index,
                pattern: Some(pattern),
            })
    }

    fn prefix_candidates<'s>(&'s self, name: &'s str) -> impl Iterator<Item = Route<'a>> + 's {
        let prefixes = self
            .prefix_lengths
            .range(..=name.len())
            .rev()
            .filter_map(|&length| name.get(..length));
        let default = self.default.map(|index| Route::Registry {
            index,
            pattern: None,
        });
        prefixes
            .flat_map(|prefix| self.declarations(&format!("{prefix}*")))
            .chain(default)
    }

    /// Each pattern, with its declarations as the registry's index and the text.
    pub fn patterns(&self) -> impl Iterator<Item = (&'a str, &[(usize, &'a Text)])> {
        self.patterns
            .iter()
            .map(|(pattern, declarations)| (*pattern, declarations.as_slice()))
    }

    pub fn overlay_names(&self) -> impl Iterator<Item = &'a str> {
        self.overlay_ports.by_name.keys().copied()
    }

    /// The kind and location of a route's source, as the JSON output names them.
    pub fn source(&self, route: Route<'a>) -> Option<(&'static str, String)> {
        match route {
            Route::Overlay { port, .. } => Some((
                "overlay",
                paths::relative(&port.directory, &self.project.directory),
            )),
            Route::Registry { index, .. } => {
                let declared = self.registries.get(index)?;
                Some((
                    declared.registry.kind?.name(),
                    masked(declared.location(), LONGEST_LOCATION),
                ))
            }
            Route::Nowhere => None,
        }
    }

    /// A route's source, as a sentence names it.
    pub fn title(&self, route: Route<'a>) -> String {
        match route {
            Route::Overlay { port, .. } => {
                format!(
                    "the overlay port {}",
                    quote(&paths::relative(&port.directory, &self.project.directory))
                )
            }
            Route::Registry { index, .. } => self.registries[index].title(),
            Route::Nowhere => "no source".to_owned(),
        }
    }

    /// Why a route is a candidate.
    pub fn why(&self, route: Route<'a>) -> String {
        match route {
            Route::Overlay { overlay, .. } => {
                format!("{} lists {}", overlay.named_in(), quote(&overlay.written))
            }
            Route::Registry {
                pattern: Some(pattern),
                ..
            } if pattern.value.ends_with('*') => {
                format!("the pattern {} matches", quote(&pattern.value))
            }
            Route::Registry {
                pattern: Some(_), ..
            } => "it is listed in `packages`".to_owned(),
            Route::Registry { pattern: None, .. } => "it is the default registry".to_owned(),
            Route::Nowhere => {
                "no overlay or pattern has the name, and `default-registry` is null".to_owned()
            }
        }
    }
}

/// Why a candidate lost to the winner.
pub fn why_lost(winner: Route<'_>, loser: Route<'_>) -> &'static str {
    match (winner, loser) {
        (Route::Overlay { .. }, Route::Overlay { .. }) => "an earlier overlay has the name",
        (Route::Overlay { .. }, _) => "overlays take priority over registries",
        (
            Route::Registry {
                pattern: Some(won), ..
            },
            Route::Registry {
                pattern: Some(lost),
                ..
            },
        ) => {
            if won.value == lost.value {
                "the first declaration wins"
            } else if won.value.ends_with('*') {
                "a longer prefix wins"
            } else {
                "an exact name takes priority over a prefix"
            }
        }
        _ => "it is used only when no pattern matches",
    }
}
