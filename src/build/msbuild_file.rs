//! Parses an MSBuild file into the properties that it sets and the files that it imports.

use std::sync::Arc;

use roxmltree::{Document, Node};

use crate::finding::Place;
use crate::json::{DEEPEST, MOST_VALUES};
use crate::source::{Source, Span};

pub struct Statement {
    /// The property's name in lower case, or `None` for an import.
    pub property: Option<String>,
    pub value: String,
    pub is_conditional: bool,
    pub place: Place,
}

/// The error says why the file cannot be read. An entity or a document type is one such reason.
pub fn parse(source: &Arc<Source>) -> Result<Vec<Statement>, &'static str> {
    if source.text.matches(['<', '=']).count() > MOST_VALUES {
        return Err("it is too large");
    }
    if is_too_deep(&source.text) {
        return Err("it is nested too deeply");
    }
    let document = Document::parse(&source.text).map_err(|_| "it is not plain, well-formed XML")?;
    let mut statements = Vec::new();
    collect(document.root_element(), false, source, &mut statements);
    Ok(statements)
}

fn collect(
    parent: Node<'_, '_>,
    is_conditional: bool,
    source: &Arc<Source>,
    statements: &mut Vec<Statement>,
) {
    for element in parent.children().filter(Node::is_element) {
        let is_conditional = is_conditional || element.has_attribute("Condition");
        let statement = |property: Option<String>, value: &str| {
            let range = element
                .first_child()
                .filter(Node::is_text)
                .unwrap_or(element)
                .range();
            let text = source.text.get(range.clone()).unwrap_or_default();
            let span = Span::new(range.end - text.trim_start().len(), range.end);
            Statement {
                property,
                value: value.trim().to_owned(),
                is_conditional,
                place: Place::in_text(source, source.first_line(span)),
            }
        };
        match element.tag_name().name() {
            name if parent.has_tag_name("PropertyGroup") => statements.push(statement(
                Some(name.to_ascii_lowercase()),
                element.text().unwrap_or_default(),
            )),
            "Import" => statements.extend(
                element
                    .attribute("Project")
                    .map(|project| statement(None, project)),
            ),
            "PropertyGroup" | "ImportGroup" => collect(element, is_conditional, source, statements),
            "Choose" | "When" | "Otherwise" => collect(element, true, source, statements),
            _ => {}
        }
    }
}

/// The XML parser is recursive, so the depth is measured first.
fn is_too_deep(text: &str) -> bool {
    let (mut rest, mut depth) = (text, 0_usize);
    while let Some((_, tag)) = rest.split_once('<') {
        let skipped = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")]
            .into_iter()
            .find(|(opener, _)| tag.starts_with(opener));
        if let Some((opener, closer)) = skipped {
            rest = tag[opener.len()..]
                .split_once(closer)
                .map_or("", |(_, after)| after);
            continue;
        }
        let mut quote = None;
        let is_end = |character: char| {
            match quote {
                Some(open) if open == character => quote = None,
                None if matches!(character, '"' | '\'') => quote = Some(character),
                _ => {}
            }
            quote.is_none() && character == '>'
        };
        let (inside, after) = tag.split_once(is_end).unwrap_or((tag, ""));
        depth = if inside.starts_with('/') {
            depth.saturating_sub(1)
        } else {
            depth + usize::from(!inside.ends_with('/'))
        };
        if depth > DEEPEST {
            return true;
        }
        rest = after;
    }
    false
}
