//! The text of a build's value after its references are expanded, which may leave parts of it unknown.

use std::fmt;
use std::ops::{Deref, Range};
use std::path::Path;

use crate::support::paths;

/// A text with marks on some of its parts. As a `str`, it shows each reference that has no value as it was written.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ExpandedText {
    text: String,
    /// The marked parts, in order and without overlaps. No separator inside one splits the text.
    marks: Vec<(Range<usize>, Mark)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Mark {
    /// A reference that could not be evaluated.
    Unknown,
    /// A reference to an MSBuild property that has no value so far. The environment may give it one.
    Unset,
    /// A path of the checkout. The verdict must not depend on whether that has a space in it.
    Path,
}

impl ExpandedText {
    fn marked(text: String, mark: Mark) -> Self {
        Self {
            marks: vec![(0..text.len(), mark)],
            text,
        }
    }

    pub fn unknown(reference: &str) -> Self {
        Self::marked(reference.to_owned(), Mark::Unknown)
    }

    pub fn unset(reference: &str) -> Self {
        Self::marked(reference.to_owned(), Mark::Unset)
    }

    pub fn of_path(path: &Path) -> Self {
        let text = paths::with_slashes(path);
        if text.contains([' ', ';']) {
            Self::marked(text, Mark::Path)
        } else {
            text.into()
        }
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// The text, if no part of it has a mark.
    pub fn as_plain(&self) -> Option<&str> {
        self.marks.is_empty().then_some(&self.text)
    }

    /// Whether every reference in it has a value.
    pub fn is_known(&self) -> bool {
        self.marks.iter().all(|(_, mark)| *mark == Mark::Path)
    }

    /// Whether the last name of this path is known.
    pub fn has_known_file_name(&self) -> bool {
        let start = self.text.rfind(['/', '\\']).map_or(0, |slash| slash + 1);
        self.slice(start..self.text.len()).is_known()
    }

    /// Whether it is one unknown reference, and nothing else.
    pub fn is_only_unknown(&self) -> bool {
        self.marks == [(0..self.text.len(), Mark::Unknown)]
    }

    pub fn starts_with_unknown(&self) -> bool {
        matches!(self.marks.first(), Some((range, Mark::Unknown)) if range.start == 0)
    }

    pub fn push_str(&mut self, text: &str) {
        self.text.push_str(text);
    }

    pub fn push(&mut self, other: &Self) {
        let offset = self.text.len();
        let shifted = |(range, mark): &(Range<usize>, Mark)| {
            (range.start + offset..range.end + offset, *mark)
        };
        self.marks.extend(other.marks.iter().map(shifted));
        self.text.push_str(&other.text);
    }

    pub fn followed_by(mut self, text: &str) -> Self {
        self.push_str(text);
        self
    }

    pub fn make_ascii_lowercase(&mut self) {
        if self.is_known() {
            self.text.make_ascii_lowercase();
        }
    }

    pub fn slice(&self, part: Range<usize>) -> Self {
        let first = self
            .marks
            .partition_point(|(range, _)| range.end <= part.start);
        let inside = self.marks[first..]
            .iter()
            .take_while(|(range, _)| range.start < part.end);
        let clipped = |(range, mark): &(Range<usize>, Mark)| {
            (
                range.start.max(part.start) - part.start..range.end.min(part.end) - part.start,
                *mark,
            )
        };
        Self {
            marks: inside.map(clipped).collect(),
            text: self.text[part.clone()].to_owned(),
        }
    }

    /// The parts between the separators that are not empty.
    pub fn parts(&self, mut is_separator: impl FnMut(char) -> bool) -> Vec<Self> {
        let mut parts = Vec::new();
        let mut marks = self.marks.iter().map(|(range, _)| range).peekable();
        let mut start = 0;
        for (offset, character) in self.text.char_indices() {
            while marks.next_if(|range| range.end <= offset).is_some() {}
            let is_marked = marks.peek().is_some_and(|range| range.contains(&offset));
            if !is_marked && is_separator(character) {
                if start < offset {
                    parts.push(self.slice(start..offset));
                }
                start = offset + character.len_utf8();
            }
        }
        if start < self.text.len() {
            parts.push(self.slice(start..self.text.len()));
        }
        parts
    }

    pub fn without_quotes(&self) -> Self {
        let mut joined = Self::default();
        for part in self.parts(|character| character == '"') {
            joined.push(&part);
        }
        joined
    }

    /// The text with every unset property as empty, as MSBuild sees it when the environment does not set it.
    pub fn without_unset(self) -> Self {
        self.without_unset_if(|_| true)
    }

    /// The text without those references to unset properties that `is_empty` accepts.
    pub fn without_unset_if(self, is_empty: impl Fn(&str) -> bool) -> Self {
        let mut kept = Self::default();
        let mut start = 0;
        for (range, mark) in &self.marks {
            if *mark == Mark::Unset && is_empty(&self.text[range.clone()]) {
                kept.push(&self.slice(start..range.start));
                start = range.end;
            }
        }
        if start == 0 {
            return self;
        }
        kept.push(&self.slice(start..self.text.len()));
        kept
    }
}

impl Deref for ExpandedText {
    type Target = str;

    fn deref(&self) -> &str {
        &self.text
    }
}

impl From<String> for ExpandedText {
    fn from(text: String) -> Self {
        Self {
            text,
            marks: Vec::new(),
        }
    }
}

impl From<&str> for ExpandedText {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl fmt::Display for ExpandedText {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mark_stays_with_its_part_and_is_never_split() {
        let mut line = ExpandedText::from("--a=\"");
        line.push(&ExpandedText::of_path(Path::new("/my app")));
        line.push_str("\" --b=");
        line.push(&ExpandedText::unknown("$(x y)"));
        line.push(&ExpandedText::unset("$(z)"));

        let words = line.parts(char::is_whitespace);
        let shown: Vec<_> = words
            .iter()
            .map(|word| {
                (
                    word.without_quotes().without_unset().to_string(),
                    word.is_known(),
                )
            })
            .collect();
        assert_eq!(
            shown,
            [
                ("--a=/my app".to_owned(), true),
                ("--b=$(x y)".to_owned(), false)
            ]
        );
    }
}
