//! What is known of a registry once it has been read.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use crate::finding::Place;
use crate::json::{Document, Node};
use crate::model::manifest::Manifest;
use crate::model::registry_files::{Baseline, FileError, Locator};
use crate::model::version::Version;
use crate::project::port::Port;
use crate::registry::read::snapshot::RegistrySnapshot;
use crate::source::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The tree or the directory does not exist.
    Absent,
    /// The tree exists here, but a fetch will not bring it.
    NotInHistory,
    /// The tree is the port's directory as it is now, which has not been staged.
    NotStaged,
    /// vcpkg cannot load the port, for this reason.
    Invalid(String),
}

#[derive(Debug)]
pub struct Entry {
    pub version: Version,
    /// The value of `git-tree` or `path`, and where it is in the versions file.
    pub location: String,
    pub span: Span,
    /// Whether this differs from the revision of `--since`. Without that flag, it always does.
    pub is_changed: bool,
    pub fault: Option<Fault>,
    pub is_verified: bool,
    /// Kept only for the baseline's version.
    pub manifest: Option<Arc<Manifest>>,
}

pub struct PortDirectory {
    pub port: Port,
    /// The `git-tree` or `path` that a version entry for this directory has, if that is known.
    pub location: Option<String>,
    /// Whether this differs from the revision of `--since`. Without that flag, it always does.
    pub is_changed: bool,
    /// The port's files that git neither tracks nor ignores, by their path in the registry.
    pub untracked: Vec<String>,
}

/// Why vcpkg cannot use a git registry, whatever its files say.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unusable {
    /// The registry is not at the top of its repository, but at this path.
    BelowTop(String),
    Sha256,
}

/// A version that could be installed at the revision of `--since`, and has since been removed or given other files.
pub struct Rewrite {
    pub version: Version,
    pub old_location: String,
}

#[derive(Default)]
pub struct AuthoredPort {
    /// The port's versions file.
    pub document: Option<Arc<Document>>,
    /// Whether the versions file is invalid or in the wrong place, so that `entries` may be incomplete.
    pub is_damaged: bool,
    /// Whether git does not track the versions file, so that a commit would not have it. Only `--since` sets it.
    pub is_untracked: bool,
    /// The first entry of each version. vcpkg never reads a later one.
    pub entries: Vec<Entry>,
    pub directories: Vec<PortDirectory>,
    pub rewrites: Vec<Rewrite>,
    /// The baseline selects another version or other files than at the revision of `--since`.
    pub is_selection_changed: bool,
    /// The manifest of the port's baseline version at that revision.
    pub old_manifest: Option<Arc<Manifest>>,
}

impl AuthoredPort {
    pub fn entry(&self, version: &Version) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.version == *version)
    }

    pub fn place(&self, entry: &Entry) -> Option<Place> {
        Some(self.document.as_ref()?.place(entry.span))
    }
}

pub struct AuthoredRegistry {
    pub directory: PathBuf,
    pub locator: Locator,
    pub baseline_file: Arc<Document>,
    /// `default`, or else the highest key of a filesystem registry.
    pub baseline_key: String,
    pub baseline: Baseline,
    pub is_baseline_damaged: bool,
    /// The other keys of a filesystem registry. With `--since`, only what changed in them.
    pub other_baselines: Vec<(String, Baseline)>,
    /// The ports by name. With `--since`, only the changed ones are here.
    pub ports: BTreeMap<String, AuthoredPort>,
    /// The errors in versions files, each with the name of its port, or else of its file.
    pub file_errors: Vec<(String, FileError)>,
    /// Versions files that vcpkg will not find, each with its port.
    pub misplaced: Vec<(String, Place)>,
    pub unusable: Option<Unusable>,
    pub since: Option<String>,
    /// Why some versions could not be verified.
    pub limitation: Option<&'static str>,
    /// The registry as a project would see it.
    pub snapshot: Arc<RegistrySnapshot>,
}

impl AuthoredRegistry {
    pub fn baseline_object(&self, key: &str) -> Option<&Node> {
        self.baseline_file.root.as_ref()?.get(key)
    }

    /// The place of a port's version in a baseline, or else of the whole file.
    pub fn baseline_place(&self, key: &str, name: &str) -> Place {
        let version = self
            .baseline_object(key)
            .and_then(|object| object.get(name)?.get("baseline"));
        version.map_or_else(
            || self.baseline_file.start(),
            |node| self.baseline_file.place(node.span),
        )
    }

    pub fn entries(&self) -> impl Iterator<Item = (&String, &AuthoredPort, &Entry)> {
        self.ports
            .iter()
            .flat_map(|(name, port)| port.entries.iter().map(move |entry| (name, port, entry)))
    }

    /// The valid ports that changed, without the directories of old versions, which nobody can correct any more.
    pub fn current_ports(&self) -> Vec<&Port> {
        let mut current = Vec::new();
        for (name, authored) in &self.ports {
            for PortDirectory {
                port, is_changed, ..
            } in &authored.directories
            {
                let listed = port
                    .manifest
                    .version
                    .as_ref()
                    .and_then(|version| authored.entry(version));
                let is_old = self.locator == Locator::Path
                    && listed.is_some_and(|entry| !self.is_baseline(name, entry));
                if *is_changed && !is_old && port.error.is_none() {
                    current.push(port);
                }
            }
        }
        current
    }

    pub fn is_baseline(&self, name: &str, entry: &Entry) -> bool {
        self.baseline.get(name) == Some(&entry.version)
    }
}
