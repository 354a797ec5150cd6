use std::collections::HashSet;
use std::path::Path;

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
        `portfile.cmake`, no manifest, and an overlay that is itself a port and so hides the ports below it. If the \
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

const PASSED_OVER: &str = "vcpkg will silently skip it, and take that name from a registry";

fn check(context: &Context<'_>, out: &mut Findings) {
    let causes = context.installs.errors.iter().map(|(error, _)| &error.kind);
    let reported: HashSet<&Path> = causes
        .filter_map(|kind| {
            if let PlanErrorKind::BrokenOverlay(port) = kind {
                Some(&*port.directory)
            } else {
                None
            }
        })
        .collect();
    for (overlay, place) in context.project.written_overlays() {
        let ports = &overlay.ports;
        for port in ports
            .own
            .iter()
            .filter(|port| !reported.contains(&*port.directory))
        {
            report(
                port,
                "vcpkg will fail on every name that no earlier overlay has",
                false,
                out,
            );
        }
        for port in ports
            .below
            .values()
            .filter(|port| ports.own.is_none() && !reported.contains(&*port.directory))
        {
            report(
                port,
                "vcpkg will fail as soon as something needs this port",
                true,
                out,
            );
        }
        let hidden: Vec<&String> = ports
            .below
            .iter()
            .filter(|(_, port)| port.has_portfile)
            .map(|(name, _)| name)
            .collect();
        if let Some(own) = ports.own.as_ref().filter(|_| !hidden.is_empty()) {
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
        for directory in &ports.without_manifest {
            let message = format!(
                "{} has a `portfile.cmake`, but no `vcpkg.json`",
                context.show(directory)
            );
            out.push(
                Finding::new(
                    place.clone(),
                    message,
                    PASSED_OVER,
                    "add the port's `vcpkg.json`",
                )
                .subject(paths::name(directory)),
            );
        }
    }
}

fn report(port: &Port, if_unloadable: &str, is_found_by_directory: bool, out: &mut Findings) {
    let directory = paths::name(&port.directory);
    let (what, consequence, help) = match &port.error {
        Some(error) => {
            let (reason, help) = port.explain(error);
            (format!("cannot be loaded: {reason}"), if_unloadable, help)
        }
        None if is_found_by_directory && !port.manifest.is_named(directory) => (
            "has upper-case letters in its directory name".to_owned(),
            "vcpkg will find it on Windows, but take that name from a registry on Linux",
            "rename the directory to lower case with `git mv`".to_owned(),
        ),
        None if !port.has_portfile => (
            "has no `portfile.cmake`".to_owned(),
            "vcpkg will plan to install it, and then fail to build it",
            "add a `portfile.cmake`".to_owned(),
        ),
        None => return,
    };
    out.push(
        Finding::new(
            port.place.clone(),
            format!("overlay port {} {what}", quote(directory)),
            consequence,
            help,
        )
        .subject(directory),
    );
}
