//! The smallest edits that add or remove a part of a document, in its own layout.

use std::collections::BTreeMap;

use super::document::Document;
use super::tree::Node;
pub use super::tree::string;
use crate::source::{Edit, Span};

/// Removes the items or members at these spans, with their commas. `None` if a comment would go
/// with them.
pub fn remove(document: &Document, spans: impl IntoIterator<Item = Span>) -> Option<Vec<Edit>> {
    let mut containers: BTreeMap<Span, (&Node, Vec<usize>)> = BTreeMap::new();
    for span in spans {
        let (parent, index) = document.descend(span).last()?;
        let (_, indices) = containers
            .entry(parent.span)
            .or_insert((parent, Vec::new()));
        indices.push(index);
    }

    let is_blank = |start: usize, end: usize| {
        let gap = document.source.slice(Span::new(start, end));
        gap.bytes().all(|byte| b", \t\r\n".contains(&byte))
    };
    let mut edits = Vec::new();
    for (parent, mut indices) in containers.into_values() {
        indices.sort_unstable();
        let leading = indices
            .iter()
            .enumerate()
            .take_while(|&(position, &index)| position == index)
            .count();

        for index in indices {
            let child = parent.child_span(index)?;
            let removed = with_separator(parent, index, leading)?;
            if !is_blank(removed.start, child.start) || !is_blank(child.end, removed.end) {
                return None;
            }
            edits.push(Edit::delete(removed));
        }
    }

    edits.sort_by_key(|edit| edit.span);
    Some(edits)
}

/// The span of a child and of the comma and space that go with it, when the first `leading`
/// children are removed.
fn with_separator(parent: &Node, index: usize, leading: usize) -> Option<Span> {
    let child = parent.child_span(index)?;
    let before = index
        .checked_sub(1)
        .and_then(|index| parent.child_span(index));

    // Children at the front take the comma after them, and the others the comma before them.
    if index >= leading {
        return Some(Span::new(before?.end, child.end));
    }
    if parent.child_span(leading).is_some() {
        return Some(Span::new(child.start, parent.child_span(index + 1)?.start));
    }

    // No child stays, so the space inside the brackets goes too.
    let start = before.map_or(parent.span.start + 1, |before| before.end);
    let end = if index + 1 == leading {
        parent.span.end - 1
    } else {
        child.end
    };
    Some(Span::new(start, end))
}

/// Adds an item, or a `"key": value`, at the end of a container.
pub fn append(document: &Document, container: &Node, child: &str) -> Edit {
    let count = container.members().len() + container.items().len();
    let Some(last) = count
        .checked_sub(1)
        .and_then(|index| container.child_span(index))
    else {
        return Edit::insert(container.span.start + 1, child);
    };
    Edit::insert(
        last.end,
        format!(",{}{child}", lead(document, container, last)),
    )
}

/// Adds an item, or a `"key": value`, before the child at `index`.
pub fn insert_before(
    document: &Document,
    container: &Node,
    index: usize,
    child: &str,
) -> Option<Edit> {
    let next = container.child_span(index)?;
    Some(Edit::insert(
        next.start,
        format!("{child},{}", lead(document, container, next)),
    ))
}

/// The line end and indentation before a child, or else a space.
fn lead<'d>(document: &'d Document, container: &Node, child: Span) -> &'d str {
    let before = document
        .source
        .slice(Span::new(container.span.start, child.start));
    let gap = &before[before.trim_end().len()..];
    match gap.rfind('\n') {
        Some(newline) => &gap[newline - usize::from(gap[..newline].ends_with('\r'))..],
        None => " ",
    }
}

/// An object with the white space of another one. The values are JSON text.
pub fn object_like(
    document: &Document,
    sample: &Node,
    members: &[(&str, String)],
) -> Option<String> {
    let first = sample.members().first()?;
    let last = sample.members().last()?;
    let text = |start: usize, end: usize| document.source.slice(Span::new(start, end));

    let colon = text(first.key.span.end, first.value.span.start);
    let members: Vec<String> = members
        .iter()
        .map(|(key, value)| format!("{}{colon}{value}", string(key)))
        .collect();
    let separator = format!(",{}", lead(document, sample, last.key.span));
    Some(format!(
        "{}{}{}",
        text(sample.span.start, first.key.span.start),
        members.join(&separator),
        text(last.value.span.end, sample.span.end)
    ))
}

/// How a document ends and indents its lines. One that shows neither gets vcpkg's style.
pub struct Layout<'d> {
    pub line_end: &'static str,
    indent: &'d str,
}

impl<'d> Layout<'d> {
    pub fn of(document: &'d Document) -> Self {
        let text = &document.source.text;
        let mut indents = text
            .lines()
            .map(|line| &line[..line.len() - line.trim_start().len()]);
        Self {
            line_end: if text.contains("\r\n") { "\r\n" } else { "\n" },
            indent: indents.find(|indent| !indent.is_empty()).unwrap_or("  "),
        }
    }

    /// An array or an object with one child on each line. `depth` is that of its own brackets.
    pub fn container(&self, open: char, children: &[String], depth: usize) -> String {
        let line = |depth: usize| format!("{}{}", self.line_end, self.indent.repeat(depth));
        let children: Vec<String> = children
            .iter()
            .map(|child| line(depth + 1) + child)
            .collect();
        format!(
            "{open}{}{}{}",
            children.join(","),
            line(depth),
            if open == '[' { ']' } else { '}' }
        )
    }

    pub fn object(&self, members: &[(&str, String)], depth: usize) -> String {
        let members: Vec<String> = members
            .iter()
            .map(|(key, value)| format!("{}: {value}", string(key)))
            .collect();
        self.container('{', &members, depth)
    }
}

/// Puts a lone value into an array.
pub fn wrap_in_array(span: Span) -> Vec<Edit> {
    vec![Edit::insert(span.start, "["), Edit::insert(span.end, "]")]
}
