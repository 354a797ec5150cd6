use crate::project::locate::Presence;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "unverified-overlay",
    level: Severity::Note,
    needs: Needs::Overlays,
    summary: "An overlay inside a submodule that is not checked out.",
    finds: "An overlay that cannot be checked here. While a port overlay is out of sight, no dependency is called \
        missing.",
    vcpkg: "It fails on a missing port overlay, and skips a missing triplet overlay, until the submodule is checked \
        out.",
    fixes: None,
    bad: &[
        (".gitmodules", "[submodule \"tools\"]\n  path = tools"),
        (CONFIGURATION, r#"{ "overlay-ports": ["tools/ports"] }"#),
    ],
    good: &[(CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#)],
    check,
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (overlay, place) in context.project.written_overlays() {
        let Presence::InAbsentSubmodule(submodule) = &overlay.located.presence else { continue };
        let finding = Finding::new(
            place.clone(),
            format!(
                "the overlay {} is in the submodule {}, which is not checked out",
                quote(&overlay.written),
                context.show(submodule)
            ),
            "vcpkg will not find it in this checkout, and what it holds is not verified",
            "run `git submodule update --init`",
        );
        out.push(finding.subject(&overlay.written));
    }
}
