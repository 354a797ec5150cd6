use std::cmp::Ordering;

use crate::json::Text;
use crate::model::manifest::Override;
use crate::model::version::Version;
use crate::project::overlay::Overlay;
use crate::resolve::router::Route;
use crate::rules::prelude::*;
use crate::source::Span;

pub const RULE: Rule = Rule {
    id: "ignored-override",
    level: Severity::Warning,
    requires: Requires::Overlays,
    summary: "An override or a `version>=` that has no effect because of an overlay.",
    finds: "An entry of `overrides` for a port that an overlay supplies at another version, and a `version>=` of the \
        project that the overlay's version does not meet.",
    vcpkg: "It silently installs the overlay's version.",
    bad: &[
        (
            MANIFEST,
            r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": ["zlib"], "overrides": [{ "name": "zlib", "version": "1.2.13" }] }"#,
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
    let mut report = |name: &Text, span: Span, what: String, is_met: &dyn Fn(&Version) -> bool| {
        let route @ Route::Overlay { overlay, port } = context.router.route(&name.value) else {
            return;
        };
        // The request still counts in a build that does not pass the overlay.
        let has_port = |overlay: &&Overlay| surely_has_port(overlay, &name.value);
        let Some(version) = &port.manifest.version else {
            return;
        };
        if port.error.is_some()
            || is_met(version)
            || !lists.iter().all(|overlays| overlays.iter().any(has_port))
        {
            return;
        }

        let finding = Finding::new(
            manifest.document.place(span),
            format!("{what} has no effect"),
            format!(
                "vcpkg will install version {}, from {}",
                quote(&version.to_string()),
                context.router.title(route)
            ),
            "update the overlay port to the version that you need, or remove one of the two",
        );
        out.push(finding.subject(&name.value).related(
            overlay.place.clone(),
            "overlays take priority over versions",
        ));
    };

    for Override {
        name,
        version: wanted,
        ..
    } in &manifest.model.overrides
    {
        let what = format!(
            "the override of {} to {}",
            quote(&name.value),
            quote(&wanted.to_string())
        );
        report(name, name.span, what, &|version| meets(version, wanted));
    }

    for dependency in manifest.model.every_dependency() {
        // An override sets every minimum aside, also without an overlay.
        if let Some((minimum, span)) = &dependency.minimum
            && !context
                .provider
                .overrides
                .contains_key(dependency.name.value.as_str())
        {
            let what = format!(
                "the minimum version {} of {}",
                quote(&minimum.to_string()),
                quote(&dependency.name.value)
            );
            let is_met = |version: &Version| {
                version.text == minimum.text
                    || version.compare_loosely(minimum).is_none_or(Ordering::is_ge)
            };
            report(&dependency.name, *span, what, &is_met);
        }
    }
}

fn surely_has_port(overlay: &Overlay, wanted: &str) -> bool {
    !overlay.is_only_possible && overlay.ports.named().any(|(name, _)| name == wanted)
}

/// An override that leaves out the port version is still met in what its author cares about.
fn meets(version: &Version, wanted: &Version) -> bool {
    version == wanted || (wanted.port_version == 0 && version.text == wanted.text)
}
