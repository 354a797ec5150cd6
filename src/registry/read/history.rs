//! Answers the questions about a registry that need other commits than its baseline.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::local_repository::LocalRepository;
use crate::git::Lookup;
use crate::model::BASELINE_FILE;
use crate::model::registry_files::versions_path;
use crate::model::version::Version;

#[derive(Clone)]
pub struct History {
    pub local: Arc<LocalRepository>,
    pub baseline: String,
    /// The commit at which vcpkg reads the versions files, if we know it for sure.
    pub tip: Option<String>,
}

impl History {
    /// Whether a commit lists a version.
    fn lists_at(&self, commit: &str, name: &str, version: &Version) -> bool {
        match self.local.versions_at(commit, name) {
            Lookup::Found(Ok(listed)) => listed.iter().any(|entry| entry.version == *version),
            _ => false,
        }
    }

    pub fn lists_all_at(&self, commit: &str, versions: &HashSet<(&str, &Version)>) -> bool {
        let names: Vec<&str> = versions.iter().map(|(name, _)| *name).collect();
        self.local.prefetch_versions(commit, &names);
        versions
            .iter()
            .all(|(name, version)| self.lists_at(commit, name, version))
    }

    /// Whether a version that the tip lacks was listed at the baseline, and the tip comes after that.
    pub fn has_removed(&self, name: &str, version: &Version) -> bool {
        let Some(tip) = &self.tip else {
            return false;
        };
        self.lists_at(&self.baseline, name, version)
            && self.local.repository.commits_ahead(&self.baseline, tip) == Some(0)
    }

    /// The last commit that had the versions file of a port which has been deleted.
    pub fn last_commit_with(&self, name: &str) -> Option<String> {
        let path = versions_path(name);
        let repository = &self.local.repository;
        let tip = self.tip.as_ref().unwrap_or(&self.baseline);

        let deletion = repository
            .output(&["rev-list", "-n1", tip, "--", &path])
            .filter(|id| !id.is_empty())?;
        let parent = repository.commit(&format!("{deletion}^"))?;
        matches!(self.local.file(&parent, &path), Lookup::Found(_)).then_some(parent)
    }

    /// The oldest commit up to `newest` whose baseline selects each version of a port.
    pub fn oldest_commits(
        &self,
        name: &str,
        newest: &str,
        is_small_registry: bool,
    ) -> HashMap<Version, String> {
        let path = versions_path(name);
        let mut arguments = vec!["rev-list", "--first-parent", newest, "--", &path];
        // In a large registry nearly every commit changes the baseline, and one that adds a version also selects it.
        if is_small_registry {
            arguments.push(BASELINE_FILE);
        }
        let commits = self.local.repository.output(&arguments).unwrap_or_default();

        // The newest commit comes first, so the oldest is the one that stays.
        let mut oldest = HashMap::new();
        for commit in commits.lines() {
            if let Some(baseline) = self.local.baseline_at(commit)
                && let Some(version) = baseline.get(name)
            {
                oldest.insert(version.clone(), commit.to_owned());
            }
        }
        oldest
    }

    /// The ports whose portfile or `usage` has a word at the baseline, in any letter case.
    pub fn ports_that_mention(&self, word: &str) -> Vec<String> {
        let mut arguments = vec!["grep", "--no-color", "-l", "-i", "-F", "-e", word];
        arguments.extend([
            &self.baseline,
            "--",
            "ports/*/usage",
            "ports/*/portfile.cmake",
        ]);
        let paths = self.local.repository.output(&arguments).unwrap_or_default();
        paths
            .lines()
            .filter_map(|path| path.split('/').nth(1))
            .map(str::to_owned)
            .collect()
    }
}
