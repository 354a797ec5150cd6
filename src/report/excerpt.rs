//! The few source lines that a finding shows, trimmed, and safe to print.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::source::{Source, Span, Unit};

/// The bytes of a line that are shown, and those of them that precede the label.
const WIDTH: usize = 200;
const LEAD: usize = 60;
const ELLIPSIS: &str = "…";

struct Line {
    /// The part of the source that is shown, and where it starts in the excerpt.
    window: Span,
    offset: usize,
    /// The whole line in the excerpt.
    range: Range<usize>,
}

/// A line index and an offset in the source.
pub struct Origin {
    pub line: usize,
    pub offset: usize,
}

pub struct Excerpt<'a> {
    pub source: &'a Source,
    pub text: String,
    /// The shown lines, by their index in the source.
    lines: BTreeMap<usize, Line>,
}

fn boundary(text: &str, offset: usize) -> usize {
    (0..=offset)
        .rev()
        .find(|&offset| text.is_char_boundary(offset))
        .unwrap_or(0)
}

impl<'a> Excerpt<'a> {
    /// A long line is trimmed around the first of the spans that lies on it.
    pub fn new(source: &'a Source, spans: impl Iterator<Item = Span>) -> Self {
        let line_of = |span: Span| source.position(span.start, Unit::Character).line;
        let mut focus: BTreeMap<usize, usize> = BTreeMap::new();
        for span in spans {
            focus.entry(line_of(span)).or_insert(span.start);
        }

        // A single line between two labels is drawn too.
        let between: Vec<usize> = focus
            .keys()
            .filter(|&line| focus.contains_key(&(line + 2)))
            .map(|line| line + 1)
            .collect();
        for line in between {
            focus.entry(line).or_insert(0);
        }

        let mut excerpt = Self {
            source,
            text: String::new(),
            lines: BTreeMap::new(),
        };
        for (index, focus) in focus {
            excerpt.push_line(index, focus);
        }
        excerpt
    }

    /// Adds a line of the source, trimmed around the offset `focus`.
    fn push_line(&mut self, index: usize, focus: usize) {
        let shown = self.source.shown();
        let line = self.source.line(index);
        let start = focus
            .saturating_sub(LEAD)
            .min(line.end.saturating_sub(WIDTH))
            .max(line.start);
        let end = line.end.min(start + WIDTH);
        let window = Span::new(boundary(shown, start), boundary(shown, end));

        let line_start = self.text.len();
        if window.start > line.start {
            self.text.push_str(ELLIPSIS);
        }
        let offset = self.text.len();
        self.text.push_str(&shown[window.range()]);
        if window.end < line.end {
            self.text.push_str(ELLIPSIS);
        }
        self.text.push('\n');

        let range = line_start..self.text.len();
        self.lines.insert(
            index,
            Line {
                window,
                offset,
                range,
            },
        );
    }

    /// The part of a span that is shown, if its start is.
    pub fn range(&self, span: Span) -> Option<Range<usize>> {
        let index = self.source.position(span.start, Unit::Character).line;
        let line = self.lines.get(&index)?;
        if !line.window.covers(Span::at(span.start)) {
            return None;
        }

        let in_excerpt = |offset: usize| {
            let in_window = offset.min(line.window.end) - line.window.start;
            boundary(&self.text, line.offset + in_window)
        };
        Some(in_excerpt(span.start)..in_excerpt(span.end))
    }

    pub fn line_range(&self, index: usize) -> Option<Range<usize>> {
        self.lines.get(&index).map(|line| line.range.clone())
    }

    /// Where an offset in the excerpt is in the source.
    pub fn origin(&self, offset: usize) -> Option<Origin> {
        let (index, line) = self
            .lines
            .iter()
            .rfind(|(_, line)| line.range.start <= offset)?;
        Some(Origin {
            line: *index,
            offset: line.window.start + offset.saturating_sub(line.offset),
        })
    }
}
