//! A file's text. Everything inside counts in bytes; lines and columns appear only at the edges.

mod encoding;
mod lines;
mod span;

use std::path::PathBuf;
use std::sync::OnceLock;

pub use encoding::Encoding;
use lines::LineIndex;
pub use lines::{LineColumn, Position, Unit};
pub use span::{Edit, Span};

use crate::support::inert;

#[derive(Debug)]
pub struct Source {
    pub path: PathBuf,
    /// Decoded, and without a byte-order mark.
    pub text: String,
    pub encoding: Encoding,
    lines: OnceLock<LineIndex>,
    shown: OnceLock<String>,
}

impl Source {
    pub fn new(path: PathBuf, bytes: Vec<u8>) -> Self {
        let (text, encoding) = encoding::decode(bytes);
        Self {
            path,
            text,
            encoding,
            lines: OnceLock::new(),
            shown: OnceLock::new(),
        }
    }

    pub fn slice(&self, span: Span) -> &str {
        self.text.get(span.range()).unwrap_or_default()
    }

    /// The text as it may be printed: the same offsets, but no secret and no control character.
    pub fn shown(&self) -> &str {
        self.shown.get_or_init(|| inert::source(&self.text))
    }

    fn lines(&self) -> &LineIndex {
        self.lines.get_or_init(|| LineIndex::new(&self.text))
    }

    pub fn position(&self, offset: usize, unit: Unit) -> Position {
        self.lines().position(&self.text, offset, unit)
    }

    pub fn line_column(&self, offset: usize, unit: Unit) -> LineColumn {
        let Position { line, column } = self.position(offset, unit);
        LineColumn {
            line: line + 1,
            column: column + 1,
        }
    }

    /// The offset of a position in UTF-16 units. One past the end of its line or of the text is clamped.
    pub fn offset(&self, position: Position) -> usize {
        self.lines().offset(&self.text, position)
    }

    /// A line without its line end, counting from 0.
    pub fn line(&self, index: usize) -> Span {
        self.lines().line(&self.text, index)
    }

    /// The part of a span that lies on its first line.
    pub fn first_line(&self, span: Span) -> Span {
        let bytes = self.text.as_bytes().get(span.range()).unwrap_or_default();
        let length = bytes.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
        Span::new(span.start, span.start + length.unwrap_or(bytes.len()))
    }

    /// The bytes that were read.
    pub fn original(&self) -> Vec<u8> {
        match &self.encoding {
            Encoding::Wide { original, .. } => original.clone(),
            _ => self.edited(&[]),
        }
    }

    /// The file's bytes after edits that are in order and do not overlap. UTF-16 and UTF-32 become plain UTF-8.
    pub fn edited(&self, edits: &[&Edit]) -> Vec<u8> {
        let mut bytes = self.encoding.byte_order_mark().to_vec();
        let mut copied = 0;
        for edit in edits {
            self.encoding
                .restore(&self.text, copied..edit.span.start, &mut bytes);
            bytes.extend(edit.text.as_bytes());
            copied = edit.span.end;
        }
        self.encoding
            .restore(&self.text, copied..self.text.len(), &mut bytes);
        bytes
    }
}
