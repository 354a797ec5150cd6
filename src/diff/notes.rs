//! What the changes leave unsaid: what happened to the project, and what could not be compared.

use std::collections::BTreeSet;

use super::side::Side;
use crate::model::{CONFIGURATION, MANIFEST};
use crate::project::Project;
use crate::project::overlay::Overlay;
use crate::registry::Repositories;
use crate::support::prose::{list, quote};
use crate::support::{inert, paths};

const DROPPED: &str = "has errors, so vcpkg ignores the whole file and takes every package from \
                       the builtin registry. It is compared as vcpkg reads it.";

pub fn about_project(old: &Side<'_>, new: &Side<'_>) -> Vec<String> {
    let before = old.project();
    let after = new.project();
    let mut notes = Vec::new();

    if old.exists() && before.directory != after.directory {
        let origin = paths::relative(&before.directory, &after.directory);
        notes.push(format!("The project moved here from {}.", quote(&origin)));
    }
    if !old.exists() && new.exists() {
        notes.push(format!(
            "The project is new. Its sources: {}.",
            sources(new)
        ));
    }
    if old.exists() && !new.exists() {
        notes.push("The project is removed.".to_owned());
    }

    if before.is_dropped && !texts(before).eq(texts(after)) {
        notes.push(format!("The old configuration {DROPPED}"));
    }
    if after.is_dropped {
        notes.push(format!("The new configuration {DROPPED}"));
    }

    if let (Some(was), Some(is)) = (configuration_file(before), configuration_file(after))
        && was != is
    {
        notes.push(format!("The configuration moved into `{is}`."));
    }
    notes
}

fn sources(side: &Side<'_>) -> String {
    let registries = side
        .provider
        .router
        .registries
        .iter()
        .filter(|declared| declared.is_default || !declared.registry.patterns.is_empty())
        .map(|declared| declared.location());
    let overlays = side
        .project()
        .overlays
        .iter()
        .filter(|overlay| overlay.gives_ports())
        .map(|overlay| overlay.written.as_str());
    list(registries.chain(overlays), "and")
}

fn texts(project: &Project) -> impl Iterator<Item = &String> {
    project
        .documents
        .iter()
        .map(|document| &document.source.text)
}

fn configuration_file(project: &Project) -> Option<&'static str> {
    let is_embedded = project.is_manifest(&project.configuration()?.document);
    Some(if is_embedded { MANIFEST } else { CONFIGURATION })
}

/// The places where versions may have changed unseen.
pub fn gaps(old: &Side<'_>, new: &Side<'_>) -> Vec<String> {
    let mut gaps = Vec::new();
    let mut registries = BTreeSet::new();
    let mut overlays = BTreeSet::new();
    for (side, which) in [(old, "old"), (new, "new")] {
        for index in side.installs.unverified() {
            registries.insert(side.provider.router.registries[index].location());
        }
        let unverified = side
            .project()
            .overlays
            .iter()
            .filter(|overlay| overlay.gives_ports() && !overlay.is_verified());
        overlays.extend(unverified.map(Overlay::title));

        let failing = failing_ports(side);
        if !failing.is_empty() {
            gaps.push(format!(
                "On the {which} side vcpkg cannot install {}, so the ports that it needs are not compared.",
                list(failing, "and")
            ));
        }
    }

    if !registries.is_empty() {
        gaps.push(format!(
            "Versions could not be compared: the contents of {} are not available. {}.",
            list(registries, "and"),
            remedy(new)
        ));
    }
    for overlay in overlays {
        gaps.push(format!(
            "{overlay} is not available on both sides, so its ports are not compared."
        ));
    }
    gaps
}

fn failing_ports<'s>(side: &'s Side<'_>) -> BTreeSet<&'s str> {
    side.installs
        .plans
        .iter()
        .flat_map(|plan| &plan.errors)
        .filter(|error| !error.is_unsupported())
        .map(|error| error.name.as_str())
        .collect()
}

fn remedy(side: &Side<'_>) -> String {
    if let Some(failure) = side
        .provider
        .repositories()
        .and_then(Repositories::git_failure)
    {
        return format!("The cause is on this machine: {}", inert::line(&failure));
    }
    let remedy = if side.is_online {
        "One of the baselines cannot be read"
    } else if side.provider.root.directory.is_some() {
        "Fetch them with `vcpkg-lint --online`, or update the vcpkg root"
    } else {
        "Fetch them with `vcpkg-lint --online`, or pass `--vcpkg-root` with an up-to-date clone of vcpkg"
    };
    remedy.to_owned()
}
