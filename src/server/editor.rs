//! The files that the editor has open, and the protocol's way to name files and positions.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value, json};

use super::cache::{AuthoredRegistries, RegistryCache};
use super::client::Capabilities;
use super::workspace::Workspace;
use crate::check::{Checker, Options};
use crate::files::Buffers;
use crate::json::Document;
use crate::project::discover::has_a_known_name;
use crate::project::file_names::is_project_file;
use crate::project::settings::SETTINGS;
use crate::source::{Edit, Position, Source, Span, Unit};
use crate::support::memo::Memo;
use crate::support::paths;
use crate::update::ProjectUpdate;

#[derive(Clone, Copy, Deserialize)]
pub struct Point {
    line: usize,
    character: usize,
}

#[derive(Deserialize)]
pub struct Range {
    pub start: Point,
    pub end: Point,
}

#[derive(Deserialize)]
pub struct Identifier {
    uri: String,
    version: Option<i64>,
    text: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Update {
    text_document: Identifier,
    #[serde(default)]
    content_changes: Vec<ContentChange>,
}

#[derive(Deserialize)]
struct ContentChange {
    range: Option<Range>,
    text: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct AtPosition {
    text_document: Identifier,
    position: Point,
}

#[derive(Clone)]
struct Open {
    /// The URI as the editor spells it.
    uri: String,
    version: i64,
    source: Arc<Source>,
    /// The last text in which the brackets added up.
    last_whole: Option<Arc<Source>>,
}

#[derive(Clone)]
pub struct Editor {
    pub options: Options,
    open: BTreeMap<PathBuf, Open>,
    /// The text of the open files.
    buffers: Arc<Buffers>,
    pub workspace: Workspace,
    pub capabilities: Capabilities,
    pub cache: Arc<RegistryCache>,
    pub authored: Arc<AuthoredRegistries>,
    /// The update of each project's registry for the current text. Editors ask for it at each move of the cursor.
    pub updates: Arc<Memo<(PathBuf, String), Arc<ProjectUpdate>>>,
}

/// Whether this is, by its path, a registry's baseline or versions file.
pub fn is_in_versions(path: &Path) -> bool {
    let name = paths::name(path);
    name.ends_with(".json")
        && !is_project_file(name)
        && path
            .ancestors()
            .skip(1)
            .take(2)
            .any(|above| paths::name(above) == "versions")
}

pub fn without_nulls(mut object: Value) -> Value {
    if let Some(members) = object.as_object_mut() {
        members.retain(|_, value| !value.is_null());
    }
    object
}

/// The path of a URI, or `None` for a file that no check reads.
fn path_of(uri: &str) -> Option<PathBuf> {
    let path = paths::join(Path::new(""), paths::from_file_uri(uri, cfg!(windows))?);
    if !path.is_absolute() {
        return None;
    }

    (has_a_known_name(&path) || is_in_versions(&path)).then_some(path)
}

pub fn is_whole(source: &Source) -> bool {
    Document::parse(Source::new(source.path.clone(), source.original()))
        .is_ok_and(|document| !document.is_partial && document.root.is_some())
}

impl Editor {
    pub fn new(options: Options) -> Self {
        Self {
            workspace: Workspace::new(&options, &Arc::default()),
            buffers: Arc::default(),
            options,
            open: BTreeMap::new(),
            capabilities: Capabilities::default(),
            cache: Arc::default(),
            authored: Arc::default(),
            updates: Arc::default(),
        }
    }

    /// Applies `didOpen` or `didChange`, and gives the file if it is one of ours.
    pub fn update(&mut self, params: &Value) -> Option<PathBuf> {
        let Update {
            text_document: Identifier { uri, version, text },
            content_changes,
        } = Update::deserialize(params).ok()?;
        let path = path_of(&uri)?;
        let source = |bytes: Vec<u8>| Arc::new(Source::new(path.clone(), bytes));

        let earlier = self.open.get(&path);
        let was_open = earlier.is_some();
        let opened = match text {
            Some(text) => source(text.into_bytes()),
            None => Arc::clone(&earlier?.source),
        };
        let last_whole = match earlier {
            Some(open) if is_whole(&open.source) => Some(Arc::clone(&open.source)),
            Some(open) => open.last_whole.clone(),
            None => None,
        };
        self.open.insert(
            path.clone(),
            Open {
                uri,
                version: version.unwrap_or(0),
                source: opened,
                last_whole,
            },
        );

        for ContentChange { range, text } in content_changes {
            let current = &self.open.get(&path)?.source;
            let bytes = match range {
                Some(range) => current.edited(&[&Edit::replace(self.span(current, &range), text)]),
                None => text.into_bytes(),
            };
            self.open.get_mut(&path)?.source = source(bytes);
        }

        let text = self.open.get(&path)?.source.original();
        Arc::make_mut(&mut self.buffers)
            .0
            .insert(path.clone(), text);
        if was_open {
            self.workspace.edit(&path, &self.buffers);
        } else {
            self.forget_disk();
        }
        Some(path)
    }

