//! `vcpkg-lint diff`.

use std::path::PathBuf;
use std::sync::Arc;

use super::arguments::{Diff, DiffFormat};
use super::status::Status;
use super::terminal::Terminal;
use crate::check::{Checker, Report};
use crate::diff::{self, revisions};
use crate::finding::{Failure, Severity};
use crate::project::Pins;
use crate::project::settings::FailOn;
use crate::report::changes::{self, Comparison};
use crate::support::paths;
use crate::support::prose::quote;

pub fn run(arguments: &Diff, terminal: &Terminal) -> Result<Status, Failure> {
    let directory = &terminal.current_directory;
    let named: Vec<PathBuf> = arguments
        .paths
        .iter()
        .map(|path| paths::join(directory, path))
        .collect();
    let repositories = arguments.sources.repositories(false);
    let sides = revisions::open(
        named.first().unwrap_or(directory),
        &arguments.revision,
        repositories.online(),
    )?;
    if let Some(outside) = named.iter().find(|path| !path.starts_with(&sides.root)) {
        let message = format!(
            "{} is outside the repository of the first path",
            quote(&paths::relative(outside, directory))
        );
        return Err(Failure::new(message).help("run `diff` once for each repository"));
    }
    let paths = if named.is_empty() {
        vec![sides.root.clone()]
    } else {
        named
    };
    let options = arguments.sources.options(directory)?;
    let fail_on = arguments.fail_on.level();
    let least_shown = match fail_on {
        FailOn::AtLeast(least) => least,
        FailOn::Never => Severity::Error,
    };
    let old = Checker::new(
        Arc::clone(&sides.old),
        options.clone(),
        Some(Arc::clone(&repositories)),
    );
    let new = Checker::new(Arc::clone(&sides.new), options, Some(repositories));

    let (pairs, mut failures) = diff::pairing::pairs(&old, &new, &paths);
    let (mut projects, mut reports) = (Vec::new(), Vec::new());
    // Nobody can correct the old side any more, so only the new one is checked.
    for pair in &pairs {
        match pair
            .new
            .as_intended()
            .and_then(|project| new.check_project(project, &Pins::new()))
        {
            Ok(mut checked) => {
                let compared = diff::compare(
                    (&old, pair.old.as_vcpkg_reads()),
                    (&new, pair.new.as_vcpkg_reads()),
                );
                checked
                    .findings
                    .retain(|finding| finding.severity >= least_shown);
                projects.extend(
                    (checked.is_project
                        || !compared.notes.is_empty()
                        || !compared.changes.is_empty())
                    .then_some(compared),
                );
                reports.push(checked);
            }
            Err(failure) => failures.push(failure),
        }
    }
    sides.require_complete()?;
    failures.extend(new.take_failures());
    projects.sort_by_key(|project| !project.changes.iter().any(|change| change.is_risk));
    let is_denied = projects
        .iter()
        .flat_map(|project| &project.changes)
        .any(|change| arguments.deny.contains(&change.kind));
    let comparison = Comparison {
        projects,
        errors: Report::new(reports, failures, arguments.sources.online),
    };
    let Report {
        findings, failures, ..
    } = &comparison.errors;
    // With nothing compared, a summary would only mislead.
    if failures.is_empty() || !comparison.projects.is_empty() {
        terminal.print(|view, out| match arguments.format {
            DiffFormat::Pretty => changes::pretty(&comparison, view, out),
            DiffFormat::Markdown => changes::markdown(&comparison, view, out),
            DiffFormat::Json => changes::json(&comparison, view, out),
        })?;
    }
    failures.iter().for_each(|failure| terminal.fail(failure));
    Ok(Status::of(
        !failures.is_empty(),
        is_denied || (fail_on != FailOn::Never && !findings.is_empty()),
    ))
}
