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

    let before = printable(&change.before);
    let after = printable(&Source::new(
        change.before.path.clone(),
        change.after.clone(),
    ));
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

fn printable(source: &Source) -> String {
    let mut text = String::from_utf8_lossy(source.encoding.byte_order_mark()).into_owned();
    for line in source.shown().split_inclusive(['\n', '\r']) {
        // A line that starts with `::` after its blanks is a workflow command.
        if line.trim_start().starts_with("::") {
            text.push_str(&line.replacen(':', "?", 1));
        } else {
            text.push_str(line);
        }
    }
    text
}
