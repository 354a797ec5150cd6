//! Parses an MSBuild file into the statements that can decide a property.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::condition::Condition;
use super::template::Template;
use crate::build::unread::UnreadReason;
use crate::finding::Place;
use crate::json::{DEEPEST, MOST_VALUES};
use crate::source::{Source, Span};

const MALFORMED: UnreadReason = UnreadReason::Invalid;

pub struct Statement {
    pub condition: Arc<Condition>,
    pub kind: StatementKind,
}

pub enum StatementKind {
    /// Sets a property, whose name is in lower case.
    Set(String, Arc<Written>),
    Import(Arc<Written>),
    /// The `Include` of a `ProjectConfiguration`, such as `Debug|x64`.
    Configuration(Arc<Written>),
    /// A `PropertyGroup`, an `ImportGroup`, an `ItemGroup`, a `When` or an `Otherwise`.
    Group(Vec<Statement>),
    /// Runs the first of these statements whose condition holds.
    Choose(Vec<Statement>),
}

/// Whether one of these statements sets a property, under any condition. `name` is in lower case.
pub fn sets_property(statements: &[Statement], name: &str) -> bool {
    statements.iter().any(|statement| match &statement.kind {
        StatementKind::Set(other, _) => other == name,
        StatementKind::Group(inner) | StatementKind::Choose(inner) => sets_property(inner, name),
        StatementKind::Import(_) | StatementKind::Configuration(_) => false,
    })
}

/// A value, and where it stands.
pub struct Written {
    pub value: Template,
    pub source: Arc<Source>,
    span: Span,
}

impl Written {
    pub fn place(&self) -> Place {
        Place::in_text(&self.source, self.source.first_line(self.span))
    }
}

/// A byte-order mark wins over the encoding that the XML declares. Without either, a file that is not UTF-8 is taken as
/// Windows-1252.
pub fn decode(path: &Path, bytes: Vec<u8>) -> Source {
    let declared = declared_encoding(&bytes)
        .filter(|encoding| encoding.is_ascii_compatible() && *encoding != encoding_rs::UTF_8);
    let is_wide = bytes.iter().take(4).any(|&byte| byte == 0);
    if is_wide || (declared.is_none() && str::from_utf8(&bytes).is_ok()) {
        return Source::new(path.to_owned(), bytes);
    }

    let (text, ..) = declared.unwrap_or(encoding_rs::WINDOWS_1252).decode(&bytes);
    Source::new(path.to_owned(), text.into_owned().into_bytes())
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(100)]);
    let (declaration, _) = start.strip_prefix("<?xml")?.split_once("?>")?;
    let label = declaration
        .split_once("encoding")?
        .1
        .split(['"', '\''])
        .nth(1)?;
    encoding_rs::Encoding::for_label(label.as_bytes())
}

/// The error says why the file cannot be read. An entity or a document type is one such reason.
pub fn parse(source: &Arc<Source>) -> Result<Vec<Statement>, UnreadReason> {
    let mut parser = Parser {
        reader: Reader::from_str(&source.text),
        source,
        elements: 0,
        conditions: HashMap::new(),
    };
    let statements = parser.children(Parent::Document, 0)?;
    if statements.is_empty() {
        Err(MALFORMED)
    } else {
        Ok(statements)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Parent {
    Document,
    PropertyGroup,
    Other,
}

struct Parser<'a> {
    reader: Reader<&'a [u8]>,
    source: &'a Arc<Source>,
    elements: usize,
    /// A project repeats the same few conditions.
    conditions: HashMap<String, Arc<Condition>>,
}

/// A start tag.
struct Element<'a> {
    tag: BytesStart<'a>,
    span: Span,
    is_empty: bool,
}

impl<'a> Parser<'a> {
    /// Reads up to the end of the open element.
    fn children(&mut self, parent: Parent, depth: usize) -> Result<Vec<Statement>, UnreadReason> {
        if depth > DEEPEST {
            return Err(UnreadReason::TooComplex);
        }

        let mut statements = Vec::new();
        loop {
            let start = self.position();
            let (tag, is_empty) = match self.reader.read_event().map_err(|_| MALFORMED)? {
                Event::Start(tag) => (tag, false),
                Event::Empty(tag) => (tag, true),
                Event::End(_) => return Ok(statements),
                Event::Eof if parent == Parent::Document => return Ok(statements),
                Event::Eof | Event::DocType(_) => return Err(MALFORMED),
                _ => continue,
            };

            self.elements += 1;
            if self.elements > MOST_VALUES {
                return Err(UnreadReason::TooComplex);
            }
            let element = Element {
                tag,
                span: Span::new(start, self.position()),
                is_empty,
            };
            statements.extend(self.statement(&element, parent, depth)?);
        }
    }

