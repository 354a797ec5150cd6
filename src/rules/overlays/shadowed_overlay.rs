use std::collections::HashMap;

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
    fixes: None,
    bad: &[
        ("mine/x64-custom.cmake", "set(VCPKG_TARGET_ARCHITECTURE x64)"),
        (CONFIGURATION, r#"{ "overlay-triplets": ["mine", "triplets"] }"#),
    ],
    good: &[(CONFIGURATION, r#"{ "overlay-triplets": ["triplets"] }"#)],
    check,
};

fn check(context: &Context<'_>, out: &mut Findings) {
    if context.project.overlays.len() > 1 {
        context.project.overlay_lists().iter().for_each(|overlays| check_list(overlays, out));
    }
}

fn check_list(overlays: &[&Overlay], out: &mut Findings) {
    let mut winners: HashMap<(&str, &str), &Overlay> = HashMap::new();
    for overlay in overlays.iter().filter(|overlay| overlay.is_honored && !overlay.is_only_possible) {
        let ports = overlay.ports.named().map(|(name, _)| ("port", name));
        for (what, name) in ports.chain(overlay.triplets.iter().map(|name| ("triplet", name.as_str()))) {
            let winner = *winners.entry((what, name)).or_insert(overlay);
            let Some(place) = overlay.place.as_ref().filter(|_| winner.identity != overlay.identity) else { continue };
            let finding = Finding::new(
                place.clone(),
                format!("the {what} {} in {} is shadowed by an earlier overlay", quote(name), quote(&overlay.written)),
                format!("vcpkg will take it from {}, which is listed in {}", quote(&winner.written), winner.named_in()),
                "remove one of the two, or list the preferred overlay first",
            );
            out.push(finding.subject(name).related(winner.place.clone(), "this takes priority"));
        }
    }
}
