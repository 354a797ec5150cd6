//! Puts values, counts and lists into sentences.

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
    // The first cut bounds the work. It may take the `@` that marks a very long secret, so the ellipsis becomes one.
    let start = clip(value, 4000 + characters);
    let start = start
        .strip_suffix('…')
        .filter(|kept| kept.len() + '…'.len_utf8() < value.len())
        .map_or(start.clone(), |kept| format!("{kept}@"));
    clip(&secret::mask(&start), characters)
}

/// A value from a file, as a message shows it.
pub fn quote(value: &str) -> String {
    if value.is_empty() { "`\"\"`".to_owned() } else { inert::markdown_code(&brief(value)) }
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Quoted values, as in "`a`, `b` and `c`".
pub fn list(values: impl IntoIterator<Item = impl AsRef<str>>, conjunction: &str) -> String {
    list_up_to(values, conjunction, LONGEST_LIST)
}

pub fn list_up_to(values: impl IntoIterator<Item = impl AsRef<str>>, conjunction: &str, most: usize) -> String {
    let mut values = values.into_iter();
    let mut words: Vec<String> = values.by_ref().take(most).map(|value| quote(value.as_ref())).collect();
    match values.count() {
        0 => {}
        more => words.push(format!("{more} more")),
    }
    match words.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => words.concat(),
    }
}
