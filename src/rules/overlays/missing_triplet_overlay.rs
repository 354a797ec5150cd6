use crate::rules::missing_path::missing_directory_reason;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "missing-triplet-overlay",
    level: Severity::Warning,
    requires: Requires::Overlays,
    summary: "A triplet overlay that is not a directory.",
    finds: "An entry of `overlay-triplets` that does not exist or is a file, with the same help as `missing-overlay`.",
    vcpkg: "It silently skips the entry. A built-in triplet of the same name is used, or the triplet is unknown.",
    bad: &[(CONFIGURATION, r#"{ "overlay-triplets": [".\triplets"] }"#)],
    good: &[(CONFIGURATION, r#"{ "overlay-triplets": ["./triplets"] }"#)],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (overlay, place) in context.project.written_overlays() {
        if overlay.gives_ports() {
            continue;
        }
        let Some((what, help)) = missing_directory_reason(&overlay.written, &overlay.located)
        else {
            continue;
        };

        let message = format!("triplet overlay {} {what}", quote(&overlay.written));
        let consequence = "vcpkg will silently skip it and use its own triplets";
        out.push(Finding::new(place.clone(), message, consequence, help).subject(&overlay.written));
    }
}
