//! Finds and reads the settings that apply to a directory.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::reader::SettingsReader;
use super::values::{INLINE_KEY, INLINE_KEYS, KEYS, SETTINGS, Settings};
use crate::files::file_tree::FileTree;
use crate::finding::Failure;
use crate::json::{Document, Node};
use crate::support::memo::Memo;
use crate::support::paths;
use crate::support::prose::quote;

pub struct SettingsLoader {
    tree: Arc<FileTree>,
    /// The file that `--config` names. With it, no other settings count.
    file: Option<PathBuf>,
    /// The ids that settings may name.
    rule_ids: Vec<&'static str>,
    by_path: Memo<PathBuf, Result<Arc<Settings>, Failure>>,
}

impl SettingsLoader {
    pub fn new(tree: Arc<FileTree>, file: Option<PathBuf>, rule_ids: Vec<&'static str>) -> Self {
        Self {
            tree,
            file,
            rule_ids,
            by_path: Memo::default(),
        }
    }

    /// Keeps what the directory walk already knows, so that loading need not look again.
    pub fn remember(&self, directory: &Path, settings: &Result<Arc<Settings>, Failure>) {
        let _ = self.by_path.get(directory, || settings.clone());
    }

    /// The settings that hold in `directory`.
    pub fn at(&self, directory: &Path) -> Result<Arc<Settings>, Failure> {
        if let Some(path) = &self.file {
            return self.by_path.get(path, || self.read_settings(path));
        }
        self.by_path.get(directory, || {
            let path = directory.join(SETTINGS);
            if self.tree.files.kind(&path).is_some() {
                return self.read_settings(&path);
            }
            match directory.parent() {
                Some(parent) => self.at(parent),
                None => Ok(Arc::default()),
            }
        })
    }

    fn read_settings(&self, path: &Path) -> Result<Arc<Settings>, Failure> {
        let document = self.tree.own_document(path, self.file.is_some())?;
        let reader = SettingsReader {
            document: &document,
            rule_ids: &self.rule_ids,
        };
        if let Some(syntax_error) = document.syntax_errors.first() {
            return Err(reader
                .fault(syntax_error.span, syntax_error.kind.describe())
                .help("the settings are plain JSON; a key that starts with `$` is a comment"));
        }
        if let Some((key, _)) = document.repeated_keys.first() {
            return Err(reader
                .fault(key.span, format!("duplicate key {}", quote(&key.value)))
                .help("keep one of the two"));
        }

        // A `--config` file, as CI passes one, often lies outside the checked tree. Its `exclude` globs are then
        // relative to the current directory.
        let is_outside = self.file.is_some() && !path.starts_with(&self.tree.current_directory);
        let is_above = self.tree.current_directory.starts_with(paths::parent(path));
        let globs_base = if is_outside && !is_above {
            &self.tree.current_directory
        } else {
            paths::parent(path)
        };
        let settings = document
            .root
            .as_ref()
            .map(|root| reader.read(root, KEYS, globs_base))
            .transpose()?;
        Ok(Arc::new(Settings {
            path: Some(path.to_owned()),
            ..settings.unwrap_or_default()
        }))
    }

    /// The settings under `INLINE_KEY` in `object`.
    pub fn inline(
        &self,
        document: &Document,
        object: &Node,
    ) -> Result<Option<Arc<Settings>>, Failure> {
        if self.file.is_some() || document.is_partial {
            return Ok(None);
        }
        let Some(node) = object.get(INLINE_KEY) else {
            return Ok(None);
        };
        let reader = SettingsReader {
            document,
            rule_ids: &self.rule_ids,
        };
        reader
            .read(node, INLINE_KEYS, paths::parent(&document.source.path))
            .map(|settings| Some(Arc::new(settings)))
    }
}