    /// Applies `didClose`, and gives the file if it was open.
    pub fn close(&mut self, params: &Value) -> Option<PathBuf> {
        let path = path_of(params["textDocument"]["uri"].as_str()?)?;
        self.open.remove(&path)?;
        Arc::make_mut(&mut self.buffers).0.remove(&path);
        self.forget_disk();
        Some(path)
    }

    /// Drops all that was read of the disk, except the git repositories that have not changed.
    pub fn forget_disk(&mut self) {
        if self.cache.watch.has_changed() {
            self.cache = Arc::default();
        }
        self.workspace = Workspace::new(&self.options, &self.buffers);
        self.authored = Arc::default();
        self.updates = Arc::default();
    }

    pub fn has_disk_changed(&self) -> bool {
        self.workspace.watch.has_changed() || self.cache.watch.has_changed()
    }

    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.open.keys()
    }

    /// The open files that stand for projects. A settings file stands for a whole tree, which is too much to check.
    pub fn project_files(&self) -> Vec<PathBuf> {
        let is_wanted = |path: &&PathBuf| !is_in_versions(path) && paths::name(path) != SETTINGS;
        self.paths().filter(is_wanted).cloned().collect()
    }

    pub fn source(&self, identifier: &Identifier) -> Option<&Arc<Source>> {
        self.source_at(&path_of(&identifier.uri)?)
    }

    pub fn source_at(&self, path: &Path) -> Option<&Arc<Source>> {
        self.open.get(path).map(|open| &open.source)
    }

    /// The open file and the offset that a request's parameters point at.
    pub fn cursor(&self, params: &Value) -> serde_json::Result<Option<(&Arc<Source>, usize)>> {
        let AtPosition {
            text_document,
            position,
        } = AtPosition::deserialize(params)?;
        Ok(self
            .source(&text_document)
            .map(|source| (source, self.offset(source, position))))
    }

    pub fn version(&self, path: &Path) -> Option<i64> {
        self.open.get(path).map(|open| open.version)
    }

    pub fn uri(&self, path: &Path) -> String {
        self.open.get(path).map_or_else(
            || paths::to_file_uri(&path.to_string_lossy()),
            |open| open.uri.clone(),
        )
    }

    pub fn buffers(&self) -> &Arc<Buffers> {
        &self.buffers
    }

    pub fn last_whole(&self, path: &Path) -> Option<&Source> {
        self.open.get(path)?.last_whole.as_deref()
    }

    /// A checker that reads the registries on this machine. It never fetches.
    pub fn checker(&self) -> Checker {
        self.checker_without_registries()
            .sharing(&self.cache.registries)
    }

    pub fn checker_without_registries(&self) -> Checker {
        self.workspace.checker(&self.buffers)
    }

    /// A checker without registries, for another text of one open file.
    pub fn checker_with_text(&self, path: &Path, text: Vec<u8>) -> Checker {
        let mut buffers = Arc::clone(&self.buffers);
        Arc::make_mut(&mut buffers).0.insert(path.to_owned(), text);
        self.workspace
            .without_readers_of(path, &buffers)
            .checker(&buffers)
    }

    /// Most editors strip a byte-order mark. One that sends it also counts it.
    fn mark_width(&self, source: &Source, line: usize) -> usize {
        usize::from(
            line == 0
                && self.open.contains_key(&source.path)
                && !source.encoding.byte_order_mark().is_empty(),
        )
    }

    fn offset(&self, source: &Source, Point { line, character }: Point) -> usize {
        source.offset(Position {
            line,
            column: character.saturating_sub(self.mark_width(source, line)),
        })
    }

    pub fn span(&self, source: &Source, range: &Range) -> Span {
        let start = self.offset(source, range.start);
        let end = self.offset(source, range.end);
        Span::new(start.min(end), start.max(end))
    }

    pub fn range(&self, source: &Source, span: Span) -> Value {
        let point = |offset: usize| {
            let Position { line, column } = source.position(offset, Unit::Utf16);
            json!({ "line": line, "character": column + self.mark_width(source, line) })
        };
        json!({ "start": point(span.start), "end": point(span.end) })
    }

    pub fn location(&self, source: &Source, span: Span) -> Value {
        json!({ "uri": self.uri(&source.path), "range": self.range(source, span) })
    }
}
