//! Lists the ways in which vcpkg is called for a project, and the triplets of each.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use serde::Serialize;

use super::plan::{InstallRequest, Scope};
use super::provider::PortProvider;
use super::router::Router;
use super::triplet::USUAL_TRIPLETS;
use crate::build::{Build, BuildValue, Guess};
use crate::finding::Place;
use crate::model::names;
use crate::project::ProjectBuild;
use crate::project::settings::NamedTriplet;
use crate::support::paths;

/// Why a triplet is planned, the best reason first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Basis {
    /// A flag, the settings or a build file names the triplet without any doubt.
    Named,
    /// The triplet is named under a condition, or in a CI file. It can cause a warning, but never an error alone.
    Likely,
    Guessed,
}

#[derive(Clone, Debug)]
pub struct BuildTriplet {
    pub name: String,
    pub basis: Basis,
    /// Where the triplet is named, or `None` for a flag or a guess.
    pub place: Option<Place>,
}

impl BuildTriplet {
    fn guessed(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            basis: Basis::Guessed,
            place: None,
        }
    }

    fn of_setting(named: &NamedTriplet) -> Self {
        Self {
            name: named.name.clone(),
            basis: Basis::Named,
            place: named.place.clone(),
        }
    }

    /// The triplet that a build file names, or `None` if vcpkg rejects that name.
    fn of_value(value: &BuildValue, basis: Basis) -> Option<Self> {
        let name = value.text.to_ascii_lowercase();
        names::is_identifier(&name).then(|| Self {
            name,
            basis,
            place: Some(value.place.clone()),
        })
    }
}

/// A build, a CI file, or else a plain `vcpkg install`.
pub struct Invocation<'p, 'a> {
    /// The build that gives the features and the host triplet.
    pub build: Option<&'a Build>,
    /// The CI file that names its triplets, from the top of the project.
    pub ci_file: Option<String>,
    pub triplets: Vec<BuildTriplet>,
    pub allows_unsupported: bool,
    /// The router for this build's overlays, or `None` if it has all the project's overlays.
    own_router: Option<Rc<Router<'a>>>,
    provider: &'p PortProvider<'a>,
}

/// One router for all the builds that pass the same overlays.
type Routers<'a> = HashMap<&'a [usize], Rc<Router<'a>>>;

fn valid_name(triplet: Option<&BuildValue>) -> Option<&str> {
    triplet
        .map(|value| value.text.as_str())
        .filter(|name| names::is_identifier(name))
}

impl<'p, 'a> Invocation<'p, 'a> {
    pub fn all(provider: &'p PortProvider<'a>) -> Vec<Self> {
        let mut routers = Routers::new();
        let builds = wanted_builds(provider);
        let mut all: Vec<Self> = builds
            .into_iter()
            .map(|build| Self::sharing_routers(provider, build, &mut routers))
            .collect();

        // A named triplet that no build has is planned without one.
        let mut plain = Self::plain(provider);
        if !all.is_empty() {
            let has_triplet = |name: &str| {
                all.iter()
                    .flat_map(|other| &other.triplets)
                    .any(|triplet| triplet.name == name)
            };
            plain
                .triplets
                .retain(|triplet| triplet.basis == Basis::Named && !has_triplet(&triplet.name));
        }
        if !plain.triplets.is_empty() {
            all.push(plain);
        }

        if provider.named_triplets().is_empty() {
            add_ci_files(provider, &mut all);
        }
        all
    }

    /// An invocation with the overlays of all builds, and the project's default features.
    pub fn plain(provider: &'p PortProvider<'a>) -> Self {
        let triplets = match provider.named_triplets() {
            [] => USUAL_TRIPLETS.map(BuildTriplet::guessed).to_vec(),
            named => named.iter().map(BuildTriplet::of_setting).collect(),
        };
        Self {
            build: None,
            ci_file: None,
            triplets,
            allows_unsupported: false,
            own_router: None,
            provider,
        }
    }

    pub fn of_build(provider: &'p PortProvider<'a>, build: &'a ProjectBuild) -> Self {
        Self::sharing_routers(provider, build, &mut Routers::new())
    }

    fn sharing_routers(
        provider: &'p PortProvider<'a>,
        build: &'a ProjectBuild,
        routers: &mut Routers<'a>,
    ) -> Self {
        let project = provider.router.project;
        let has_all_overlays = build.overlays.iter().copied().eq(0..project.overlays.len());
        let own_router = if has_all_overlays {
            None
        } else {
            Some(Rc::clone(routers.entry(&build.overlays).or_insert_with(
                || Rc::new(Router::for_build(project, build)),
            )))
        };

        Self {
            build: Some(&build.build),
            ci_file: None,
            triplets: triplets_of(&build.build, provider.named_triplets()),
            allows_unsupported: build.build.allows_unsupported,
            own_router,
            provider,
        }
    }

    /// The presets, configurations or files that call vcpkg in this way.
    pub fn names(&self) -> &[String] {
        match (&self.ci_file, self.build) {
            (Some(file), _) => std::slice::from_ref(file),
            (None, Some(build)) => &build.names,
            (None, None) => &[],
        }
    }

