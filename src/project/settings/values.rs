//! The values that settings can hold.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use ignore::gitignore::Gitignore;

use crate::finding::{Place, Severity};

pub const SETTINGS: &str = "vcpkg-lint.json";

pub const INLINE_KEY: &str = "$vcpkg-lint";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    Levels,
    Allow,
    FailOn,
    Exclude,
    OverlayPorts,
    Triplets,
    Schema,
    MinVcpkg,
    ReadBuilds,
    RequireVerified,
}

pub const KEYS: &[(&str, Key)] = &[
    ("levels", Key::Levels),
    ("allow", Key::Allow),
    ("fail-on", Key::FailOn),
    ("exclude", Key::Exclude),
    ("overlay-ports", Key::OverlayPorts),
    ("triplets", Key::Triplets),
    ("schema", Key::Schema),
    ("min-vcpkg", Key::MinVcpkg),
    ("read-builds", Key::ReadBuilds),
    ("require-verified", Key::RequireVerified),
];

pub const INLINE_KEYS: &[(&str, Key)] = &[("levels", Key::Levels), ("allow", Key::Allow)];

/// What the settings make of a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Off,
    On(Severity),
}

/// The findings that fail a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FailOn {
    AtLeast(Severity),
    Never,
}

impl FailOn {
    pub fn fails_on(self, severity: Severity) -> bool {
        matches!(self, Self::AtLeast(least) if severity >= least)
    }
}

#[derive(Debug)]
pub struct Allow {
    pub rule: &'static str,
    pub subject: Option<String>,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct NamedTriplet {
    pub name: String,
    /// Where the triplet is named, or `None` for a flag.
    pub place: Option<Place>,
}

#[derive(Debug, Default)]
pub struct Settings {
    pub path: Option<PathBuf>,
    pub fail_on: Option<FailOn>,
    pub levels: HashMap<&'static str, Level>,
    pub allow: Vec<Allow>,
    /// The indices in `allow`, by rule and subject.
    pub allow_index: HashMap<(&'static str, Option<String>), Vec<usize>>,
    pub exclude: Option<Gitignore>,
    pub overlay_ports: Vec<(String, Place)>,
    pub triplets: Vec<NamedTriplet>,
    pub schema: Option<(PathBuf, Place)>,
    pub min_vcpkg: Option<String>,
    pub ignores_builds: bool,
    pub requires_verified: bool,
}

impl Settings {
    pub fn excludes(&self, path: &Path, is_directory: bool) -> bool {
        self.exclude.as_ref().is_some_and(|globs| {
            path.strip_prefix(globs.path()).is_ok_and(|inner| {
                globs
                    .matched_path_or_any_parents(inner, is_directory)
                    .is_ignore()
            })
        })
    }

    /// The exceptions that cover a finding, as groups of indices in `allow`.
    pub fn allowing(
        &self,
        rule: &'static str,
        subject: Option<&str>,
    ) -> impl Iterator<Item = &[usize]> {
        let subjects = [None].into_iter().chain(subject.map(Some));
        subjects.filter_map(move |subject| {
            // Most runs have no exceptions, and need not copy the subject.
            if self.allow.is_empty() {
                return None;
            }
            self.allow_index
                .get(&(rule, subject.map(str::to_owned)))
                .map(Vec::as_slice)
        })
    }
}
