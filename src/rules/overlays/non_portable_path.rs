use crate::files::locate::{Presence, ResolvedPath};
use crate::finding::Place;
use crate::json::Document;
use crate::project::overlay::OverlayOrigin;
use crate::rules::prelude::*;
use crate::source::Span;
use crate::support::paths;

pub const RULE: Rule = Rule {
    id: "non-portable-path",
    level: Severity::Warning,
    requires: Requires::Overlays,
    summary: "A path that works only on some machines.",
    finds: "An overlay or filesystem registry whose path is absolute, has backslashes, or differs from the disk in \
        letter case. Such a path is followed as Windows would, so that the result is the same on every system. An \
        absolute path of another system, and a network share, are not checked. Also a manifest or portfile whose \
        name has upper-case letters, such as `Vcpkg.json`.",
    vcpkg: "It passes the path to the system as it is. Linux treats a backslash as part of a name, and is \
        case-sensitive.",
    fixes: Some("Safe: the path is written with `/` and the disk's letter case."),
    bad: &[(CONFIGURATION, r#"{ "overlay-ports": [".\\Ports"] }"#)],
    good: &[(CONFIGURATION, r#"{ "overlay-ports": ["./ports"] }"#)],
    check,
    ..Rule::DEFAULT
};

fn check_paths(context: &Context<'_>, out: &mut Findings) {
    let Some(document) = context
        .project
        .configuration()
        .map(|parsed| &parsed.document)
    else {
        return;
    };
    for (overlay, place) in context
        .project
        .written_overlays()
        .filter(|(overlay, _)| overlay.origin == OverlayOrigin::Configuration)
    {
        report(
            document,
            place.span,
            &overlay.written,
            &overlay.located,
            out,
        );
    }
    for (path, located) in context
        .router
        .registries
        .iter()
        .filter_map(|declared| declared.registry.path.as_ref().zip(declared.directory))
    {
        report(document, path.span, &path.value, located, out);
    }
}

fn check(context: &Context<'_>, out: &mut Findings) {
    check_paths(context, out);
    let ports = context
        .project
        .written_overlays()
        .flat_map(|(overlay, _)| overlay.ports.named());
    for (_, port) in ports {
        port.miscased_files
            .iter()
            .for_each(|name| out.push(miscased(port.place.clone(), name)));
    }
    if let Some(document) = context
        .project
        .manifest
        .as_ref()
        .map(|manifest| &manifest.document)
        && paths::name(&document.source.path) != MANIFEST
    {
        out.push(miscased(
            document.start(),
            paths::name(&document.source.path),
        ));
    }
}

fn miscased(place: Place, name: &str) -> Finding {
    let help = format!("rename it to {} with `git mv`", quote(&name.to_lowercase()));
    let consequence = "vcpkg will find the file on Windows, but not on Linux";
    Finding::new(
        place,
        format!("file name {} has upper-case letters", quote(name)),
        consequence,
        help,
    )
    .subject(name)
}

fn report(
    document: &Document,
    span: Span,
    written: &str,
    located: &ResolvedPath,
    out: &mut Findings,
) {
    let finding = |what: &str, consequence: &str, help: String| {
        Finding::new(
            document.place(span),
            format!("path {} {what}", quote(written)),
            consequence,
            help,
        )
        .subject(written)
    };
    if paths::is_absolute_anywhere(written) {
        let consequence = "vcpkg will find it only on machines that have this exact directory";
        return out.push(finding(
            "is absolute",
            consequence,
            "write it relative to this file".to_owned(),
        ));
    }
    let is_there = matches!(
        located.presence,
        Presence::Directory | Presence::InAbsentSubmodule(_)
    );
    let Some(portable) = located.portable.as_ref().filter(|_| is_there) else {
        return;
    };
    let what = match (
        written.contains('\\'),
        *portable != written.replace('\\', "/"),
    ) {
        (true, true) => "has backslashes, and differs from the disk in letter case",
        (true, false) => "has backslashes",
        _ => "differs from the disk in letter case",
    };
    let finding = finding(
        what,
        "vcpkg will find it on Windows, but not on Linux",
        format!("write {}", quote(portable)),
    );
    out.push(finding.fix(document.rewrite(Safety::Safe, span, portable)));
}
