use std::collections::HashSet;
use std::path::Path;

use crate::finding::Place;
use crate::model::PORTFILE;
use crate::model::cmake::{self, Command};
use crate::project::overlay::Overlay;
use crate::project::port::Port;
use crate::resolve::plan::PlanErrorKind;
use crate::rules::prelude::*;
use crate::support::paths;

pub const RULE: Rule = Rule {
    id: "broken-overlay-port",
    level: Severity::Warning,
    requires: Requires::Overlays,
    summary: "An overlay port that vcpkg cannot load, build or see.",
    finds: "A name that differs from its directory's, an invalid manifest, both `vcpkg.json` and `CONTROL`, no \
        `portfile.cmake` unless it is generated, no manifest, and an overlay that is itself a port and so hides the ports below it. If the \
        project needs a port that cannot be loaded, that is `unresolved-dependency`.",
    vcpkg: "It fails only when that name is asked for, or when it comes to build the port. A directory that it does \
        not see as a port is silently skipped.",
    bad: &[
        (
            "ports/zlib/vcpkg.json",
            r#"{ "name": "zlib-ng", "version": "2.2.1" }"#,
        ),
        (CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#),
    ],
    good: &[
        (
            "ports/zlib/vcpkg.json",
            r#"{ "name": "zlib", "version": "1.3.1" }"#,
        ),
        (CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#),
    ],
    check,
    ..Rule::DEFAULT
};

/// Where a port is in its overlay.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    OverlayItself,
    /// vcpkg finds it by the name of its directory.
    Subdirectory,
}

fn check(context: &Context<'_>, out: &mut Findings) {
    let mut reported: HashSet<&Path> = HashSet::new();
    for (error, _) in &context.installs.errors {
        if let PlanErrorKind::BrokenOverlay(port) = &error.kind {
            reported.insert(&port.directory);
        }
    }

    for overlay in &context.project.overlays {
        let Some(place) = &overlay.place else {
            continue;
        };
        if let Some(own) = &overlay.ports.own {
            if !reported.contains(&*own.directory) {
                check_port(context, own, Position::OverlayItself, out);
            }
            check_hidden_ports(overlay, place, own, out);
        } else {
            for port in overlay.ports.below.values() {
                if !reported.contains(&*port.directory) {
                    check_port(context, port, Position::Subdirectory, out);
                }
            }
        }

        for directory in &overlay.ports.without_manifest {
            let finding = Finding::new(
                place.clone(),
                format!(
                    "{} has a `portfile.cmake`, but no `vcpkg.json`",
                    context.show(directory)
                ),
                "vcpkg will silently skip it, and take that name from a registry",
                "add the port's `vcpkg.json`",
            );
            out.push(finding.subject(paths::name(directory)));
        }
    }
}

/// Reports the ports inside an overlay that is itself the port `own`.
fn check_hidden_ports(overlay: &Overlay, place: &Place, own: &Port, out: &mut Findings) {
    let hidden: Vec<&String> = overlay
        .ports
        .below
        .iter()
        .filter(|(_, port)| port.has_portfile)
        .map(|(name, _)| name)
        .collect();
    if hidden.is_empty() {
        return;
    }

    let finding = Finding::new(
        place.clone(),
        format!(
            "overlay {} is itself a port, which hides {} below it",
            quote(&overlay.written),
            list(&hidden, "and")
        ),
        "vcpkg will not look at its subdirectories, and will take those names from a registry",
        "move this port into its own subdirectory, or list the hidden directories as overlays too",
    );
    out.push(
        finding
            .subject(&overlay.written)
            .related(own.place.clone(), "this makes the directory a port"),
    );
}

fn check_port(context: &Context<'_>, port: &Port, position: Position, out: &mut Findings) {
    let directory = paths::name(&port.directory);
    let (what, consequence, help) = match &port.error {
        Some(error) => {
            let (reason, help) = port.explain(error);
            let consequence = match position {
                Position::OverlayItself => {
                    "vcpkg will fail on every name that no earlier overlay has"
                }
                Position::Subdirectory => "vcpkg will fail as soon as something needs this port",
            };
            (format!("cannot be loaded: {reason}"), consequence, help)
        }
        None if position == Position::Subdirectory && !port.manifest.is_named(directory) => (
            "has upper-case letters in its directory name".to_owned(),
            "vcpkg will find it on Windows, but take that name from a registry on Linux",
            "rename the directory to lower case with `git mv`".to_owned(),
        ),
        None if !port.has_portfile && !may_generate_portfile(context, port) => (
            "has no `portfile.cmake`".to_owned(),
            "vcpkg will plan to install it, and then fail to build it",
            "add a `portfile.cmake`".to_owned(),
        ),
        None => return,
    };

    let message = format!("overlay port {} {what}", quote(directory));
    out.push(Finding::new(port.place.clone(), message, consequence, help).subject(directory));
}

/// Whether the port has a template for its portfile, or a CMake file of the build writes a portfile.
fn may_generate_portfile(context: &Context<'_>, port: &Port) -> bool {
    let writes_one =
        |command: Command<'_>| match (command.name.as_str(), command.words().as_slice()) {
            ("configure_file", [_, output, ..])
            | ("file", ["WRITE", output, ..])
            | ("file", ["CONFIGURE", "OUTPUT", output, ..])
            | ("file", ["COPY_FILE", _, output, ..]) => output.ends_with(PORTFILE),
            _ => false,
        };
    let sets = context.project.build_sets.iter();
    let mut files = sets.flat_map(|set| set.cmake_files.values().flatten());
    port.has_portfile_template
        || files.any(|source| {
            source.text.contains(PORTFILE) && cmake::commands(&source.text).any(writes_one)
        })
}
