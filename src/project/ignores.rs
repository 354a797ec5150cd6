//! `.gitignore` files. A usual one for Visual Studio has hundreds of lines, and compiling them all would take longer
//! than the whole check. So a line is compiled only once a path has the plain text that the line needs.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use ignore::gitignore::{Gitignore, GitignoreBuilder};

/// The ignore files that hold in a folder, innermost first.
pub struct Ignores {
    folder: PathBuf,
    lines: Vec<Line>,
    outer: Option<Arc<Ignores>>,
}

struct Line {
    text: String,
    /// Every path that the line matches has these in it.
    needles: Vec<String>,
    compiled: OnceLock<Option<Gitignore>>,
}

fn needles(line: &str) -> Vec<String> {
    // Escapes, alternatives and odd classes are rare, and are simply left to the real matcher.
    if line.contains(['\\', '{']) || ["[]", "[!]", "[^]"].iter().any(|class| line.contains(class)) {
        return Vec::new();
    }
    let mut is_in_class = false;
    let separates = move |character: char| {
        is_in_class |= character == '[';
        let separates = is_in_class || "*?/!".contains(character);
        is_in_class &= character != ']';
        separates
    };
    line.trim_end().split(separates).filter(|needle| !needle.is_empty()).map(str::to_owned).collect()
}

impl Ignores {
    pub fn new(folder: &Path, text: &str, outer: Option<Arc<Self>>) -> Self {
        let patterns = text.lines().filter(|line| !line.trim().is_empty() && !line.starts_with('#'));
        let lines =
            patterns.map(|line| Line { text: line.to_owned(), needles: needles(line), compiled: OnceLock::new() });
        Self { folder: folder.to_owned(), lines: lines.collect(), outer }
    }

    pub fn ignore(&self, path: &Path, is_folder: bool) -> bool {
        let inner = path.strip_prefix(&self.folder).unwrap_or(path);
        let text = inner.to_string_lossy();
        let mut candidates =
            self.lines.iter().rev().filter(|line| line.needles.iter().all(|needle| text.contains(needle.as_str())));
        let verdict = candidates.find_map(|line| {
            // git too passes over a line that is no pattern.
            let compile = || GitignoreBuilder::new(".").add_line(None, &line.text).ok()?.build().ok();
            let found = line.compiled.get_or_init(compile).as_ref()?.matched(inner, is_folder);
            (!found.is_none()).then(|| found.is_ignore())
        });
        verdict.unwrap_or_else(|| self.outer.as_ref().is_some_and(|outer| outer.ignore(path, is_folder)))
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
        fn it_agrees_with_compiling_every_line(lines in prop::collection::vec(r"!?/?(a|b|\*|\*\*/|\?|/|\[ab\]|\[!a\]|\\a| ){1,4}", 1..4), path in "[ab]{1,2}(/[ab]{1,2}){0,2}") {
            let mut builder = GitignoreBuilder::new("/top");
            lines.iter().for_each(|line| drop(builder.add_line(None, line)));
            let path = Path::new("/top").join(path);
            let lazy = Ignores::new(Path::new("/top"), &lines.join("\n"), None);
            prop_assert_eq!(lazy.ignore(&path, true), builder.build().unwrap().matched(&path, true).is_ignore());
        }
    }
}
