//! The scanner's position in the text, and what it has found so far.

use crate::finding::MOST_FINDINGS;
use crate::json::syntax_error::{SyntaxError, SyntaxErrorKind};
use crate::source::{Edit, Span};

pub const DEEPEST: usize = 100;
/// Each value can cost a kilobyte by the time that it is a finding. vcpkg's own baseline has under 10,000.
pub const MOST_VALUES: usize = 250_000;

#[derive(Clone, Copy, Debug)]
pub enum Limit {
    Depth,
    Values,
    Patches,
}

impl Limit {
    pub fn describe(self) -> String {
        match self {
            Self::Depth => format!("it is nested deeper than the limit of {DEEPEST}"),
            Self::Values => format!("it has more values than the limit of {MOST_VALUES}"),
            Self::Patches => {
                format!("it has more invalid characters than the limit of {MOST_PATCHES}")
            }
        }
    }
}

/// Enough for the most syntax errors that are reported.
pub const MOST_PATCHES: usize = 4 * MOST_FINDINGS;

#[derive(Default)]
pub struct Scan {
    pub syntax_errors: Vec<SyntaxError>,
    /// The edits that turn the text into strict JSON, in order. None is empty, so that every offset maps back.
    pub patches: Vec<Edit>,
    /// The offsets of the values that were patched to `null`.
    pub unreadable: Vec<usize>,
    pub has_value: bool,
    pub is_partial: bool,
}

/// A fault after which nobody can tell what was meant.
pub enum Stop {
    At(SyntaxError),
    OverLimit(Limit, Span),
}

impl Stop {
    pub fn at(kind: SyntaxErrorKind, span: Span) -> Self {
        Self::At(SyntaxError::new(kind, span))
    }
}

pub struct Scanner<'a> {
    pub text: &'a str,
    pub at: usize,
    pub scan: Scan,
    pub values: usize,
    /// The offsets of the open brackets.
    pub open: Vec<usize>,
    /// The text up to here is whole once the open brackets are closed.
    pub sound_end: usize,
    /// Where the current line starts, and its indentation.
    pub line_start: usize,
    pub indent: usize,
    /// The first opening bracket whose partner stands further left, as after a forgotten closing bracket.
    pub suspect: Option<usize>,
    pub in_conflict: bool,
    pub last_conflict_end: Option<usize>,
}

pub fn closer_of(opener: u8) -> char {
    if opener == b'{' { '}' } else { ']' }
}

impl<'a> Scanner<'a> {
    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    pub fn next_character(&self) -> Span {
        Span::new(self.at, self.at + self.peek().map_or(0, char::len_utf8))
    }

    pub fn line_end(&self) -> usize {
        self.rest()
            .find(['\n', '\r'])
            .map_or(self.text.len(), |length| self.at + length)
    }

    pub fn patch(&mut self, span: Span, text: &str) {
        if self.scan.patches.len() <= MOST_PATCHES {
            self.scan.patches.push(Edit::replace(
                span,
                if text.is_empty() { " " } else { text },
            ));
        }
    }

    pub fn report(&mut self, kind: SyntaxErrorKind, span: Span, repair: Vec<Edit>) {
        self.scan
            .syntax_errors
            .push(SyntaxError { kind, span, repair });
    }

    /// Reports a slip whose patch is also its repair.
    pub fn repair(&mut self, kind: SyntaxErrorKind, span: Span, edit: Edit) {
        self.patch(edit.span, &edit.text);
        self.report(kind, span, vec![edit]);
    }

    /// Bounds the memory that a file can take.
    pub fn guard(&self) -> Result<(), Stop> {
        if self.values > MOST_VALUES {
            return Err(Stop::OverLimit(Limit::Values, self.next_character()));
        }
        if self.scan.patches.len() > MOST_PATCHES {
            return Err(Stop::OverLimit(Limit::Patches, self.next_character()));
        }
        if self.scan.syntax_errors.len() >= MOST_FINDINGS {
            let reason = "too many syntax errors: the rest is not read".to_owned();
            return Err(Stop::at(
                SyntaxErrorKind::Other(reason),
                self.next_character(),
            ));
        }
        Ok(())
    }

    pub fn unexpected(&self, wanted: &'static str) -> Stop {
        if self.peek().is_none()
            && let Some(bracket) = self.suspect.or(self.open.last().copied())
        {
            return Stop::at(SyntaxErrorKind::Unclosed, Span::new(bracket, bracket + 1));
        }
        Stop::at(
            SyntaxErrorKind::Unexpected { wanted },
            self.next_character(),
        )
    }

    pub fn cut_off(&mut self, syntax_error: SyntaxError) {
        let end = self.sound_end;
        // A comma that seemed to be missing before the fault is part of that fault.
        self.scan.syntax_errors.retain(|earlier| {
            earlier.kind != SyntaxErrorKind::MissingComma || earlier.span.end < end
        });
        self.scan.syntax_errors.push(syntax_error);
        self.scan.patches.retain(|patch| patch.span.start < end);
        let closers: String = self
            .open
            .iter()
            .rev()
            .map(|&offset| closer_of(self.text.as_bytes()[offset]))
            .collect();
        self.patch(Span::new(end, self.text.len()), &closers);
        self.scan.is_partial = true;
    }
}
