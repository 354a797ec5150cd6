//! `vcpkg-lint.json`, and the `"$vcpkg-lint"` object of a configuration.

mod reader;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ignore::gitignore::Gitignore;

use self::reader::SettingsReader;
use super::file_tree::Workspace;
use crate::finding::{Failure, Place, Severity};
use crate::json::{Document, Node};
use crate::support::paths;
use crate::support::prose::quote;

pub const SETTINGS: &str = "vcpkg-lint.json";
pub const INLINE_KEY: &str = "$vcpkg-lint";
const KEYS: [&str; 8] = ["levels", "allow", "fail-on", "exclude", "overlay-ports", "triplets", "schema", "min-vcpkg"];
const INLINE_KEYS: [&str; 2] = ["levels", "allow"];

/// The least severity that fails a run. `None` is `never`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FailOn(pub Option<Severity>);

#[derive(Debug)]
pub struct Allow {
    pub rule: &'static str,
    pub subject: Option<String>,
    pub place: Place,
}

#[derive(Debug, Default)]
pub struct Settings {
    pub path: Option<PathBuf>,
    pub fail_on: Option<FailOn>,
    /// `None` switches a rule off.
    pub levels: HashMap<&'static str, Option<Severity>>,
    pub allow: Vec<Allow>,
    /// The indices in `allow`, by rule and subject.
    allow_index: HashMap<(&'static str, Option<String>), Vec<usize>>,
    exclude: Option<Gitignore>,
    pub overlay_ports: Vec<(String, Place)>,
    pub triplets: Vec<String>,
    pub schema: Option<(PathBuf, Place)>,
    pub min_vcpkg: Option<String>,
}

impl Settings {
    pub fn excludes(&self, path: &Path, is_folder: bool) -> bool {
        self.exclude.as_ref().is_some_and(|globs| {
            path.strip_prefix(globs.path())
                .is_ok_and(|inner| globs.matched_path_or_any_parents(inner, is_folder).is_ignore())
        })
    }

    /// The exceptions that cover a finding, as groups of indices in `allow`.
    pub fn allowing(&self, rule: &'static str, subject: Option<&str>) -> impl Iterator<Item = &[usize]> {
        let subjects = [None].into_iter().chain(subject.map(Some)).filter(|_| !self.allow.is_empty());
        subjects.filter_map(move |subject| self.allow_index.get(&(rule, subject.map(str::to_owned))).map(Vec::as_slice))
    }
}

impl Workspace {
    /// The settings that hold in `folder`.
    pub fn settings_at(&self, folder: &Path) -> Result<Arc<Settings>, Failure> {
        if let Some(path) = &self.options.settings_file {
            return self.settings.get(path, || self.read_settings(path));
        }
        self.settings.get(folder, || match (self.files.kind(&folder.join(SETTINGS)), folder.parent()) {
            (Some(_), _) if self.options.is_history => {
                Ok(self.read_settings(&folder.join(SETTINGS)).unwrap_or_default())
            }
            (Some(_), _) => self.read_settings(&folder.join(SETTINGS)),
            (None, Some(parent)) => self.settings_at(parent),
            (None, None) => Ok(Arc::default()),
        })
    }

    fn read_settings(&self, path: &Path) -> Result<Arc<Settings>, Failure> {
        let document = self.own_document(path, self.options.settings_file.is_some())?;
        let reader = SettingsReader { document: &document, rule_ids: &self.options.rule_ids };
        if let Some(syntax_error) = document.syntax_errors.first() {
            return Err(reader
                .fault(syntax_error.span, syntax_error.kind.describe())
                .help("the settings are plain JSON; a key that starts with `$` is a comment"));
        }
        if let Some((key, _)) = document.repeated_keys.first() {
            return Err(reader
                .fault(key.span, format!("{} is repeated", quote(&key.value)))
                .help("keep one of the two"));
        }
        // A gate's own file usually lies outside the tree that it judges.
        let is_outside = self.options.settings_file.is_some() && !path.starts_with(&self.options.current_folder);
        let is_above = self.options.current_folder.starts_with(paths::parent(path));
        let globs_base = if is_outside && !is_above { &self.options.current_folder } else { paths::parent(path) };
        let settings = document.root.as_ref().map(|root| reader.read(root, &KEYS, globs_base)).transpose()?;
        Ok(Arc::new(Settings { path: Some(path.to_owned()), ..settings.unwrap_or_default() }))
    }

    /// The settings under `INLINE_KEY` in `object`.
    pub(super) fn inline_settings(&self, document: &Document, object: &Node) -> Result<Option<Arc<Settings>>, Failure> {
        let counts = self.options.settings_file.is_none() && !document.is_partial && !self.options.is_history;
        let Some(node) = object.get(INLINE_KEY).filter(|_| counts) else { return Ok(None) };
        let reader = SettingsReader { document, rule_ids: &self.options.rule_ids };
        reader.read(node, &INLINE_KEYS, paths::parent(&document.source.path)).map(|settings| Some(Arc::new(settings)))
    }
}
