//! A completion request, and the items that answer it.

use std::sync::Arc;

use serde_json::{Value, json};

use crate::json::edit;
use crate::model::names;
use crate::project::target::Target;
use crate::resolve::provider::PortProvider;
use crate::server::cursor::Cursor;
use crate::server::editor::{Editor, is_whole, without_nulls};
use crate::source::{Edit, Source, Span};
use crate::support::paths;

/// The editor asks again at each keystroke if there are more.
pub const MOST_ITEMS: usize = 100;

pub struct Request<'a> {
    pub editor: &'a Editor,
    pub source: &'a Source,
    pub offset: usize,
    pub cursor: Cursor<'a>,
}

impl Request<'_> {
    /// Loads the project with a complete string at the cursor. If the brackets still do not add up, the keys after the
    /// cursor are lost, so with `may_use_older_text` an earlier text stands in.
    pub fn with_provider<T>(
        &self,
        may_use_older_text: bool,
        work: impl FnOnce(&PortProvider<'_>) -> Option<T>,
    ) -> Option<T> {
        let (path, mut buffers) = (&self.source.path, self.editor.buffers());
        let repaired = Source::new(
            path.clone(),
            self.source
                .edited(&[&Edit::replace(self.cursor.token, "\"\"")]),
        );
        let older = self
            .editor
            .last_whole(path)
            .filter(|_| may_use_older_text && !is_whole(&repaired));
        buffers
            .0
            .insert(path.clone(), older.unwrap_or(&repaired).original());
        let checker = self.editor.checker_of(Arc::new(buffers), true);
        let loaded = checker
            .loader
            .load_as_project(&Target::at(paths::parent(path)))
            .ok()?;
        work(&checker.provider(loaded.as_intended().ok()?))
    }
}

/// With the protocol's numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Port = 9,
    Key = 10,
    Version = 12,
    PlatformWord = 14,
    Directory = 19,
    Choice = 20,
}

#[derive(Default)]
pub struct Item {
    pub label: String,
    /// What is inserted, if that is not the label.
    pub value: Option<String>,
    pub detail: Option<String>,
    pub documentation: Option<String>,
}

impl Item {
    pub fn new(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            ..Self::default()
        }
    }
}

pub struct Offer {
    pub kind: Kind,
    /// In the order in which they are shown.
    pub items: Vec<Item>,
}

impl Offer {
    pub fn of_labels(kind: Kind, labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            kind,
            items: labels.into_iter().map(Item::new).collect(),
        }
    }

    pub fn to_json(&self, request: &Request<'_>) -> Value {
        let (source, token) = (request.source, request.cursor.token);
        let written = source.slice(token);
        let (is_quoted, is_closed) = (
            written.starts_with('"'),
            written.len() > 1 && written.ends_with('"'),
        );
        // Some editors replace only the text before the cursor, so the quotes of a value are left where they are.
        let (span, open, close) = match self.kind {
            Kind::Key if !source.text[token.end..].trim_start().starts_with(':') => {
                (token, "\"", "\": ")
            }
            Kind::PlatformWord if is_quoted => (word_at(&source.text, request.offset), "", ""),
            _ if is_quoted => (
                Span::new(token.start + 1, token.end - usize::from(is_closed)),
                "",
                if is_closed { "" } else { "\"" },
            ),
            _ => (token, "\"", "\""),
        };
        let (range, replaced) = (request.editor.range(source, span), source.slice(span));
        let item = |(index, item): (usize, &Item)| {
            let quoted = edit::string(item.value.as_ref().unwrap_or(&item.label));
            let text = format!("{open}{}{close}", &quoted[1..quoted.len() - 1]);
            // An editor filters by the text in the range. No label would match a commit that is being replaced.
            let filter = match item.value {
                Some(_) if names::is_commit_id(replaced) => replaced.to_owned(),
                _ if replaced.starts_with('"') => edit::string(&item.label),
                _ => item.label.clone(),
            };
            without_nulls(json!({
                "label": item.label,
                "kind": self.kind as u8,
                "detail": item.detail,
                "documentation": item.documentation,
                "filterText": filter,
                "sortText": format!("{index:04}"),
                "textEdit": { "range": range, "newText": text },
            }))
        };
        let items: Value = self.items.iter().enumerate().map(item).collect();
        if self.kind == Kind::Port {
            Value::from_iter([("isIncomplete", Value::Bool(true)), ("items", items)])
        } else {
            items
        }
    }
}

fn word_at(text: &str, offset: usize) -> Span {
    let is_letter = |character: char| character.is_ascii_alphanumeric();
    Span::new(
        text[..offset].trim_end_matches(is_letter).len(),
        text.len() - text[offset..].trim_start_matches(is_letter).len(),
    )
}
