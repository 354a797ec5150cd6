//! Decides which findings of a commit are reported. A finding that a parent has too is left out, unless the commit or
//! pre-commit names its project.

use std::path::PathBuf;

use super::commit::Commit;
use super::known::Known;
use super::named::Named;
use super::pre_commit::PreCommit;
use crate::build::file_kinds::has_extension;
use crate::check::{Checker, ProjectReport, Results};
use crate::files::Files;
use crate::finding::{Finding, Severity};
use crate::project::discover::PortSearch;
use crate::project::target::Discovery;
use crate::rules::{self, Requires};
use crate::support::paths;

/// The extensions of source files, which no check reads.
const SOURCE_FILES: [&str; 9] = ["c", "cc", "cpp", "cxx", "h", "hh", "hpp", "hxx", "inl"];

/// Checks a commit with the options and registries of `work_tree`. `paths` are the hook's arguments.
pub fn judge(
    work_tree: &Checker,
    commit: &Commit,
    pre_commit: Option<&PreCommit>,
    paths: &[PathBuf],
) -> Results {
    let given = work_tree.options.given_overlays();
    let files = commit.files(&given);
    let checker = work_tree.for_state(files.clone());

    let named = Named::new(&checker, commit, pre_commit, paths);
    let is_source = |path: &PathBuf| has_extension(paths::name(path), &SOURCE_FILES);
    if named.is_empty() && commit.changed.iter().all(is_source) {
        return Results::default();
    }

    // Check every project as the commit has it.
    let mut discovery = whole_repository(&checker, commit);
    discovery.targets.extend(named.targets.iter().cloned());
    discovery.targets.sort_unstable();
    discovery.targets.dedup();
    let mut results = checker.check_all(discovery, Ok);
    excuse_unfetched(&checker, &files.unfetched(), &mut results);

    // Check the parents too, but only if some failure or finding could be left out for being old.
    let may_be_old = |report: &ProjectReport| {
        report
            .findings
            .iter()
            .any(|finding| !named.covers(&report.target, finding))
    };
    let mut old = Known::default();
    if !results.failures.is_empty() || results.reports.iter().any(may_be_old) {
        for parent in commit.files_of_parents(&given) {
            let mut options = work_tree.options.clone();
            options.root.absent = commit
                .changed
                .iter()
                .filter(|path| parent.kind(path).is_none())
                .cloned()
                .collect();
            let checker = work_tree.with_options(options).for_state(parent);
            old.add(checker.check_all(whole_repository(&checker, commit), Ok));
        }
    }

    // Keep what is new, and everything in the projects that were named.
    results
        .failures
        .retain(|failure| !old.has_failure(failure) || named.is_stopped_by(failure));
    results.reports.retain_mut(|report| {
        let keeps_doubts = is_partial_and_touched(&checker, commit, report);
        let target = &report.target;
        report.findings.retain(|finding| {
            let is_doubt = finding.is_unconfirmed && finding.severity == Severity::Note;
            named.covers(target, finding)
                || !old.take(target, finding)
                || (keeps_doubts && is_doubt)
        });
        named.has(target) || keeps_doubts || !report.findings.is_empty()
    });
    results
}

/// Whether the commit changes an input of a project that could not be checked in full. The hook must then say so.
fn is_partial_and_touched(checker: &Checker, commit: &Commit, report: &ProjectReport) -> bool {
    let is_partial =
        !report.gaps.is_empty() || report.findings.iter().any(|finding| finding.is_unconfirmed);
    is_partial
        && commit
            .changed
            .iter()
            .any(|path| checker.loader.depends_on(&report.target, path))
}

fn whole_repository(checker: &Checker, commit: &Commit) -> Discovery {
    checker
        .finder
        .find(std::slice::from_ref(&commit.top), PortSearch::Repository)
}

/// Handles the files that a partial clone has not fetched, which would otherwise look broken. Failures to read them are
/// dropped. In a project that depends on one, the findings that may result from it become notes.
fn excuse_unfetched(checker: &Checker, unfetched: &[PathBuf], results: &mut Results) {
    results.failures.retain(|failure| {
        !failure
            .file
            .as_ref()
            .is_some_and(|file| unfetched.contains(file))
    });

    for report in &mut results.reports {
        let Some(file) = unfetched
            .iter()
            .find(|file| checker.loader.depends_on(&report.target, file))
        else {
            continue;
        };
        let needs_other_files = |finding: &Finding| {
            rules::find(finding.rule).is_some_and(|rule| rule.requires != Requires::Files)
        };
        for finding in report
            .findings
            .iter_mut()
            .filter(|finding| needs_other_files(finding))
        {
            finding.lower(Severity::Note, "a partial clone lacks a file");
            finding.is_unconfirmed = true;
            finding.fix = None;
            finding.help = format!(
                "this partial clone lacks {}; pass `--online` to fetch it",
                checker.tree.show(file)
            );
        }
    }
}
