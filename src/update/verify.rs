//! Checks a project at other baselines, and finds what fails there that did not fail before.

use std::collections::HashMap;
use std::sync::Arc;

use crate::check::{Checker, Options, ProjectReport};
use crate::finding::{Failure, Finding, Severity};
use crate::project::locate::Presence;
use crate::project::settings::{NamedTriplet, Settings};
use crate::project::{Pins, Project};
use crate::rules;
use crate::support::prose::list;

/// These are warnings because only some installs fail.
const PARTIAL_FAILURES: [&str; 2] = ["conditional-failure", "undeclared-overlay"];

pub struct Verifier<'a> {
    /// It reads the builtin registry as it will be once the vcpkg root has the new baseline.
    pub checker: Checker,
    old_checker: &'a Checker,
    project: Project,
    old: ProjectReport,
    has_unavailable_overlay: bool,
}

fn is_failure(finding: &&Finding) -> bool {
    let is_error_rule = rules::find(finding.rule).is_some_and(|rule| rule.level == Severity::Error);
    finding.severity == Severity::Error || is_error_rule || PARTIAL_FAILURES.contains(&finding.rule)
}

/// Messages name versions, so they differ between baselines even for one cause.
fn new_failures(old: &ProjectReport, new: &ProjectReport) -> Vec<Finding> {
    let identity =
        |finding: &Finding| (finding.rule, finding.subject.clone(), finding.place.span, finding.consequence.clone());
    let mut known: HashMap<_, isize> = HashMap::new();
    old.findings.iter().filter(is_failure).for_each(|finding| *known.entry(identity(finding)).or_default() += 1);
    let is_new = |finding: &&Finding| {
        let left = known.entry(identity(finding)).or_default();
        *left -= 1;
        *left < 0
    };
    new.findings.iter().filter(is_failure).filter(is_new).cloned().collect()
}

impl<'a> Verifier<'a> {
    pub fn new(checker: &'a Checker, project: &Project, root_commit: Option<String>) -> Result<Self, Failure> {
        let (mut project, mut has_unavailable_overlay) = (project.clone(), false);
        // An unavailable overlay would hide every error. What it supplies is now missing on both sides, and cancels
        // out.
        for overlay in project.overlays.iter_mut().filter(|overlay| overlay.gives_ports() && overlay.is_unavailable()) {
            (overlay.located.presence, overlay.is_ignored, has_unavailable_overlay) = (Presence::Folder, false, true);
        }
        // The report says what else must move, and this rule would walk the history for every candidate.
        let levels = HashMap::from([("baseline-ahead", None)]);
        project.inline_settings.insert(0, Arc::new(Settings { levels, ..Settings::default() }));
        let old = checker.check_project(&project, &Pins::new())?;
        Ok(Self {
            checker: checker.with_options(Options { root_commit, ..checker.options.clone() }),
            old_checker: checker,
            project,
            old,
            has_unavailable_overlay,
        })
    }

    pub fn still_fails(&self, pins: &Pins) -> Result<bool, Failure> {
        Ok(!self.has_unavailable_overlay
            && self.old.errors().next().is_some()
            && self.checker.check_project(&self.project, pins)?.errors().next().is_some())
    }

    /// The findings that stop the move. It fails if a registry cannot be verified.
    pub fn blockers(&self, pins: &Pins) -> Result<Vec<Finding>, Failure> {
        let new = self.checker.check_project(&self.project, pins)?;
        let is_unreadable = |finding: &&Finding| matches!(finding.rule, "unreachable-registry" | "unknown-reference");
        if let Some(finding) = new.findings.iter().find(is_unreadable) {
            return Err(Failure::new(&finding.message).help(&finding.help).at(finding.place.clone()));
        }
        let mut blockers = new_failures(&self.old, &new);
        // `check` takes a guessed triplet that a port rules out as unused. One that worked until now may well be used.
        let lost = new.unsupported_triplets.difference(&self.old.unsupported_triplets);
        let triplets: Vec<NamedTriplet> = lost.map(|name| NamedTriplet { name: name.clone(), place: None }).collect();
        if blockers.is_empty() && !triplets.is_empty() {
            let check = |checker: &Checker, pins: &Pins| {
                checker
                    .with_options(Options { triplets: triplets.clone(), ..checker.options.clone() })
                    .check_project(&self.project, pins)
            };
            blockers = new_failures(&check(self.old_checker, &Pins::new())?, &check(&self.checker, pins)?);
        }
        if blockers.is_empty() && !new.unverified.is_empty() {
            let help = if self.checker.is_online() {
                "`vcpkg-lint --online` says what is missing"
            } else {
                "run without `--offline`"
            };
            return Err(Failure::new(format!(
                "cannot verify the new baselines: the contents of {} are not available",
                list(&new.unverified, "and")
            ))
            .help(help));
        }
        Ok(blockers)
    }

    /// The ports of one registry that a check at these pins has read.
    pub fn ports_read(&self, pins: &Pins, index: usize) -> Vec<String> {
        let project = self.project.at_pins(pins);
        self.checker.provider(&project).snapshot(index).map(|snapshot| snapshot.ports_read()).unwrap_or_default()
    }
}
