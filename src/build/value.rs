//! A value from a build file, and how sure we are of it.

use super::budget::VALUE_COST;
use super::text::ExpandedText;
use crate::finding::Place;
use crate::support::limit::{Limit, TakeWithin};
use crate::support::paths;

/// No real value is longer, and references that double a text would otherwise use up all memory.
pub const LONGEST_VALUE: Limit = Limit::new(16_384, "bytes in one value of a build file");
pub const MOST_ITEMS: Limit = Limit::new(200, "items in one list of a build file");

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Certainty {
    Certain,
    /// The value is set under a condition that is not known.
    Possible,
    /// A part of it cannot be evaluated.
    Unknown,
}

#[derive(Clone, Debug)]
pub struct BuildValue {
    pub text: ExpandedText,
    pub place: Place,
    pub certainty: Certainty,
    /// Whether the value is set under a condition. `certainty` does not show that for an unknown value.
    pub is_conditional: bool,
}

impl BuildValue {
    pub fn new(text: impl Into<ExpandedText>, place: Place) -> Self {
        let text = text.into();
        let certainty = if text.is_known() {
            Certainty::Certain
        } else {
            Certainty::Unknown
        };
        Self {
            text,
            place,
            certainty,
            is_conditional: false,
        }
    }

    pub fn is_certain(&self) -> bool {
        self.certainty == Certainty::Certain
    }

    pub fn at_most(mut self, certainty: Certainty) -> Self {
        self.certainty = self.certainty.max(certainty);
        self.is_conditional |= certainty == Certainty::Possible;
        self
    }

    /// A part of this value. A part without an unknown reference is possible, even if the whole is unknown.
    pub fn part(&self, text: ExpandedText) -> Self {
        let part =
            Self::new(text, self.place.clone()).at_most(self.certainty.min(Certainty::Possible));
        Self {
            is_conditional: self.is_conditional,
            ..part
        }
    }

    /// The items of a CMake list.
    pub fn items(&self) -> impl Iterator<Item = Self> {
        self.text
            .parts(|character| character == ';')
            .into_iter()
            .take_within(MOST_ITEMS)
            .map(|item| self.part(item))
    }

    /// The items of a list in the environment, which `;` separates on Windows and `:` elsewhere.
    pub fn path_list_items(&self) -> Vec<Self> {
        let mut items = Vec::new();
        for item in self.items() {
            if paths::has_drive(&item.text) {
                items.push(item);
            } else {
                let parts = item.text.parts(|character| character == ':').into_iter();
                items.extend(parts.take_within(MOST_ITEMS).map(|part| self.part(part)));
            }
        }
        items
    }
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
