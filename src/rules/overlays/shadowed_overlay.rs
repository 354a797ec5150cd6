use std::collections::{HashMap, HashSet};

use crate::finding::Place;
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

fn check(context: &Context<'_>, out: &mut Findings) {
    let project = context.project;
    if project.overlays.len() < 2 {
        return;
    }
    if project.builds.is_empty() {
        let listed = project.overlays.iter().map(|overlay| Listed {
            overlay,
            place: overlay.place.as_ref(),
        });
        check_list(listed, out);
    }

    let mut checked = HashSet::new();
    for build in &project.builds {
        if !checked.insert(&build.overlays) {
            continue;
        }
        let listed = build.overlays.iter().map(|index| {
            let overlay = &project.overlays[*index];
            Listed {
                overlay,
                place: build.places.get(index).or(overlay.place.as_ref()),
            }
        });
        check_list(listed, out);
    }
}

fn check_list<'a>(overlays: impl Iterator<Item = Listed<'a>>, out: &mut Findings) {
    let mut winners: HashMap<(&str, &str), Listed<'_>> = HashMap::new();
    for listed in overlays {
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
            if winner.overlay.identity == overlay.identity {
                continue;
            }
            let Some(place) = listed.place else { continue };

            let finding = Finding::new(
                place.clone(),
                format!(
                    "the {what} {} in {} is shadowed by an earlier overlay",
                    quote(name),
                    quote(&overlay.written)
                ),
                format!(
                    "vcpkg will take it from {}, which is listed in {}",
                    quote(&winner.overlay.written),
                    winner.overlay.named_in()
                ),
                "remove one of the two, or list the preferred overlay first",
            );
            out.push(
                finding
                    .subject(name)
                    .related(winner.place.cloned(), "this takes priority"),
            );
        }
    }
}
