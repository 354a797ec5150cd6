//! Finds the oldest baseline that selects each version of a port.

use std::collections::HashMap;

use super::filesystem::BaselineDocument;
use super::snapshot::RegistrySnapshot;
use crate::git::Lookup;
use crate::model::BASELINE_FILE;
use crate::model::registry_files::{read_baseline, versions_path};
use crate::model::version::Version;

/// In a filesystem registry. Keys are usually dates, so the lowest counts as the oldest.
pub fn oldest_keys(document: &BaselineDocument, name: &str) -> HashMap<Version, String> {
    let Lookup::Found(Ok(document)) = document else {
        return HashMap::new();
    };

    let mut keys: Vec<&String> = document
        .root
        .iter()
        .flat_map(|root| root.members())
        .map(|member| &member.key.value)
        .collect();
    keys.sort_unstable();
    keys.into_iter()
        .rev()
        .filter_map(|key| Some((read_baseline(document, key).0?.remove(name)?, key.clone())))
        .collect()
}

impl RegistrySnapshot {
    pub(super) fn oldest_commits(&self, name: &str) -> HashMap<Version, String> {
        let (Some(history), Some(newest)) = (&self.history, self.newest_commit()) else {
            return HashMap::new();
        };

        let path = versions_path(name);
        let mut arguments = vec!["rev-list", "--first-parent", newest, "--", &path];
        // In a large registry nearly every commit changes the baseline, and one that adds a version
        // also selects it.
        if self.is_small() {
            arguments.push(BASELINE_FILE);
        }
        let commits = history
            .copy
            .repository
            .output(&arguments)
            .unwrap_or_default();

        // The newest commit comes first, so the oldest is the one that stays.
        let mut oldest = HashMap::new();
        for commit in commits.lines() {
            if let Some(baseline) = history.copy.baseline_at(commit)
                && let Some(version) = baseline.get(name)
            {
                oldest.insert(version.clone(), commit.to_owned());
            }
        }
        oldest
    }
}
