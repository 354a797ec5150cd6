use std::collections::{HashMap, HashSet};
use std::path::Path;

use crate::finding::Place;
use crate::project::Project;
use crate::project::overlay::Overlay;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "shadowed-overlay",
    level: Severity::Note,
    requires: Requires::Overlays,
    summary: "A port or triplet that an earlier overlay also has.",
    finds: "The same name in two overlays. The order is: the command line, the build, the configuration, the \
        environment.",
    vcpkg: "It silently uses the first, regardless of versions.",
    bad: &[
        (
            "mine/x64-custom.cmake",
            "set(VCPKG_TARGET_ARCHITECTURE x64)",
        ),
        (
            CONFIGURATION,
            r#"{ "overlay-triplets": ["mine", "triplets"] }"#,
        ),
    ],
    good: &[(CONFIGURATION, r#"{ "overlay-triplets": ["triplets"] }"#)],
    check,
    ..Rule::DEFAULT
};

/// An overlay, and where one build lists it.
#[derive(Clone, Copy)]
struct Listed<'a> {
    overlay: &'a Overlay,
    place: Option<&'a Place>,
}

/// A port or a triplet that two overlays of one list have.
struct Shadowed<'a> {
    what: &'static str,
    name: &'a str,
    winner: Listed<'a>,
    loser: Listed<'a>,
}

impl<'a> Shadowed<'a> {
    fn key(&self) -> (&'a Path, &'static str, &'a str) {
        (&self.loser.overlay.identity, self.what, self.name)
    }
}

fn check(context: &Context<'_>, out: &mut Findings) {
    let project = context.project;
    if project.overlays.len() < 2 {
        return;
    }

    // An overlay that only some builds put in front is there on purpose, because the others use the later one.
    let lists = overlay_lists(project);
    let shadowed: Vec<Shadowed<'_>> = lists.iter().flat_map(|list| shadowed_in(list)).collect();
    let mut counts: HashMap<_, usize> = HashMap::new();
    for one in &shadowed {
        *counts.entry(one.key()).or_default() += 1;
    }
    let mut uses: HashMap<_, usize> = HashMap::new();
    for listed in lists.iter().flatten() {
        *uses
            .entry((listed.overlay.kind, &listed.overlay.identity))
            .or_default() += 1;
    }

    for one in &shadowed {
        let overlay = one.loser.overlay;
        if counts.get(&one.key()) >= uses.get(&(overlay.kind, &overlay.identity)) {
            out.extend(describe(one));
        }
    }
}

/// Each different list of overlays that vcpkg gets.
fn overlay_lists(project: &Project) -> Vec<Vec<Listed<'_>>> {
    if project.builds.is_empty() {
        let listed = project.overlays.iter().map(|overlay| Listed {
            overlay,
            place: overlay.place.as_ref(),
        });
        return vec![listed.collect()];
    }

    let mut seen = HashSet::new();
    let mut lists = Vec::new();
    for build in project
        .builds
        .iter()
        .filter(|build| seen.insert(&build.overlays))
    {
        let listed = build.overlays.iter().map(|index| {
            let overlay = &project.overlays[*index];
            Listed {
                overlay,
                place: build.places.get(index).or(overlay.place.as_ref()),
            }
        });
        lists.push(listed.collect());
    }
    lists
}

fn shadowed_in<'a>(overlays: &[Listed<'a>]) -> Vec<Shadowed<'a>> {
    let mut shadowed = Vec::new();
    let mut winners: HashMap<(&str, &str), Listed<'_>> = HashMap::new();
    for &listed in overlays {
        let overlay = listed.overlay;
        if !overlay.is_honored || overlay.is_only_possible {
            continue;
        }

        let ports = overlay.ports.named().map(|(name, _)| ("port", name));
        let triplets = overlay
            .triplets
            .iter()
            .map(|name| ("triplet", name.as_str()));

        for (what, name) in ports.chain(triplets) {
            let winner = *winners.entry((what, name)).or_insert(listed);
            if winner.overlay.identity != overlay.identity {
                shadowed.push(Shadowed {
                    what,
                    name,
                    winner,
                    loser: listed,
                });
            }
        }
    }
    shadowed
}

fn describe(
    Shadowed {
        what,
        name,
        winner,
        loser,
    }: &Shadowed<'_>,
) -> Option<Finding> {
    let finding = Finding::new(
        loser.place?.clone(),
        format!(
            "the {what} {} in {} is shadowed by an earlier overlay",
            quote(name),
            quote(&loser.overlay.written)
        ),
        format!(
            "vcpkg will take it from {}, which is listed in {}",
            quote(&winner.overlay.written),
            winner.overlay.named_in()
        ),
        "remove one of the two, or list the preferred overlay first",
    );
    Some(
        finding
            .subject(name)
            .related(winner.place.cloned(), "this takes priority"),
    )
}
