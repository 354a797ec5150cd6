use std::cmp::Ordering;

use crate::json::{Document, Text};
use crate::model::manifest::Override;
use crate::model::portfile::Portfile;
use crate::model::version::Version;
use crate::project::overlay::Overlay;
use crate::resolve::packages::port_texts;
use crate::resolve::plan::PlannedPort;
use crate::resolve::router::Route;
use crate::rules::prelude::*;
use crate::source::Span;
use crate::support::prose::override_entry;

pub const RULE: Rule = Rule {
    id: "ignored-override",
    level: Severity::Warning,
    requires: Requires::Overlays,
    summary: "An override or a `version>=` that has no effect on what is installed.",
    finds: "An entry of `overrides` for a port that an overlay supplies at another version, and a `version>=` of the \
        project that the overlay's version does not meet. Also an override of an empty port that only points to another, \
        as `opencv` does to `opencv4`.",
    vcpkg: "It silently installs the overlay's version, or the baseline's version of the other port.",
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

    for entry in &manifest.model.overrides {
        out.extend(of_empty_port(context, &manifest.document, entry));
    }
}

/// The finding for an override of an empty port, such as `opencv`, whose library comes from a dependency.
fn of_empty_port(context: &Context<'_>, document: &Document, entry: &Override) -> Option<Finding> {
    let Context {
        provider, installs, ..
    } = context;
    let planned = |name: &str| installs.ports().find(|port| port.name == name);
    let name = entry.name.value.as_str();
    let pointer = planned(name)?;
    let texts = port_texts(
        context.tree,
        provider,
        name,
        pointer.route,
        pointer.version(),
    )?;
    if !Portfile::parse(&texts.portfile).is_empty_package() {
        return None;
    }

    // The two ports count their port versions separately.
    let wanted = Version {
        text: entry.version.text.clone(),
        port_version: 0,
    };
    let is_left_behind = |port: &&PlannedPort<'_>| {
        let snapshot = port
            .route
            .registry()
            .and_then(|index| provider.snapshot(index));
        !provider.overrides.contains_key(port.name.as_str())
            && port
                .version()
                .is_some_and(|version| version.text != wanted.text)
            && snapshot.is_some_and(|snapshot| {
                snapshot
                    .load_port(&port.name, Some(&wanted))
                    .manifest()
                    .is_some()
            })
    };
    let dependencies = pointer.release.as_ref()?.manifest.dependencies_of(None)?;
    let library = dependencies
        .iter()
        .filter(|dependency| !dependency.is_host)
        .filter_map(|dependency| planned(&dependency.name.value))
        .find(is_left_behind)?;

    let finding = Finding::new(
        document.place(entry.name.span),
        format!(
            "the override of {} does not pin the library, because that port is empty",
            quote(name)
        ),
        format!(
            "vcpkg will install version {} of {}, which has the library",
            quote(&library.version()?.to_string()),
            quote(&library.name)
        ),
        format!(
            "add {} to `overrides` too",
            override_entry(&library.name, &wanted.text)
        ),
    );
    Some(finding.subject(name))
}

fn surely_has_port(overlay: &Overlay, wanted: &str) -> bool {
    !overlay.is_only_possible && overlay.ports.named().any(|(name, _)| name == wanted)
}

/// An override that leaves out the port version is still met in what its author cares about.
fn meets(version: &Version, wanted: &Version) -> bool {
    version == wanted || (wanted.port_version == 0 && version.text == wanted.text)
}