    fn statement(
        &mut self,
        element: &Element<'a>,
        parent: Parent,
        depth: usize,
    ) -> Result<Option<Statement>, UnreadReason> {
        let mut children = |parent: Parent| {
            if element.is_empty {
                Ok(Vec::new())
            } else {
                self.children(parent, depth + 1)
            }
        };
        let name = element.tag.local_name().into_inner();

        let kind = match name {
            _ if parent == Parent::PropertyGroup => {
                StatementKind::Set(name.to_ascii_lowercase(), self.property_value(element)?)
            }
            "PropertyGroup" => StatementKind::Group(children(Parent::PropertyGroup)?),
            "Project" | "ImportGroup" | "ItemGroup" | "When" | "Otherwise" => {
                StatementKind::Group(children(Parent::Other)?)
            }
            "Choose" => StatementKind::Choose(children(Parent::Other)?),
            "Import" => StatementKind::Import(self.attribute_value(element, "Project")?),
            "ProjectConfiguration" => {
                StatementKind::Configuration(self.attribute_value(element, "Include")?)
            }
            _ => {
                self.skip_content(element)?;
                return Ok(None);
            }
        };

        let condition = self.conditions.entry(attribute(&element.tag, "Condition")?);
        let condition =
            Arc::clone(condition.or_insert_with_key(|text| Arc::new(Condition::parse(text))));
        Ok(Some(Statement { condition, kind }))
    }

    fn position(&self) -> usize {
        usize::try_from(self.reader.buffer_position()).unwrap_or(usize::MAX)
    }

    /// Returns the span between the element's tags.
    fn skip_content(&mut self, element: &Element<'a>) -> Result<Span, UnreadReason> {
        if element.is_empty {
            return Ok(Span::at(element.span.end));
        }
        let range = self
            .reader
            .read_to_end(element.tag.name())
            .map_err(|_| MALFORMED)?;
        Ok(Span::new(
            element.span.end,
            usize::try_from(range.end).unwrap_or(usize::MAX),
        ))
    }

    fn property_value(&mut self, element: &Element<'a>) -> Result<Arc<Written>, UnreadReason> {
        let content = self.skip_content(element)?;
        let raw = self.source.slice(content);
        let start = content.start + raw.len() - raw.trim_start().len();
        Ok(self.written(
            text_of(raw)?.trim(),
            Span::new(start, start + raw.trim().len()),
        ))
    }

    fn attribute_value(
        &mut self,
        element: &Element<'a>,
        name: &str,
    ) -> Result<Arc<Written>, UnreadReason> {
        self.skip_content(element)?;
        Ok(self.written(attribute(&element.tag, name)?.trim(), element.span))
    }

    fn written(&self, text: &str, span: Span) -> Arc<Written> {
        Arc::new(Written {
            value: Template::parse(text),
            source: Arc::clone(self.source),
            span,
        })
    }
}

/// The value of an attribute, or an empty string if the element does not have it.
fn attribute(tag: &BytesStart<'_>, name: &str) -> Result<String, UnreadReason> {
    // The check for repeated attributes takes quadratic time.
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(|_| MALFORMED)?;
        if attribute.key.into_inner() == name {
            return unescape(&attribute.value);
        }
    }
    Ok(String::new())
}

/// An element's content without its comments, and with its CDATA sections as they are.
fn text_of(raw: &str) -> Result<String, UnreadReason> {
    let mut text = String::new();
    let mut rest = raw;
    while let Some((before, markup)) = rest.split_once("<!") {
        text.push_str(&unescape(before)?);
        if let Some(section) = markup.strip_prefix("[CDATA[") {
            let (inside, after) = section.split_once("]]>").ok_or(MALFORMED)?;
            text.push_str(inside);
            rest = after;
        } else {
            rest = markup.split_once("-->").ok_or(MALFORMED)?.1;
        }
    }
    Ok(text + &unescape(rest)?)
}

fn unescape(text: &str) -> Result<String, UnreadReason> {
    quick_xml::escape::unescape(text)
        .map(Into::into)
        .map_err(|_| MALFORMED)
}
