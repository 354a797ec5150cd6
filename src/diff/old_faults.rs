//! Finds the errors in the old revision that can hide changes. They are not findings, because that revision can no
//! longer be corrected, but a CI check must know that the comparison is incomplete.

use std::sync::Arc;

use super::change::ChangeKind;
use super::side::Side;
use crate::json::Document;
use crate::model::MANIFEST;
use crate::registry::PortLookup;
use crate::resolve::plan::PlanErrorKind;
use crate::support::paths;
use crate::support::prose::quote;

/// The kinds of change that only the old versions can show.
const OF_VERSIONS: [ChangeKind; 5] = [
    ChangeKind::Downgrade,
    ChangeKind::Upgrade,
    ChangeKind::Added,
    ChangeKind::Removed,
    ChangeKind::Feature,
];

/// The kinds of change that only a whole graph can show.
const OF_THE_GRAPH: [ChangeKind; 3] = [ChangeKind::Added, ChangeKind::Removed, ChangeKind::Feature];

pub struct OldFault {
    /// What is wrong, as a clause.
    pub reason: String,
    /// The registry or the port, for an exception to name.
    pub subject: String,
    /// Whether a whole registry or the manifest cannot be read.
    pub is_unreadable: bool,
    /// The kinds of change that may go unseen.
    pub hides: &'static [ChangeKind],
}

pub fn find(old: &Side<'_>) -> Vec<OldFault> {
    let unreadable = |reason: String, subject: &str| OldFault {
        reason,
        subject: subject.to_owned(),
        is_unreadable: true,
        hides: &OF_VERSIONS,
    };
    let mut faults = Vec::new();

    let project = old.project();
    let is_damaged_manifest = |document: &Arc<Document>| {
        let is_manifest = paths::name(&document.source.path).eq_ignore_ascii_case(MANIFEST);
        is_manifest && (document.is_partial || project.manifest.is_none())
    };
    if project.documents.iter().any(is_damaged_manifest) {
        faults.push(unreadable(
            "the manifest cannot be read".to_owned(),
            MANIFEST,
        ));
    }

    for index in old.installs.unverified() {
        let declared = old.provider.router.registries[index];
        let reason = format!("{} cannot be read at its baseline", declared.title());
        faults.push(unreadable(reason, declared.location()));
    }

    for error in old.installs.plans.iter().flat_map(|plan| &plan.errors) {
        let hides: &[ChangeKind] = match error.kind {
            // A port that did not exist had no version to go back from.
            PlanErrorKind::NoSource | PlanErrorKind::Registry(PortLookup::NoPort) => &OF_THE_GRAPH,
            _ if error.unavailable_version().is_some() => &OF_THE_GRAPH,
            PlanErrorKind::Registry(_) | PlanErrorKind::BrokenOverlay(_) => &OF_VERSIONS,
            _ => continue,
        };
        faults.push(OldFault {
            reason: format!("{} cannot be loaded", quote(&error.name)),
            subject: error.name.clone(),
            is_unreadable: false,
            hides,
        });
    }
    faults
}
