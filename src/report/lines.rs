//! The formats with one line for each finding.

use std::io::{self, Write};

use super::view::View;
use crate::check::Report;
use crate::finding::Finding;
use crate::source::Unit;
use crate::support::inert;

pub fn write(
    report: &Report,
    line: fn(&Finding, &View) -> String,
    view: &View,
    out: &mut dyn Write,
) -> io::Result<()> {
    for finding in &report.findings {
        writeln!(out, "{}", line(finding, view))?;
    }
    Ok(())
}

pub fn concise(finding: &Finding, view: &View) -> String {
    format!(
        "{}: {}[{}]: {}",
        view.locus(&finding.place),
        finding.severity,
        finding.rule,
        finding.message
    )
}

pub fn msvc(finding: &Finding, view: &View) -> String {
    let (start, _) = finding.place.bounds(Unit::Character);
    let file = inert::line(&view.file(finding.place.file()));
    format!(
        "{file}({},{}): {} {}: {}",
        start.line, start.column, finding.severity, finding.rule, finding.message
    )
}
