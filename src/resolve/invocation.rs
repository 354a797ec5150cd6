//! Lists the ways in which vcpkg is called for a project: one for each build, or else a plain `vcpkg install`.

use std::collections::HashMap;
use std::rc::Rc;

use super::plan::{InstallRequest, Scope};
use super::provider::PortProvider;
use super::router::Router;
use super::triplet::USUAL_TRIPLETS;
use crate::build::{Build, BuildValue};
use crate::model::names;
use crate::project::ProjectBuild;

pub struct Invocation<'p, 'a> {
    pub build: Option<&'a Build>,
    /// `None` if it has all the project's overlays.
    own_router: Option<Rc<Router<'a>>>,
    provider: &'p PortProvider<'a>,
    pub triplets: Vec<&'a str>,
    pub is_guess: bool,
}

fn valid_name(triplet: &Option<BuildValue>) -> Option<&str> {
    triplet
        .as_ref()
        .map(|value| value.text.as_str())
        .filter(|name| names::is_identifier(name))
}

impl<'p, 'a> Invocation<'p, 'a> {
    pub fn all(provider: &'p PortProvider<'a>) -> Vec<Self> {
        let project = provider.router.project;
        let is_named = |build: &ProjectBuild| {
            provider
                .named_triplets()
                .iter()
                .any(|named| Some(named.name.as_str()) == valid_name(&build.build.triplet))
        };
        // If some builds are for the named triplets, those for other triplets are not wanted.
        let has_named = project.builds.iter().any(is_named);
        let wanted = project
            .builds
            .iter()
            .filter(|build| !has_named || build.build.triplet.is_none() || is_named(build));
        let mut routers: HashMap<&[usize], Rc<Router<'a>>> = HashMap::new();
        let mut all: Vec<Self> = wanted
            .map(|build| Self::of_build(provider, build, &mut routers))
            .collect();
        let is_covered = |triplet: &str| {
            all.iter()
                .any(|invocation| invocation.triplets.contains(&triplet))
        };
        let mut plain = Self::plain(provider);
        plain
            .triplets
            .retain(|triplet| all.is_empty() || (!plain.is_guess && !is_covered(triplet)));
        all.extend((!plain.triplets.is_empty()).then_some(plain));
        all
    }

    pub fn plain(provider: &'p PortProvider<'a>) -> Self {
        let named: Vec<&str> = provider
            .named_triplets()
            .iter()
            .map(|triplet| triplet.name.as_str())
            .collect();
        let is_guess = named.is_empty();
        Self {
            build: None,
            own_router: None,
            provider,
            triplets: if is_guess {
                USUAL_TRIPLETS.to_vec()
            } else {
                named
            },
            is_guess,
        }
    }

    pub fn of_build(
        provider: &'p PortProvider<'a>,
        build: &'a ProjectBuild,
        routers: &mut HashMap<&'a [usize], Rc<Router<'a>>>,
    ) -> Self {
        let project = provider.router.project;
        let has_all = build.overlays.iter().copied().eq(0..project.overlays.len());
        let own_router = (!has_all).then(|| {
            Rc::clone(
                routers
                    .entry(&build.overlays)
                    .or_insert_with(|| Rc::new(Router::for_build(project, build))),
            )
        });
        let mut invocation = Self {
            build: Some(&build.build),
            own_router,
            ..Self::plain(provider)
        };
        match valid_name(&build.build.triplet) {
            Some(own) if invocation.is_guess || invocation.triplets.contains(&own) => {
                (invocation.triplets, invocation.is_guess) = (vec![own], false)
            }
            None if invocation.is_guess && build.build.is_windows_only => {
                invocation.triplets.truncate(1)
            }
            _ => {}
        }
        invocation
    }

    pub fn router(&self) -> &Router<'a> {
        self.own_router.as_deref().unwrap_or(&self.provider.router)
    }

    pub fn request<'r>(&'r self, triplet: &'r str) -> InstallRequest<'r, 'a> {
        InstallRequest {
            router: self.router(),
            triplet,
            host_triplet: self
                .provider
                .host_triplet()
                .or_else(|| valid_name(&self.build?.host_triplet)),
            scope: self.build.map_or(Scope::Default, Scope::Build),
        }
    }
}
