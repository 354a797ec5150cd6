//! Reads every baseline in a registry's `baseline.json`.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use super::layout::read_document;
use crate::files::file_tree::FileTree;
use crate::finding::Failure;
use crate::json::Document;
use crate::model::BASELINE_FILE;
use crate::model::registry_files::{Baseline, FileError, Locator, read_baseline};
use crate::registry::read::database;

pub struct Baselines {
    pub document: Arc<Document>,
    /// `default`, or else the highest key of a filesystem registry.
    pub current_key: String,
    pub current: Baseline,
    pub is_current_damaged: bool,
    /// The other baselines of a filesystem registry, each with its key.
    pub others: Vec<(String, Baseline)>,
    pub errors: Vec<FileError>,
}

impl Baselines {
    pub fn read(tree: &FileTree, registry: &Path, locator: Locator) -> Result<Self, Failure> {
        let path = registry.join(BASELINE_FILE);
        let mut errors = Vec::new();
        let document = match read_document(tree, &path) {
            Ok(document) => document,
            Err(error) => {
                errors.push(error);
                let empty = database::parse(path, Vec::new());
                Arc::new(empty.map_err(|error| Failure::new(error.reason))?)
            }
        };

        let mut keys = match locator {
            Locator::Path => written_keys(&document),
            Locator::GitTree => BTreeSet::new(),
        };
        let current_key = highest_key(&keys);
        keys.remove(current_key);

        let (current, current_errors) = read_baseline(&document, current_key);
        if errors.is_empty() {
            errors = current_errors;
        }
        if current.is_none() && errors.is_empty() {
            errors.push(FileError {
                place: document.start(),
                reason: "it has no key `default`".to_owned(),
            });
        }
        let is_current_damaged = !errors.is_empty();

        let mut others = Vec::new();
        if document.is_valid() {
            for key in keys {
                let (baseline, other_errors) = read_baseline(&document, key);
                errors.extend(other_errors);
                if let Some(baseline) = baseline {
                    others.push((key.to_owned(), baseline));
                }
            }
        }

        Ok(Self {
            current_key: current_key.to_owned(),
            document,
            current: current.unwrap_or_default(),
            is_current_damaged,
            others,
            errors,
        })
    }
}

fn written_keys(document: &Document) -> BTreeSet<&str> {
    document
        .root
        .iter()
        .flat_map(|root| root.members())
        .map(|member| member.key.value.as_str())
        .filter(|key| !key.starts_with('$'))
        .collect()
}

fn highest_key<'a>(keys: &BTreeSet<&'a str>) -> &'a str {
    // By length first, so that `v10` comes after `v9`.
    keys.iter()
        .copied()
        .max_by_key(|key| (*key == "default", key.len()))
        .unwrap_or("default")
}
