//! Reads `.gitmodules`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::finding::Place;
use crate::json::MOST_VALUES;
use crate::source::{Source, Span};
use crate::support::paths;

pub struct Submodule {
    /// The value of `path`.
    pub place: Place,
    pub url: String,
}

pub type Submodules = BTreeMap<PathBuf, Submodule>;

/// The submodules below `directory`, which holds the file.
pub fn parse(directory: &Path, source: Source) -> Submodules {
    let source = Arc::new(source);
    let mut submodules = Submodules::new();
    let mut start = 0;
    for section in source.text.split('[').take(MOST_VALUES) {
        if let Some((path, span)) = value_of("path", section, start) {
            let url = value_of("url", section, start)
                .map_or("", |(url, _)| url)
                .to_owned();
            submodules.insert(
                paths::join(directory, path),
                Submodule {
                    place: Place::in_text(&source, span),
                    url,
                },
            );
        }
        start += section.len() + 1;
    }
    submodules.retain(|path, _| path.starts_with(directory));
    submodules
}

/// The value of a key in a section, and its span. `start` is the section's offset in the file.
fn value_of<'s>(wanted: &str, section: &'s str, start: usize) -> Option<(&'s str, Span)> {
    let mut end = start;
    for line in section.split_inclusive('\n') {
        end += line.len();
        if let Some((key, value)) = line.split_once('=')
            && key.trim() == wanted
        {
            let first = end - value.trim_start().len();
            let value = value.trim();
            return Some((
                value.trim_matches('"'),
                Span::new(first, first + value.len()),
            ));
        }
    }
    None
}
