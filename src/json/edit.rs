//! The smallest edits that add or remove a part of a document, in its own layout.

use std::collections::BTreeMap;

use super::document::Document;
use super::tree::Node;
pub use super::tree::string;
use crate::source::{Edit, Span};

/// Removes the items or members at these spans, with their commas. `None` if a comment would go with them.
pub fn remove(document: &Document, spans: impl IntoIterator<Item = Span>) -> Option<Vec<Edit>> {
    let mut containers: BTreeMap<Span, (&Node, Vec<usize>)> = BTreeMap::new();
    for span in spans {
        let (parent, index) = document.descend(span).last()?;
        containers.entry(parent.span).or_insert((parent, Vec::new())).1.push(index);
    }
    let is_blank = |gap: Span| document.source.slice(gap).bytes().all(|byte| b", \t\r\n".contains(&byte));
    let mut edits = Vec::new();
    for (parent, mut indices) in containers.into_values() {
        indices.sort_unstable();
        // Children at the front take the comma after them, and the others the comma before them.
        let leading = indices.iter().enumerate().take_while(|&(position, &index)| position == index).count();
        for index in indices {
            let child = parent.child_span(index)?;
            let before = index.checked_sub(1).and_then(|index| parent.child_span(index));
            let (start, end) = match (before, parent.child_span(index + 1)) {
                _ if index < leading && parent.child_span(leading).is_none() => (
                    before.map_or(parent.span.start + 1, |before| before.end),
                    if index + 1 == leading { parent.span.end - 1 } else { child.end },
                ),
                (_, Some(after)) if index < leading => (child.start, after.start),
                (before, _) => (before?.end, child.end),
            };
            if !is_blank(Span::new(start, child.start)) || !is_blank(Span::new(child.end, end)) {
                return None;
            }
            edits.push(Edit::delete(Span::new(start, end)));
        }
    }
    edits.sort_by_key(|edit| edit.span);
    Some(edits)
}

/// Adds an item, or a `"key": value`, at the end of a container.
pub fn append(document: &Document, container: &Node, child: &str) -> Edit {
    let count = container.members().len() + container.items().len();
    let Some(last) = count.checked_sub(1).and_then(|index| container.child_span(index)) else {
        return Edit::insert(container.span.start + 1, child);
    };
    let before = document.source.slice(Span::new(container.span.start, last.start));
    let gap = &before[before.trim_end().len()..];
    let lead = match gap.rfind('\n') {
        Some(newline) => &gap[newline - usize::from(gap[..newline].ends_with('\r'))..],
        None => " ",
    };
    Edit::insert(last.end, format!(",{lead}{child}"))
}

/// Puts a lone value into an array.
pub fn wrap_in_array(span: Span) -> Vec<Edit> {
    vec![Edit::insert(span.start, "["), Edit::insert(span.end, "]")]
}
