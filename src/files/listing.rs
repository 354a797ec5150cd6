//! A directory's entries, looked up without regard to letter case.

use std::cmp::Ordering;

use super::interface::{Entry, EntryKind};

/// A directory's entries, looked up as Windows would.
#[derive(Debug, Default)]
pub struct Listing(Vec<Entry>);

fn folded(name: &str) -> impl Iterator<Item = char> {
    name.chars().flat_map(char::to_lowercase)
}

fn compare_folded(left: &str, right: &str) -> Ordering {
    if left.is_ascii() && right.is_ascii() {
        let lower = |byte: u8| byte.to_ascii_lowercase();
        return left.bytes().map(lower).cmp(right.bytes().map(lower));
    }
    folded(left).cmp(folded(right))
}

impl Listing {
    pub fn new(mut entries: Vec<Entry>) -> Self {
        entries.sort_unstable_by(|left, right| {
            compare_folded(&left.name, &right.name).then(left.name.cmp(&right.name))
        });
        Self(entries)
    }

    pub fn entries(&self) -> &[Entry] {
        &self.0
    }

    /// The entries but for dot-files, which are never ports.
    pub fn visible(&self) -> impl Iterator<Item = &Entry> {
        self.0.iter().filter(|entry| !entry.name.starts_with('.'))
    }

    pub fn directories(&self) -> impl Iterator<Item = &str> {
        self.visible()
            .filter(|entry| entry.kind == EntryKind::Directory)
            .map(|entry| entry.name.as_str())
    }

    /// The entry of that name, or else one that differs in letter case.
    pub fn find(&self, name: &str) -> Option<&Entry> {
        let first = self
            .0
            .partition_point(|entry| compare_folded(&entry.name, name).is_lt());
        let mut alike = self.0[first..]
            .iter()
            .take_while(|entry| compare_folded(&entry.name, name).is_eq());
        alike
            .clone()
            .find(|entry| entry.name == name)
            .or_else(|| alike.next())
    }

    pub fn has(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    pub fn find_file(&self, name: &str) -> Option<&Entry> {
        self.find(name)
            .filter(|entry| entry.kind != EntryKind::Directory)
    }
}
