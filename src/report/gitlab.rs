//! GitLab Code Quality.

use std::io::{self, Write};

use serde_json::json;

use super::json::{Each, emit};
use super::{View, fingerprinter, full_text};
use crate::check::Report;
use crate::finding::Severity;
use crate::source::Unit;

pub fn write(report: &Report, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let (mut name, mut fingerprint) = (view.repository_namer(), fingerprinter());
    let items = report.findings.iter().map(|finding| {
        let (file, (start, end)) = (name(finding.place.file()), finding.place.bounds(Unit::Character));
        json!({
            "check_name": finding.rule,
            "description": format!("{}: {}", finding.rule, full_text(finding, " ")),
            "fingerprint": fingerprint(finding, &file),
            "severity": match finding.severity {
                Severity::Error => "major",
                Severity::Warning => "minor",
                Severity::Note => "info",
            },
            "location": { "path": file, "lines": { "begin": start.line + 1, "end": end.line + 1 } },
        })
    });
    emit(&Each::new(items), out)
}
