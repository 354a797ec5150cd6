//! Compares two states of a repository's projects, as vcpkg would read each.

mod change;
mod classes;
mod notes;
mod old_faults;
pub mod pairing;
mod pins;
pub mod revisions;
mod routes;
mod side;
mod sources;
mod versions;

use std::path::PathBuf;

pub use self::change::{Change, ChangeKind};
use self::classes::Routed;
pub use self::old_faults::OldFault;
use self::side::Side;
use crate::check::Checker;
use crate::project::Project;

pub struct ProjectDiff {
    pub directory: PathBuf,
    pub changes: Vec<Change>,
    /// Sentences on what the list of changes does not show.
    pub notes: Vec<String>,
    /// Versions may have changed where we cannot see.
    pub is_incomplete: bool,
    /// What keeps the old side from being compared.
    pub old_faults: Vec<OldFault>,
}

pub fn compare(
    (old, before): (&Checker, &Project),
    (new, after): (&Checker, &Project),
) -> ProjectDiff {
    let old = Side::new(old, before);
    let new = Side::new(new, after);
    let changes = changes(&old, &new);
    let mut notes = notes::about_project(&old, &new);

    // With the same pins, manifest and overlay ports, no version can differ, seen or unseen.
    let versions_may_differ = !changes.is_empty()
        || old.manifest_text() != new.manifest_text()
        || versions::overlay_texts(&old) != versions::overlay_texts(&new);
    let (mut gaps, old_faults) = if versions_may_differ {
        (notes::gaps(&old, &new), old_faults::find(&old))
    } else {
        (Vec::new(), Vec::new())
    };
    if gaps.is_empty()
        && let Some(fault) = old_faults.iter().find(|fault| fault.is_unreadable)
    {
        gaps.push(format!(
            "Before the change, {}, so the old versions are not known.",
            fault.reason
        ));
    }
    let is_incomplete = !gaps.is_empty();
    notes.extend(gaps);

    ProjectDiff {
        directory: after.directory.clone(),
        changes,
        notes,
        is_incomplete,
        old_faults,
    }
}

/// All changes between the two sides, with the risky ones first and then by kind.
fn changes<'a>(old: &Side<'a>, new: &Side<'a>) -> Vec<Change> {
    let mut changes = Vec::new();
    if old.exists() && new.exists() {
        let old_routes = Routed::of_all_builds(old);
        let new_routes = Routed::of_all_builds(new);
        let classes = classes::classes(old_routes, new_routes);
        changes.extend(routes::reroutes(&classes, old_routes, new_routes));
        changes.extend(routes::reroutes_in_builds(old, new, &changes));
        changes.extend(pins::moved(&classes, old, new));
        changes.extend(pins::moved_submodule(old, new));
    }
    changes.extend(versions::changed(old, new));
    changes.sort_by_key(|change| (!change.is_risk, change.kind));
    changes
}
