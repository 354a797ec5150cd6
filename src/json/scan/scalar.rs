//! Strings, numbers and bare words.

use super::scanner::{MOST_PATCHES, Scanner, Stop};
use crate::json::syntax_error::{SyntaxError, SyntaxErrorKind};
use crate::source::{Edit, Span};
use crate::support::inert;

const SINGLE_QUOTES: [char; 4] = ['\'', '‘', '’', '`'];
const DOUBLE_QUOTES: [char; 6] = ['"', '“', '”', '„', '«', '»'];

pub fn is_quote(character: char) -> bool {
    DOUBLE_QUOTES.contains(&character) || SINGLE_QUOTES.contains(&character)
}

pub fn is_literal(word: &str) -> bool {
    matches!(word, "true" | "false" | "null") || is_number(word)
}

/// vcpkg knows no exponent, and wants an integer to fit in a signed 64 bits.
fn is_number(word: &str) -> bool {
    let is_digits =
        |digits: &str| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    let is_whole = |digits: &str| is_digits(digits) && (digits == "0" || !digits.starts_with('0'));
    let unsigned = word.strip_prefix('-').unwrap_or(word);
    match unsigned.split_once('.') {
        Some(("0", "")) => true,
        Some((whole, fraction)) => {
            is_whole(whole) && is_digits(fraction) && word.parse().is_ok_and(f64::is_finite)
        }
        None => is_whole(unsigned) && word.parse::<i64>().is_ok(),
    }
}

fn ends_a_value(after: &str) -> bool {
    let after = after.trim_start_matches([' ', '\t']);
    after.is_empty() || after.starts_with([',', ':', ']', '}', '\n', '\r'])
}

/// The UTF-16 unit of a `\uXXXX` at the start of `text`.
fn escaped_unit(text: &str) -> Option<u16> {
    let digits = text
        .strip_prefix("\\u")?
        .get(..4)
        .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()))?;
    u16::from_str_radix(digits, 16).ok()
}

/// Where a string's closing quote lies in the text after its opening quote.
fn find_closing_quote(body: &str, opener: char) -> Option<Span> {
    let closers: &[char] = match opener {
        '"' => &['"'],
        _ if SINGLE_QUOTES.contains(&opener) => &SINGLE_QUOTES,
        _ => &DOUBLE_QUOTES,
    };
    // An escaped or curly quote that the author may have meant as the end, as in `"ports\"`.
    let mut meant = None;
    let mut is_escaped = false;
    for (offset, character) in body
        .char_indices()
        .take_while(|(_, character)| !matches!(character, '\n' | '\r'))
    {
        if is_quote(character) {
            let span = Span::new(offset, offset + character.len_utf8());
            let is_at_end = ends_a_value(&body[span.end..]);
            if closers.contains(&character) && !is_escaped {
                return if is_at_end {
                    Some(span)
                } else {
                    meant.or(Some(span))
                };
            }
            if is_at_end && DOUBLE_QUOTES.contains(&character) {
                meant.get_or_insert(span);
            }
        }
        is_escaped = character == '\\' && !is_escaped;
    }
    meant
}

/// Each backslash in the text of a string, as its offset and the length of its escape. A bad escape has none.
fn escapes(body: &str, is_single_quoted: bool) -> impl Iterator<Item = (usize, Option<usize>)> {
    let mut from = 0;
    std::iter::from_fn(move || {
        let offset = from + body[from..].find('\\')?;
        let length = match body.as_bytes().get(offset + 1) {
            Some(b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't') => Some(2),
            Some(b'\'') if is_single_quoted => Some(2),
            _ => escaped_unit(&body[offset..]).map(|_| 6),
        };
        from = offset + length.unwrap_or(1);
        Some((offset, length))
    })
}

