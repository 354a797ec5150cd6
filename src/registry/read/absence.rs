//! Finds out why a registry's baseline does not have a port.

use super::database;
use super::snapshot::RegistrySnapshot;
use crate::git::Lookup;
use crate::model::version::Version;
use crate::model::{BASELINE_FILE, CONTROL, MANIFEST};

pub enum Absence {
    /// The baseline at this newer commit has the port.
    AddedLater(String),
    /// These other baselines of a filesystem registry have the port, newest first.
    InOtherBaselines(Vec<String>),
    /// The port is gone, but this version of it is still listed, so an override works.
    Removed(Version),
    /// The port and its versions are gone. This is the last commit that had them.
    Deleted(String),
    /// The port's directory exists, but the baseline has no entry for it.
    Unpublished,
    Unknown,
}

impl Absence {
    pub fn of(snapshot: &RegistrySnapshot, name: &str) -> Self {
        if let Some(commit) = snapshot.newer_baseline_with(name) {
            return Self::AddedLater(commit.to_owned());
        }
        let keys = baselines_with(snapshot, name);
        if !keys.is_empty() {
            return Self::InOtherBaselines(keys);
        }
        if has_port_directory(snapshot, name) {
            return Self::Unpublished;
        }
        if let Some(newest) = snapshot.listed_versions(name).unwrap_or_default().first() {
            return Self::Removed(newest.version.clone());
        }

        // The public catalog keeps the versions of removed ports, so its long history is not searched.
        let history = snapshot.history.as_ref().filter(|_| snapshot.is_small());
        history
            .and_then(|history| history.last_commit_with(name))
            .map_or(Self::Unknown, Self::Deleted)
    }
}

/// The named baselines of a filesystem registry that have a port. Names are usually dates, so the highest comes first.
fn baselines_with(snapshot: &RegistrySnapshot, name: &str) -> Vec<String> {
    let Lookup::Found(bytes) = snapshot.storage.file_in_directory(BASELINE_FILE.as_ref()) else {
        return Vec::new();
    };
    let Ok(document) = database::parse(BASELINE_FILE.into(), bytes) else {
        return Vec::new();
    };

    let baselines = document.root.iter().flat_map(|root| root.members());
    let mut keys: Vec<String> = baselines
        .filter(|baseline| baseline.value.get(name).is_some())
        .map(|baseline| baseline.key.value.clone())
        .collect();
    keys.sort_unstable_by(|left, right| right.cmp(left));
    keys
}

fn has_port_directory(snapshot: &RegistrySnapshot, name: &str) -> bool {
    [MANIFEST, CONTROL].into_iter().any(|file| {
        let path = format!("ports/{name}/{file}");
        let found = match &snapshot.history {
            Some(history) => history.local.file(&history.baseline, &path),
            None => snapshot.storage.file_in_directory(path.as_ref()),
        };
        matches!(found, Lookup::Found(_))
    })
}
