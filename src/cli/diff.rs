//! `vcpkg-lint diff`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::arguments::{Diff, DiffFormat};
use super::status::Status;
use super::terminal::Terminal;
use crate::check::{Checker, Options, ProjectReport, Report};
use crate::diff::{self, ChangeKind, OldFault, ProjectDiff, revisions};
use crate::finding::{Failure, Finding, Severity};
use crate::project::settings::{FailOn, Level};
use crate::project::{LoadedProject, Pins, Project};
use crate::report::changes::{self, Comparison};
use crate::rules::contents::not_verified::{self, Gap};
use crate::support::prose::{brief, list, quote};
use crate::support::{inert, paths};

pub fn run(arguments: &Diff, terminal: &Terminal) -> Result<Status, Failure> {
    let comparison = compare(arguments, &terminal.current_directory)?;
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
    for failure in failures {
        terminal.fail(failure);
    }

    let is_denied = comparison
        .projects
        .iter()
        .flat_map(|project| &project.changes)
        .any(|change| arguments.deny.contains(&change.kind));
    let has_findings = arguments.fail_on.level() != FailOn::Never && !findings.is_empty();
    Ok(Status::of(!failures.is_empty(), is_denied || has_findings))
}

fn compare(arguments: &Diff, directory: &Path) -> Result<Comparison, Failure> {
    let named: Vec<PathBuf> = arguments
        .paths
        .iter()
        .map(|path| paths::join(directory, path))
        .collect();
    let repositories = arguments.sources.repositories(false);
    let sides = revisions::open(
        named.first().map_or(directory, PathBuf::as_path),
        &arguments.revision,
        repositories.online(),
    )?;
    let paths = paths_to_compare(named, &sides.root, directory)?;

    let options = Options {
        requires_verified: arguments.require_verified,
        ..arguments.sources.options(directory)?
    };
    let old = Checker::new(
        Arc::clone(&sides.old),
        options.clone(),
        Some(Arc::clone(&repositories)),
    );
    let new = Checker::new(Arc::clone(&sides.new), options, Some(repositories));
    let least_shown = match arguments.fail_on.level() {
        FailOn::AtLeast(least) => least,
        FailOn::Never => Severity::Error,
    };

    let Compared {
        mut projects,
        reports,
        mut failures,
    } = compare_projects(&old, &new, &paths, least_shown, &arguments.deny);
    sides.require_complete()?;

    failures.extend(new.take_failures());
    projects.sort_by_key(|project| !project.changes.iter().any(|change| change.is_risk));
    Ok(Comparison {
        projects,
        errors: Report::new(reports, failures),
    })
}

/// The named paths, or else the whole repository.
fn paths_to_compare(
    named: Vec<PathBuf>,
    root: &Path,
    current_directory: &Path,
) -> Result<Vec<PathBuf>, Failure> {
    if named.is_empty() {
        return Ok(vec![root.to_owned()]);
    }
    if let Some(outside) = named.iter().find(|path| !path.starts_with(root)) {
        let message = format!(
            "{} is outside the repository of the first path",
            quote(&paths::relative(outside, current_directory))
        );
        return Err(Failure::new(message).help("run `diff` once for each repository"));
    }
    Ok(named)
}

struct Compared {
    projects: Vec<ProjectDiff>,
    /// The reports of the new side.
    reports: Vec<ProjectReport>,
    failures: Vec<Failure>,
}

fn compare_projects(
    old: &Checker,
    new: &Checker,
    paths: &[PathBuf],
    least_shown: Severity,
    denied: &[ChangeKind],
) -> Compared {
    let (pairs, mut failures) = diff::pairing::pairs(old, new, paths);
    let mut projects = Vec::new();
    let mut reports = Vec::new();

    for pair in &pairs {
        // Nobody can correct the old side any more, so only the new one's findings are reported.
        let checked = pair
            .new
            .as_intended()
            .and_then(|project| new.check_project(project, &Pins::new()));
        let mut checked = match checked {
            Ok(checked) => checked,
            Err(failure) => {
                failures.push(failure);
                continue;
            }
        };
        checked
            .findings
            .retain(|finding| finding.severity >= least_shown);
        drop_inherited(&mut checked.findings, old, &pair.old);

        let after = pair.new.as_vcpkg_reads();
        let compared = diff::compare((old, pair.old.as_vcpkg_reads()), (new, after));
        let requires_verified = new.options.requires_verified || after.settings.requires_verified;
        if requires_verified && checked.gaps.is_empty() {
            let mut gaps = gaps_of_old_side(old, &pair.old);
            if gaps.is_empty() {
                gaps.extend(uncompared(after, &compared.old_faults, denied));
            }
            checked.findings.extend(gaps);
        }

        if checked.is_project || !compared.notes.is_empty() || !compared.changes.is_empty() {
            projects.push(compared);
        }
        reports.push(checked);
    }
    Compared {
        projects,
        reports,
        failures,
    }
}

/// What the old side leaves unverified is not compared, and so cannot be denied either.
fn gaps_of_old_side(checker: &Checker, old: &LoadedProject) -> Vec<Finding> {
    let Ok(before) = checker.check_project(old.as_vcpkg_reads(), &Pins::new()) else {
        return Vec::new();
    };
    let as_error = |Gap { finding, .. }: Gap| Finding {
        message: format!("before the change, {}", finding.message),
        severity: Severity::Error,
        ..finding
    };
    before.gaps.into_iter().map(as_error).collect()
}

/// The error for the first fault of the old side that a gate must not pass. The change that repairs such a fault needs
/// an exception, so the new side's settings count.
fn uncompared(project: &Project, faults: &[OldFault], denied: &[ChangeKind]) -> Option<Finding> {
    let rule = not_verified::RULE.id;
    let hidden = |fault: &OldFault| -> Vec<String> {
        let kinds = denied.iter().filter(|kind| fault.hides.contains(kind));
        kinds.map(|kind| kind.name()).collect()
    };
    let is_excused = |fault: &OldFault| {
        project.settings_layers().any(|settings| {
            settings.levels.get(rule) == Some(&Level::Off)
                || settings
                    .allowing(rule, Some(&brief(&fault.subject)))
                    .next()
                    .is_some()
        })
    };
    let fault = faults
        .iter()
        .find(|fault| (fault.is_unreadable || !hidden(fault).is_empty()) && !is_excused(fault))?;

    let consequence = match hidden(fault).as_slice() {
        [] => "not every port was compared".to_owned(),
        kinds => format!(
            "not every port was compared, so `--deny` cannot see {}",
            list(kinds, "or")
        ),
    };
    let finding = Finding::new(
        project.documents.first()?.start(),
        inert::line(&format!("before the change, {}", fault.reason)),
        consequence,
        "review the new versions with `vcpkg-lint resolve --all`. To let this change through, add an exception \
         for `not-verified`",
    );
    Some(Finding {
        rule,
        ..finding.subject(&fault.subject).raised_to_error()
    })
}

/// Leaves out the findings about the build that the change did not bring.
fn drop_inherited(findings: &mut Vec<Finding>, checker: &Checker, old: &LoadedProject) {
    if !findings.iter().any(|finding| finding.is_about_the_build) {
        return;
    }
    let Ok(before) = old
        .as_intended()
        .and_then(|project| checker.check_project(project, &Pins::new()))
    else {
        return;
    };

    let key = |finding: &Finding| {
        (
            finding.rule,
            finding.place.file().to_owned(),
            finding.message.clone(),
        )
    };
    let inherited: HashSet<_> = before.findings.iter().map(key).collect();
    findings.retain(|finding| !finding.is_about_the_build || !inherited.contains(&key(finding)));
}
