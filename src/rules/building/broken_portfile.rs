use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::sync::Arc;

use super::add_dependency;
use super::helper_ports::{ManifestOf, lacks_helper};
use crate::files::file_tree::FileTree;
use crate::finding::Place;
use crate::model::PORTFILE;
use crate::model::cmake::Command;
use crate::model::portfile::{HelperCall, NeededFile, Portfile, is_literal};
use crate::project::port::Port;
use crate::resolve::router::Route;
use crate::rules::RegistryContext;
use crate::rules::prelude::*;
use crate::source::{Source, Span};
use crate::support::paths;

const FAILS_TO_BUILD: &str = "vcpkg will plan the install, and then fail to build this port";

pub const RULE: Rule = Rule {
    id: "broken-portfile",
    level: Severity::Warning,
    requires: Requires::Registries,
    in_update: InUpdate::Skipped,
    summary: "A port that cannot be built.",
    finds: "In an overlay port that the project installs, and in `check-registry`: a `SHA512` that is no hash, a `REF` \
        that is the branch `main`, `master` or `develop`, a patch or another file that the port lacks or has in other \
        letter case, and a call of a helper port that it does not depend on. In a registry, also a port without \
        `portfile.cmake`. Only commands \
        outside any `if()` count, and only literal values.",
    vcpkg: "It fails when it gets to this port. With a branch as `REF`, it does so after that branch's next commit.",
    fixes: Some("Unsafe: the helper port is added as a host dependency."),
    bad: &[
        (MANIFEST, r#"{ "dependencies": ["zlib"] }"#),
        (CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#),
        (
            "ports/zlib/portfile.cmake",
            "vcpkg_extract_source_archive(SOURCE ARCHIVE \"${ARCHIVE}\" PATCHES absent.patch)",
        ),
    ],
    good: &[
        (MANIFEST, r#"{ "dependencies": ["zlib"] }"#),
        (CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#),
        (
            "ports/zlib/portfile.cmake",
            "vcpkg_extract_source_archive(SOURCE ARCHIVE \"${ARCHIVE}\")",
        ),
    ],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    let mut manifests = HashMap::new();
    let mut overlay_ports = BTreeMap::new();
    for planned in context.installs.plans.iter().flat_map(|plan| &plan.ports) {
        let Some(release) = &planned.release else {
            continue;
        };
        manifests.insert(planned.name.as_str(), &release.manifest);
        if let Route::Overlay { port, .. } = planned.route {
            overlay_ports.insert(&port.directory, port);
        }
    }

    let manifest_of = |name: &str| manifests.get(name).copied().cloned();
    for port in overlay_ports.into_values() {
        check_port(context.tree, port, &manifest_of, out);
    }
}

pub fn check_registry(context: &RegistryContext<'_>, out: &mut Findings) {
    let registry = context.registry;
    let manifest_of = |name: &str| {
        if registry.baseline.contains_key(name) {
            registry.snapshot.load_port(name, None).manifest()
        } else {
            (context.catalog)()?.load_port(name, None).manifest()
        }
    };

    for port in registry.current_ports() {
        if port.has_portfile {
            check_port(context.tree, port, &manifest_of, out);
        } else {
            let name = port.manifest.name.as_ref().map_or("", |name| &name.value);
            let message = format!("the port {} has no `{PORTFILE}`", quote(name));
            let help = format!("add `{PORTFILE}` beside this file");
            out.push(Finding::new(port.place.clone(), message, FAILS_TO_BUILD, help).subject(name));
        }
    }
}

fn check_port(tree: &FileTree, port: &Port, manifest_of: ManifestOf<'_>, out: &mut Findings) {
    let listing = tree.list(&port.directory);
    let source = listing
        .find_file(PORTFILE)
        .and_then(|entry| tree.source(&port.directory.join(&entry.name)).ok());
    let Some(source) = source.map(Arc::new) else {
        return;
    };
    let portfile = Portfile::parse(&source.text);

    let mut findings = Vec::new();
    for download in portfile.downloads() {
        findings.extend(invalid_hash(download, &source));
        findings.extend(moving_reference(download, &source));
    }
    for file in portfile.needed_files() {
        findings.extend(absent_file(tree, &file, &source));
    }
    for call in portfile.helper_calls() {
        if lacks_helper(&port.manifest, call.helper, manifest_of) {
            findings.push(undeclared_helper(port, &call, &source));
        }
    }

    let name = port.manifest.name.as_ref().map_or("", |name| &name.value);
    for finding in findings {
        out.push(finding.subject(name).past_the_plan());
    }
}

fn place(source: &Arc<Source>, span: Span) -> Place {
    Place::in_text(source, source.first_line(span))
}

fn invalid_hash(download: &Command<'_>, source: &Arc<Source>) -> Option<Finding> {
    let hash = download
        .value_of("SHA512")
        .filter(|hash| is_literal(hash.text))?;
    let (message, when) = if hash.text.bytes().all(|digit| digit == b'0') {
        ("`SHA512` is a placeholder".to_owned(), "once")
    } else if hash.text.len() != 128 {
        let length = hash.text.chars().count();
        (
            format!("`SHA512` has {length} digits, and not 128"),
            "with `SHA512 0`",
        )
    } else {
        return None;
    };
    let help = format!("install the port {when}, and write the hash that vcpkg's error shows");
    Some(Finding::new(
        place(source, hash.span),
        message,
        FAILS_TO_BUILD,
        help,
    ))
}

fn moving_reference(download: &Command<'_>, source: &Arc<Source>) -> Option<Finding> {
    download.keyword("SHA512")?;
    let reference = download.value_of("REF")?;
    let branch = reference.text.trim_start_matches("refs/heads/");
    matches!(branch, "main" | "master" | "develop").then(|| {
        Finding::new(
            place(source, reference.span),
            format!("`REF` is the branch {}, but the download has a fixed hash", quote(branch)),
            "vcpkg will fail to build this port after the next commit on that branch",
            "write a tag or a commit, and the `SHA512` of its archive. The branch belongs in `HEAD_REF`",
        )
    })
}

fn absent_file(
    tree: &FileTree,
    file: &NeededFile<'_, '_>,
    source: &Arc<Source>,
) -> Option<Finding> {
    let place = place(source, file.argument.span);
    let parts: Vec<&str> = file
        .path
        .split('/')
        .filter(|part| !matches!(*part, "" | "."))
        .collect();

    match name_on_disk(tree, paths::parent(&source.path), &parts) {
        Some(actual) if actual == parts.join("/") => None,
        Some(actual) => Some(Finding::new(
            place,
            format!(
                "{} differs from the port's file in letter case",
                quote(file.path)
            ),
            "vcpkg will build this port on Windows, but not on Linux",
            format!("write {}", quote(&actual)),
        )),
        None => Some(Finding::new(
            place,
            format!("the port has no file {}", quote(file.path)),
            FAILS_TO_BUILD,
            "add the file to the port's directory, or correct its name here",
        )),
    }
}

/// The path below a directory, in the disk's letter case.
fn name_on_disk(tree: &FileTree, directory: &Path, parts: &[&str]) -> Option<String> {
    let mut path = directory.to_owned();
    for part in parts {
        path.push(&tree.list(&path).find(part)?.name);
    }
    Some(paths::relative(&path, directory))
}

fn undeclared_helper(port: &Port, call: &HelperCall<'_, '_>, source: &Arc<Source>) -> Finding {
    let HelperCall { helper, command } = call;
    let name = Span::new(command.span.start, command.span.start + command.name.len());
    let message = format!(
        "`{}` is a function of `{helper}`, which the port does not depend on",
        command.name
    );
    let (help, fix) = match &port.document {
        Some(manifest) => (
            format!(
                "add `{}` to the port's `dependencies`",
                add_dependency::host_entry(helper)
            ),
            add_dependency::for_host(manifest, helper),
        ),
        None => (
            format!("add `{helper}` to the port's `Build-Depends`"),
            None,
        ),
    };
    Finding::new(place(source, name), message, FAILS_TO_BUILD, help).fix(fix)
}
