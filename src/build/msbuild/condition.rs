//! Parses the `Condition` attribute.

use super::template::{Template, reference_length};
use crate::build::value::LONGEST_VALUE;
use crate::support::limit::Limit;

const DEEPEST: Limit = Limit::new(32, "levels in an MSBuild condition");

#[derive(Debug, Default)]
pub enum Condition {
    #[default]
    Always,
    Equal(Template, Template),
    Exists(Template),
    /// A value alone, such as `$(UseStatic)`.
    IsTrue(Template),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    /// The condition is invalid, or uses a part of the language that is not evaluated.
    Unknown,
}

impl Condition {
    pub fn parse(text: &str) -> Self {
        if text.trim().is_empty() {
            return Self::Always;
        }

        if !LONGEST_VALUE.allows(text.len()) {
            return Self::Unknown;
        }

        let mut parser = Parser { rest: text };
        match parser.any(0) {
            Some(condition) if parser.rest.trim().is_empty() => condition,
            _ => Self::Unknown,
        }
    }
}

/// A parser of conditions. Its methods return `None` for invalid text.
struct Parser<'a> {
    rest: &'a str,
}

impl<'a> Parser<'a> {
    fn any(&mut self, depth: usize) -> Option<Condition> {
        self.joined_by("or", |parser| parser.all(depth), Condition::Any)
    }

    fn all(&mut self, depth: usize) -> Option<Condition> {
        self.joined_by("and", |parser| parser.term(depth), Condition::All)
    }

    /// Parses one operand, or several with a keyword between them.
    fn joined_by(
        &mut self,
        keyword: &str,
        operand: impl Fn(&mut Self) -> Option<Condition>,
        join: fn(Vec<Condition>) -> Condition,
    ) -> Option<Condition> {
        let mut operands = vec![operand(self)?];
        while self.keyword(keyword) {
            operands.push(operand(self)?);
        }
        if operands.len() == 1 {
            operands.pop()
        } else {
            Some(join(operands))
        }
    }

    fn term(&mut self, depth: usize) -> Option<Condition> {
        if !DEEPEST.allows(depth) {
            return None;
        }
        if self.symbol("!") {
            return Some(Condition::Not(Box::new(self.term(depth + 1)?)));
        }
        if self.symbol("(") {
            let inner = self.any(depth + 1)?;
            return self.symbol(")").then_some(inner);
        }

        let left = self.operand()?;
        if self.symbol("(") {
            self.call(left)
        } else {
            self.comparison(left)
        }
    }

    fn call(&mut self, function: &str) -> Option<Condition> {
        let argument = self.operand()?;
        if !self.symbol(")") {
            return None;
        }
        let is_exists = function.eq_ignore_ascii_case("exists");
        Some(if is_exists {
            Condition::Exists(Template::parse(argument))
        } else {
            Condition::Unknown
        })
    }

    fn comparison(&mut self, left: &str) -> Option<Condition> {
        let left = Template::parse(left);
        let Some(operator) = ["==", "!=", "<=", ">=", "<", ">"]
            .into_iter()
            .find(|operator| self.symbol(operator))
        else {
            return Some(Condition::IsTrue(left));
        };

        let equal = Condition::Equal(left, Template::parse(self.operand()?));
        Some(match operator {
            "==" => equal,
            "!=" => Condition::Not(Box::new(equal)),
            _ => Condition::Unknown,
        })
    }

    /// A quoted text without its quotes, a reference, or a word.
    fn operand(&mut self) -> Option<&'a str> {
        let text = self.rest.trim_start();
        if let Some(quoted) = text.strip_prefix('\'') {
            let length = quoted_length(quoted)?;
            self.rest = &quoted[length + 1..];
            return Some(&quoted[..length]);
        }

        let length = if text.starts_with("$(") {
            reference_length(text)?
        } else {
            word_length(text)
        };
        self.rest = &text[length..];
        (length > 0).then_some(&text[..length])
    }

    fn symbol(&mut self, symbol: &str) -> bool {
        let Some(rest) = self.rest.trim_start().strip_prefix(symbol) else {
            return false;
        };
        self.rest = rest;
        true
    }

    fn keyword(&mut self, keyword: &str) -> bool {
        let text = self.rest.trim_start();
        let (word, rest) = text.split_at(word_length(text));
        if !word.eq_ignore_ascii_case(keyword) {
            return false;
        }
        self.rest = rest;
        true
    }
}

fn word_length(text: &str) -> usize {
    text.bytes()
        .take_while(|byte| byte.is_ascii_alphanumeric() || b"_.".contains(byte))
        .count()
}

/// The length of a string up to its closing quote. A property function inside can have quotes of its own.
fn quoted_length(text: &str) -> Option<usize> {
    let mut length = 0;
    loop {
        length += text[length..].find(['\'', '$'])?;
        let rest = &text[length..];
        if rest.starts_with('\'') {
            return Some(length);
        }
        length += if rest.starts_with("$(") {
            reference_length(rest)?
        } else {
            1
        };
    }
}
