//! The grammar of `license`. vcpkg only warns about an identifier that is not on the SPDX list, so any is accepted.

use crate::support::prose::quote;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Expect {
    License,
    Exception,
    OperatorOrWith,
    Operator,
}

fn is_identifier_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '-' | '.')
}

/// Why vcpkg rejects the expression.
pub fn error(text: &str) -> Option<String> {
    let mut rest = text;
    let mut expect = Expect::License;
    let mut depth = 0_usize;
    while !rest.is_empty() {
        rest = rest.trim_start_matches([' ', '\t', '\r', '\n']);
        let Some(first) = rest.chars().next() else {
            return Some("it ends with a space".to_owned());
        };
        let length = rest
            .find(|character| !is_identifier_character(character))
            .unwrap_or(rest.len());
        let (token, after) = rest.split_at(length.max(first.len_utf8()));
        rest = after;
        let is_complete = matches!(expect, Expect::Operator | Expect::OperatorOrWith);
        expect = match (token, expect) {
            ("(", Expect::License) => {
                depth += 1;
                Expect::License
            }
            (")", _) if is_complete && depth > 0 => {
                depth -= 1;
                Expect::Operator
            }
            ("AND" | "OR", _) if is_complete => Expect::License,
            ("WITH", Expect::OperatorOrWith) => Expect::Exception,
            _ if length == 0
                || matches!(token, "AND" | "OR" | "WITH")
                || token.starts_with("DocumentRef-") =>
            {
                return Some(format!("unexpected {}", quote(token)));
            }
            (_, Expect::License) => {
                rest = rest.strip_prefix('+').unwrap_or(rest);
                Expect::OperatorOrWith
            }
            (_, Expect::Exception) => Expect::Operator,
            _ => {
                return Some(format!(
                    "expected `AND`, `OR` or `WITH` before {}",
                    quote(token)
                ));
            }
        };
    }

    match expect {
        Expect::License | Expect::Exception => Some("a license identifier is missing".to_owned()),
        _ if depth > 0 => Some("a parenthesis is not closed".to_owned()),
        _ => None,
    }
}

/// The valid expression that differs only in its operators and spaces.
pub fn repair(text: &str) -> Option<String> {
    let operator = |word| match word {
        "or" | "and" | "with" => word.to_uppercase(),
        _ => word.to_owned(),
    };
    let spaced = text.replace(['/', '|'], " OR ").replace('&', " AND ");
    let words: Vec<String> = spaced.split_whitespace().map(operator).collect();

    let repaired = words.join(" ");
    error(&repaired).is_none().then_some(repaired)
}

#[cfg(test)]
mod tests {
    use super::{error, repair};

    #[test]
    fn follows_vcpkgs_grammar() {
        for text in [
            "MIT",
            " (MIT OR ISC) AND LicenseRef-own",
            "GPL-2.0+ WITH Bison-exception-2.2",
            "((a))",
        ] {
            assert_eq!(error(text), None, "{text}");
        }
        for text in [
            "",
            "MIT ",
            "MIT/ISC",
            "MIT or ISC",
            "(MIT) WITH a",
            "MIT +",
            "(MIT",
            "MIT)",
            "a WITH b+",
            "é",
            "AND",
        ] {
            assert!(error(text).is_some(), "{text}");
        }
        assert_eq!(
            [repair("MIT/ISC").as_deref(), repair("Apache 2").as_deref()],
            [Some("MIT OR ISC"), None]
        );
    }
}
