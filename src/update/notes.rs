//! What the report says besides the changes: what is held back, and what else must move.

use std::collections::BTreeMap;

use super::candidates::Candidates;
use super::search::Move;
use crate::check::Checker;
use crate::git::Repository;
use crate::project::Project;
use crate::registry::Revision;
use crate::resolve::installs::Installs;
use crate::resolve::plan::PlannedPort;
use crate::resolve::provider::PortProvider;
use crate::resolve::router::Route;
use crate::rules::root_advice::update_root;
use crate::support::paths;
use crate::support::prose::quote;

pub fn describe(revision: &Revision) -> String {
    match &revision.release {
        Some(release) => format!("release {release} (committed {})", revision.date),
        None => format!("commit `{}` of {}", &revision.commit[..10], revision.date),
    }
}

pub fn after_move(checker: &Checker, project: &Project, moves: &[Move<'_, '_>]) -> Vec<String> {
    let provider = checker.provider(project);
    let installs = Installs::new(&provider);
    let mut notes = held_back(&provider, &installs, moves);

    for Move {
        candidates,
        revision,
    } in moves
    {
        if !candidates.group.declared.is_public_catalog() {
            continue;
        }
        if candidates.group.has_builtin {
            notes.extend(other_pins(checker, &provider, candidates, &revision.commit));
        } else if has_ignored_builtin_baseline(project) {
            notes.push(
                "`builtin-baseline` was not moved, because vcpkg ignores it here. Move it too if a script reads it."
                    .to_owned(),
            );
        }
    }
    notes
}

fn has_ignored_builtin_baseline(project: &Project) -> bool {
    project
        .manifest
        .as_ref()
        .is_some_and(|manifest| manifest.model.builtin_baseline.is_some())
        && !project.registries().any(|declared| declared.is_implicit)
}

fn held_back(
    provider: &PortProvider<'_>,
    installs: &Installs<'_>,
    moves: &[Move<'_, '_>],
) -> Vec<String> {
    let ports: BTreeMap<&str, _> = installs
        .ports()
        .map(|port| (port.name.as_str(), port))
        .collect();
    ports
        .into_values()
        .filter_map(|port| held_back_note(provider, port, moves))
        .collect()
}

/// The note for a port that an overlay or an override keeps behind a baseline that moved.
fn held_back_note(
    provider: &PortProvider<'_>,
    port: &PlannedPort<'_>,
    moves: &[Move<'_, '_>],
) -> Option<String> {
    let name = port.name.as_str();
    let cause = match port.route {
        Route::Overlay { .. } => "An overlay",
        _ if provider.overrides.contains_key(name) => "An override",
        _ => return None,
    };

    let index = provider.router.route_past_overlays(name).registry()?;
    if !moves
        .iter()
        .any(|moved| moved.candidates.group.indices.contains(&index))
    {
        return None;
    }

    let offered = provider.snapshot(index)?.baseline_version(name)?;
    let used = port.version()?;
    let is_behind = used
        .compare_loosely(offered)
        .map_or(used != offered, |order| order.is_lt());
    if !is_behind {
        return None;
    }
    Some(format!(
        "{cause} holds {} at {}. The new baseline has {}.",
        quote(name),
        quote(&used.to_string()),
        quote(&offered.to_string())
    ))
}

/// vcpkg reads the builtin registry from its root, so whatever pins that root must have the new baseline.
fn other_pins(
    checker: &Checker,
    provider: &PortProvider<'_>,
    candidates: &Candidates<'_>,
    commit: &str,
) -> Vec<String> {
    let root = &provider.root;
    let current_directory = &checker.tree.current_directory;
    let lacks_it = |pin: &str| candidates.timeline.is_in_history(commit, pin) != Some(true);
    let mut notes = Vec::new();

    let clone = root
        .directory
        .as_ref()
        .and_then(|directory| Repository::git_dir_of(directory))
        .map(Repository::new);
    let head = || {
        root.submodule
            .as_ref()
            .map(|submodule| submodule.commit.clone())
            .or_else(|| clone.as_ref()?.commit("HEAD"))
    };
    if root.assumed_commit.is_some() && head().is_some_and(|head| lacks_it(&head)) {
        let is_shallow = clone.as_ref().is_some_and(Repository::is_shallow);
        notes.push(format!(
            "vcpkg needs the new baseline too, so {}.",
            update_root(root, current_directory, Some(commit), is_shallow)
        ));
    }

    let mut pins: Vec<_> = provider.workflow_pins().collect();
    pins.retain(|pin| lacks_it(&pin.commit));
    pins.dedup_by(|left, right| left.place.file() == right.place.file());
    notes.extend(pins.iter().map(|pin| {
        format!(
            "Set `vcpkgGitCommitId` in {} to `{commit}` too.",
            quote(&paths::relative(pin.place.file(), current_directory))
        )
    }));
    notes
}
