//! Compares two states of a repository's projects, as vcpkg would read each.

mod change;
pub mod pairing;
mod pins;
pub mod revisions;
mod routes;
mod side;
mod versions;

use std::collections::BTreeSet;
use std::path::PathBuf;

pub use self::change::{Change, ChangeKind};
use self::side::Side;
use crate::check::Checker;
use crate::files::locate::Presence;
use crate::project::Project;
use crate::project::overlay::Overlay;
use crate::support::paths;
use crate::support::prose::{list, quote};

pub struct ProjectDiff {
    pub directory: PathBuf,
    pub changes: Vec<Change>,
    /// What the changes leave unsaid, in sentences like theirs.
    pub notes: Vec<String>,
    /// Versions may have changed where we cannot see.
    pub is_incomplete: bool,
}

pub fn compare(
    (old, before): (&Checker, &Project),
    (new, after): (&Checker, &Project),
) -> ProjectDiff {
    let (old, new) = (Side::new(old, before), Side::new(new, after));
    let mut changes = Vec::new();
    if old.exists() && new.exists() {
        let (old_routes, new_routes) = ((&old, &old.provider.router), (&new, &new.provider.router));
        let classes = routes::classes(old_routes, new_routes);
        changes.extend(routes::reroutes(&classes, old_routes, new_routes));
        changes.extend(routes::reroutes_in_builds(&old, &new, &changes));
        changes.extend(pins::moved(&classes, &old, &new));
        changes.extend(pins::moved_submodule(&old, &new));
    }
    changes.extend(versions::changed(&old, &new));
    changes.sort_by_key(|change| (!change.is_risk, change.kind));
    let mut diff = ProjectDiff {
        directory: after.directory.clone(),
        changes,
        notes: notes(&old, &new),
        is_incomplete: false,
    };
    // With the same pins, manifest and overlay ports, no version can differ, seen or unseen.
    if !diff.changes.is_empty()
        || old.manifest_text() != new.manifest_text()
        || versions::overlay_texts(&old) != versions::overlay_texts(&new)
    {
        diff.note_gaps(&old, &new);
    }
    diff
}

fn notes(old: &Side<'_>, new: &Side<'_>) -> Vec<String> {
    let is_embedded = |project: &Project| {
        project
            .configuration()
            .map(|parsed| project.is_manifest(&parsed.document))
    };
    let (before, after) = (old.project(), new.project());
    let sources =
        || {
            let registries =
                new.provider.router.registries.iter().filter(|declared| {
                    declared.is_default || !declared.registry.patterns.is_empty()
                });
            let overlays = after
                .overlays
                .iter()
                .filter(|overlay| {
                    overlay.gives_ports() && overlay.located.presence != Presence::UnreadableBuild
                })
                .map(|overlay| overlay.written.as_str());
            list(
                registries
                    .map(|declared| declared.location())
                    .chain(overlays),
                "and",
            )
        };
    let dropped = "has errors, so vcpkg ignores the whole file and takes every package from the builtin registry. It \
             is compared as vcpkg reads it.";
    let texts = |project: &Project| {
        project
            .documents
            .iter()
            .map(|document| document.source.text.clone())
            .collect::<Vec<_>>()
    };
    let notes = [
        (old.exists() && before.directory != after.directory).then(|| {
            format!(
                "The project moved here from {}.",
                quote(&paths::relative(&before.directory, &after.directory))
            )
        }),
        (!old.exists() && new.exists())
            .then(|| format!("The project is new. Its sources: {}.", sources())),
        (old.exists() && !new.exists()).then(|| "The project is removed.".to_owned()),
        (before.is_dropped && texts(before) != texts(after))
            .then(|| format!("The old configuration {dropped}")),
        after
            .is_dropped
            .then(|| format!("The new configuration {dropped}")),
        match is_embedded(before).zip(is_embedded(after)) {
            Some((false, true)) => Some("The configuration moved into `vcpkg.json`.".to_owned()),
            Some((true, false)) => {
                Some("The configuration moved into `vcpkg-configuration.json`.".to_owned())
            }
            _ => None,
        },
    ];
    notes.into_iter().flatten().collect()
}

impl ProjectDiff {
    fn note_gaps(&mut self, old: &Side<'_>, new: &Side<'_>) {
        let (mut registries, mut overlays) = (BTreeSet::new(), BTreeSet::new());
        let mut gaps = Vec::new();
        for (side, which) in [(old, "old"), (new, "new")] {
            registries.extend(
                side.installs
                    .unverified()
                    .into_iter()
                    .map(|index| side.provider.router.registries[index].location()),
            );
            let unverified = side
                .project()
                .overlays
                .iter()
                .filter(|overlay| overlay.gives_ports() && !overlay.is_verified());
            overlays.extend(unverified.map(Overlay::title));
            let failing: BTreeSet<&str> = side
                .installs
                .plans
                .iter()
                .flat_map(|plan| &plan.errors)
                .filter(|error| !error.is_unsupported())
                .map(|error| error.name.as_str())
                .collect();
            if !failing.is_empty() {
                gaps.push(format!(
                    "On the {which} side vcpkg cannot install {}, so the versions there are not compared.",
                    list(failing, "and")
                ));
            }
        }
        if !registries.is_empty() {
            let remedy = match new.is_online {
                true => "One of the baselines cannot be read",
                false if new.provider.root.directory.is_some() => {
                    "Fetch them with `vcpkg-lint --online`, or update the vcpkg root"
                }
                false => {
                    "Fetch them with `vcpkg-lint --online`, or pass `--vcpkg-root` with an up-to-date clone of vcpkg"
                }
            };
            gaps.push(format!(
                "Versions could not be compared: the contents of {} are not available. {remedy}.",
                list(registries, "and")
            ));
        }
        gaps.extend(overlays.into_iter().map(|overlay| {
            format!("{overlay} is not available on both sides, so its ports are not compared.")
        }));
        self.is_incomplete = !gaps.is_empty();
        self.notes.extend(gaps);
    }
}
