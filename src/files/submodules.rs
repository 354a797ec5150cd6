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
        let value_of = |wanted: &str| {
            let mut end = start;
            section.split_inclusive('\n').find_map(|line| {
                end += line.len();
                let (_, value) = line
                    .split_once('=')
                    .filter(|(key, _)| key.trim() == wanted)?;
                let first = end - value.trim_start().len();
                Some((
                    value.trim().trim_matches('"'),
                    Span::new(first, first + value.trim().len()),
                ))
            })
        };
        if let Some((path, span)) = value_of("path") {
            let url = value_of("url").map_or("", |(url, _)| url).to_owned();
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
