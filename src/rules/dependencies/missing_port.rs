use super::similar_ports::similar_ports;
use crate::finding::Fix;
use crate::json::edit;
use crate::project::DeclaredRegistry;
use crate::registry::{Absence, PortLookup, RegistrySnapshot, Repositories};
use crate::resolve::plan::PlanErrorKind;
use crate::resolve::router::Route;
use crate::rules::plan_errors::{FailedPort, OTHER_OVERLAYS, report_unconditional};
use crate::rules::prelude::*;
use crate::support::prose::{json_string, override_entry, with_full_stop};

pub const RULE: Rule = Rule {
    id: "missing-port",
    level: Severity::Error,
    requires: Requires::WhatWasRead,
    summary: "A required port that its registry does not have.",
    finds: "A dependency, direct or not, that is missing from the baseline of the registry that it is routed to. With no \
        baseline, the vcpkg root is the registry. The finding says why the name was routed there, whether the port was removed or never published, and which other \
        registry, newer baseline or similar name has it. Overlays that a script passes go under \
        `overlay-ports` in the settings.",
    vcpkg: "It fails. It never tries another registry, so `qt*` also captures `qtkeychain`, and a private port's own \
        dependencies have to be listed too.",
    fixes: Some(
        "Unsafe: the name is added to the `packages` of the registry that has it. A similar name is never written, \
        because a private port would become a stranger's. Only the editor offers that.",
    ),
    bad: &[
        (MANIFEST, r#"{ "dependencies": ["acme-db"] }"#),
        (CONFIGURATION, with_acme!(r#""packages": ["acme-db"]"#)),
    ],
    good: &[
        (MANIFEST, r#"{ "dependencies": ["acme-db"] }"#),
        (
            CONFIGURATION,
            with_acme!(r#""packages": ["acme-db", "acme-util"]"#),
        ),
    ],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    report_unconditional(context, describe, out);
}

/// What to do about a missing port.
struct Remedy {
    help: String,
    fix: Option<Fix>,
    choices: Vec<Fix>,
    cure: Option<Cure>,
}

impl Remedy {
    fn without_fix(help: impl Into<String>) -> Self {
        Self {
            help: help.into(),
            fix: None,
            choices: Vec::new(),
            cure: None,
        }
    }
}

pub fn describe(failed: &FailedPort<'_>) -> Option<Finding> {
    let PlanErrorKind::Registry(PortLookup::NoPort) = failed.error.kind else {
        return None;
    };
    let index = failed.error.route.registry()?;

    let remedy = match failed.context.provider.snapshot(index) {
        Some(own) if failed.may_search => match in_other_registry(failed) {
            Some(remedy) => remedy,
            None => {
                let absence = Absence::of(own, &failed.error.name);
                if let Some((what, help)) = explain_absence(failed, &absence) {
                    return failed.finding(None, format!("{} {what}", failed.port()), help);
                }
                in_own_registry(failed, index, own, &absence)
            }
        },
        _ => Remedy::without_fix(CHECK_THE_NAME),
    };

    let message = format!(
        "{} was not found in {}",
        failed.port(),
        where_it_was_sought(failed, index)
    );
    let help = format!("{} {OTHER_OVERLAYS}", with_full_stop(&remedy.help));
    Some(Finding {
        fix: remedy.fix,
        choices: remedy.choices,
        ..failed.finding(None, message, help)?.cure(remedy.cure)
    })
}

const ADD_A_REGISTRY: &str = "check the name. If the port is private, add its registry to `registries` in vcpkg-configuration.json, and a `builtin-baseline` to vcpkg.json";
const CHECK_THE_NAME: &str = "check the name, or route it to a registry that has it";

/// The registry, and why the name was routed there if the project has others.
fn where_it_was_sought(failed: &FailedPort<'_>, index: usize) -> String {
    let router = failed.context.router;
    let root = &failed.context.provider.root;
    let registry = if !router.registries[index].is_unpinned() {
        format!("{} at its baseline", failed.source())
    } else if let Some(pinned) = root.describe_pinned() {
        pinned
    } else if root.catalog_commit.is_some() {
        "the public catalog".to_owned()
    } else {
        "the vcpkg root".to_owned()
    };

    match failed.error.route {
        Route::Registry {
            pattern: Some(pattern),
            ..
        } => {
            format!("{registry}; {} routes it there", quote(&pattern.value))
        }
        _ if router.patterns().next().is_some() => {
            format!("{registry}; no pattern matches it, so the default registry is used")
        }
        _ => registry,
    }
}

fn in_other_registry(failed: &FailedPort<'_>) -> Option<Remedy> {
    let context = failed.context;
    let name = &failed.error.name;
    // A registry whose patterns are all declared earlier is not open yet, and may be the one that was meant.
    let has_port = |&index: &usize| {
        context
            .provider
            .open(index)
            .is_some_and(|snapshot| snapshot.has_port(name))
    };
    let other = context.router.registries[(0..context.router.registries.len()).find(has_port)?];

    let action = if other.is_default {
        format!(
            "narrow the pattern, or add `{}` to `registries`",
            registry_entry(other, name)
        )
    } else {
        format!("add {} to that registry's `packages`", quote(name))
    };
    // Beside an exact name, a second one would only be a duplicate.
    let fix = if failed.error.route.is_by_exact_name() {
        None
    } else {
        add_to_packages(other, name)
    };
    Some(Remedy {
        help: format!("{} has it; {action}", other.title()),
        fix,
        choices: Vec::new(),
        cure: None,
    })
}

/// Looks for the port at a newer commit, and then for a similar name.
fn in_own_registry(
    failed: &FailedPort<'_>,
    index: usize,
    own: &RegistrySnapshot,
    absence: &Absence,
) -> Remedy {
    let context = failed.context;
    let name = &failed.error.name;
    let is_unpinned = context.router.registries[index].is_unpinned();
    let update = context.update_command(&format!("--need {name}"));
    let by_updating = |help: String| Remedy {
        cure: context.router.registries[index].update(Some(name)),
        ..Remedy::without_fix(help)
    };
    if let Absence::AddedLater(commit) = absence {
        return by_updating(format!(
            "a newer baseline has it, for example `{commit}`; run {update}"
        ));
    }
    if context.provider.is_in_newer_catalog(index, name) {
        let update_root = || context.update_root(None, own.is_shallow());
        return if is_unpinned {
            Remedy::without_fix(format!("a newer vcpkg has it; {}", update_root()))
        } else if context.provider.root.submodule.is_some() {
            by_updating(format!(
                "a newer baseline has it; {}, and run {update}",
                update_root()
            ))
        } else {
            by_updating(format!("a newer baseline has it; run {update}"))
        };
    }

    // The name was written by the author of a registry's port, so it is not a typo of this project's.
    let dependent = failed.error.path.chain.last();
    if !is_unpinned && dependent.is_some_and(|port| context.router.route(port).registry().is_some())
    {
        return by_updating(format!(
            "route it to a registry that has it. If it is newer than the baseline, run {update}"
        ));
    }

    let similar = similar_ports(name, own.port_names());
    let choices = similar
        .iter()
        .filter_map(|port| rename(failed, port))
        .collect();
    let has_guess = !similar.is_empty();
    let mut help = if has_guess {
        format!("did you mean {}?", list(similar, "or"))
    } else if is_unpinned {
        ADD_A_REGISTRY.to_owned()
    } else {
        CHECK_THE_NAME.to_owned()
    };

    let mut cure = None;
    // With `--online` the catalog has been asked, and does not have the port.
    if !context
        .provider
        .repositories()
        .is_some_and(Repositories::is_online)
    {
        let get_newer = || match context.router.registries[index].registry.kind {
            _ if is_unpinned => context.update_root(None, own.is_shallow()),
            Some(RegistryKind::Builtin) => format!(
                "{}, and run {update}",
                context.update_root(None, own.is_shallow())
            ),
            _ => format!("run {update}"),
        };
        if let Some(date) = context.date_of_old_catalog(index) {
            cure = context.router.registries[index]
                .update_after_fetch(name)
                .filter(|_| !is_unpinned);
            help = format!(
                "this copy of the catalog is from {date}; if the port is newer, {}. Otherwise, {help}",
                get_newer()
            );
        } else if is_unpinned && !has_guess {
            help = format!("{help}. If the port is new, {}", get_newer());
        }
    }
    Remedy {
        help,
        fix: None,
        choices,
        cure,
    }
}

/// An entry of `registries` that takes one port from a registry.
fn registry_entry(declared: DeclaredRegistry<'_>, port: &str) -> String {
    let address = match declared.registry.kind {
        Some(RegistryKind::Git) => format!(
            r#""kind": "git", "repository": {}"#,
            json_string(declared.location())
        ),
        Some(RegistryKind::Filesystem) => format!(
            r#""kind": "filesystem", "path": {}"#,
            json_string(declared.location())
        ),
        _ => r#""kind": "builtin""#.to_owned(),
    };
    let baseline = json_string(declared.baseline().unwrap_or("default"));
    format!(
        r#"{{ {address}, "baseline": {baseline}, "packages": [{}] }}"#,
        json_string(port)
    )
}

/// The fix that replaces a name. Only the project's own dependencies can be edited.
fn rename(failed: &FailedPort<'_>, name: &str) -> Option<Fix> {
    if !failed.error.path.chain.is_empty() {
        return None;
    }
    let manifest = failed.context.project.manifest.as_ref()?;
    manifest
        .document
        .rewrite(Safety::Unsafe, failed.error.path.entry, name)
}

/// What happened to a port that the registry once had or almost has, and the help.
fn explain_absence(failed: &FailedPort<'_>, absence: &Absence) -> Option<(String, String)> {
    let name = &failed.error.name;
    let registry = failed.source();
    Some(match absence {
        Absence::Removed(version) => {
            let is_unpinned =
                failed.context.router.registries[failed.error.route.registry()?].is_unpinned();
            let baseline = if is_unpinned {
                "a `builtin-baseline`, and add "
            } else {
                ""
            };
            let entry = override_entry(name, &version.to_string());
            (
                format!("was removed from {registry}"),
                format!("its old versions still work: add {baseline}{entry} to `overrides`"),
            )
        }
        Absence::Deleted(commit) => (
            format!("was removed from {registry}, with all its versions"),
            format!(
                r#"take it from the last commit that had it: add `{{ "kind": "git", "repository": {}, "baseline": "{commit}", "reference": "{commit}", "packages": [{}] }}` to `registries`"#,
                json_string(
                    failed.context.router.registries[failed.error.route.registry()?].location()
                ),
                json_string(name)
            ),
        ),
        Absence::InOtherBaselines(keys) => (
            format!("is not in the baseline that the project uses of {registry}"),
            format!(
                "set the registry's `baseline` to one that has it: {}",
                list_up_to(keys, "or", 3)
            ),
        ),
        Absence::Unpublished => (
            format!(
                "was never published in {registry}: `ports/{name}` exists, but the baseline has no entry for it"
            ),
            if failed.context.router.registries[failed.error.route.registry()?].has_commits() {
                format!(
                    "run `vcpkg x-add-version {name}` in the registry, commit the result, and use that commit as \
                     the baseline"
                )
            } else {
                "run `vcpkg-lint check-registry --fix --unsafe-fixes` in the registry, which publishes it".to_owned()
            },
        ),
        Absence::AddedLater(_) | Absence::Unknown => return None,
    })
}

fn add_to_packages(declared: DeclaredRegistry<'_>, name: &str) -> Option<Fix> {
    if !declared.registry.is_valid {
        return None;
    }

    let packages = declared.registry.packages_span?;
    let (object, index) = declared.document.descend(packages).last()?;
    let edit = edit::append(
        declared.document,
        &object.members().get(index)?.value,
        &edit::string(name),
    );
    declared.document.fix(
        Safety::Unsafe,
        format!(
            "add {} to the `packages` of {}",
            quote(name),
            declared.title()
        ),
        vec![edit],
    )
}
