//! Expands the macros in a preset's values, for the preset in use.

use std::cell::Cell;
use std::ffi::OsString;
use std::path::Path;

use super::budget::{Budget, VALUE_COST};
use super::preset_files::Preset;
use super::text::ExpandedText;
use super::value::LONGEST_VALUE;
use crate::json::Node;
use crate::support::limit::Limit;
use crate::support::paths;

/// Ends variables that refer to each other, or that double at each step.
const MOST_REFERENCES: Limit = Limit::new(200, "macros in one value of a preset");
/// The first version of the format in which `${fileDir}` belongs to the file that contains it.
const FILE_DIR_IS_LITERAL: u32 = 12;

/// Looks up the variables of the shell that started us.
#[derive(Clone, Copy, Debug)]
pub struct Shell(pub fn(&str) -> Option<OsString>);

impl Shell {
    /// A shell none of whose variables are known, so that the result is the same on every machine.
    pub const UNKNOWN: Self = Self(|_| None);

    /// The value of a variable, or `None` if it is not set or is empty.
    pub fn get(self, name: &str) -> Option<OsString> {
        self.0(name).filter(|value| !value.is_empty())
    }
}

impl Default for Shell {
    fn default() -> Self {
        Self::UNKNOWN
    }
}

pub struct Macros<'p, 'a> {
    pub source_directory: &'p Path,
    /// The preset in use, and then its ancestors.
    pub lineage: &'p [&'p Preset<'a>],
    pub budget: &'p Budget,
    pub shell: Shell,
}

impl<'p, 'a> Macros<'p, 'a> {
    /// Replaces the macros in a text. `owner` is the preset in which the text is written.
    pub fn expand(&self, text: &str, owner: &Preset<'_>) -> ExpandedText {
        self.expand_within(text, owner, &Cell::new(0))
    }

    /// A field of the preset in use, with the preset that it is inherited from.
    pub fn field(&self, key: &str) -> Option<(&'p Preset<'a>, &'a Node)> {
        self.lineage
            .iter()
            .find_map(|preset| Some((*preset, preset.field(key)?)))
    }
    /// A cache variable of the preset in use, with the preset that it is inherited from. `Preset` keeps only a few.
    pub fn cache_variable(&self, name: &str) -> Option<(&'p Preset<'a>, &'a Node)> {
        self.lineage.iter().find_map(|preset| {
            let member = preset
                .cache
                .iter()
                .find(|member| member.key.value == name)?;
            Some((*preset, &member.value))
        })
    }
    pub fn environment(&self, name: &str) -> Option<(&'p Preset<'a>, &'a Node)> {
        self.lineage
            .iter()
            .find_map(|preset| Some((*preset, &preset.environment.get(name)?.value)))
    }

    fn expand_within(
        &self,
        text: &str,
        owner: &Preset<'_>,
        expanded_references: &Cell<usize>,
    ) -> ExpandedText {
        let mut expanded = ExpandedText::default();
        let mut rest = text;

        while let Some(start) = rest.find('$') {
            self.budget
                .spend(rest.len() + self.lineage.len() * VALUE_COST);
            if !MOST_REFERENCES.has_room(expanded_references.get())
                || !LONGEST_VALUE.allows(expanded.len() + rest.len())
                || self.budget.is_exhausted()
            {
                return ExpandedText::unknown("…");
            }
            expanded_references.set(expanded_references.get() + 1);

            expanded.push_str(&rest[..start]);
            rest = &rest[start..];
            let Some(reference) = Reference::at_start_of(rest) else {
                expanded.push_str("$");
                rest = &rest[1..];
                continue;
            };

            let value = self.value_of(
                reference.namespace,
                reference.name,
                owner,
                expanded_references,
            );
            expanded.push(&value.unwrap_or_else(|| ExpandedText::unknown(reference.written)));
            rest = &rest[reference.written.len()..];
        }

        self.budget.spend(expanded.len() + rest.len());
        if !LONGEST_VALUE.allows(expanded.len() + rest.len()) {
            ExpandedText::unknown("…")
        } else {
            expanded.followed_by(rest)
        }
    }

    fn value_of(
        &self,
        namespace: &str,
        name: &str,
        owner: &Preset<'_>,
        expanded_references: &Cell<usize>,
    ) -> Option<ExpandedText> {
        if namespace == "env"
            && let Some((owner, value)) = self.environment(name)
        {
            return Some(self.expand_within(value.as_str()?, owner, expanded_references));
        }

        let used = self.lineage.first()?;
        let directory = paths::with_slashes;
        let value = match (namespace, name) {
            ("", "sourceDir") => directory(self.source_directory),
            ("", "sourceParentDir") => directory(paths::parent(self.source_directory)),
            ("", "sourceDirName") => paths::name(self.source_directory).to_owned(),
            ("", "presetName") => used.name.to_owned(),
            ("", "generator") => self.field("generator")?.1.as_str()?.to_owned(),
            ("", "fileDir") => {
                let version = owner
                    .document
                    .root
                    .as_ref()?
                    .get("version")
                    .and_then(Node::as_u32);
                let document = if version >= Some(FILE_DIR_IS_LITERAL) {
                    owner.document
                } else {
                    used.document
                };
                directory(paths::parent(&document.source.path))
            }
            ("", "dollar") => "$".to_owned(),
            // Lists in the environment are split at either separator.
            ("", "pathListSep") => ";".to_owned(),

            ("env" | "penv", _) => self.shell.get(name)?.into_string().ok()?,
            _ => return None,
        };
        Some(value.into())
    }
}

/// A macro as it is written, such as `$env{HOME}`.
struct Reference<'t> {
    namespace: &'t str,
    name: &'t str,
    written: &'t str,
}

impl<'t> Reference<'t> {
    fn at_start_of(text: &'t str) -> Option<Self> {
        let (namespace, inner) = text.strip_prefix('$')?.split_once('{')?;
        let (name, after) = inner.split_once('}')?;
        let is_macro = matches!(namespace, "" | "env" | "penv" | "vendor");
        is_macro.then(|| Self {
            namespace,
            name,
            written: &text[..text.len() - after.len()],
        })
    }
}
