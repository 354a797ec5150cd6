//! Platform expressions, such as `windows & !uwp`.

use crate::json::DEEPEST;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Platform {
    Name(String),
    Not(Box<Platform>),
    All(Vec<Platform>),
    Any(Vec<Platform>),
}

impl Platform {
    /// `lenient` is for `CONTROL` files, where `&&` and `||` pass.
    pub fn parse(text: &str, lenient: bool) -> Option<Self> {
        let mut parser = Parser { rest: text, lenient };
        parser.list(0).filter(|_| parser.rest.trim().is_empty())
    }

    pub fn holds(&self, is_set: &dyn Fn(&str) -> bool) -> bool {
        match self {
            Self::Name(name) => is_set(name),
            Self::Not(inner) => !inner.holds(is_set),
            Self::All(parts) => parts.iter().all(|part| part.holds(is_set)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(is_set)),
        }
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

    fn list(&mut self, depth: usize) -> Option<Platform> {
        let mut parts = vec![self.chain(depth)?];
        while self.symbol(',') {
            parts.push(self.chain(depth)?);
        }
        Some(Platform::Any(parts))
    }

    /// `&` and `|` do not mix without parentheses: the second kind is left over, and fails the parse.
    fn chain(&mut self, depth: usize) -> Option<Platform> {
        let mut parts = vec![self.negation(depth)?];
        while self.symbol('|') {
            parts.push(self.negation(depth)?);
        }
        if parts.len() > 1 {
            return Some(Platform::Any(parts));
        }
        while self.symbol('&') || self.word(|word| word == "and").is_some() {
            parts.push(self.negation(depth)?);
        }
        Some(Platform::All(parts))
    }

    fn negation(&mut self, depth: usize) -> Option<Platform> {
        if self.symbol('!') || self.word(|word| word == "not").is_some() {
            return self.simple(depth).map(|inner| Platform::Not(Box::new(inner)));
        }
        self.simple(depth)
    }

    fn simple(&mut self, depth: usize) -> Option<Platform> {
        if depth < DEEPEST && self.symbol('(') {
            return self.list(depth + 1).filter(|_| self.symbol(')'));
        }
        self.word(|word| !word.is_empty()).map(|name| Platform::Name(name.to_owned()))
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
            assert_eq!(Platform::parse(text, false), None, "{text}");
        }
        assert!(Platform::parse("a && b", true).is_some());
    }
}
