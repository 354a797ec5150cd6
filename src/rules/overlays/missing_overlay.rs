use crate::project::overlay::{OverlayKind, OverlayOrigin};
use crate::rules::missing_path::missing_directory_reason;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "missing-overlay",
    level: Severity::Error,
    requires: Requires::Overlays,
    stops_before_resolving: true,
    summary: "A port overlay that is not a directory.",
    finds: "A port overlay in the configuration or a build file that does not exist or is a file. It suggests a \
        similar name, and explains `~`, variables, wildcards, and backslashes that became escapes.",
    vcpkg: "It fails before it installs anything. Paths are relative to the file that contains them, and nothing in \
        them is expanded.",
    bad: &[(CONFIGURATION, r#"{ "overlay-ports": ["port"] }"#)],
    good: &[(CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#)],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (overlay, place) in context.project.written_overlays() {
        if !overlay.gives_ports() {
            continue;
        }
        let Some((what, help)) = missing_directory_reason(&overlay.written, &overlay.located)
        else {
            continue;
        };

        let consequence = match (overlay.origin, overlay.kind) {
            (OverlayOrigin::Settings, _) => "vcpkg will fail if the build passes it this directory",
            (OverlayOrigin::Build | OverlayOrigin::BuildEnvironment, _) => {
                "vcpkg will fail in the builds that pass it"
            }
            (_, OverlayKind::PortDirs) => {
                "vcpkg ignores this key today, and will fail once the directory is under `overlay-ports`"
            }
            _ => INSTALLS_NOTHING,
        };
        let message = format!("overlay {} {what}", quote(&overlay.written));
        out.push(Finding::new(place.clone(), message, consequence, help).subject(&overlay.written));
    }
}
