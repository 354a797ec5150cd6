//! Platform expressions, such as `windows & !uwp`.

use crate::json::{DEEPEST, Text};

/// The identifiers that vcpkg knows without a triplet defining them.
pub const IDENTIFIERS: [&str; 31] = [
    "x86",
    "x64",
    "arm",
    "arm32",
    "arm64",
    "arm64ec",
    "wasm32",
    "mips64",
    "windows",
    "mingw",
    "uwp",
    "xbox",
    "linux",
    "freebsd",
    "openbsd",
    "netbsd",
    "bsd",
    "solaris",
    "osx",
    "ios",
    "tvos",
    "watchos",
    "visionos",
    "android",
    "emscripten",
    "qnx",
    "vxworks",
    "ohos",
    "static",
    "staticcrt",
    "native",
];

/// A valid expression. It is evaluated from its text, because a tree would take many times the memory.
#[derive(Clone, Debug)]
pub struct Platform {
    pub text: Text,
}

/// The value of an expression, or `None` if it depends on an identifier whose value is not known.
type Truth = Option<bool>;

impl Platform {
    /// Parses an expression. `lenient` is for `CONTROL` files, where `&&` and `||` pass.
    pub fn parse(text: &str, lenient: bool) -> Option<Self> {
        let mut parser = Parser {
            rest: text,
            lenient,
            value_of: &|_| None,
        };
        parser.list(0)?;
        if !parser.rest.trim().is_empty() {
            return None;
        }
        let has_odd_space = text.contains(|character: char| {
            character.is_whitespace() && !" \t\r\n".contains(character)
        });
        if has_odd_space {
            return None;
        }

        Some(Self {
            text: Text {
                value: text.to_owned(),
                ..Text::default()
            },
        })
    }

    /// The valid expression that differs only in letter case and in the spelling of its operators.
    pub fn repair(text: &str) -> Option<String> {
        let repaired = text
            .to_ascii_lowercase()
            .replace("&&", "&")
            .replace("||", "|")
            .replace(" or ", " | ");
        Self::parse(&repaired, false).map(|_| repaired)
    }

    pub fn holds(&self, is_set: &dyn Fn(&str) -> bool) -> bool {
        self.evaluate(&|name| Some(is_set(name))) == Some(true)
    }

    /// Whether the expression holds, or `None` if that depends on an identifier whose value is not known.
    pub fn evaluate(&self, value_of: &dyn Fn(&str) -> Option<bool>) -> Option<bool> {
        Parser {
            rest: &self.text.value,
            lenient: true,
            value_of,
        }
        .list(0)
        .flatten()
    }

    pub fn identifiers(&self) -> impl Iterator<Item = &str> {
        let words = self
            .text
            .value
            .split(|character: char| !character.is_ascii_alphanumeric());
        words.filter(|word| !matches!(*word, "" | "not" | "and"))
    }
}

fn and(left: Truth, right: Truth) -> Truth {
    match (left, right) {
        (Some(false), _) | (_, Some(false)) => Some(false),
        (Some(true), Some(true)) => Some(true),
        _ => None,
    }
}

fn or(left: Truth, right: Truth) -> Truth {
    match (left, right) {
        (Some(true), _) | (_, Some(true)) => Some(true),
        (Some(false), Some(false)) => Some(false),
        _ => None,
    }
}

/// A parser of platform expressions. Its methods return `None` for invalid text.
struct Parser<'a> {
    rest: &'a str,
    lenient: bool,
    value_of: &'a dyn Fn(&str) -> Truth,
}

impl<'a> Parser<'a> {
    fn symbol(&mut self, symbol: char) -> bool {
        let Some(rest) = self.rest.trim_start().strip_prefix(symbol) else {
            return false;
        };
        self.rest = if self.lenient && "&|".contains(symbol) {
            rest.trim_start_matches(symbol)
        } else {
            rest
        };
        true
    }

    fn word(&mut self, is_wanted: impl Fn(&str) -> bool) -> Option<&'a str> {
        let text = self.rest.trim_start();
        let rest = text.trim_start_matches(|character| matches!(character, 'a'..='z' | '0'..='9'));
        let word = &text[..text.len() - rest.len()];
        if !is_wanted(word) {
            return None;
        }
        self.rest = rest;
        Some(word)
    }

    fn list(&mut self, depth: usize) -> Option<Truth> {
        let mut value = self.chain(depth)?;
        while self.symbol(',') {
            value = or(value, self.chain(depth)?);
        }
        Some(value)
    }

    /// `&` and `|` do not mix without parentheses: the second kind is left over, and fails the parse.
    fn chain(&mut self, depth: usize) -> Option<Truth> {
        let mut value = self.negation(depth)?;
        let mut has_or = false;
        while self.symbol('|') {
            value = or(value, self.negation(depth)?);
            has_or = true;
        }
        while !has_or && (self.symbol('&') || self.word(|word| word == "and").is_some()) {
            value = and(value, self.negation(depth)?);
        }
        Some(value)
    }

    fn negation(&mut self, depth: usize) -> Option<Truth> {
        if self.symbol('!') || self.word(|word| word == "not").is_some() {
            return self.simple(depth).map(|inner| inner.map(|value| !value));
        }
        self.simple(depth)
    }

    fn simple(&mut self, depth: usize) -> Option<Truth> {
        if depth < DEEPEST && self.symbol('(') {
            let value = self.list(depth + 1)?;
            return self.symbol(')').then_some(value);
        }
        self.word(|word| !word.is_empty()).map(self.value_of)
    }
}

#[cfg(test)]
mod tests {
    use super::Platform;

    #[test]
    fn evaluates_as_vcpkg_does() {
        for (text, holds) in [
            ("windows & !uwp", true),
            ("not windows", false),
            ("linux | (windows and x64)", true),
            ("linux & x64, windows & x64", true),
            (" !(windows|osx) ", false),
            ("native", false),
        ] {
            assert_eq!(
                Platform::parse(text, false)
                    .unwrap()
                    .holds(&|name| ["windows", "x64"].contains(&name)),
                holds,
                "{text}"
            );
        }
    }

    #[test]
    fn refuses_what_vcpkg_does() {
        for text in [
            "",
            "a & b | c",
            "a | b & c",
            "a or b",
            "a && b",
            "!!a",
            "(a",
            "Windows",
            &"(".repeat(100_000),
        ] {
            assert!(Platform::parse(text, false).is_none(), "{text}");
        }
        assert!(Platform::parse("a && b", true).is_some());
    }
}
