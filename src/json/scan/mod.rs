//! Checks the grammar as vcpkg does. Each slip is named and patched, so that the text after it is still read.

mod scalar;
mod scanner;
mod trivia;

pub use self::scanner::{DEEPEST, Limit, MOST_VALUES, Scan};
use self::scanner::{Scanner, Stop, closer_of};
use super::syntax_error::SyntaxErrorKind;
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

/// How far an object or an array has been read.
struct Children {
    closer: char,
    previous: Option<Span>,
    /// The scanner's `sound_end` before the previous child.
    end_before_previous: usize,
    /// The comma after the previous child.
    comma: Option<Span>,
}

impl Children {
    fn wanted(&self) -> &'static str {
        if self.closer == '}' {
            "`,` or `}`"
        } else {
            "`,` or `]`"
        }
    }
}

impl Scanner<'_> {
    fn document(&mut self) -> Result<(), Stop> {
        let line = self.text.trim_end();
        if !line.contains(['{', '[', '"', '\n']) && line.ends_with(".json") {
            return Err(Stop::at(
                SyntaxErrorKind::SymlinkAsText,
                Span::new(0, line.len()),
            ));
        }

        // vcpkg drops one byte-order mark when it reads the file, and its parser another.
        if self.peek() == Some('\u{feff}') {
            self.patch(self.next_character(), " ");
            self.at = self.next_character().end;
        }

        self.skip_trivia()?;
        if self.peek().is_none() {
            return Err(Stop::at(SyntaxErrorKind::NoValue, Span::at(0)));
        }
        if !self.rest().starts_with(['{', '[', '"']) && !scalar::is_literal(self.rest().trim_end())
        {
            return Err(self.unexpected("`{` at the start of the file"));
        }
        self.value()?;
        self.sound_end = self.at;

        self.skip_trivia()?;
        if self.rest().trim_end() == "," {
            let comma = self.next_character();
            self.repair(SyntaxErrorKind::TrailingComma, comma, Edit::delete(comma));
            self.at += 1;
            self.skip_trivia()?;
        }

        if self.peek().is_some() {
            let rest_of_line = Span::new(self.at, self.line_end());
            return Err(Stop::at(SyntaxErrorKind::TextAfterEnd, rest_of_line));
        }
        Ok(())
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

        let start = self.at;
        let indent = self.indent;
        self.open.push(start);
        self.at += 1;
        self.sound_end = self.at;

        self.children(closer_of(self.text.as_bytes()[start]))?;

        if self.at == self.line_start + self.indent && self.indent < indent {
            self.suspect.get_or_insert(start);
        }
        self.open.pop();
        self.at += 1;
        Ok(())
    }

    /// Reads up to the closing bracket.
    fn children(&mut self, closer: char) -> Result<(), Stop> {
        let mut children = Children {
            closer,
            previous: None,
            end_before_previous: self.at,
            comma: None,
        };
        loop {
            self.skip_trivia()?;
            match self.peek() {
                Some(found) if found == closer => break,
                Some(',' | ';' | '，') => self.comma(&mut children),
                Some(':') if closer == ']' && self.follows_string(&children) => {
                    // The string before the colon was a key, and so no item of this array.
                    self.sound_end = children.end_before_previous;
                    return Err(self.unexpected("`]` before this key"));
                }
                None | Some('}' | ']' | ':') => return Err(self.unexpected(children.wanted())),
                Some(_) => self.child(&mut children)?,
            }
        }

        if let Some(comma) = children.comma {
            self.repair(SyntaxErrorKind::TrailingComma, comma, Edit::delete(comma));
        }
        Ok(())
    }

    fn follows_string(&self, children: &Children) -> bool {
        children
            .previous
            .is_some_and(|item| self.text[item.range()].starts_with('"'))
    }

    fn comma(&mut self, children: &mut Children) {
        let comma = self.next_character();
        if children.previous.is_some() && children.comma.is_none() {
            children.comma = Some(comma);
        } else {
            self.repair(SyntaxErrorKind::ExtraComma, comma, Edit::delete(comma));
        }
        self.at = comma.end;
    }

    fn child(&mut self, children: &mut Children) -> Result<(), Stop> {
        if let Some(comma) = children.comma.take() {
            self.require_separator(comma, ',');
        } else if let Some(previous) = children.previous {
            let is_apart = previous.end < self.at || self.rest().starts_with(['"', '{', '[']);
            if !is_apart {
                return Err(self.unexpected(children.wanted()));
            }
            self.insert_comma(previous.end);
        }

        let start = self.at;
        children.end_before_previous = self.sound_end;
        if children.closer == '}' {
            self.member()?;
        } else {
            self.value()?;
        }
        self.sound_end = self.at;
        children.previous = Some(Span::new(start, self.at));
        Ok(())
    }

    fn insert_comma(&mut self, offset: usize) {
        let before = self.text[..offset].chars().next_back();
        let span = Span::new(offset - before.map_or(0, char::len_utf8), offset);
        self.repair(
            SyntaxErrorKind::MissingComma,
            span,
            Edit::insert(offset, ","),
        );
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
