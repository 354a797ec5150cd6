//! The formats with one line for each finding.

use super::view::View;
use crate::finding::Finding;
use crate::source::Unit;
use crate::support::inert;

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
