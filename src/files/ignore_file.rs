//! Matches paths against `.gitignore` files. A typical one for Visual Studio has hundreds of patterns, and compiling
//! them all would take longer than the whole check. So a pattern is compiled only when a path contains its longest run
//! of literal text.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use ignore::gitignore::{Gitignore, GitignoreBuilder};

use crate::support::limit::{Limit, TakeWithin};

/// Each line can be compiled into a matcher of several kilobytes. A real file has hundreds.
const MOST_LINES: Limit = Limit::new(20_000, "lines in an ignore file");

/// One ignore file, linked to the next outer one, which decides when no line of this file matches.
pub struct IgnoreFile {
    directory: PathBuf,
    text: String,
    lines: Vec<Line>,
    outer: Option<Arc<IgnoreFile>>,
}

struct Line {
    range: Range<usize>,
    /// Every path that the line matches has this part of the file's text in it.
    needle: Range<usize>,
    compiled: OnceLock<Option<Box<Gitignore>>>,
}

/// The longest run of plain text in a line.
fn needle(line: &str) -> Range<usize> {
    let bytes = line.trim_end().as_bytes();
    let mut longest = 0..0;
    let mut start = 0;
    let mut is_in_class = false;
    for (index, &byte) in bytes.iter().chain(b"/").enumerate() {
        match byte {
            // Escapes, alternatives and classes with a `]` in them are rare, and are left to the real matcher.
            b'\\' | b'{' => return 0..0,
            b']' if is_in_class && matches!(bytes[index - 1], b'[' | b'!' | b'^') => return 0..0,
            b']' if is_in_class => is_in_class = false,
            _ if is_in_class => {}
            b'[' | b'*' | b'?' | b'/' | b'!' => {
                is_in_class = byte == b'[';
                if index - start > longest.len() {
                    longest = start..index;
                }
            }
            _ => continue,
        }
        start = index + 1;
    }
    longest
}

impl IgnoreFile {
    pub fn new(directory: &Path, text: String, outer: Option<Arc<Self>>) -> Self {
        let mut lines = Vec::new();
        let mut start = 0;
        for line in text.split('\n').take_within(MOST_LINES) {
            let pattern = line.trim_end_matches('\r');
            if !pattern.is_empty() && !pattern.starts_with('#') {
                let needle = needle(pattern);
                lines.push(Line {
                    range: start..start + pattern.len(),
                    needle: start + needle.start..start + needle.end,
                    compiled: OnceLock::new(),
                });
            }
            start += line.len() + 1;
        }
        Self {
            directory: directory.to_owned(),
            text,
            lines,
            outer,
        }
    }

    pub fn ignore(&self, path: &Path, is_directory: bool) -> bool {
        let inner = path.strip_prefix(&self.directory).unwrap_or(path);
        let text = inner.to_string_lossy();
        let mut has_byte = [false; 256];
        for byte in text.bytes() {
            has_byte[usize::from(byte)] = true;
        }

        for line in self.lines.iter().rev() {
            let needle = &self.text[line.needle.clone()];
            let may_match =
                needle.bytes().all(|byte| has_byte[usize::from(byte)]) && text.contains(needle);
            if may_match && let Some(matcher) = self.matcher(line) {
                let found = matcher.matched(inner, is_directory);
                if !found.is_none() {
                    return found.is_ignore();
                }
            }
        }
        self.outer
            .as_ref()
            .is_some_and(|outer| outer.ignore(path, is_directory))
    }

    /// The matcher of one line, or `None` if the line is not a pattern. git skips such lines too.
    fn matcher<'l>(&self, line: &'l Line) -> Option<&'l Gitignore> {
        let compile = || {
            let mut builder = GitignoreBuilder::new(".");
            builder
                .add_line(None, &self.text[line.range.clone()])
                .ok()?;
            builder.build().ok().map(Box::new)
        };
        line.compiled.get_or_init(compile).as_deref()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn it_agrees_with_compiling_every_line(lines in prop::collection::vec(r"!?/?(a|b|\*|\*\*/|\?|/|\[ab\]|\[!a\]|\\a|\[\]a\]|é| ){1,4}", 1..4), path in "[ab]{1,2}(/[ab]{1,2}){0,2}") {
            let mut builder = GitignoreBuilder::new("/top");
            lines.iter().for_each(|line| drop(builder.add_line(None, line)));
            let path = Path::new("/top").join(path);
            let lazy = IgnoreFile::new(Path::new("/top"), lines.join("\r\n"), None);
            prop_assert_eq!(lazy.ignore(&path, true), builder.build().unwrap().matched(&path, true).is_ignore());
        }
    }
}
