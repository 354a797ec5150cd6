//! Puts values, counts and lists into sentences.

use std::fmt::Write;
use std::time::{SystemTime, UNIX_EPOCH};

use super::{inert, secret};

/// A value may be megabytes long and be named by every finding.
const LONGEST_VALUE: usize = 200;
const LONGEST_LIST: usize = 8;

/// The start of the text, with an ellipsis if there was more.
pub fn clip(text: &str, characters: usize) -> String {
    match text.char_indices().nth(characters) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// A value from a file, masked and short.
pub fn brief(value: &str) -> String {
    masked(value, LONGEST_VALUE)
}

/// A value without its secrets, in at most so many characters.
pub fn masked(value: &str, characters: usize) -> String {
    // Clip first, so that masking a huge value is cheap. That may cut off the `@` after a very long password, so the
    // ellipsis is replaced with `@` and the password is still recognized.
    let start = clip(value, 4000 + characters);
    let start = start
        .strip_suffix('…')
        .filter(|kept| kept.len() + '…'.len_utf8() < value.len())
        .map_or(start.clone(), |kept| format!("{kept}@"));
    clip(&secret::mask(&start), characters)
}

/// A value from a file, as a message shows it.
pub fn quote(value: &str) -> String {
    if value.is_empty() {
        "`\"\"`".to_owned()
    } else {
        inert::markdown_code(&brief(value))
    }
}

/// The day in UTC, such as `2025-07-25`, or `None` for a time that no clock shows.
pub fn day(time: SystemTime) -> Option<String> {
    time.duration_since(UNIX_EPOCH).ok()?;
    let mut text = String::new();
    write!(text, "{}", humantime::format_rfc3339_seconds(time)).ok()?;
    Some(text.split_once('T')?.0.to_owned())
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Quoted values, as in "`a`, `b` and `c`".
pub fn list(values: impl IntoIterator<Item = impl AsRef<str>>, conjunction: &str) -> String {
    list_up_to(values, conjunction, LONGEST_LIST)
}

pub fn list_up_to(
    values: impl IntoIterator<Item = impl AsRef<str>>,
    conjunction: &str,
    most: usize,
) -> String {
    let mut values = values.into_iter();
    let mut words: Vec<String> = values
        .by_ref()
        .take(most)
        .map(|value| quote(value.as_ref()))
        .collect();
    let more = values.count();
    if more > 0 {
        words.push(format!("{more} more"));
    }
    match words.split_last() {
        Some((last, rest)) if !rest.is_empty() => {
            format!("{} {conjunction} {last}", rest.join(", "))
        }
        _ => words.concat(),
    }
}

/// The first sentence of a message. A full stop inside a code span does not end it.
pub fn first_sentence(text: &str) -> &str {
    let mut is_in_code = false;
    for (offset, character) in text.char_indices() {
        is_in_code ^= character == '`';
        if !is_in_code && text[offset..].starts_with(". ") {
            return &text[..offset];
        }
    }
    text
}

/// A JSON string for use inside a code span, which a backtick of its own would end.
pub fn json_string(value: &str) -> String {
    serde_json::Value::from(brief(value))
        .to_string()
        .replace('`', "\\u0060")
}

/// An entry of `overrides`, as a code span.
pub fn override_entry(name: &str, version: &str) -> String {
    format!(
        r#"`{{ "name": {}, "version": {} }}`"#,
        json_string(name),
        json_string(version)
    )
}

/// A path as one word of a command line. Double quotes suit every shell, unless it would expand something inside them.
pub fn shell_word(path: &str) -> String {
    let path = if path.starts_with('-') {
        format!("./{path}")
    } else {
        path.to_owned()
    };
    let is_plain = path
        .chars()
        .all(|character| character.is_alphanumeric() || "./_-".contains(character));
    if is_plain {
        path
    } else if path.contains(['$', '`', '"', '!']) {
        format!("'{}'", path.replace('\'', r"'\''"))
    } else {
        format!("\"{path}\"")
    }
}

pub fn with_full_stop(sentence: &str) -> String {
    if sentence.ends_with('?') {
        sentence.to_owned()
    } else {
        format!("{sentence}.")
    }
}
