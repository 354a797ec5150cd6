//! A template's placeholder stands for a value that we do not know, so nothing can be said against it.

use std::collections::HashSet;

use crate::finding::{Finding, Severity};
use crate::model::names::has_placeholder;
use crate::project::Project;
use crate::support::limit::Limit;
use crate::support::secret;

/// Longer spans are whole objects, not values.
const LONGEST_VALUE: Limit = Limit::new(1000, "bytes in a value that may be a placeholder");

/// Turns the findings on a placeholder into one note.
pub fn demote(findings: &mut Vec<Finding>, project: &Project) {
    let mut seen = HashSet::new();
    findings.retain_mut(|finding| {
        if finding.severity == Severity::Note || !is_on_placeholder(finding, project) {
            return true;
        }

        finding.lower(Severity::Note, "the value is a template's placeholder");
        finding.consequence =
            "it has a template's placeholder, so the value that vcpkg will see is not known"
                .to_owned();
        finding.help = "check the generated file as well".to_owned();
        finding.fix = None;
        seen.insert((finding.place.file().to_owned(), finding.place.span))
    });
}

fn is_on_placeholder(finding: &Finding, project: &Project) -> bool {
    let text = finding.place.source.slice(finding.place.span);
    if !LONGEST_VALUE.allows(text.len()) || text.starts_with(['{', '[']) {
        return false;
    }

    let is_in_project = project
        .documents
        .iter()
        .any(|document| document.source.path == finding.place.file());
    // A password can have `@` and `$` in it.
    is_in_project && has_placeholder(text) && has_placeholder(&secret::mask(text))
}
