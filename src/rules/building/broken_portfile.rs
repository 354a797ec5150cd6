use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use super::add_dependency;
use super::helper_ports::Dependencies;
use super::port_scripts::{PortScript, PortScripts};
use crate::files::file_tree::FileTree;
use crate::finding::Place;
use crate::model::PORTFILE;
use crate::model::cmake::{Argument, Command};
use crate::model::manifest::{Dependency, Manifest};
use crate::model::names;
use crate::model::portfile::{HelperCall, NeededFile, Portfile, is_literal};
use crate::project::port::Port;
use crate::resolve::packages::port_texts;
use crate::resolve::plan::PlannedPort;
use crate::resolve::router::Route;
use crate::resolve::triplet::Triplet;
use crate::rules::RegistryContext;
use crate::rules::prelude::*;
use crate::source::{Source, Span};
use crate::support::paths;

const FAILS_TO_BUILD: &str = "vcpkg will plan the install, and then fail to build this port";

pub const RULE: Rule = Rule {
    id: "broken-portfile",
    level: Severity::Warning,
    requires: Requires::WhatWasRead,
    in_update: InUpdate::Skipped,
    summary: "A port that cannot be built.",
    finds: "In an overlay port that the project installs, and in `check-registry`: a `SHA512` that is no hash, a `REF` \
        that is the branch `main`, `master` or `develop`, a `REF` of `vcpkg_from_git` that is no commit id, \
        a patch or another file that the port lacks or, outside Windows, \
        has in other letter case, and a call of a helper port that it does not depend on directly. In a registry, also a port without \
        `portfile.cmake`. Only commands \
        outside any `if()` count, and only literal values. Scripts of the port that the portfile includes are read too.",
    vcpkg: "It fails when it gets to this port. With a branch as `REF`, it does so after that branch's next commit.",
    fixes: Some("Unsafe: the helper port is added as a host dependency."),
    bad: &[
        (MANIFEST, r#"{ "dependencies": ["zlib"] }"#),
        (CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#),
        (
            "ports/zlib/portfile.cmake",
            "file(INSTALL \"${CMAKE_CURRENT_LIST_DIR}/usage\" DESTINATION \"${CURRENT_PACKAGES_DIR}/share/${PORT}\")",
        ),
    ],
    good: &[
        (MANIFEST, r#"{ "dependencies": ["zlib"] }"#),
        (CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#),
        (
            "ports/zlib/portfile.cmake",
            "file(INSTALL \"${CMAKE_CURRENT_LIST_DIR}/usage\" DESTINATION \"${CURRENT_PACKAGES_DIR}/share/${PORT}\")",
        ),
        ("ports/zlib/usage", "zlib provides CMake targets."),
    ],
    check,
    ..Rule::DEFAULT
};

/// What is known of the builds of one port.
struct PortBuilds<'a> {
    /// The names of its direct dependencies, for each way in which it is built.
    dependencies: BTreeSet<Vec<&'a str>>,
    is_only_for_windows: bool,
}

impl<'a> PortBuilds<'a> {
    /// The helpers that a port has if its triplets are not known, so that every dependency counts.
    fn on_any_triplet(manifest: &'a Manifest) -> Self {
        let names = manifest
            .every_dependency()
            .map(|dependency| dependency.name.value.as_str());
        let without_windows =
            |word: &str| matches!(word, "windows" | "uwp" | "xbox" | "mingw").then_some(false);
        let supports = manifest.supports.as_ref();
        Self {
            dependencies: BTreeSet::from([names.filter(|name| !manifest.is_named(name)).collect()]),
            is_only_for_windows: supports
                .is_some_and(|supports| supports.evaluate(&without_windows) == Some(false)),
        }
    }

    fn on_triplets(manifest: &'a Manifest, builds: &[(&PlannedPort<'_>, Arc<Triplet>)]) -> Self {
        let dependencies_in = |(planned, triplet): &(&PlannedPort<'_>, Arc<Triplet>)| {
            let value_of = |word: &str| {
                (word != "native" && triplet.is_known(word)).then(|| triplet.has(word, false))
            };
            let may_apply = |dependency: &&Dependency| {
                dependency
                    .platform
                    .as_ref()
                    .is_none_or(|platform| platform.evaluate(&value_of) != Some(false))
            };
            let features = [None].into_iter().chain(
                planned
                    .features
                    .iter()
                    .map(|feature| Some(feature.name.as_str())),
            );
            let all = features
                .filter_map(|feature| manifest.dependencies_of(feature))
                .flatten();
            all.filter(may_apply)
                .map(|dependency| dependency.name.value.as_str())
                .filter(|name| !manifest.is_named(name))
                .collect()
        };
        Self {
            dependencies: builds.iter().map(dependencies_in).collect(),
            is_only_for_windows: builds
                .iter()
                .all(|(_, triplet)| triplet.has("windows", false)),
        }
    }
}

fn check(context: &Context<'_>, out: &mut Findings) {
    let Context {
        installs, provider, ..
    } = context;
    let mut planned = HashMap::new();
    let mut overlay_ports = BTreeMap::new();
    for port in installs.ports().filter(|port| port.release.is_some()) {
        planned.insert(port.name.as_str(), port);
        if let Route::Overlay { port, .. } = port.route {
            overlay_ports.insert(&port.directory, (port, Vec::new()));
        }
    }

    let mut seen = HashSet::new();
    for build in installs
        .checked
        .iter()
        .filter(|build| seen.insert((build.plan, &build.triplet.name)))
    {
        for port in &installs.plans[build.plan].ports {
            if let Route::Overlay { port: own, .. } = port.route
                && let Some((_, builds)) = overlay_ports.get_mut(&own.directory)
            {
                let target = provider.triplet(context.router, &build.triplet.name);
                builds.push((
                    port,
                    if port.is_host {
                        provider.triplet(context.router, target.usual_host())
                    } else {
                        target
                    },
                ));
            }
        }
    }

    let dependencies = Dependencies {
        manifest_of: &|name| Some(Arc::clone(&planned.get(name)?.release.as_ref()?.manifest)),
        portfile_of: &|name| {
            let port = planned.get(name)?;
            Some(port_texts(context.tree, provider, name, port.route, port.version())?.portfile)
        },
    };
    for (port, builds) in overlay_ports.into_values() {
        let builds = if builds.is_empty() {
            PortBuilds::on_any_triplet(&port.manifest)
        } else {
            PortBuilds::on_triplets(&port.manifest, &builds)
        };
        check_port(context.tree, port, &builds, &dependencies, out);
    }
}

pub fn check_registry(context: &RegistryContext<'_>, out: &mut Findings) {
    let registry = context.registry;
    let is_own = |name: &str| registry.baseline.contains_key(name);
    let dependencies = Dependencies {
        manifest_of: &|name| {
            if is_own(name) {
                registry.snapshot.load_port(name, None).manifest()
            } else {
                (context.catalog)()?.load_port(name, None).manifest()
            }
        },
        portfile_of: &|name| {
            let texts = if is_own(name) {
                registry.snapshot.port_texts(name, None)
            } else {
                (context.catalog)()
                    .filter(|catalog| catalog.has_port(name))?
                    .port_texts(name, None)
            };
            Some(texts?.portfile)
        },
    };

    for port in registry.current_ports() {
        if port.has_portfile {
            check_port(
                context.tree,
                port,
                &PortBuilds::on_any_triplet(&port.manifest),
                &dependencies,
                out,
            );
        } else {
            let name = port.manifest.name.as_ref().map_or("", |name| &name.value);
            let message = format!("the port {} has no `{PORTFILE}`", quote(name));
            let help = format!("add `{PORTFILE}` beside this file");
            out.push(Finding::new(port.place.clone(), message, FAILS_TO_BUILD, help).subject(name));
        }
    }
}

fn check_port(
    tree: &FileTree,
    port: &Port,
    builds: &PortBuilds<'_>,
    dependencies: &Dependencies<'_>,
    out: &mut Findings,
) {
    let Some(PortScripts {
        scripts,
        is_complete,
    }) = PortScripts::read(tree, &port.directory)
    else {
        return;
    };
    let parsed: Vec<Portfile<'_>> = scripts
        .iter()
        .map(|script| Portfile::parse(&script.source.text))
        .collect();
    let lacks_function = |call: &HelperCall<'_, '_>| {
        let lacks_helper = |direct: &Vec<&str>| dependencies.lack_helper(direct, call.helper);
        is_complete
            && !parsed
                .iter()
                .any(|script| script.defines(&call.command.name))
            && builds.dependencies.iter().any(lacks_helper)
    };

    let mut findings = Vec::new();
    let mut missing_helpers = HashSet::new();
    for (
        PortScript {
            source,
            always_runs,
        },
        script,
    ) in scripts.iter().zip(&parsed)
    {
        if !always_runs {
            continue;
        }
        for download in script.downloads() {
            findings.extend(invalid_hash(download, source));
            findings.extend(moving_reference(download, source));
        }
        for reference in script.git_references() {
            findings.extend(reference_that_is_no_commit(reference, source));
        }
        for call in script.helper_calls() {
            if lacks_function(&call) && missing_helpers.insert(call.helper) {
                findings.push(undeclared_helper(port, &call, source));
            }
        }
    }
    if let Some((script, portfile)) = scripts.first().zip(parsed.first()) {
        for file in portfile.needed_files() {
            findings.extend(absent_file(tree, &file, builds, &script.source));
        }
    }

    let name = port.manifest.name.as_ref().map_or("", |name| &name.value);
    for finding in findings {
        out.push(finding.subject(name).about_the_build());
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
    } else if !hash.text.bytes().all(|digit| digit.is_ascii_hexdigit()) {
        ("`SHA512` is not hexadecimal".to_owned(), "with `SHA512 0`")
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

/// `vcpkg_from_git()` compares its `REF` with the id of the commit that it has fetched.
fn reference_that_is_no_commit(reference: &Argument<'_>, source: &Arc<Source>) -> Option<Finding> {
    let is_known = is_literal(&reference.text.replace("${VERSION}", ""));
    (is_known && !names::is_commit_id(reference.text)).then(|| {
        Finding::new(
            place(source, reference.span),
            format!("the `REF` of `vcpkg_from_git` is {}, and not a commit id", quote(reference.text)),
            FAILS_TO_BUILD,
            "write all 40 digits of the commit's id, which `git rev-list -1 NAME` shows. A tag or a branch belongs in `FETCH_REF`",
        )
    })
}

fn absent_file(
    tree: &FileTree,
    file: &NeededFile<'_, '_>,
    builds: &PortBuilds<'_>,
    source: &Arc<Source>,
) -> Option<Finding> {
    let place = place(source, file.argument.span);
    let parts: Vec<&str> = file
        .path
        .split('/')
        .filter(|part| !matches!(*part, "" | "."))
        .collect();

    match name_on_disk(tree, paths::parent(&source.path), &parts) {
        Some(actual) if actual == parts.join("/") || builds.is_only_for_windows => None,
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
    let is_declared = port
        .manifest
        .every_dependency()
        .any(|dependency| dependency.name.value == *helper);
    let (help, fix) = match &port.document {
        _ if is_declared => (
            format!(
                "the port has `{helper}` only for some platforms or features; depend on it always, with `{}`",
                add_dependency::host_entry(helper)
            ),
            None,
        ),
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
