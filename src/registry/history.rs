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
        let Some((history, newest)) = self.history.as_ref().zip(self.newest_commit()) else {
            return HashMap::new();
        };
        let path = versions_path(name);
        // In a large registry nearly every commit changes the baseline, and one that adds a version also selects it.
        let paths = [path.as_str()]
            .into_iter()
            .chain(self.is_small().then_some(BASELINE_FILE));
        let arguments: Vec<&str> = ["rev-list", "--first-parent", newest, "--"]
            .into_iter()
            .chain(paths)
            .collect();
        let commits = history
            .copy
            .repository
            .output(&arguments)
            .unwrap_or_default();
        let selected = |commit: &str| {
            Some((
                history.copy.baseline_at(commit)?.get(name)?.clone(),
                commit.to_owned(),
            ))
        };
        commits.lines().filter_map(selected).collect()
    }
}
