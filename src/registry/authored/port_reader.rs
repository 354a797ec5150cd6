//! Reads one port of a registry: its versions file and its directories.

use std::collections::HashSet;
use std::path::Path;

use super::contents::{AuthoredPort, Entry, PortDirectory};
use super::layout::{self, VersionsFiles, read_document};
use super::past::Past;
use super::trees::Trees;
use crate::files::file_tree::FileTree;
use crate::json::Document;
use crate::model::names;
use crate::model::registry_files::{FileError, Locator, read_versions, versions_path};
use crate::project::port::Port;
use crate::support::paths;

pub struct PortReader<'a> {
    pub tree: &'a FileTree,
    pub registry: &'a Path,
    pub locator: Locator,
    pub files: &'a VersionsFiles,
    pub trees: Option<&'a Trees>,
    pub past: Option<&'a Past>,
}

impl PortReader<'_> {
    /// Reads a port, and returns it with the errors of its versions file.
    pub fn read(&self, name: &str) -> (AuthoredPort, Vec<FileError>) {
        let mut port = AuthoredPort {
            is_selection_changed: true,
            ..AuthoredPort::default()
        };
        let mut errors = Vec::new();

        if let Some(path) = self.files.by_port.get(name) {
            match read_document(self.tree, path) {
                Ok(document) => {
                    port.entries = self.first_entries(&document, &mut errors);
                    port.document = Some(document);
                }
                Err(error) => errors.push(error),
            }
            port.is_damaged = !errors.is_empty();
        } else {
            port.is_damaged = self.files.misplaced.iter().any(|(other, _)| other == name);
        }

        port.is_untracked = self.past.is_some()
            && self
                .trees
                .is_some_and(|trees| trees.untracked.contains(&versions_path(name)));
        port.directories = self.directories(name);
        (port, errors)
    }

    /// Whether a file has changed since the revision of `--since`. Without that flag, every file has.
    pub fn has_changed(&self, path: &Path) -> bool {
        self.past
            .is_none_or(|past| past.has_changed(&paths::relative(path, self.registry)))
    }

    fn first_entries(&self, document: &Document, errors: &mut Vec<FileError>) -> Vec<Entry> {
        let (entries, found) = read_versions(document, self.locator);
        errors.extend(found);

        let mut seen = HashSet::new();
        entries
            .into_iter()
            .filter(|(entry, _)| seen.insert(entry.version.clone()))
            .map(|(entry, object)| Entry {
                span: object
                    .get(self.locator.key())
                    .map_or(object.span, |value| value.span),
                version: entry.version,
                location: entry.location,
                is_changed: true,
                fault: None,
                is_verified: false,
                manifest: None,
            })
            .collect()
    }

    fn directories(&self, name: &str) -> Vec<PortDirectory> {
        // A key of the baseline can be any text, and must not lead out of the registry.
        if !names::is_identifier(&name.to_ascii_lowercase().replace(['_', '.'], "-")) {
            return Vec::new();
        }

        layout::port_directories(self.tree, self.registry, name, self.locator)
            .iter()
            .filter_map(|directory| self.read_directory(name, directory))
            .collect()
    }

    fn read_directory(&self, name: &str, directory: &Path) -> Option<PortDirectory> {
        let is_changed = self.has_changed(directory);
        if !is_changed && self.locator == Locator::Path {
            return None;
        }

        let relative = paths::relative(directory, self.registry);
        let location = match self.locator {
            Locator::Path => Some(format!("$/{relative}")),
            Locator::GitTree => self
                .trees
                .and_then(|trees| trees.directories.get(&relative).cloned()),
        };
        let untracked = self.untracked_in(&relative);
        let is_ignored = self.trees.is_some() && location.is_none() && untracked.is_empty();
        if is_ignored {
            return None;
        }

        Some(PortDirectory {
            port: Port::load(self.tree, directory, Some(name))?,
            location,
            is_changed,
            untracked,
        })
    }

    fn untracked_in(&self, directory: &str) -> Vec<String> {
        let (Locator::GitTree, Some(trees)) = (self.locator, self.trees) else {
            return Vec::new();
        };

        let prefix = format!("{directory}/");
        trees
            .untracked
            .range(prefix.clone()..)
            .take_while(|path| path.starts_with(&prefix))
            .cloned()
            .collect()
    }
}
