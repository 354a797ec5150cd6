//! What the formats of `resolve` show.

use std::collections::{BTreeSet, HashMap};

use crate::build::Build;
use crate::model::version::Version;
use crate::resolve::lookup::Resolution;
use crate::resolve::plan::EnabledFeature;
use crate::resolve::router::Router;
use crate::resolve::triplet::TripletFile;

pub struct Resolved<'a> {
    pub router: &'a Router<'a>,
    pub ports: Vec<Resolution<'a>>,
    /// The triplet that was asked about, and the files that define it, the winner first.
    pub triplet: Option<(&'a str, Vec<TripletFile<'a>>)>,
    pub notes: Vec<String>,
    /// Each port's versions with the oldest baseline that selects each, if they were asked for.
    pub versions: Option<HashMap<String, PublishedVersions>>,
    pub is_whole_plan: bool,
    pub has_vcpkg_root: bool,
    pub has_git_failure: bool,
    /// The preset that was asked for.
    pub build: Option<&'a Build>,
}

pub type PublishedVersions = Vec<(Version, Option<String>)>;

impl Resolved<'_> {
    /// The locations of the sources that could not be read.
    pub(super) fn unverified(&self) -> BTreeSet<String> {
        self.ports
            .iter()
            .filter(|port| port.is_unverified)
            .filter_map(|port| self.router.source(port.route))
            .map(|(_, location)| location)
            .collect()
    }
}

/// The names of those that turn a feature on. No port can be called `the project` or `default`.
pub fn requesters(feature: &EnabledFeature) -> Vec<&str> {
    if feature.requested_by.is_empty() {
        return vec!["default"];
    }
    feature
        .requested_by
        .iter()
        .map(|name| name.as_deref().unwrap_or("the project"))
        .collect()
}
