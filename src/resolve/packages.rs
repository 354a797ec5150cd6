//! Tells whether the planned ports provide a CMake package, and which other ports do.

use std::cell::{Cell, OnceCell};
use std::collections::{BTreeSet, HashSet};

use super::plan::{InstallPlan, PlannedPort};
use super::provider::PortProvider;
use super::router::Route;
use crate::build::PackageRequest;
use crate::files::file_tree::FileTree;
use crate::model::package_names::{Evidence, PortTexts, is_same_library, package_key};
use crate::model::version::Version;
use crate::model::{PORTFILE, USAGE};
use crate::registry::{RegistrySnapshot, ports_that_may_mention};
use crate::support::limit::{Limit, TakeWithin};

/// Each search reads the files of the ports that mention the package.
const MOST_CANDIDATES: Limit = Limit::new(200, "ports that may provide a CMake package");
/// In the public catalog, each search reads thousands of files.
const MOST_SEARCHES: Limit = Limit::new(20, "searches of whole registries for a CMake package");

struct Planned<'p, 'a> {
    port: &'p PlannedPort<'a>,
    key: String,
    texts: OnceCell<Option<PortTexts>>,
}

pub struct PackageFinder<'p, 'a> {
    tree: &'p FileTree,
    provider: &'p PortProvider<'a>,
    planned: Vec<Planned<'p, 'a>>,
    /// The key and the name of every port that the project could depend on.
    available: OnceCell<Vec<(String, String)>>,
    searches: Cell<usize>,
}

