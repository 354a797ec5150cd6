//! What the report says besides the changes: what is held back, and what else must move.

use std::collections::BTreeMap;

use super::candidates::Candidates;
use crate::check::Checker;
use crate::git::Repository;
use crate::project::Project;

use crate::registry::Revision;
use crate::resolve::installs::Installs;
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

pub fn after_move(
    checker: &Checker,
    project: &Project,
    moves: &[(&Candidates<'_>, &Revision)],
) -> Vec<String> {
    let provider = checker.provider(project);
    let installs = Installs::new(&provider);
    let mut notes = held_back(&provider, &installs, moves);
    for (candidates, revision) in moves
        .iter()
        .filter(|(candidates, _)| candidates.group.declared.is_public_catalog())
    {
        if candidates.group.has_builtin {
            notes.extend(other_pins(checker, &provider, candidates, &revision.commit));
        } else if project
            .manifest
            .as_ref()
            .is_some_and(|manifest| manifest.model.builtin_baseline.is_some())
            && !project.registries().any(|declared| declared.is_implicit)
        {
            notes.push(
                "`builtin-baseline` was not moved, because vcpkg ignores it here. Move it too if a script reads it."
                    .to_owned(),
            );
        }
    }
    notes
}

fn held_back(
    provider: &PortProvider<'_>,
    installs: &Installs<'_>,
    moves: &[(&Candidates<'_>, &Revision)],
) -> Vec<String> {
    let has_moved = |index: &usize| {
        moves
            .iter()
            .any(|(candidates, _)| candidates.group.indices.contains(index))
    };
    let ports: BTreeMap<&str, _> = installs
        .plans
        .iter()
        .flat_map(|plan| &plan.ports)
        .map(|port| (port.name.as_str(), port))
        .collect();
    let notes = ports.into_iter().filter_map(|(name, port)| {
        let cause = match port.route {
            Route::Overlay { .. } => "An overlay",
            _ => provider.overrides.get(name).map(|_| "An override")?,
        };
        let index = provider
            .router
            .route_past_overlays(name)
            .registry()
            .filter(has_moved)?;
        let (used, offered) = port
            .version()
            .zip(provider.snapshot(index)?.baseline_version(name))?;
        let is_behind = used
            .compare_loosely(offered)
            .map_or(used != offered, |order| order.is_lt());
        let [used, offered] = [used, offered].map(|version| quote(&version.to_string()));
        is_behind.then(|| {
            format!(
                "{cause} holds {} at {used}. The new baseline has {offered}.",
                quote(name)
            )
        })
    });
    notes.collect()
}

/// vcpkg reads the builtin registry from its root, so whatever pins that root must have the new baseline.
fn other_pins(
    checker: &Checker,
    provider: &PortProvider<'_>,
    candidates: &Candidates<'_>,
    commit: &str,
) -> Vec<String> {
    let (root, current_directory) = (&provider.root, &checker.tree.current_directory);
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