impl Scanner<'_> {
    pub(super) fn string(&mut self, opener: char) -> Result<(), Stop> {
        let open = self.next_character();
        // After any other opener, the search would run on through all later strings.
        let after = if opener == '"' {
            &self.text.as_bytes()[open.end..]
        } else {
            &[]
        };
        let plain = after
            .iter()
            .take_while(|byte| !matches!(byte, b'"' | b'\\' | ..0x20 | 0x80..))
            .count();
        if after.get(plain) == Some(&b'"') {
            self.at = open.end + plain + 1;
            return Ok(());
        }
        let Some(close) = find_closing_quote(&self.text[open.end..], opener) else {
            let is_cut_off = self.line_end() == self.text.len() && !self.open.is_empty();
            if is_cut_off {
                self.at = self.text.len();
                return Err(self.unexpected("a closing quote"));
            }
            return Err(Stop::At(SyntaxError::new(
                SyntaxErrorKind::UnterminatedString,
                Span::new(open.start, self.line_end()),
            )));
        };
        let close = Span::new(open.end + close.start, open.end + close.end);
        let (whole, body) = (
            Span::new(open.start, close.end),
            Span::new(open.end, close.start),
        );
        let is_single_quoted = SINGLE_QUOTES.contains(&opener);
        let mut requoting = self.read_escapes(whole, body, is_single_quoted);
        let wrong_quotes = [open, close]
            .into_iter()
            .filter(|quote| &self.text[quote.range()] != "\"");
        requoting.extend(wrong_quotes.map(|quote| Edit::replace(quote, "\"")));
        let inner = &self.text[body.range()];
        if is_single_quoted {
            let bare = inner.match_indices('"').filter(|&(offset, _)| {
                (offset - inner[..offset].trim_end_matches('\\').len()).is_multiple_of(2)
            });
            requoting.extend(
                bare.map(|(offset, _)| Edit::insert(body.start + offset, "\\"))
                    .take(MOST_PATCHES),
            );
        }
        if !requoting.is_empty() {
            requoting.sort_by_key(|edit| edit.span);
            self.scan.patches.extend(requoting.iter().cloned());
            let kind = if matches!(opener, '\'' | '`') {
                SyntaxErrorKind::SingleQuotes
            } else {
                SyntaxErrorKind::CurlyQuotes
            };
            self.report(kind, whole, requoting);
        }
        self.read_control_characters(whole, body);
        self.at = whole.end;
        Ok(())
    }

    /// Gives the edits that turn each `\'` of a single-quoted string into `'`.
    fn read_escapes(&mut self, whole: Span, body: Span, is_single_quoted: bool) -> Vec<Edit> {
        let text = &self.text[body.range()];
        let span = |offset: usize, length: usize| {
            Span::new(body.start + offset, body.start + offset + length)
        };
        // One bad escape shows a Windows path, in which `\t` and `\n` are separators too.
        let is_path = escapes(text, is_single_quoted).any(|(_, length)| length.is_none());
        let (mut slashes, mut apostrophes) = (Vec::new(), Vec::new());
        let mut paired_until = 0;
        for (offset, length) in escapes(text, is_single_quoted) {
            if slashes.len() + apostrophes.len() > MOST_PATCHES {
                break;
            }
            match (
                text.as_bytes().get(offset + 1),
                escaped_unit(&text[offset..]),
            ) {
                (Some(b'\''), _) if length.is_some() => {
                    apostrophes.push(Edit::replace(span(offset, 2), "'"))
                }
                (Some(b'"'), _) => {}
                (next, _) if is_path => {
                    let separator = span(offset, if next == Some(&b'\\') { 2 } else { 1 });
                    self.patch(separator, "/");
                    slashes.push(Edit::replace(separator, "/"));
                }
                (_, Some(0xd800..0xdc00))
                    if matches!(escaped_unit(&text[offset + 6..]), Some(0xdc00..0xe000)) =>
                {
                    paired_until = offset + 12;
                }
                // vcpkg takes a lone surrogate, which the strict parser would refuse.
                (_, Some(0xd800..0xe000)) if offset >= paired_until => {
                    self.patch(span(offset, 6), "\\ufffd")
                }
                _ => {}
            }
        }
        if is_path {
            self.report(SyntaxErrorKind::Backslash, whole, slashes);
        }
        apostrophes
    }

    fn read_control_characters(&mut self, whole: Span, body: Span) {
        let controls = self.text[body.range()]
            .bytes()
            .zip(body.range())
            .filter(|&(byte, _)| byte < 0x20);
        let escaped = controls.map(|(byte, offset)| {
            Edit::replace(Span::new(offset, offset + 1), format!("\\u{byte:04x}"))
        });
        let patches_before = self.scan.patches.len();
        self.scan.patches.extend(escaped.take(MOST_PATCHES + 1));
        if self.scan.patches.len() > patches_before {
            self.report(SyntaxErrorKind::ControlCharacter, whole, Vec::new());
        }
    }

    /// The run of characters up to the next delimiter.
    fn bare(&self, also_ends: &[char]) -> Span {
        let rest = self.rest();
        let ends_here = |&(offset, character): &(usize, char)| {
            let starts_comment =
                rest[offset..].starts_with("/*") || rest[offset..].starts_with("//");
            character.is_whitespace()
                || inert::is_active(character)
                || ",;[]{}\"".contains(character)
                || also_ends.contains(&character)
                || (starts_comment && !rest[..offset].ends_with(':'))
        };
        Span::new(
            self.at,
            self.at
                + rest
                    .char_indices()
                    .find(ends_here)
                    .map_or(rest.len(), |(offset, _)| offset),
        )
    }

    pub(super) fn bare_key(&mut self) -> Result<(), Stop> {
        let span = self.bare(&[':', '=', '\\']);
        if span.start == span.end || !self.text[span.end..].trim_start().starts_with([':', '=']) {
            return Err(self.unexpected("a key in double quotes, or `}`"));
        }
        self.repair(
            SyntaxErrorKind::UnquotedKey,
            span,
            Edit::replace(span, format!("\"{}\"", &self.text[span.range()])),
        );
        self.at = span.end;
        Ok(())
    }

    pub(super) fn word(&mut self) -> Result<(), Stop> {
        let span = self.bare(&[]);
        let word = &self.text[span.range()];
        if word.is_empty() {
            return Err(self.unexpected("a value"));
        }
        if !is_literal(word) {
            let is_numeric = word.parse::<f64>().is_ok() || word.starts_with("0x");
            self.report(
                if is_numeric {
                    SyntaxErrorKind::Number
                } else {
                    SyntaxErrorKind::BareWord
                },
                span,
                Vec::new(),
            );
            self.patch(span, "null");
            self.scan.unreadable.push(span.start);
        } else if word.ends_with('.') {
            // vcpkg takes `0.`, which the strict parser would refuse.
            self.patch(span, "0.0");
        }
        self.at = span.end;
        Ok(())
    }
}
