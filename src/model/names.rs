//! The grammar of port names, package patterns and commit SHAs.

/// vcpkg's own words, and the device names that no directory on Windows can have.
fn is_reserved(name: &str) -> bool {
    let is_device = |prefix: &str| {
        name.strip_prefix(prefix)
            .is_some_and(|rest| matches!(rest.as_bytes(), [b'0'..=b'9']))
    };
    matches!(name, "prn" | "aux" | "nul" | "con" | "core" | "default")
        || is_device("lpt")
        || is_device("com")
}

pub fn is_identifier(name: &str) -> bool {
    !name.ends_with('*') && pattern_error(name).is_none() && !is_reserved(name)
}

/// Why a text is not an identifier.
pub fn identifier_error(name: &str) -> &'static str {
    match pattern_error(name) {
        Some(PatternError::Empty) => "it is empty",
        Some(PatternError::Character('A'..='Z')) => "it has upper-case letters",
        Some(PatternError::LeadingDash | PatternError::DoubleDash | PatternError::TrailingDash) => {
            "a dash must be between letters or digits"
        }
        None if is_reserved(name) => "it is a reserved word",
        _ => "only lower-case letters, digits and dashes are allowed",
    }
}

/// The identifier that has the same words.
pub fn repair_identifier(name: &str) -> Option<String> {
    let words: Vec<&str> = name
        .split(['-', '_', '.', ' '])
        .filter(|word| !word.is_empty())
        .collect();
    Some(words.join("-").to_ascii_lowercase()).filter(|repaired| is_identifier(repaired))
}

pub fn is_commit_id(text: &str) -> bool {
    // Without branches, because the processor cannot predict random digits, and a registry lists thousands of ids.
    let is_digit = |byte: u8| (byte.wrapping_sub(b'0') < 10) | (byte.wrapping_sub(b'a') < 6);
    text.len() == 40 && text.bytes().fold(true, |all, byte| all & is_digit(byte))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PatternError {
    Empty,
    Character(char),
    StarInside,
    LeadingDash,
    DoubleDash,
    TrailingDash,
}

pub fn pattern_error(pattern: &str) -> Option<PatternError> {
    let stem = pattern.strip_suffix('*').unwrap_or(pattern);
    let stray = stem
        .chars()
        .find(|character| !matches!(character, 'a'..='z' | '0'..='9' | '-'));
    match stray {
        _ if pattern == "all_modules" => None,
        _ if pattern.is_empty() => Some(PatternError::Empty),
        Some('*') => Some(PatternError::StarInside),
        Some(character) => Some(PatternError::Character(character)),
        None if stem.starts_with('-') => Some(PatternError::LeadingDash),
        None if stem.contains("--") => Some(PatternError::DoubleDash),
        None if pattern.ends_with('-') => Some(PatternError::TrailingDash),
        None => None,
    }
}

/// The valid pattern that differs only in capitals, `_` and surrounding spaces.
pub fn repair_pattern(pattern: &str) -> Option<String> {
    Some(pattern.trim().to_ascii_lowercase().replace('_', "-"))
        .filter(|repaired| pattern_error(repaired).is_none())
}

/// Whether a text has a template's placeholder: `@NAME@`, `$name$` or `{{ name }}`.
pub fn has_placeholder(text: &str) -> bool {
    let is_name = |name: &str| {
        !name.is_empty()
            && name
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    };
    let is_between = |mark: char| {
        let parts: Vec<&str> = text.split(mark).collect();
        matches!(parts.as_slice(), [_, inner @ .., _] if inner.iter().copied().any(is_name))
    };
    let is_in_braces = text
        .split_once("{{")
        .is_some_and(|(_, rest)| rest.contains("}}"));
    is_between('@') || is_between('$') || is_in_braces
}

/// The runs of letters, digits, dashes and underscores in a text, such as whole triplet names, each with its offset.
pub fn words(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let is_separator = |character: char| {
        !character.is_ascii_alphanumeric() && character != '-' && character != '_'
    };
    let mut end = 0;
    text.split_inclusive(is_separator).map(move |piece| {
        end += piece.len();
        (end - piece.len(), piece.trim_end_matches(is_separator))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reserved_words_are_patterns_but_no_identifiers() {
        for word in ["core", "default", "com1", "nul"] {
            assert!(pattern_error(word).is_none() && !is_identifier(word));
        }
        assert!(is_identifier("com10") && is_identifier("all_modules") && !is_identifier("a*"));
    }

    #[test]
    fn a_star_may_follow_a_dash_but_not_lead() {
        assert_eq!(
            ["*", "a-*", "-*", "a**", "a-"].map(pattern_error),
            [
                None,
                None,
                Some(PatternError::LeadingDash),
                Some(PatternError::StarInside),
                Some(PatternError::TrailingDash)
            ]
        );
    }
}
