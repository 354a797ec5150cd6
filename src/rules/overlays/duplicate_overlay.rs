use crate::json::edit;
use crate::project::overlay::OverlayOrigin;
use crate::rules::prelude::*;
use crate::support::paths;

pub const RULE: Rule = Rule {
    id: "duplicate-overlay",
    level: Severity::Warning,
    requires: Requires::Files,
    summary: "A directory that is listed twice as an overlay.",
    finds: "Two entries that resolve to the same directory, however they are written.",
    vcpkg: "It uses the first, so the second has no effect.",
    fixes: Some("Safe: the later entry is removed."),
    bad: &[(
        CONFIGURATION,
        r#"{ "overlay-ports": ["ports", "./ports/"] }"#,
    )],
    good: &[(CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#)],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    let project = context.project;
    let Some(document) = project.configuration().map(|parsed| &parsed.document) else {
        return;
    };

    for (overlay, place) in project.written_overlays() {
        if overlay.origin != OverlayOrigin::Configuration {
            continue;
        }
        let Some(first) = overlay.repeats.map(|index| &project.overlays[index]) else {
            continue;
        };

        // Where the first spelling works only on some machines, the others rely on the second.
        let first_works_anywhere = first.written == overlay.written
            || (first.located.portable.is_none() && !paths::is_absolute_anywhere(&first.written));
        let edits = if first_works_anywhere {
            edit::remove(document, [place.span])
        } else {
            None
        };
        let message = format!("overlay {} is listed twice", quote(&overlay.written));
        let finding = Finding::new(
            place.clone(),
            message,
            "vcpkg will never use this entry",
            "remove it",
        );
        out.push(
            finding
                .subject(&overlay.written)
                .related(first.place.clone(), "the same directory")
                .fix(document.fix(Safety::Safe, "remove the entry", edits)),
        );
    }
}
