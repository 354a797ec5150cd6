use crate::files::locate::Presence;
use crate::rules::prelude::*;
use crate::support::paths;

pub const RULE: Rule = Rule {
    id: "unverified-overlay",
    level: Severity::Note,
    requires: Requires::Overlays,
    summary: "An overlay whose contents are not in this checkout.",
    finds: "An overlay in a submodule that is not checked out, one that git ignores or whose ports it ignores, a \
        template's `@NAME@`, and a value in a build file that cannot be evaluated. While a port overlay is \
        unverified, no dependency is reported as missing.",
    vcpkg: "It fails on a missing port overlay and skips a missing triplet overlay, unless the build creates the \
        directory first.",
    bad: &[
        (".gitmodules", "[submodule \"tools\"]\n  path = tools"),
        (CONFIGURATION, r#"{ "overlay-ports": ["tools/ports"] }"#),
    ],
    good: &[(CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#)],
    check,
    ..Rule::DEFAULT
};

const IF_NOT_GENERATED: &str =
    "if the build does not generate this overlay, change `.gitignore` and commit its files";

const IF_NOT_READABLE: &str = "to check everything, set `\"read-builds\": false` in vcpkg-lint.json and list the overlays there";

fn check(context: &Context<'_>, out: &mut Findings) {
    // `not-verified` reports the same as errors.
    if !context.requires_verified {
        out.extend(findings(context));
    }
}

pub fn findings(context: &Context<'_>) -> Vec<Finding> {
    let mut out = Vec::new();
    for overlay in &context.project.overlays {
        let Some(place) = &overlay.place else {
            continue;
        };

        let (what, help) = match &overlay.located.presence {
            Presence::InAbsentSubmodule(submodule) => (
                format!(
                    "is in the submodule {}, which is not checked out",
                    context.show(submodule)
                ),
                "run `git submodule update --init`",
            ),
            Presence::UnreadableBuild => {
                let reason = &overlay.written;
                let message = format!("this build file was not fully read: {reason}");
                let consequence = "it may pass overlays, so no dependency is reported as missing";
                out.push(
                    Finding::new(place.clone(), message, consequence, IF_NOT_READABLE)
                        .subject(paths::name(place.file())),
                );
                continue;
            }
            Presence::Unevaluated => (
                "is known only when the build runs".to_owned(),
                IF_NOT_READABLE,
            ),
            Presence::Template => (
                "has a template placeholder".to_owned(),
                "check the generated file as well",
            ),
            Presence::Ignored => (
                "does not exist, and git ignores it".to_owned(),
                IF_NOT_GENERATED,
            ),
            _ if overlay.is_ignored => {
                ("has contents that git ignores".to_owned(), IF_NOT_GENERATED)
            }
            _ => continue,
        };

        let message = format!("overlay {} {what}", quote(&overlay.written));
        let consequence =
            "its contents were not verified, and vcpkg needs them when the build runs";
        let finding = Finding::new(place.clone(), message, consequence, help);
        out.push(finding.subject(&overlay.written));
    }
    out
}
