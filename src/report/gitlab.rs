//! GitLab Code Quality.

use std::io::{self, Write};

use serde_json::json;

use super::json::{Each, emit};
use super::text::{fingerprinter, full_text};
use super::view::View;
use crate::check::Report;
use crate::finding::Severity;
use crate::source::Unit;

pub fn write(report: &Report, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let mut name = view.repository_namer();
    let mut fingerprint = fingerprinter();
    let items = report.findings.iter().map(|finding| {
        let file = name(finding.place.file());
        let (start, end) = finding.place.bounds(Unit::Character);
        json!({
            "check_name": finding.rule,
            "description": format!("{}: {}", finding.rule, full_text(finding, " ")),
            "fingerprint": fingerprint(finding, &file),
            "severity": match finding.severity {
                Severity::Error => "major",
                Severity::Warning => "minor",
                Severity::Note => "info",
            },
            "location": { "path": file, "lines": { "begin": start.line, "end": end.line } },
        })
    });
    emit(&Each::new(items), out)
}
