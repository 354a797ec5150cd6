//! GitHub workflow commands.

use std::io::{self, Write};

use super::text::full_text;
use super::view::View;
use crate::check::Report;
use crate::finding::Severity;
use crate::source::Unit;
use crate::support::inert;

fn escape(text: &str) -> String {
    text.replace('%', "%25")
        .replace('\r', "%0D")
        .replace('\n', "%0A")
}

fn escape_property(text: &str) -> String {
    escape(text).replace(':', "%3A").replace(',', "%2C")
}

pub fn write(report: &Report, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let mut name = view.repository_namer();
    // One annotation is enough to show that the check was partial.
    let gap = report.unreported_gaps().next().map(|gap| &gap.finding);
    for finding in report.findings.iter().chain(gap) {
        let level = if finding.severity == Severity::Note {
            "notice".to_owned()
        } else {
            finding.severity.to_string()
        };
        let (start, end) = finding.place.bounds(Unit::Character);
        // GitHub refuses columns on an annotation of several lines.
        let columns = if start.line == end.line {
            format!(",col={},endColumn={}", start.column, end.column)
        } else {
            String::new()
        };
        let file = escape_property(&inert::line(&name(finding.place.file())));

        // The log shows only the message, so the place is in it too.
        let message = escape(&format!(
            "{}: {}",
            view.locus(&finding.place),
            full_text(finding, "\n")
        ));
        writeln!(
            out,
            "::{level} file={file},line={},endLine={}{columns},title=vcpkg-lint ({})::{message}",
            start.line, end.line, finding.rule
        )?;
    }
    Ok(())
}
