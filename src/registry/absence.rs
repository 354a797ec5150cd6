//! Finds out why a registry's baseline does not have a port.

use super::checkout;
use super::snapshot::{RegistrySnapshot, Storage};
use crate::git::Lookup;
use crate::model::registry_files::versions_path;
use crate::model::version::Version;
use crate::model::{CONTROL, MANIFEST};

pub enum Absence {
    /// The baseline at this newer commit has the port.
    AddedLater(String),
    /// The port is gone, but this version of it is still listed, so an override works.
    Removed(Version),
    /// The port and its versions are gone. This is the last commit that had them.
    Deleted(String),
    /// The port's directory exists, but the baseline has no entry for it.
    Unpublished,
    Unknown,
}

impl RegistrySnapshot {
    pub fn why_absent(&self, name: &str) -> Absence {
        if let Some(commit) = self.newer_baseline_with(name) {
            return Absence::AddedLater(commit.to_owned());
        }
        if self.has_port_directory(name) {
            return Absence::Unpublished;
        }
        if let Lookup::Found(Ok(versions)) = self.versions(name, 0)
            && let Some(newest) = versions.first()
        {
            return Absence::Removed(newest.version.clone());
        }
        self.last_commit_with(name)
            .map_or(Absence::Unknown, Absence::Deleted)
    }

    fn has_port_directory(&self, name: &str) -> bool {
        [MANIFEST, CONTROL].into_iter().any(|file| {
            let path = format!("ports/{name}/{file}");
            let found = match (&self.history, &self.store) {
                (Some(history), _) => history.copy.file(&history.baseline, &path),
                (
                    None,
                    Storage::Directory {
                        files, directory, ..
                    },
                ) => checkout::read(&**files, &directory.join(path)),
                _ => Lookup::Unknown,
            };
            matches!(found, Lookup::Found(_))
        })
    }

    fn last_commit_with(&self, name: &str) -> Option<String> {
        // The public catalog keeps the versions of removed ports anyway.
        if !self.is_small() {
            return None;
        }

        let history = self.history.as_ref()?;
        let path = versions_path(name);
        let repository = &history.copy.repository;
        let tip = history.tip.as_ref().unwrap_or(&history.baseline);

        let deletion = repository
            .output(&["rev-list", "-n1", tip, "--", &path])
            .filter(|id| !id.is_empty())?;
        let parent = repository.commit(&format!("{deletion}^"))?;
        matches!(history.copy.file(&parent, &path), Lookup::Found(_)).then_some(parent)
    }
}
