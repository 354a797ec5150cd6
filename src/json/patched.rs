//! A text with the scanner's patches applied, and the way back to its own offsets.

use crate::source::{Edit, Span};

pub struct Patched {
    pub text: String,
    moves: Vec<Move>,
}

/// Where a patch lies in the original text and in the patched one.
struct Move {
    old: Span,
    new: Span,
}

impl Patched {
    pub fn new(original: &str, patches: &[Edit]) -> Self {
        let mut text = String::with_capacity(original.len() + 1);
        let mut moves = Vec::with_capacity(patches.len());
        let mut copied = 0;
        for patch in patches {
            text.push_str(original.get(copied..patch.span.start).unwrap_or_default());
            moves.push(Move {
                old: patch.span,
                new: Span::new(text.len(), text.len() + patch.text.len()),
            });
            text.push_str(&patch.text);
            copied = patch.span.end;
        }
        text.push_str(original.get(copied..).unwrap_or_default());

        // The parser finds a number's end by the character after it.
        text.push(' ');
        Self { text, moves }
    }

    pub fn original_span(&self, span: Span) -> Span {
        Span::new(
            self.original_offset(span.start),
            self.original_offset(span.end),
        )
    }

    fn original_offset(&self, offset: usize) -> usize {
        let started = self
            .moves
            .partition_point(|moved| moved.new.start <= offset);
        match self.moves[..started].last() {
            Some(Move { old, new }) if offset < new.end => old.start,
            Some(Move { old, new }) => old.end + (offset - new.end),
            None => offset,
        }
    }
}
