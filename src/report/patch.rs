//! Shows fixes as a unified diff.

use std::io::{self, Write};
use std::time::Duration;

use similar::TextDiff;

use super::view::View;
use crate::fix::FileChange;
use crate::source::{Encoding, Source};
use crate::support::inert;

pub fn write(change: &FileChange, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let file = inert::line(&view.file(&change.before.path));
    if let Encoding::Wide { name, .. } = change.before.encoding {
        writeln!(out, "{file}: would be saved as UTF-8, not {name}")?;
    }
    let after = Source::new(change.before.path.clone(), change.after.clone());
    // A line that starts with `::` after its blanks is a workflow command.
    let shown = |source: &Source| -> String {
        let defuse = |line: &str| {
            if line.trim_start().starts_with("::") {
                line.replacen(':', "?", 1)
            } else {
                line.to_owned()
            }
        };
        String::from_utf8_lossy(source.encoding.byte_order_mark()).into_owned()
            + &source
                .shown()
                .split_inclusive(['\n', '\r'])
                .map(defuse)
                .collect::<String>()
    };
    let (before, after) = (shown(&change.before), shown(&after));
    let diff = TextDiff::configure()
        .timeout(Duration::from_secs(2))
        .diff_lines(&before, &after);
    let old_name = if change.is_new() {
        "/dev/null".to_owned()
    } else {
        format!("a/{file}")
    };
    write!(
        out,
        "{}",
        diff.unified_diff().header(&old_name, &format!("b/{file}"))
    )
}
