use crate::project::locate::Presence;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "unverified-overlay",
    level: Severity::Note,
    requires: Requires::Overlays,
    summary: "An overlay whose contents are not in this checkout.",
    finds: "An overlay in a submodule that is not checked out, one that git ignores or whose ports it ignores, and a \
        template's `@NAME@`. While a port overlay is unverified, no dependency is reported as missing.",
    vcpkg: "It fails on a missing port overlay and skips a missing triplet overlay, unless the build creates the \
        directory first.",
    fixes: None,
    bad: &[
        (".gitmodules", "[submodule \"tools\"]\n  path = tools"),
        (CONFIGURATION, r#"{ "overlay-ports": ["tools/ports"] }"#),
    ],
    good: &[(CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#)],
    check,
};

const IF_NOT_GENERATED: &str = "if the build does not generate this overlay, change `.gitignore` and commit its files";

fn check(context: &Context<'_>, out: &mut Findings) {
    for (overlay, place) in context.project.written_overlays() {
        let (what, help) = match &overlay.located.presence {
            Presence::InAbsentSubmodule(submodule) => (
                format!("is in the submodule {}, which is not checked out", context.show(submodule)),
                "run `git submodule update --init`",
            ),
            Presence::Template => ("has a template placeholder".to_owned(), "check the generated file as well"),
            Presence::Ignored => ("does not exist, and git ignores it".to_owned(), IF_NOT_GENERATED),
            _ if overlay.is_ignored => ("has contents that git ignores".to_owned(), IF_NOT_GENERATED),
            _ => continue,
        };
        let message = format!("overlay {} {what}", quote(&overlay.written));
        let consequence = "its contents were not verified, and vcpkg needs them when the build runs";
        let finding = Finding::new(place.clone(), message, consequence, help);
        out.push(finding.subject(&overlay.written));
    }
}
