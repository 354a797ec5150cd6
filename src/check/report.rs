//! The result of a run, in the one order in which every format shows it.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use super::coverage::Coverage;
use super::project_report::{ProjectReport, RegistrySummary};
use crate::finding::{Failure, Finding, Severity};
use crate::rules::contents::not_verified;
use crate::rules::contents::not_verified::{Cause, Gap};

pub struct Report {
    /// The findings, sorted by file and position.
    pub findings: Vec<Finding>,
    pub left_out: usize,
    pub projects: usize,
    /// What was checked in each project.
    pub coverage: Vec<Coverage>,
    /// The registries whose contents could not be seen, each with the cause.
    pub unverified: BTreeMap<String, Cause>,
    /// What makes the check partial.
    pub gaps: Vec<Gap>,
    /// The value of `VCPKG_ROOT`, if it is not a vcpkg root.
    pub invalid_root_variable: Option<PathBuf>,
    /// A finding is at or above its project's `fail-on`.
    pub fails: bool,
    pub failures: Vec<Failure>,
    /// How many fixes were applied.
    pub fixed: usize,
    /// The summary of `check-registry`.
    pub registry: Option<Box<RegistrySummary>>,
    /// What to say if `projects` is 0.
    pub no_project: NoProject,
    pub detail: Detail,
}

/// Why a run has checked no project.
#[derive(Clone, Copy)]
pub enum NoProject {
    NoneFound,
    /// `check` was run in a registry.
    InRegistry,
    /// A hook reports only the projects that the commit affects.
    NoneAffected,
}

/// How much of a report people are shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    /// A hook that passes prints one line if the check was partial, and else nothing.
    OnlyIfPartial,
    Usual,
    /// `--verbose` lists every build.
    EveryBuild,
}

impl Report {
    pub fn new(reports: Vec<ProjectReport>, mut failures: Vec<Failure>) -> Self {
        // Projects that share an overlay or a settings file also share its faults.
        let mut seen = HashSet::new();
        failures.retain(|failure| {
            seen.insert((
                failure.message.clone(),
                failure
                    .place
                    .as_ref()
                    .map(|place| (place.file().to_owned(), place.span)),
            ))
        });
        let mut report = Self {
            findings: Vec::new(),
            left_out: 0,
            projects: 0,
            coverage: Vec::new(),
            unverified: BTreeMap::new(),
            gaps: Vec::new(),
            invalid_root_variable: None,
            fails: false,
            failures,
            fixed: 0,
            registry: None,
            no_project: NoProject::NoneFound,
            detail: Detail::Usual,
        };
        report
            .findings
            .reserve_exact(reports.iter().map(|checked| checked.findings.len()).sum());
        report.coverage.reserve_exact(reports.len());
        for checked in reports {
            report.fails |= checked
                .findings
                .iter()
                .any(|finding| checked.fail_on.fails_on(finding.severity));
            report.projects += usize::from(checked.is_project);
            report.left_out += checked.left_out;
            report.coverage.extend(checked.coverage);
            report.gaps.extend(checked.gaps);
            report.findings.extend(checked.findings);
            report.registry = report.registry.or(checked.registry);
            report.unverified.extend(checked.unverified);
        }
        report.sort();
        report
    }

    /// A report of findings that are not the result of a whole check.
    pub fn of_findings(findings: Vec<Finding>) -> Self {
        let mut report = Self {
            findings,
            ..Self::new(Vec::new(), Vec::new())
        };
        report.sort();
        report
    }

    fn sort(&mut self) {
        fn key(finding: &Finding) -> impl Ord {
            (
                finding.place.file().as_os_str(),
                finding.place.span,
                finding.rule,
                &finding.message,
            )
        }
        self.findings.sort_unstable_by(|left, right| {
            key(left)
                .cmp(&key(right))
                .then(right.severity.cmp(&left.severity))
        });
        self.findings
            .dedup_by(|later, earlier| key(later) == key(earlier));
    }

    /// Why the check is partial: each gap, and each finding that could not be confirmed.
    pub fn doubts(&self) -> impl Iterator<Item = &Finding> {
        let unconfirmed = self
            .findings
            .iter()
            .filter(|finding| finding.is_unconfirmed);
        unconfirmed.chain(self.gaps.iter().map(|gap| &gap.finding))
    }

    /// The gaps in registries that no finding shows. An overlay always has a finding.
    pub fn unreported_gaps(&self) -> impl Iterator<Item = &Gap> {
        let rule = not_verified::RULE.id;
        let is_reported = self.findings.iter().any(|finding| finding.rule == rule);
        self.gaps
            .iter()
            .filter(move |gap| gap.cause.is_some() && !is_reported)
    }

    /// Whether the run passed with at most some notes, and changed nothing.
    pub fn is_uneventful(&self) -> bool {
        let has_only_notes = self.count(Severity::Note) == self.findings.len();
        has_only_notes && !self.fails && self.failures.is_empty() && self.fixed == 0
    }

    pub fn count(&self, severity: Severity) -> usize {
        self.findings
            .iter()
            .filter(|finding| finding.severity == severity)
            .count()
    }
}
