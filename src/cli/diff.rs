//! `vcpkg-lint diff`.

use std::sync::Arc;

use super::Status;
use super::arguments::{Diff, DiffFormat};
use super::terminal::Terminal;
use crate::check::{Checker, Report};
use crate::diff::{self, revisions};
use crate::finding::{Failure, Severity};
use crate::model::problem::Reading;
use crate::project::files::Files;
use crate::report::changes::{self, Comparison};

pub fn run(arguments: &Diff, terminal: &Terminal) -> Result<Status, Failure> {
    let sides = revisions::open(&terminal.current_folder, &arguments.revision)?;
    let options = arguments.sources.options(&terminal.current_folder)?;
    let copies = arguments.sources.copies(false);
    let checker = |files: &Arc<dyn Files>, reading: Reading, is_history: bool| {
        let mut options = options.clone();
        options.load.reading = reading;
        options.load.is_history = is_history;
        Checker::new(Arc::clone(files), options, Some(Arc::clone(&copies)))
    };
    let linter = checker(&sides.new, Reading::AsMeant, false);
    let (old, new) =
        (checker(&sides.old, Reading::AsVcpkgDoes, true), checker(&sides.new, Reading::AsVcpkgDoes, false));

    let (pairs, mut failures) = diff::pairing::pairs(&old, &new, &sides.root);
    let (mut projects, mut outcomes) = (Vec::new(), Vec::new());
    for (earlier, target) in &pairs {
        match linter
            .check_target(target)
            .and_then(|outcome| Ok((outcome, diff::compare((&old, earlier), (&new, target))?)))
        {
            Ok((mut outcome, compared)) => {
                outcome.findings.retain(|finding| finding.severity == Severity::Error);
                projects.extend(
                    (outcome.is_project || !compared.notes.is_empty() || !compared.changes.is_empty())
                        .then_some(compared),
                );
                outcomes.push(outcome);
            }
            Err(failure) => failures.push(failure),
        }
    }
    failures.extend(linter.take_failures());
    projects.sort_by_key(|project| !project.changes.iter().any(|change| change.is_risk));
    let is_denied =
        projects.iter().flat_map(|project| &project.changes).any(|change| arguments.deny.contains(&change.kind));
    let comparison = Comparison { projects, errors: Report::new(outcomes, failures, arguments.sources.online) };
    let Report { findings, failures, .. } = &comparison.errors;
    // With nothing compared, a summary would only mislead.
    if failures.is_empty() || !comparison.projects.is_empty() {
        terminal.print(|view, out| match arguments.format {
            DiffFormat::Pretty => changes::pretty(&comparison, view, out),
            DiffFormat::Markdown => changes::markdown(&comparison, view, out),
            DiffFormat::Json => changes::json(&comparison, view, out),
        })?;
    }
    failures.iter().for_each(|failure| terminal.fail(failure));
    Ok(Status::of(!failures.is_empty(), is_denied || !findings.is_empty()))
}
