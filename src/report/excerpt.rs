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

pub struct Excerpt<'a> {
    pub source: &'a Source,
    pub text: String,
    /// By the line's index in the source.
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
        let shown = source.shown();
        let mut excerpt = Self {
            source,
            text: String::new(),
            lines: BTreeMap::new(),
        };
        for (index, focus) in focus {
            let line = source.line(index);
            let start = focus
                .saturating_sub(LEAD)
                .min(line.end.saturating_sub(WIDTH))
                .max(line.start);
            let window = Span::new(
                boundary(shown, start),
                boundary(shown, line.end.min(start + WIDTH)),
            );
            let line_start = excerpt.text.len();
            excerpt.text.push_str(if window.start > line.start {
                ELLIPSIS
            } else {
                ""
            });
            let offset = excerpt.text.len();
            excerpt.text.extend([
                &shown[window.range()],
                if window.end < line.end { ELLIPSIS } else { "" },
                "\n",
            ]);
            excerpt.lines.insert(
                index,
                Line {
                    window,
                    offset,
                    range: line_start..excerpt.text.len(),
                },
            );
        }
        excerpt
    }

    /// The part of a span that is shown, if its start is.
    pub fn range(&self, span: Span) -> Option<Range<usize>> {
        let line = self
            .lines
            .get(&self.source.position(span.start, Unit::Character).line)?;
        let place = |offset: usize| {
            boundary(
                &self.text,
                line.offset + offset.min(line.window.end) - line.window.start,
            )
        };
        line.window
            .covers(Span::at(span.start))
            .then(|| place(span.start)..place(span.end))
    }

    pub fn line_range(&self, index: usize) -> Option<Range<usize>> {
        self.lines.get(&index).map(|line| line.range.clone())
    }

    /// The source's line index and offset for an offset in the excerpt.
    pub fn origin(&self, offset: usize) -> Option<(usize, usize)> {
        let (index, line) = self
            .lines
            .iter()
            .rfind(|(_, line)| line.range.start <= offset)?;
        Some((
            *index,
            line.window.start + offset.saturating_sub(line.offset),
        ))
    }
}
