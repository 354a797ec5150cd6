use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::finding::{Fix, Place};
use crate::json::{Value, edit};
use crate::model::cmake;
use crate::rules::dependencies::invalid_triplet;
use crate::rules::plan_errors::undeclared_port;
use crate::rules::prelude::*;
use crate::source::Source;
use crate::support::paths;
use crate::support::prose::json_string;

pub const RULE: Rule = Rule {
    id: "undeclared-overlay",
    level: Severity::Warning,
    requires: Requires::WhatWasRead,
    in_update: InUpdate::Blocks,
    summary: "A port or triplet that exists only in a directory that is not a declared overlay.",
    finds: "A missing port, version, feature or triplet that a directory elsewhere in the repository would supply. \
        Usually a script or CI passes that directory to vcpkg. It is reported instead of the error. For the \
        manifest of a directory that a larger CMake build adds, it is a note.",
    vcpkg: "It works when the script runs it, and fails from an IDE or on the command line.",
    fixes: Some("Unsafe: the directory is added to `overlay-ports` or `overlay-triplets`."),
    bad: &[(
        MANIFEST,
        r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": [{ "name": "zlib", "version>=": "1.0" }] }"#,
    )],
    good: &[
        (
            MANIFEST,
            r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": [{ "name": "zlib", "version>=": "1.0" }] }"#,
        ),
        (CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#),
    ],
    check,
    ..Rule::DEFAULT
};

/// What the project needs from one directory.
struct Needed {
    place: Place,
    names: Vec<String>,
}

fn check(context: &Context<'_>, out: &mut Findings) {
    for (directory, needed) in needed_ports(context) {
        out.push(describe(context, "overlay-ports", &directory, needed));
    }
    for (directory, needed) in needed_triplets(context) {
        out.push(describe(context, "overlay-triplets", &directory, needed));
    }
}

/// The directories that would supply missing ports.
pub fn port_overlays(context: &Context<'_>) -> Vec<PathBuf> {
    needed_ports(context).into_keys().collect()
}

fn needed_ports(context: &Context<'_>) -> BTreeMap<PathBuf, Needed> {
    let mut by_overlay = BTreeMap::new();
    let Some(manifest) = &context.project.manifest else {
        return by_overlay;
    };

    for (error, _) in &context.installs.errors {
        let Some(port) = undeclared_port(context, error) else {
            continue;
        };
        let parent = paths::parent(&port);
        let is_found_by_name =
            paths::name(&port) == error.name && !context.project.directory.starts_with(parent);
        let overlay = if is_found_by_name {
            parent.to_owned()
        } else {
            port
        };
        add(
            &mut by_overlay,
            overlay,
            manifest.document.place(error.path.entry),
            &error.name,
        );
    }
    by_overlay
}

fn needed_triplets(context: &Context<'_>) -> BTreeMap<PathBuf, Needed> {
    let mut by_overlay = BTreeMap::new();
    for missing in invalid_triplet::missing_triplets(context) {
        if let Some(overlay) = missing.elsewhere {
            add(&mut by_overlay, overlay, missing.place, &missing.name);
        }
    }
    by_overlay
}

fn add(by_overlay: &mut BTreeMap<PathBuf, Needed>, overlay: PathBuf, place: Place, name: &str) {
    let needed = by_overlay.entry(overlay).or_insert(Needed {
        place,
        names: Vec::new(),
    });
    if !needed.names.iter().any(|known| known == name) {
        needed.names.push(name.to_owned());
    }
}

fn describe(context: &Context<'_>, key: &str, directory: &Path, needed: Needed) -> Finding {
    let shown = context.show(directory);
    let finding = Finding::new(
        needed.place,
        format!(
            "the project needs {} from {shown}, which is not a declared overlay",
            list(&needed.names, "and")
        ),
        "vcpkg will fail unless a script passes that directory",
        format!(
            r#"add it to the configuration, as in `"{key}": [{}]`"#,
            json_string(&paths::relative(directory, &context.project.directory))
        ),
    );
    let finding = context.with_unread_file(
        finding
            .subject(&paths::relative(directory, &context.project.directory))
            .fix(declare(context, key, directory)),
    );
    if !is_part_of_outer_build(context) {
        return finding;
    }
    let consequence = "vcpkg does not read this manifest when the build above adds the directory, but will fail if \
        the directory is configured alone";
    Finding {
        consequence: consequence.to_owned(),
        ..finding
    }
    .lowered(Severity::Note, "the build above uses another manifest")
}

/// Whether CMake files above add this directory to a build that has a manifest of its own.
fn is_part_of_outer_build(context: &Context<'_>) -> bool {
    let files = context.cmake_files_above();
    let adds_project = |source: &Source| {
        let relative = paths::relative(&context.project.directory, paths::parent(&source.path));
        let is_project = |written: &str| {
            let written = written.trim_end_matches('/');
            written == relative || written.ends_with(&format!("/{relative}"))
        };
        cmake::commands(&source.text).any(|command| {
            command.name == "add_subdirectory"
                && command
                    .arguments
                    .first()
                    .is_some_and(|directory| is_project(directory.text))
        })
    };
    let has_manifest = |source: &Source| context.tree.has(paths::parent(&source.path), MANIFEST);
    files.iter().any(adds_project) && files.iter().any(has_manifest)
}

fn declare(context: &Context<'_>, key: &str, directory: &Path) -> Option<Fix> {
    let project = context.project;
    let path = edit::string(&paths::relative(directory, &project.directory));
    let title = format!("add {} to `{key}`", context.show(directory));

    let Some(configuration) = project.configuration() else {
        let document = &project.manifest.as_ref()?.document;
        let member = format!(r#""vcpkg-configuration": {{ "{key}": [{path}] }}"#);
        let edit = edit::append(document, document.root.as_ref()?, &member);
        return document.fix(Safety::Unsafe, title, vec![edit]);
    };

    let document = &configuration.document;
    let object = project.object(configuration)?;
    if !object.is_object() {
        return None;
    }
    let edit = match object.get(key) {
        Some(list) if matches!(list.value, Value::Array(_)) => edit::append(document, list, &path),
        Some(_) => return None,
        None => edit::append(document, object, &format!(r#""{key}": [{path}]"#)),
    };
    document.fix(Safety::Unsafe, title, vec![edit])
}
