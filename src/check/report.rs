//! The result of a run, in the one order in which every format shows it.

use std::collections::{BTreeSet, HashSet};

use super::coverage::Coverage;
use super::project_report::{ProjectReport, RegistrySummary};
use crate::finding::{Failure, Finding, Severity};

pub struct Report {
    /// By file and position.
    pub findings: Vec<Finding>,
    pub left_out: usize,
    pub projects: usize,
    /// One for each project.
    pub coverage: Vec<Coverage>,
    pub unverified: BTreeSet<String>,
    pub was_online: bool,
    /// Some project had a vcpkg root.
    pub has_vcpkg_root: bool,
    /// A finding is at or above its project's `fail-on`.
    pub fails: bool,
    pub failures: Vec<Failure>,
    /// How many fixes were applied.
    pub fixed: usize,
    /// Set by `check-registry`.
    pub registry: Option<Box<RegistrySummary>>,
    /// `check` was run in a registry.
    pub is_in_registry: bool,
    /// `--verbose` was given.
    pub lists_builds: bool,
}

impl Report {
    pub fn new(reports: Vec<ProjectReport>, mut failures: Vec<Failure>, was_online: bool) -> Self {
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
            unverified: BTreeSet::new(),
            was_online,
            has_vcpkg_root: false,
            fails: false,
            failures,
            fixed: 0,
            registry: None,
            is_in_registry: false,
            lists_builds: false,
        };
        report
            .findings
            .reserve_exact(reports.iter().map(|checked| checked.findings.len()).sum());
        for checked in reports {
            report.fails |= checked
                .findings
                .iter()
                .any(|finding| checked.fail_on.fails_on(finding.severity));
            report.projects += usize::from(checked.is_project);
            report.left_out += checked.left_out;
            report.coverage.extend(checked.coverage);
            report.has_vcpkg_root |= checked.has_vcpkg_root;
            report.findings.extend(checked.findings);
            report.registry = report.registry.or(checked.registry);
            report.unverified.extend(checked.unverified);
        }
        report.sort();
        report
    }

    /// For findings that are not the result of a whole check.
    pub fn of_findings(findings: Vec<Finding>) -> Self {
        let mut report = Self {
            findings,
            ..Self::new(Vec::new(), Vec::new(), false)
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

    pub fn count(&self, severity: Severity) -> usize {
        self.findings
            .iter()
            .filter(|finding| finding.severity == severity)
            .count()
    }
}
