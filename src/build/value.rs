//! A value from a build file, and how sure we are of it.

use super::budget::VALUE_COST;
use crate::finding::Place;
use crate::support::paths;

/// Stands before a reference that could not be evaluated, while a text is being expanded. No real value contains it.
pub const UNKNOWN: char = '\0';
/// Stands for a space in the checkout's own path, which does not separate options.
pub const PROTECTED_SPACE: &str = "\u{1}";
/// No real value is longer, and references that double a text would otherwise use up all memory.
pub const LONGEST_VALUE: usize = 16_384;
pub const MOST_ITEMS: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Certainty {
    Certain,
    /// It is set under a condition. It can prevent a finding, but never cause one.
    Possible,
    /// A part of it cannot be evaluated.
    Unknown,
    /// It stands for all that an unreadable file may set. Its text is the reason.
    Unreadable,
}

#[derive(Clone, Debug)]
pub struct BuildValue {
    pub text: String,
    pub place: Place,
    pub certainty: Certainty,
}

impl BuildValue {
    pub fn new(text: impl Into<String>, place: Place) -> Self {
        let text = text.into();
        let certainty = if text.contains(UNKNOWN) {
            Certainty::Unknown
        } else {
            Certainty::Certain
        };
        Self {
            text,
            place,
            certainty,
        }
    }

    pub fn unreadable(reason: impl Into<String>, place: Place) -> Self {
        Self {
            text: reason.into(),
            place,
            certainty: Certainty::Unreadable,
        }
    }

    pub fn is_certain(&self) -> bool {
        self.certainty == Certainty::Certain
    }

    pub fn at_most(mut self, certainty: Certainty) -> Self {
        self.certainty = self.certainty.max(certainty);
        self
    }

    /// The text as it was written, where it could not be evaluated.
    pub fn shown(&self) -> String {
        self.text.replace(UNKNOWN, "")
    }

    /// A part of this value. A part without an unknown reference is possible, even if the whole is unknown.
    pub fn part(&self, text: &str) -> Self {
        Self::new(text, self.place.clone()).at_most(self.certainty.min(Certainty::Possible))
    }

    /// The items of a CMake list.
    pub fn items(&self) -> impl Iterator<Item = Self> {
        self.text
            .split(';')
            .filter(|item| !item.is_empty())
            .take(MOST_ITEMS)
            .map(|item| self.part(item))
    }

    /// The items of a list in the environment, which `;` separates on Windows and `:` elsewhere.
    pub fn path_list_items(&self) -> Vec<Self> {
        let mut items = Vec::new();
        for item in self.items() {
            if paths::has_drive(&item.text) {
                items.push(item);
            } else {
                let parts = item.text.split(':').filter(|part| !part.is_empty());
                items.extend(parts.take(MOST_ITEMS).map(|part| self.part(part)));
            }
        }
        items
    }
}

pub fn unknown(reference: &str) -> String {
    format!("{UNKNOWN}{reference}")
}

/// CMake's words for "off".
pub fn is_false(text: &str) -> bool {
    let words = ["", "0", "off", "no", "false", "n", "ignore", "notfound"];
    words.iter().any(|word| text.eq_ignore_ascii_case(word)) || text.ends_with("-NOTFOUND")
}

/// What it takes from the budget to make or to copy these values.
pub fn cost_of(values: &[BuildValue]) -> usize {
    values
        .iter()
        .map(|value| value.text.len() + VALUE_COST)
        .sum()
}
