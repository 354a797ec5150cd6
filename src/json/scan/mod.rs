//! Checks the grammar as vcpkg does. Each slip is named and patched, so that the text after it is still read.

mod scalar;
mod scanner;
mod trivia;

pub use self::scanner::{DEEPEST, Limit, MOST_VALUES, Scan};
use self::scanner::{Scanner, Stop, closer_of};

use super::syntax_error::{SyntaxError, SyntaxErrorKind};
use crate::source::{Edit, Span};

/// Fails with the place at which a limit is passed.
pub fn scan(text: &str) -> Result<Scan, (Limit, Span)> {
    let mut scanner = Scanner {
        text,
        at: 0,
        scan: Scan::default(),
        values: 0,
        open: Vec::new(),
        sound_end: 0,
        line_start: 0,
        indent: 0,
        suspect: None,
        in_conflict: false,
        last_conflict_end: None,
    };
    match scanner.document() {
        Ok(()) => {}
        Err(Stop::At(syntax_error)) => scanner.cut_off(syntax_error),
        Err(Stop::OverLimit(limit, span)) => return Err((limit, span)),
    }
    scanner.scan.has_value = scanner.sound_end > 0;
    scanner.scan.patches.sort_by_key(|patch| patch.span);
    Ok(scanner.scan)
}

impl Scanner<'_> {
    fn document(&mut self) -> Result<(), Stop> {
        let line = self.text.trim_end();
        if !line.contains(['{', '[', '"', '\n']) && line.ends_with(".json") {
            return Err(Stop::At(SyntaxError::new(
                SyntaxErrorKind::SymlinkAsText,
                Span::new(0, line.len()),
            )));
        }
        // vcpkg drops one byte-order mark when it reads the file, and its parser another.
        if self.peek() == Some('\u{feff}') {
            self.patch(self.next_character(), " ");
            self.at = self.next_character().end;
        }
        self.skip_trivia()?;
        if self.peek().is_none() {
            return Err(Stop::At(SyntaxError::new(
                SyntaxErrorKind::NoValue,
                Span::at(0),
            )));
        }
        if !self.rest().starts_with(['{', '[', '"']) && !scalar::is_literal(self.rest().trim_end())
        {
            return Err(self.unexpected("`{` at the start of the file"));
        }
        self.value()?;
        self.sound_end = self.at;
        self.skip_trivia()?;
        if self.rest().trim_end() == "," {
            self.repair(
                SyntaxErrorKind::TrailingComma,
                self.next_character(),
                Edit::delete(self.next_character()),
            );
            self.at += 1;
            self.skip_trivia()?;
        }
        match self.peek() {
            Some(_) => Err(Stop::At(SyntaxError::new(
                SyntaxErrorKind::TextAfterEnd,
                Span::new(self.at, self.line_end()),
            ))),
            None => Ok(()),
        }
    }

    fn value(&mut self) -> Result<(), Stop> {
        self.values += 1;
        match self.peek() {
            Some('{' | '[') => self.container(),
            Some(quote) if scalar::is_quote(quote) => self.string(quote),
            _ => self.word(),
        }
    }

    fn container(&mut self) -> Result<(), Stop> {
        if self.open.len() == DEEPEST {
            return Err(Stop::OverLimit(Limit::Depth, self.next_character()));
        }
        let (start, indent) = (self.at, self.indent);
        let closer = closer_of(self.text.as_bytes()[start]);
        let wanted = if closer == '}' {
            "`,` or `}`"
        } else {
            "`,` or `]`"
        };
        self.open.push(start);
        self.at += 1;
        self.sound_end = self.at;
        let mut previous: Option<Span> = None;
        let mut end_before_previous = self.at;
        let mut comma: Option<Span> = None;
        loop {
            self.skip_trivia()?;
            let here = self.next_character();
            match self.peek() {
                Some(found) if found == closer => break,
                Some(',' | ';' | '，') => {
                    if previous.is_some() && comma.is_none() {
                        comma = Some(here);
                    } else {
                        self.repair(SyntaxErrorKind::ExtraComma, here, Edit::delete(here));
                    }
                    self.at = here.end;
                }
                Some(':')
                    if closer == ']'
                        && previous
                            .is_some_and(|item| self.text[item.range()].starts_with('"')) =>
                {
                    // The string before the colon was a key, and so no item of this array.
                    self.sound_end = end_before_previous;
                    return Err(self.unexpected("`]` before this key"));
                }
                None | Some('}' | ']' | ':') => return Err(self.unexpected(wanted)),
                Some(found) => {
                    match (previous, comma.take()) {
                        (None, _) => {}
                        (_, Some(comma)) => self.require_separator(comma, ','),
                        (Some(item), None)
                            if item.end < self.at || matches!(found, '"' | '{' | '[') =>
                        {
                            let last = self.text[..item.end]
                                .chars()
                                .next_back()
                                .map_or(0, char::len_utf8);
                            let span = Span::new(item.end - last, item.end);
                            self.repair(
                                SyntaxErrorKind::MissingComma,
                                span,
                                Edit::insert(item.end, ","),
                            );
                        }
                        _ => return Err(self.unexpected(wanted)),
                    }
                    end_before_previous = self.sound_end;
                    if closer == '}' {
                        self.member()
                    } else {
                        self.value()
                    }?;
                    self.sound_end = self.at;
                    previous = Some(Span::new(here.start, self.at));
                }
            }
        }
        if let Some(comma) = comma {
            self.repair(SyntaxErrorKind::TrailingComma, comma, Edit::delete(comma));
        }
        if self.at == self.line_start + self.indent && self.indent < indent {
            self.suspect.get_or_insert(start);
        }
        self.open.pop();
        self.at += 1;
        Ok(())
    }

    fn member(&mut self) -> Result<(), Stop> {
        match self.peek() {
            Some(quote) if scalar::is_quote(quote) => self.string(quote)?,
            _ => self.bare_key()?,
        }
        let key_end = self.at;
        self.skip_trivia()?;
        let here = self.next_character();
        match self.peek() {
            Some(':' | '=' | '：') => {
                self.require_separator(here, ':');
                self.at = here.end;
            }
            Some('"' | '{' | '[') => self.repair(
                SyntaxErrorKind::MissingColon,
                here,
                Edit::insert(key_end, ":"),
            ),
            _ => return Err(self.unexpected("`:` after the key")),
        }
        self.skip_trivia()?;
        self.value()
    }

    fn require_separator(&mut self, found: Span, wanted: char) {
        if !self.text[found.range()].starts_with(wanted) {
            self.repair(
                SyntaxErrorKind::WrongSeparator { wanted },
                found,
                Edit::replace(found, wanted),
            );
        }
    }
}
