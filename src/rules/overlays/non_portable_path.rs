use crate::build::file_kinds::has_extension;
use crate::build::{BuildSet, MistakeKind};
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
        name has upper-case letters, such as `Vcpkg.json`. In shared CMake presets: a toolchain file in someone's home \
        directory, and `${pathListSep}` in one of vcpkg's cache variables. In any CMake variable: a relative overlay.",
    vcpkg: "It passes the path to the system as it is. Linux treats a backslash as part of a name, and is \
        case-sensitive.",
    fixes: Some("Safe: the path is written with `/` and the disk's letter case."),
    bad: &[(CONFIGURATION, r#"{ "overlay-ports": [".\\Ports"] }"#)],
    good: &[(CONFIGURATION, r#"{ "overlay-ports": ["./ports"] }"#)],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    check_paths(context, out);
    check_file_names(context, out);
    check_builds(context, out);
}

fn check_builds(context: &Context<'_>, out: &mut Findings) {
    let sets = context.project.build_sets.iter();
    for (set, mistake) in
        sets.flat_map(|set| set.mistakes.iter().map(move |mistake| (set, mistake)))
    {
        let text = quote(&mistake.text);
        let (message, consequence, help) = match mistake.kind {
            MistakeKind::ToolchainInHome => (
                format!("the toolchain file {text} is in one user's home directory"),
                "CMake will fail for everyone else",
                "start the path with a variable, such as `$env{VCPKG_ROOT}`, or move the preset to CMakeUserPresets.json",
            ),
            MistakeKind::PathListSeparator => (
                format!(
                    "{text} is a CMake list, but its items are separated by `${{pathListSep}}`"
                ),
                "on Linux and macOS that is `:`, and vcpkg will get all the items as one",
                "separate them with `;`",
            ),
            // One that does not exist has another fault, and another finding.
            MistakeKind::RelativeOverlay if is_directory(context, set, &mistake.text) => (
                format!(
                    "the overlay {text} is relative to the directory in which CMake is started"
                ),
                "vcpkg will find it from the source directory, and fail when Ninja or Make configures again",
                if has_extension(paths::name(mistake.place.file()), &["json"]) {
                    "start the path with `${sourceDir}/`"
                } else {
                    "start the path with `${CMAKE_CURRENT_SOURCE_DIR}/`"
                },
            ),
            _ => continue,
        };
        let finding = Finding::new(mistake.place.clone(), message, consequence, help);
        out.push(finding.subject(&mistake.text).about_the_build());
    }
}

fn is_directory(context: &Context<'_>, set: &BuildSet, written: &str) -> bool {
    let source = set
        .cmake_directory
        .as_deref()
        .unwrap_or(&context.project.directory);
    context.loader.paths.locate(source, written).presence == Presence::Directory
}

fn check_paths(context: &Context<'_>, out: &mut Findings) {
    let Some(configuration) = context.project.configuration() else {
        return;
    };
    let document = &configuration.document;

    for (overlay, place) in context.project.written_overlays() {
        if overlay.origin == OverlayOrigin::Configuration {
            report(
                document,
                place.span,
                &overlay.written,
                &overlay.located,
                out,
            );
        }
    }
    for declared in &context.router.registries {
        if let (Some(path), Some(located)) = (&declared.registry.path, declared.directory) {
            report(document, path.span, &path.value, located, out);
        }
    }
}

fn check_file_names(context: &Context<'_>, out: &mut Findings) {
    for (overlay, _) in context.project.written_overlays() {
        for (_, port) in overlay.ports.named() {
            for name in &port.miscased_files {
                out.push(miscased(port.place.clone(), name));
            }
        }
    }

    if let Some(manifest) = &context.project.manifest {
        let name = paths::name(&manifest.document.source.path);
        if name != MANIFEST {
            out.push(miscased(manifest.document.start(), name));
        }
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
        let help = "write it relative to this file".to_owned();
        out.push(finding("is absolute", consequence, help));
        return;
    }

    let Some(portable) = &located.portable else {
        return;
    };
    if !matches!(
        located.presence,
        Presence::Directory | Presence::InAbsentSubmodule(_)
    ) {
        return;
    }

    let what = if !written.contains('\\') {
        "differs from the disk in letter case"
    } else if *portable == written.replace('\\', "/") {
        "has backslashes"
    } else {
        "has backslashes, and differs from the disk in letter case"
    };
    let finding = finding(
        what,
        "vcpkg will find it on Windows, but not on Linux",
        format!("write {}", quote(portable)),
    );
    out.push(finding.fix(document.rewrite(Safety::Safe, span, portable)));
}