    pub fn router(&self) -> &Router<'a> {
        self.own_router.as_deref().unwrap_or(&self.provider.router)
    }

    pub fn host_triplet(&self) -> Option<&'a str> {
        self.provider
            .host_triplet()
            .or_else(|| valid_name(self.build?.host_triplet.as_ref()))
    }

    pub fn has_unknown_host(&self) -> bool {
        self.provider.host_triplet().is_none()
            && self.build.is_some_and(|build| build.has_unknown_host)
    }

    pub fn request<'r>(&'r self, triplet: &'r str) -> InstallRequest<'r, 'a> {
        InstallRequest {
            router: self.router(),
            triplet,
            host_triplet: self.host_triplet(),
            scope: self.build.map_or(Scope::Default, Scope::Build),
        }
    }
}

/// The triplet to answer for when only one is wanted. `None` if the project has none of its own.
pub fn project_triplet(provider: &PortProvider<'_>) -> Option<String> {
    match provider.named_triplets().first() {
        Some(named) => Some(named.name.clone()),
        None => own_triplet(&Invocation::all(provider)),
    }
}
/// The first triplet that is named, or else the first likely one.
pub fn own_triplet(invocations: &[Invocation<'_, '_>]) -> Option<String> {
    let triplets = invocations
        .iter()
        .flat_map(|invocation| &invocation.triplets);
    let best = triplets
        .filter(|triplet| triplet.basis != Basis::Guessed)
        .min_by_key(|triplet| triplet.basis)?;
    Some(best.name.clone())
}

/// The builds to plan. If some are for the triplets that a flag or the settings name, the others are left out.
fn wanted_builds<'a>(provider: &PortProvider<'a>) -> Vec<&'a ProjectBuild> {
    let is_named = |build: &ProjectBuild| {
        let own = valid_name(build.build.triplet.as_ref());
        provider
            .named_triplets()
            .iter()
            .any(|named| Some(named.name.as_str()) == own)
    };

    let mut builds: Vec<&ProjectBuild> = provider.router.project.builds.iter().collect();
    if builds.iter().any(|build| is_named(build)) {
        builds.retain(|build| build.build.triplet.is_none() || is_named(build));
    }
    builds
}

fn triplets_of(build: &Build, named: &[NamedTriplet]) -> Vec<BuildTriplet> {
    let own = build
        .triplet
        .as_ref()
        .and_then(|value| BuildTriplet::of_value(value, Basis::Named));
    match own {
        Some(own) if named.is_empty() || named.iter().any(|named| named.name == own.name) => {
            return vec![own];
        }
        _ if !named.is_empty() => return named.iter().map(BuildTriplet::of_setting).collect(),
        _ => {}
    }

    let mut triplets: Vec<BuildTriplet> = build
        .likely_triplets
        .iter()
        .filter_map(|value| BuildTriplet::of_value(value, Basis::Likely))
        .collect();
    let guesses = match build.guess {
        Guess::Nothing if !triplets.is_empty() => &[][..],
        Guess::Windows => &USUAL_TRIPLETS[..1],
        Guess::UsualTriplets | Guess::Nothing => &USUAL_TRIPLETS,
    };
    for guess in guesses {
        if triplets.iter().all(|triplet| triplet.name != *guess) {
            triplets.push(BuildTriplet::guessed(guess));
        }
    }
    triplets
}

/// Adds an invocation for the existing triplets that a CI file names and no build does. A sole earlier invocation
/// loses its guesses of those triplets.
fn add_ci_files<'p, 'a>(provider: &'p PortProvider<'a>, all: &mut Vec<Invocation<'p, 'a>>) {
    if provider.router.project.ci_files.is_empty() {
        return;
    }
    let triplets = all.iter().flat_map(|invocation| &invocation.triplets);
    let mut planned: HashSet<String> = triplets
        .filter(|triplet| triplet.basis != Basis::Guessed)
        .map(|triplet| triplet.name.clone())
        .collect();
    // With several builds, nothing shows which of them the CI file runs.
    let only_build = if let [only] = all.as_slice() {
        only.build
    } else {
        None
    };
    // That one can be a plain install, which has no build.
    let had_one_invocation = all.len() == 1;
    let builds_allow_unsupported = all.iter().any(|invocation| invocation.allows_unsupported);

    for file in &provider.router.project.ci_files {
        let mut triplets = Vec::new();
        for &span in &file.triplet_words {
            let name = file.source.slice(span);
            if provider.has_triplet(name) && planned.insert(name.to_owned()) {
                let place = Some(Place::in_text(&file.source, span));
                triplets.push(BuildTriplet {
                    name: name.to_owned(),
                    basis: Basis::Likely,
                    place,
                });
            }
        }
        if triplets.is_empty() {
            continue;
        }

        if had_one_invocation {
            all[0]
                .triplets
                .retain(|guess| triplets.iter().all(|likely| likely.name != guess.name));
        }
        all.push(Invocation {
            build: only_build,
            ci_file: Some(paths::relative(
                &file.source.path,
                &provider.router.project.directory,
            )),
            triplets,
            allows_unsupported: file.allows_unsupported || builds_allow_unsupported,
            own_router: None,
            provider,
        });
    }
}
