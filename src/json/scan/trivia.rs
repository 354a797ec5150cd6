//! What stands between the tokens: white space, and the comments and markers that JSON does not allow there.

use super::scanner::{Scanner, Stop};
use crate::json::syntax_error::SyntaxErrorKind;
use crate::source::{Edit, Span};
use crate::support::inert;

impl Scanner<'_> {
    pub(super) fn skip_trivia(&mut self) -> Result<(), Stop> {
        loop {
            self.guard()?;
            self.skip_white_space();
            match self.text.as_bytes().get(self.at) {
                None | Some(b'"' | b',' | b':' | b'{' | b'}' | b'[' | b']') => return Ok(()),
                _ if self.skip_comment()
                    || self.skip_conflict_marker()
                    || self.skip_odd_space() => {}
                _ => return Ok(()),
            }
        }
    }

    fn skip_white_space(&mut self) {
        loop {
            match self.text.as_bytes().get(self.at) {
                Some(b' ' | b'\t') => {
                    self.indent += usize::from(self.at == self.line_start + self.indent)
                }
                Some(b'\n' | b'\r') => {
                    self.line_start = self.at + 1;
                    self.indent = 0;
                }
                _ => return,
            }
            self.at += 1;
        }
    }

    fn skip_comment(&mut self) -> bool {
        let end = match self.rest().strip_prefix("/*") {
            Some(body) => body
                .find("*/")
                .map_or(self.text.len(), |length| self.at + length + "/**/".len()),
            None if self.rest().starts_with("//") || self.rest().starts_with('#') => {
                self.line_end()
            }
            None => return false,
        };
        let span = Span::new(self.at, end);

        // Removing a comment that is never closed would remove the rest of the file.
        let is_closed = !self.rest().starts_with("/*") || self.text[span.range()].ends_with("*/");
        let mut repair = Vec::new();
        if is_closed {
            repair.push(Edit::delete(self.with_surrounding_space(span)));
        }

        self.patch(span, " ");
        self.report(SyntaxErrorKind::Comment, span, repair);
        self.at = end;
        true
    }

    /// A comment that ends its line takes the space before it. One that is alone takes the line.
    fn with_surrounding_space(&self, comment: Span) -> Span {
        let after = self.text[comment.end..].trim_start_matches([' ', '\t']);
        let line_end = ["\r\n", "\n", "\r"]
            .into_iter()
            .find(|line_end| after.starts_with(line_end));
        let Some(line_end) = line_end else {
            return comment;
        };

        if comment.start == self.line_start + self.indent {
            let next_line = self.text.len() - after.len() + line_end.len();
            return Span::new(self.line_start, next_line);
        }

        let before = self.text[..comment.start].trim_end_matches([' ', '\t']);
        Span::new(before.len(), comment.end)
    }

    /// Reads the first side of a conflict, and passes over the others.
    fn skip_conflict_marker(&mut self) -> bool {
        let marker = ["<<<<<<<", "|||||||", "=======", ">>>>>>>"]
            .into_iter()
            .find(|marker| self.rest().starts_with(marker));
        let Some(marker) = marker else { return false };

        let start = self.at;
        if !self.in_conflict {
            self.report(
                SyntaxErrorKind::MergeConflict,
                Span::new(start, self.line_end()),
                Vec::new(),
            );
        } else if marker.starts_with(['|', '=']) {
            // Many conflicts that never end must not each search the whole rest of the file.
            let last_end = *self
                .last_conflict_end
                .get_or_insert_with(|| self.text.rfind(">>>>>>>").unwrap_or(0));
            if last_end > self.at {
                self.at += self.rest().find(">>>>>>>").unwrap_or(0);
            }
        }
        self.in_conflict = !self.in_conflict && marker.starts_with('<');
        self.at = self.line_end();
        self.patch(Span::new(start, self.at), " ");
        true
    }

    /// A paste from a web page indents every line this way, so all that follow each other are one slip.
    fn skip_odd_space(&mut self) -> bool {
        let is_odd = |character: char| {
            !matches!(character, ' ' | '\t' | '\n' | '\r')
                && (character.is_whitespace() || inert::is_active(character))
        };
        let Some(first) = self.peek().filter(|&character| is_odd(character)) else {
            return false;
        };

        let run = self
            .rest()
            .split(|character| character != ' ' && !is_odd(character))
            .next()
            .unwrap_or_default();
        let span = Span::new(self.at, self.at + run.trim_end_matches(' ').len());
        let spaces = self.text[span.range()]
            .chars()
            .filter(|character| character.is_whitespace())
            .count();

        let kind = match first {
            '\u{a0}' | '\u{202f}' | '\u{2007}' => SyntaxErrorKind::NoBreakSpace,
            _ => SyntaxErrorKind::InvisibleCharacter(first),
        };
        self.repair(kind, span, Edit::replace(span, " ".repeat(spaces)));
        self.at = span.end;
        true
    }
}
