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

#[derive(Clone, Debug)]
pub struct Platform {
    pub text: Text,
    pub(super) expression: Expression,
}

#[derive(Clone, Debug)]
pub(super) enum Expression {
    Name(String),
    Not(Box<Expression>),
    All(Vec<Expression>),
    Any(Vec<Expression>),
}

impl Platform {
    /// `lenient` is for `CONTROL` files, where `&&` and `||` pass.
    pub fn parse(text: &str, lenient: bool) -> Option<Self> {
        let mut parser = Parser { rest: text, lenient };
        let expression = parser.list(0).filter(|_| parser.rest.trim().is_empty())?;
        let has_odd_space =
            text.contains(|character: char| character.is_whitespace() && !" \t\r\n".contains(character));
        (!has_odd_space).then(|| Self { text: Text { value: text.to_owned(), ..Text::default() }, expression })
    }

    /// The valid expression that differs only in letter case and in the spelling of its operators.
    pub fn repair(text: &str) -> Option<String> {
        let repaired = text.to_ascii_lowercase().replace("&&", "&").replace("||", "|").replace(" or ", " | ");
        Self::parse(&repaired, false).map(|_| repaired)
    }

    pub fn holds(&self, is_set: &dyn Fn(&str) -> bool) -> bool {
        self.evaluate(&|name| Some(is_set(name))) == Some(true)
    }

    /// `None` if the result depends on an identifier whose value is not known.
    pub fn evaluate(&self, value_of: &dyn Fn(&str) -> Option<bool>) -> Option<bool> {
        self.expression.evaluate(value_of)
    }

    pub fn identifiers(&self) -> impl Iterator<Item = &str> {
        let words = self.text.value.split(|character: char| !character.is_ascii_alphanumeric());
        words.filter(|word| !matches!(*word, "" | "not" | "and"))
    }
}

impl Expression {
    fn evaluate(&self, value_of: &dyn Fn(&str) -> Option<bool>) -> Option<bool> {
        let (parts, decisive) = match self {
            Self::Name(name) => return value_of(name),
            Self::Not(inner) => return inner.evaluate(value_of).map(|value| !value),
            Self::All(parts) => (parts, false),
            Self::Any(parts) => (parts, true),
        };
        let mut result = Some(!decisive);
        for part in parts {
            match part.evaluate(value_of) {
                Some(value) if value == decisive => return Some(decisive),
                None => result = None,
                Some(_) => {}
            }
        }
        result
    }
}

struct Parser<'a> {
    rest: &'a str,
    lenient: bool,
}

impl<'a> Parser<'a> {
    fn symbol(&mut self, symbol: char) -> bool {
        let Some(rest) = self.rest.trim_start().strip_prefix(symbol) else { return false };
        self.rest = if self.lenient && "&|".contains(symbol) { rest.trim_start_matches(symbol) } else { rest };
        true
    }

    fn word(&mut self, is_wanted: impl Fn(&str) -> bool) -> Option<&'a str> {
        let text = self.rest.trim_start();
        let rest = text.trim_start_matches(|character| matches!(character, 'a'..='z' | '0'..='9'));
        let word = Some(&text[..text.len() - rest.len()]).filter(|word| is_wanted(word))?;
        self.rest = rest;
        Some(word)
    }

    fn list(&mut self, depth: usize) -> Option<Expression> {
        let mut parts = vec![self.chain(depth)?];
        while self.symbol(',') {
            parts.push(self.chain(depth)?);
        }
        Some(Expression::Any(parts))
    }

    /// `&` and `|` do not mix without parentheses: the second kind is left over, and fails the parse.
    fn chain(&mut self, depth: usize) -> Option<Expression> {
        let mut parts = vec![self.negation(depth)?];
        while self.symbol('|') {
            parts.push(self.negation(depth)?);
        }
        if parts.len() > 1 {
            return Some(Expression::Any(parts));
        }
        while self.symbol('&') || self.word(|word| word == "and").is_some() {
            parts.push(self.negation(depth)?);
        }
        Some(Expression::All(parts))
    }

    fn negation(&mut self, depth: usize) -> Option<Expression> {
        if self.symbol('!') || self.word(|word| word == "not").is_some() {
            return self.simple(depth).map(|inner| Expression::Not(Box::new(inner)));
        }
        self.simple(depth)
    }

    fn simple(&mut self, depth: usize) -> Option<Expression> {
        if depth < DEEPEST && self.symbol('(') {
            return self.list(depth + 1).filter(|_| self.symbol(')'));
        }
        self.word(|word| !word.is_empty()).map(|name| Expression::Name(name.to_owned()))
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
                Platform::parse(text, false).unwrap().holds(&|name| ["windows", "x64"].contains(&name)),
                holds,
                "{text}"
            );
        }
    }

    #[test]
    fn refuses_what_vcpkg_does() {
        for text in ["", "a & b | c", "a | b & c", "a or b", "a && b", "!!a", "(a", "Windows", &"(".repeat(100_000)] {
            assert!(Platform::parse(text, false).is_none(), "{text}");
        }
        assert!(Platform::parse("a && b", true).is_some());
    }
}
