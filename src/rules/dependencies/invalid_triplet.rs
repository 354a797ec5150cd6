use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use crate::build::{Build, BuildValue, CMAKE_LISTS};
use crate::finding::Place;
use crate::model::names;
use crate::project::ProjectBuild;
use crate::project::overlay::Overlay;
use crate::resolve::triplet;
use crate::resolve::triplet::is_stock_name;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "invalid-triplet",
    level: Severity::Error,
    requires: Requires::WhatWasRead,
    summary: "A named triplet that does not exist.",
    finds: "A triplet from a flag, the settings or the build that has an invalid name, or that no file defines. The \
        second is reported only if the vcpkg root and all triplet overlays are available. It is a note if a \
        script or CI file mentions the triplet, because that may create it.",
    vcpkg: "It fails before it reads any port.",
    bad: &[("vcpkg-lint.json", r#"{ "triplets": ["x64-linx"] }"#)],
    good: &[("vcpkg-lint.json", r#"{ "triplets": ["x64-linux"] }"#)],
    check,
    ..Rule::DEFAULT
};

pub struct MissingTriplet {
    pub name: String,
    pub place: Place,
    help: String,
    /// A directory in the repository that has it.
    pub elsewhere: Option<PathBuf>,
}

fn check(context: &Context<'_>, out: &mut Findings) {
    for MissingTriplet {
        name, place, help, ..
    } in missing_triplets(context)
        .into_iter()
        .filter(|missing| missing.elsewhere.is_none())
    {
        let message = match names::is_identifier(&name) {
            true => format!(
                "triplet {} was not found in the vcpkg root or in any overlay",
                quote(&name)
            ),
            false => format!(
                "invalid triplet name {}: {}",
                quote(&name),
                names::identifier_error(&name)
            ),
        };
        let message = format!("{message}{}", used_by(context, &name));
        let finding = match script_with(context, &name) {
            Some(script) => {
                let consequence = format!(
                    "vcpkg will fail unless {} creates it first",
                    context.show(&script)
                );
                Finding::new(place, message, consequence, help)
                    .lowered(Severity::Note, "a script may create the triplet")
            }
            None if names::is_identifier(&name) => {
                context.unless_supplied(context.about_this_root(
                    Finding::new(place, message, INSTALLS_NOTHING, help),
                    Severity::Note,
                ))
            }
            None => Finding::new(place, message, INSTALLS_NOTHING, help),
        };
        out.push(finding.subject(&name));
    }
}

/// The end of a message that names the presets or configurations with this triplet.
fn used_by(context: &Context<'_>, triplet: &str) -> String {
    let has_it = |build: &&Build| {
        build
            .triplet
            .iter()
            .chain(&build.host_triplet)
            .any(|value| value.text.eq_ignore_ascii_case(triplet))
    };
    let builds = context.project.builds.iter().map(|build| &*build.build);
    let names: Vec<&String> = builds
        .filter(has_it)
        .flat_map(|build| &build.names)
        .filter(|name| *name != CMAKE_LISTS)
        .collect();
    if names.is_empty() {
        String::new()
    } else {
        format!("; it is used by {}", list_up_to(names, "and", 4))
    }
}

/// Scripts make triplets of their own, such as universal ones for macOS.
fn script_with(context: &Context<'_>, triplet: &str) -> Option<PathBuf> {
    if !names::is_identifier(triplet) {
        return None;
    }
    let mentions_it = |text: &str| names::words(text).any(|(_, word)| word == triplet);
    context
        .repository_contents()
        .script_where(context.tree, mentions_it)
        .map(Path::to_owned)
}
/// A triplet that something asks for, with the overlays that vcpkg has there.
struct Wanted<'c> {
    /// The name in lower case, as vcpkg converts it.
    name: String,
    place: Place,
    overlays: Vec<&'c Overlay>,
}

impl<'c> Wanted<'c> {
    fn of_build(context: &Context<'c>, build: &ProjectBuild, value: &BuildValue) -> Self {
        let overlays = build
            .overlays
            .iter()
            .map(|&index| &context.project.overlays[index]);
        Self {
            name: value.text.to_ascii_lowercase(),
            place: value.place.clone(),
            overlays: overlays.collect(),
        }
    }

    fn is_missing(&self, context: &Context<'_>) -> bool {
        if !self
            .name
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
        {
            return true;
        }
        context.provider.lacks_triplet(&self.overlays, &self.name)
    }

    fn known<'s>(&'s self, stock: &'s BTreeSet<String>) -> impl Iterator<Item = &'s str> {
        self.overlays
            .iter()
            .flat_map(|overlay| &overlay.triplets)
            .chain(stock)
            .map(String::as_str)
    }

    fn nearest(&self, context: &Context<'_>) -> Option<String> {
        let stock = context
            .provider
            .triplets_of_the_builds_root()
            .unwrap_or_default();
        // A file can have a name that vcpkg rejects.
        let known: Vec<&str> = self
            .known(&stock)
            .filter(|known| names::is_identifier(known))
            .collect();
        triplet::nearest(&self.name, &known).map(str::to_owned)
    }

    fn into_missing(self, context: &Context<'_>) -> MissingTriplet {
        let is_valid = names::is_identifier(&self.name);
        let help = match self.nearest(context) {
            Some(near) => format!("did you mean {}?", quote(&near)),
            None if is_valid => format!(
                "add {} to a directory in `overlay-triplets`, or use one of vcpkg's triplets",
                quote(&format!("{}.cmake", self.name))
            ),
            None => {
                "use only lower-case letters, digits and dashes, also in the file's name".to_owned()
            }
        };
        let elsewhere = if is_valid {
            context
                .repository_contents()
                .triplets
                .get(&self.name)
                .cloned()
        } else {
            None
        };
        MissingTriplet {
            name: self.name,
            place: self.place,
            help,
            elsewhere,
        }
    }
}

pub fn missing_triplets(context: &Context<'_>) -> Vec<MissingTriplet> {
    let project = context.project;
    let Some(manifest) = &project.manifest else {
        return Vec::new();
    };
    if !project.has_known_routes() {
        return Vec::new();
    }

    let given = |name: &str, place: Option<Place>| Wanted {
        name: name.to_ascii_lowercase(),
        place: place.unwrap_or_else(|| manifest.document.start()),
        overlays: project.overlays.iter().collect(),
    };
    let mut wanted: Vec<Wanted<'_>> = context
        .provider
        .named_triplets()
        .iter()
        .map(|named| given(&named.name, named.place.clone()))
        .collect();
    wanted.extend(
        context
            .provider
            .host_triplet()
            .map(|name| given(name, None)),
    );
    for build in &project.builds {
        let values = build.build.triplet.iter().chain(&build.build.host_triplet);
        wanted.extend(values.map(|value| Wanted::of_build(context, build, value)));
    }

    let mut reported = HashSet::new();
    wanted.retain(|triplet| triplet.is_missing(context) && reported.insert(triplet.name.clone()));
    wanted
        .into_iter()
        .map(|triplet| triplet.into_missing(context))
        .collect()
}

/// The triplets under a condition that are a slip away from an existing one. Any other may be created by the build.
pub fn misspelled_likely_triplets(context: &Context<'_>) -> Vec<Finding> {
    let mut findings = Vec::new();
    if !context.provider.named_triplets().is_empty() || !context.project.has_known_routes() {
        return findings;
    }

    let mut seen = HashSet::new();
    for build in &context.project.builds {
        for value in &build.build.likely_triplets {
            let wanted = Wanted::of_build(context, build, value);
            // A name of vcpkg's own pattern is rather one that this root does not have yet.
            if is_stock_name(&wanted.name)
                || !wanted.is_missing(context)
                || !seen.insert(wanted.name.clone())
            {
                continue;
            }
            let Some(near) = wanted.nearest(context) else {
                continue;
            };
            if context
                .repository_contents()
                .triplets
                .contains_key(&wanted.name)
                || script_with(context, &wanted.name).is_some()
            {
                continue;
            }

            let message = format!(
                "triplet {} was not found in the vcpkg root or in any overlay",
                quote(&wanted.name)
            );
            let consequence =
                "vcpkg will fail when the build chooses this triplet, and work otherwise";
            findings.push(
                Finding::new(
                    wanted.place,
                    message,
                    consequence,
                    format!("did you mean {}?", quote(&near)),
                )
                .subject(&wanted.name),
            );
        }
    }
    findings
}
