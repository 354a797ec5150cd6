//! Evaluates platform expressions for the target and the host of one install.

use std::cell::OnceCell;
use std::sync::Arc;

use crate::model::platform::Platform;
use crate::resolve::plan::{InstallRequest, Scope};
use crate::resolve::provider::PortProvider;
use crate::resolve::triplet::{self, Triplet};

pub struct Platforms<'s, 'a> {
    provider: &'s PortProvider<'a>,
    request: InstallRequest<'s, 'a>,
    /// The target and the host. Many walks never need them.
    triplets: OnceCell<[ChosenTriplet<'s>; 2]>,
}

pub struct ChosenTriplet<'s> {
    pub name: &'s str,
    triplet: Arc<Triplet>,
}

impl<'s, 'a> Platforms<'s, 'a> {
    pub fn new(provider: &'s PortProvider<'a>, request: InstallRequest<'s, 'a>) -> Self {
        Self {
            provider,
            request,
            triplets: OnceCell::new(),
        }
    }

    pub fn triplet(&self, is_host: bool) -> &ChosenTriplet<'s> {
        let load = || {
            let InstallRequest {
                router,
                triplet,
                host_triplet,
                ..
            } = self.request;
            let target = self.provider.triplet(router, triplet);
            let host = host_triplet.unwrap_or(target.usual_host());
            [
                ChosenTriplet {
                    name: triplet,
                    triplet: target,
                },
                ChosenTriplet {
                    name: host,
                    triplet: self.provider.triplet(router, host),
                },
            ]
        };
        &self.triplets.get_or_init(load)[usize::from(is_host)]
    }

    pub fn were_needed(&self) -> bool {
        self.triplets.get().is_some()
    }

    pub fn is_native(&self) -> bool {
        self.triplet(false).name == self.triplet(true).name
    }

    pub fn holds(&self, platform: Option<&Platform>, is_host: bool) -> bool {
        let is_set = |identifier: &str| {
            self.triplet(is_host)
                .triplet
                .has(identifier, is_host || self.is_native())
        };
        matches!(self.request.scope, Scope::AllPlatforms)
            || platform.is_none_or(|platform| platform.holds(&is_set))
    }

    /// Whether a `platform` depends on a value that the triplet computes, or sets differently for some ports.
    pub fn is_guess(&self, platform: Option<&Platform>, is_host: bool) -> bool {
        let Some(platform) = platform else {
            return false;
        };
        let triplet = &self.triplet(is_host).triplet;
        let is_native = is_host || self.is_native();
        let value_of = |identifier: &str| {
            triplet
                .is_known(identifier)
                .then(|| triplet.has(identifier, is_native))
        };
        platform.evaluate(&value_of).is_none()
    }

    /// Whether a `supports` expression is false for certain. A guess about the triplet or the host is no reason to
    /// fail.
    pub fn rules_out(&self, supports: Option<&Platform>, is_host: bool) -> bool {
        supports.is_some_and(|supports| {
            let ChosenTriplet { name, triplet } = self.triplet(is_host);
            let is_host_known = self.request.host_triplet.is_some() || self.is_native();
            let value_of = |identifier: &str| match identifier {
                "native" if is_host => Some(true),
                "native" if !is_host_known && triplet::can_be_a_host(name) => None,
                _ if is_host && !is_host_known => None,
                _ => triplet
                    .is_known(identifier)
                    .then(|| triplet.has(identifier, is_host || self.is_native())),
            };
            supports.evaluate(&value_of) == Some(false)
        })
    }
}