impl<'p, 'a> PackageFinder<'p, 'a> {
    /// Returns `None` if a planned port is not known, because that one may provide any package.
    pub fn new(
        tree: &'p FileTree,
        provider: &'p PortProvider<'a>,
        plans: &'p [InstallPlan<'a>],
    ) -> Option<Self> {
        let mut seen = HashSet::new();
        let mut planned = Vec::new();
        for port in plans.iter().flat_map(|plan| &plan.ports) {
            port.release.as_ref()?;
            if seen.insert(&port.name) {
                planned.push(Planned {
                    port,
                    key: package_key(&port.name),
                    texts: OnceCell::new(),
                });
            }
        }
        Some(Self {
            tree,
            provider,
            planned,
            available: OnceCell::new(),
            searches: Cell::new(0),
        })
    }

    /// The ports that best provide a package which no planned port does, or the reason why there are none. The cheap
    /// steps come first.
    pub fn missing_providers(&self, request: &PackageRequest) -> Result<Vec<String>, &'static str> {
        let key = package_key(&request.name);
        if self.is_named_by_plan(request, &key) {
            return Err("a planned port is named after it");
        }
        let similar = self.ports_named_like(&key);
        // Such a module finds something of the system, such as a compiler or a tool.
        if !request.is_config && similar.is_empty() {
            return Err("it is a find module that no port is named after");
        }
        if self.is_in_files_of_plan(&key) {
            return Err("the files of a planned port suggest that it provides it");
        }

        let mut providers = self.best_of(similar, &key);
        if providers.is_empty() && request.is_config && MOST_SEARCHES.has_room(self.searches.get())
        {
            self.searches.update(|count| count + 1);
            providers = self.best_of(self.ports_that_mention(&request.name), &key);
        }
        if providers.is_empty() {
            return Err("no port provides it");
        }
        Ok(providers)
    }

    /// The ports of the requested components of a library such as Boost, or none unless each component has one.
    pub fn ports_of_components(&self, port: &str, request: &PackageRequest) -> Vec<String> {
        let available = self.ports_named_like(&package_key(port));
        let port_of = |component: &String| {
            let name = format!(
                "{port}-{}",
                component.to_ascii_lowercase().replace('_', "-")
            );
            available.contains(&name).then_some(name)
        };
        let ports: Option<Vec<String>> = request.components.iter().map(port_of).collect();
        ports.unwrap_or_default()
    }

    fn is_named_by_plan(&self, request: &PackageRequest, key: &str) -> bool {
        self.planned.iter().any(|planned| {
            // CMake's modules accept a fork, such as `zlib-ng` or `openblas`.
            let is_fork = !request.is_config && planned.key.contains(key);
            let is_part = planned.port.name.split('-').next() == Some(key);
            is_fork || is_part || is_same_library(&planned.key, key)
        })
    }

    fn is_in_files_of_plan(&self, key: &str) -> bool {
        let (likely, others): (Vec<_>, Vec<_>) = self
            .planned
            .iter()
            .partition(|planned| are_similar(&planned.key, key));
        likely
            .into_iter()
            .chain(others)
            .any(|Planned { port, texts, .. }| {
                let texts = texts.get_or_init(|| {
                    port_texts(
                        self.tree,
                        self.provider,
                        &port.name,
                        port.route,
                        port.version(),
                    )
                });
                texts.as_ref().is_none_or(|texts| texts.may_provide(key))
            })
    }

    fn ports_named_like(&self, key: &str) -> BTreeSet<String> {
        let available = self.available.get_or_init(|| {
            let names = self.in_every_source(|snapshot| snapshot.port_names().to_vec());
            names
                .into_iter()
                .map(|name| (package_key(&name), name))
                .collect()
        });
        let similar = available.iter().filter(|(port, _)| are_similar(port, key));
        similar.map(|(_, name)| name.clone()).collect()
    }

    fn ports_that_mention(&self, package: &str) -> BTreeSet<String> {
        self.in_every_source(|snapshot| ports_that_may_mention(snapshot, package))
            .into_iter()
            .collect()
    }

    /// The ports of the overlays, and those that `select` takes from each registry that their names are routed to.
    fn in_every_source(&self, select: impl Fn(&RegistrySnapshot) -> Vec<String>) -> Vec<String> {
        let router = &self.provider.router;
        let mut names: Vec<String> = router.overlay_names().map(str::to_owned).collect();
        for index in 0..router.registries.len() {
            let selected = self
                .provider
                .snapshot(index)
                .map(&select)
                .unwrap_or_default();
            names.extend(
                selected
                    .into_iter()
                    .filter(|name| router.route(name).registry() == Some(index)),
            );
        }
        names
    }

    /// The candidates with the best evidence that they provide the package.
    fn best_of(&self, candidates: BTreeSet<String>, key: &str) -> Vec<String> {
        let by_name: Vec<String> = candidates
            .iter()
            .filter(|name| package_key(name) == key)
            .cloned()
            .collect();
        if !by_name.is_empty() {
            return by_name;
        }

        let with_evidence = |name: String| {
            let texts = port_texts(
                self.tree,
                self.provider,
                &name,
                self.provider.router.route(&name),
                None,
            )?;
            let is_similar = is_same_library(&package_key(&name), key) && texts.may_provide(key);
            let evidence = texts
                .evidence(key)
                .or(is_similar.then_some(Evidence::SimilarName))?;
            Some((evidence, name))
        };
        let found: Vec<(Evidence, String)> = candidates
            .into_iter()
            .take_within(MOST_CANDIDATES)
            .filter_map(with_evidence)
            .collect();
        let best = found.iter().map(|(evidence, _)| *evidence).min();
        found
            .into_iter()
            .filter(|(evidence, _)| Some(*evidence) == best)
            .map(|(_, name)| name)
            .collect()
    }
}

fn are_similar(port: &str, package: &str) -> bool {
    port.contains(package) || is_same_library(port, package)
}

/// The portfile and the `usage` file of a port, or `None` if they cannot be read.
pub fn port_texts(
    tree: &FileTree,
    provider: &PortProvider<'_>,
    name: &str,
    route: Route<'_>,
    version: Option<&Version>,
) -> Option<PortTexts> {
    match route {
        Route::Overlay { port, .. } => {
            let text_of = |file: &str| {
                tree.source(&port.directory.join(file))
                    .map(|source| source.text)
                    .unwrap_or_default()
            };
            Some(PortTexts {
                portfile: text_of(PORTFILE),
                usage: text_of(USAGE),
            })
        }
        Route::Registry { index, .. } => provider.snapshot(index)?.port_texts(name, version),
        Route::Nowhere => None,
    }
}
