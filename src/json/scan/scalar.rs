//! Strings, numbers and bare words.

use super::scanner::{MOST_PATCHES, Scanner, Stop};
use crate::json::syntax_error::SyntaxErrorKind;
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

struct Escape {
    /// The offset of the backslash.
    offset: usize,
    is_valid: bool,
}

/// Each backslash that starts an escape in the text of a string.
fn escapes(body: &str, opener: char) -> impl Iterator<Item = Escape> {
    let mut from = 0;
    std::iter::from_fn(move || {
        let offset = from + body[from..].find('\\')?;
        let length = match body.as_bytes().get(offset + 1) {
            Some(b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't') => Some(2),
            Some(b'\'') if SINGLE_QUOTES.contains(&opener) => Some(2),
            _ => escaped_unit(&body[offset..]).map(|_| 6),
        };
        from = offset + length.unwrap_or(1);
        Some(Escape {
            offset,
            is_valid: length.is_some(),
        })
    })
}

/// The length of a string's text, if it is only ASCII without escapes up to a closing `"`.
fn plain_length(after_opener: &[u8]) -> Option<usize> {
    let length = after_opener
        .iter()
        .position(|byte| matches!(byte, b'"' | b'\\' | ..0x20 | 0x80..))?;
    (after_opener[length] == b'"').then_some(length)
}

/// The offsets of the double quotes that no backslash escapes.
fn unescaped_quotes(body: &str) -> impl Iterator<Item = usize> {
    body.match_indices('"')
        .map(|(offset, _)| offset)
        .filter(|&offset| {
            let backslashes = offset - body[..offset].trim_end_matches('\\').len();
            backslashes.is_multiple_of(2)
        })
}

/// A string in the text, with quotes of any kind.
#[derive(Clone, Copy)]
struct Quoted {
    opener: char,
    open: Span,
    close: Span,
}

impl Quoted {
    fn whole(self) -> Span {
        Span::new(self.open.start, self.close.end)
    }

    fn body(self) -> Span {
        Span::new(self.open.end, self.close.start)
    }
}

impl Scanner<'_> {
    pub(super) fn string(&mut self, opener: char) -> Result<(), Stop> {
        let open = self.next_character();
        // After any other opener, the search would run on through all later strings.
        if opener == '"'
            && let Some(length) = plain_length(&self.text.as_bytes()[open.end..])
        {
            self.at = open.end + length + 1;
            return Ok(());
        }

        let Some(close) = find_closing_quote(&self.text[open.end..], opener) else {
            return Err(self.unterminated_string());
        };
        let close = Span::new(open.end + close.start, open.end + close.end);
        let string = Quoted {
            opener,
            open,
            close,
        };

        let apostrophes = self.read_escapes(string);
        self.read_quotes(string, apostrophes);
        self.read_control_characters(string);
        self.at = close.end;
        Ok(())
    }

    fn unterminated_string(&mut self) -> Stop {
        let is_cut_off = self.line_end() == self.text.len() && !self.open.is_empty();
        if is_cut_off {
            self.at = self.text.len();
            return self.unexpected("a closing quote");
        }
        Stop::at(
            SyntaxErrorKind::UnterminatedString,
            Span::new(self.at, self.line_end()),
        )
    }

    /// Reports quotes other than `"`. `edits` are those that the escapes need once these change.
    fn read_quotes(&mut self, string: Quoted, mut edits: Vec<Edit>) {
        for quote in [string.open, string.close] {
            if &self.text[quote.range()] != "\"" {
                edits.push(Edit::replace(quote, "\""));
            }
        }
        if SINGLE_QUOTES.contains(&string.opener) {
            let body = string.body();
            for offset in unescaped_quotes(&self.text[body.range()]).take(MOST_PATCHES) {
                edits.push(Edit::insert(body.start + offset, "\\"));
            }
        }
        if edits.is_empty() {
            return;
        }

        edits.sort_by_key(|edit| edit.span);
        self.scan.patches.extend(edits.iter().cloned());
        let kind = match string.opener {
            '\'' | '`' => SyntaxErrorKind::SingleQuotes,
            _ => SyntaxErrorKind::CurlyQuotes,
        };
        self.report(kind, string.whole(), edits);
    }

    /// Gives the edits that turn each `\'` of a single-quoted string into `'`.
    fn read_escapes(&mut self, string: Quoted) -> Vec<Edit> {
        let body = string.body();
        let text = &self.text[body.range()];
        let span = |offset: usize, length: usize| {
            Span::new(body.start + offset, body.start + offset + length)
        };
        // One bad escape shows a Windows path, in which `\t` and `\n` are separators too.
        let is_path = escapes(text, string.opener).any(|escape| !escape.is_valid);

        let mut slashes = Vec::new();
        let mut apostrophes = Vec::new();
        let mut paired_until = 0;
        for Escape { offset, is_valid } in escapes(text, string.opener) {
            if slashes.len() + apostrophes.len() > MOST_PATCHES {
                break;
            }

            let next = text.as_bytes().get(offset + 1);
            match (next, escaped_unit(&text[offset..])) {
                (Some(b'\''), _) if is_valid => {
                    apostrophes.push(Edit::replace(span(offset, 2), "'"))
                }
                (Some(b'"'), _) => {}
                _ if is_path => {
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
            self.report(SyntaxErrorKind::Backslash, string.whole(), slashes);
        }
        apostrophes
    }

    fn read_control_characters(&mut self, string: Quoted) {
        let body = string.body();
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
            self.report(
                SyntaxErrorKind::ControlCharacter,
                string.whole(),
                Vec::new(),
            );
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

        let end = rest.char_indices().find(ends_here);
        let length = end.map_or(rest.len(), |(offset, _)| offset);
        Span::new(self.at, self.at + length)
    }

    pub(super) fn bare_key(&mut self) -> Result<(), Stop> {
        let span = self.bare(&[':', '=', '\\']);
        if span.start == span.end || !self.text[span.end..].trim_start().starts_with([':', '=']) {
            return Err(self.unexpected("a key in double quotes, or `}`"));
        }

        let quoted = format!("\"{}\"", &self.text[span.range()]);
        self.repair(
            SyntaxErrorKind::UnquotedKey,
            span,
            Edit::replace(span, quoted),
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
            let kind = if word.parse::<f64>().is_ok() || word.starts_with("0x") {
                SyntaxErrorKind::Number
            } else {
                SyntaxErrorKind::BareWord
            };
            self.report(kind, span, Vec::new());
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
