use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "overlay-is-project",
    level: Severity::Error,
    requires: Requires::Files,
    stops_before_resolving: true,
    summary: "A port overlay that is the project's own directory.",
    finds: "`.`, an empty string, or any other path to the project's directory in `overlay-ports`. A triplet overlay \
        may be `.`.",
    vcpkg: "It fails, because it would treat the project's manifest as a port.",
    bad: &[(CONFIGURATION, r#"{ "overlay-ports": ["."] }"#)],
    good: &[(CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#)],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (overlay, place) in context.project.written_overlays() {
        if !overlay.is_project_directory {
            continue;
        }

        let message = format!(
            "overlay {} is the project's own directory",
            quote(&overlay.written)
        );
        let help =
            "move the ports into their own directory, such as `ports`, and use that as the overlay";
        out.push(
            Finding::new(place.clone(), message, INSTALLS_NOTHING, help).subject(&overlay.written),
        );
    }
}
