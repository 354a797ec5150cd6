//! Converts between byte offsets and positions, in time that does not grow with a line's length.

use super::span::Span;

/// Bytes between two recorded counts of characters.
const STRIDE: usize = 128;

/// A line and a column. Both count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

/// A position as reports show it. Both numbers count from 1.
#[derive(Clone, Copy)]
pub struct LineColumn {
    pub line: usize,
    pub column: usize,
}

#[derive(Clone, Copy)]
pub enum Unit {
    Character,
    Utf16,
}

impl Unit {
    fn count(self, bytes: &[u8]) -> usize {
        let width = |byte: &u8| match (byte, self) {
            (0x80..=0xbf, _) => 0,
            (0xf0.., Self::Utf16) => 2,
            _ => 1,
        };
        bytes.iter().map(width).sum()
    }
}

#[derive(Debug)]
pub struct LineIndex {
    starts: Vec<usize>,
    /// The count of each `Unit` before each stride. It is empty for ASCII text.
    counts: Vec<[usize; 2]>,
}

impl LineIndex {
    pub fn new(text: &str) -> Self {
        let bytes = text.as_bytes();
        let ends_line = |index: &usize| {
            bytes[*index] == b'\n'
                || (bytes[*index] == b'\r' && bytes.get(index + 1) != Some(&b'\n'))
        };
        let starts = [0]
            .into_iter()
            .chain((0..bytes.len()).filter(ends_line).map(|index| index + 1))
            .collect();

        let mut counts = Vec::new();
        if !text.is_ascii() {
            let mut total = [0, 0];
            counts.push(total);
            for stride in bytes.chunks(STRIDE) {
                total = [
                    total[0] + Unit::Character.count(stride),
                    total[1] + Unit::Utf16.count(stride),
                ];
                counts.push(total);
            }
        }
        Self { starts, counts }
    }

    pub fn line_of(&self, offset: usize) -> usize {
        self.starts.partition_point(|&start| start <= offset) - 1
    }

    pub fn line(&self, text: &str, index: usize) -> Span {
        let start = self.starts.get(index).copied().unwrap_or(text.len());
        let next = self
            .starts
            .get(index.saturating_add(1))
            .copied()
            .unwrap_or(text.len());
        Span::new(
            start,
            start + text[start..next].trim_end_matches(['\n', '\r']).len(),
        )
    }

    fn units_before(&self, text: &str, offset: usize, unit: Unit) -> usize {
        match self.counts.get(offset / STRIDE) {
            Some(counts) => {
                counts[unit as usize]
                    + unit.count(&text.as_bytes()[offset - offset % STRIDE..offset])
            }
            None => offset,
        }
    }

    pub fn position(&self, text: &str, offset: usize, unit: Unit) -> Position {
        let offset = offset.min(text.len());
        let line = self.line_of(offset);
        Position {
            line,
            column: self.units_before(text, offset, unit)
                - self.units_before(text, self.starts[line], unit),
        }
    }

    pub fn offset(&self, text: &str, position: Position) -> usize {
        let line = self.line(text, position.line);
        let mut column = 0;
        for (offset, character) in text[line.range()].char_indices() {
            column += character.len_utf16();
            if column > position.column {
                return line.start + offset;
            }
        }
        line.end
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_each_line_end_and_unit() {
        let text = format!("a\r\nb\rc\n{}🚀é!", "x".repeat(300));
        let index = LineIndex::new(&text);
        let bang = text.len() - 1;
        assert_eq!(
            index.position(&text, bang, Unit::Character),
            Position {
                line: 3,
                column: 302
            }
        );
        assert_eq!(
            index.position(&text, bang, Unit::Utf16),
            Position {
                line: 3,
                column: 303
            }
        );
        assert_eq!(
            index.offset(
                &text,
                Position {
                    line: 3,
                    column: 303
                }
            ),
            bang
        );
        assert_eq!(
            index.offset(
                &text,
                Position {
                    line: 0,
                    column: 99
                }
            ),
            1
        );
        assert_eq!(
            index.offset(
                &text,
                Position {
                    line: 99,
                    column: 0
                }
            ),
            text.len()
        );
    }
}
