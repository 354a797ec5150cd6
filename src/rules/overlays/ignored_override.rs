use crate::model::version::Version;
use crate::project::overlay::Overlay;
use crate::resolve::router::Route;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "ignored-override",
    level: Severity::Warning,
    requires: Requires::Overlays,
    summary: "An override that has no effect because of an overlay.",
    finds: "An entry of `overrides` for a port that an overlay supplies at another version.",
    vcpkg: "It silently installs the overlay's version.",
    bad: &[
        (
            MANIFEST,
            r#"{ "builtin-baseline": "<vcpkg commit>", "overrides": [{ "name": "zlib", "version": "1.2.13" }] }"#,
        ),
        (CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#),
    ],
    good: &[(
        MANIFEST,
        r#"{
  "builtin-baseline": "<vcpkg commit>",
  "dependencies": ["zlib"],
  "overrides": [{ "name": "zlib", "version": "1.2.13" }]
}"#,
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(manifest) = &context.project.manifest else {
        return;
    };

    let lists = context.project.overlay_lists();
    for entry in &manifest.model.overrides {
        let route @ Route::Overlay { overlay, port } = context.router.route(&entry.name.value)
        else {
            continue;
        };

        // The override still counts in a build that does not pass the overlay.
        let has_port = |overlay: &&Overlay| surely_has_port(overlay, &entry.name.value);
        if !lists.iter().all(|overlays| overlays.iter().any(has_port)) {
            continue;
        }
        let Some(version) = &port.manifest.version else {
            continue;
        };
        if port.error.is_some() || meets(version, &entry.version) {
            continue;
        }

        let finding = Finding::new(
            manifest.document.place(entry.name.span),
            format!(
                "the override of {} to {} has no effect",
                quote(&entry.name.value),
                quote(&entry.version.to_string())
            ),
            format!(
                "vcpkg will install version {}, from {}",
                quote(&version.to_string()),
                context.router.title(route)
            ),
            "remove the override, or the overlay port",
        );
        out.push(finding.subject(&entry.name.value).related(
            overlay.place.clone(),
            "overlays take priority over overrides",
        ));
    }
}

fn surely_has_port(overlay: &Overlay, wanted: &str) -> bool {
    !overlay.is_only_possible && overlay.ports.named().any(|(name, _)| name == wanted)
}

/// An override that leaves out the port version is still met in what its author cares about.
fn meets(version: &Version, wanted: &Version) -> bool {
    version == wanted || (wanted.port_version == 0 && version.text == wanted.text)
}
