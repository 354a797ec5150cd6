//! A completion request, and the items that answer it.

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

/// The text to load if the brackets do not add up, so that the keys after the cursor are lost.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fallback {
    /// Only the current text is used, because its offsets fit the cursor.
    CurrentText,
    LastWholeText,
}

impl Request<'_> {
    /// Loads the project with a complete string at the cursor.
    pub fn with_provider<T>(
        &self,
        fallback: Fallback,
        work: impl FnOnce(&PortProvider<'_>) -> Option<T>,
    ) -> Option<T> {
        let path = &self.source.path;
        let empty_string = Edit::replace(self.cursor.token, "\"\"");
        let repaired = Source::new(path.clone(), self.source.edited(&[&empty_string]));
        let source = match self.editor.last_whole(path) {
            Some(older) if fallback == Fallback::LastWholeText && !is_whole(&repaired) => older,
            _ => &repaired,
        };

        let checker = self.editor.checker_with_text(path, source.original());
        let checker = checker.sharing(&self.editor.cache.registries);

        let target = Target::at(paths::parent(path));
        let loaded = checker.loader.load_as_project(&target).ok()?;
        work(&checker.provider(loaded.as_intended().ok()?))
    }
}

/// The kinds of completion item, with the protocol's numbers.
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

    /// An editor filters by the text in the range. No label would match a commit that is being
    /// replaced.
    fn filter_text(&self, replaced: &str) -> String {
        if self.value.is_some() && names::is_commit_id(replaced) {
            replaced.to_owned()
        } else if replaced.starts_with('"') {
            edit::string(&self.label)
        } else {
            self.label.clone()
        }
    }
}

pub struct Offer {
    pub kind: Kind,
    /// The items, in the order in which they are shown.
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
        let Slot { span, open, close } = Slot::at(request, self.kind);
        let range = request.editor.range(request.source, span);
        let replaced = request.source.slice(span);
        let item = |(index, item): (usize, &Item)| {
            let quoted = edit::string(item.value.as_ref().unwrap_or(&item.label));
            let text = format!("{open}{}{close}", &quoted[1..quoted.len() - 1]);

            without_nulls(json!({
                "label": item.label,
                "kind": self.kind as u8,
                "detail": item.detail,
                "documentation": item.documentation,
                "filterText": item.filter_text(replaced),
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

/// The text that an item replaces, and what goes before and after the item.
struct Slot {
    span: Span,
    open: &'static str,
    close: &'static str,
}

impl Slot {
    fn at(request: &Request<'_>, kind: Kind) -> Self {
        let text = &request.source.text;
        let token = request.cursor.token;
        let written = request.source.slice(token);

        if kind == Kind::Key && !text[token.end..].trim_start().starts_with(':') {
            return Self {
                span: token,
                open: "\"",
                close: "\": ",
            };
        }
        if !written.starts_with('"') {
            return Self {
                span: token,
                open: "\"",
                close: "\"",
            };
        }
        if kind == Kind::PlatformWord {
            return Self {
                span: word_at(text, request.offset),
                open: "",
                close: "",
            };
        }

        // Some editors replace only the text before the cursor, so the quotes of a value are left
        // where they are.
        let is_closed = written.len() > 1 && written.ends_with('"');
        Self {
            span: Span::new(token.start + 1, token.end - usize::from(is_closed)),
            open: "",
            close: if is_closed { "" } else { "\"" },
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
