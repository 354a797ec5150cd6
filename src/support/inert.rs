//! Keeps text from a file from acting on a terminal, a CI runner or a Markdown renderer.

use std::fmt::Write;

use super::secret;

/// Control characters, and those that hide text or reorder it on screen.
pub fn is_active(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}')
}

/// GitHub and Azure Pipelines obey these anywhere in a line of a log.
fn starts_runner_command(text: &str) -> bool {
    text.strip_prefix("##").is_some_and(|rest| {
        rest.starts_with('[')
            || rest
                .get(..4)
                .is_some_and(|word| word.eq_ignore_ascii_case("vso["))
    })
}

fn escape(text: &str, keep: impl Fn(char) -> bool) -> String {
    let mut escaped = String::with_capacity(text.len());
    for (offset, character) in text.char_indices() {
        match character {
            _ if keep(character) => escaped.push(character),
            '\n' => escaped.push_str("\\n"),
            '\r' => escaped.push_str("\\r"),
            '\t' => escaped.push_str("\\t"),
            _ if is_active(character)
                || (character == '#' && starts_runner_command(&text[offset..])) =>
            {
                let _ = write!(escaped, "\\u{:04x}", u32::from(character));
            }
            _ => escaped.push(character),
        }
    }
    escaped
}

/// One line without secrets, its active characters written as JSON escapes.
pub fn line(text: &str) -> String {
    let escaped = escape(&secret::mask(text), |_| false);
    // A line that starts with `::` is a GitHub workflow command.
    match escaped.trim_start().strip_prefix("::") {
        Some(rest) => format!("\\u003a:{rest}"),
        None => escaped,
    }
}

/// Serialised JSON with the same value, safe to print into a log.
pub fn json(serialised: &str) -> String {
    escape(serialised, |character| character == '\n')
}

/// Source text made safe at equal length, so that its byte offsets still hold.
pub fn source(text: &str) -> String {
    let mut masked = text.to_owned();
    for range in secret::find(text) {
        masked.replace_range(range.clone(), &"*".repeat(range.len()));
    }
    let placeholder = |(offset, character): (usize, char)| match character {
        '\n' | '\r' | '\t' => character,
        '#' if starts_runner_command(&masked[offset..]) => '?',
        _ if is_active(character) => ['?', '¿', '\u{fffd}']
            .get(character.len_utf8() - 1)
            .copied()
            .unwrap_or(character),
        _ => character,
    };
    masked.char_indices().map(placeholder).collect()
}

/// A Markdown code span, inside which nothing is markup, a link or a mention.
pub fn markdown_code(text: &str) -> String {
    format!("`{}`", line(text).replace('`', "\\u0060"))
}

/// A line of prose in which nothing is markup or a link.
pub fn markdown_text(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for (offset, character) in text.char_indices() {
        // Renderers link a bare `www.` address too.
        let before = &text.as_bytes()[offset.saturating_sub(3)..offset];
        if "\\`*_[]<>#~&:@".contains(character)
            || (character == '.' && before.eq_ignore_ascii_case(b"www"))
        {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_holds_no_command() {
        assert_eq!(
            line("a\n::error::b\u{1b}[0m ##vso[x]"),
            r"a\n::error::b\u001b[0m \u0023#vso[x]"
        );
        assert_eq!(line("  ::error::x"), r"\u003a:error::x");
    }

    #[test]
    fn a_bare_address_does_not_become_a_link() {
        assert_eq!(
            markdown_text("See WWW.example.com or https://a.b"),
            r"See WWW\.example.com or https\://a.b"
        );
    }
    #[test]
    fn source_keeps_its_offsets() {
        let text = "\"https://u:pä@h\"\u{1b}\u{9b}\u{202e}\r\n";
        assert_eq!(source(text), "\"https://u:***@h\"?¿\u{fffd}\r\n");
        assert_eq!(source(text).len(), text.len());
    }
}
