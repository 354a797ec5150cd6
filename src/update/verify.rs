//! Checks a project at other baselines, and finds what fails there that did not fail before.

use std::collections::{BTreeMap, HashMap};

use crate::check::{Checker, Options, ProjectReport, Purpose};
use crate::files::locate::Presence;
use crate::finding::{Failure, Finding, Severity};
use crate::project::settings::NamedTriplet;
use crate::project::target::Target;
use crate::project::{Pins, Project};
use crate::rules::contents::not_verified::Cause;
use crate::rules::{self, InUpdate, Rule};
use crate::support::prose::list;

pub struct Verifier {
    /// A checker that reads the builtin registry as it will be once the vcpkg root has the new baseline.
    pub checker: Checker,
    old_checker: Checker,
    pub project: Project,
    old: ProjectReport,
    has_unavailable_overlay: bool,
}

fn is_failure(finding: &&Finding) -> bool {
    // The settings can raise any rule to an error.
    finding.severity == Severity::Error
        || (finding.severity == Severity::Warning
            && rules::find(finding.rule).is_some_and(Rule::blocks_updates))
}

fn new_failures(old: &ProjectReport, new: &ProjectReport) -> Vec<Finding> {
    new_findings(old, new, is_failure)
}

/// The findings of one kind that only `new` has. Messages name versions, so they are not compared.
fn new_findings(
    old: &ProjectReport,
    new: &ProjectReport,
    is_wanted: fn(&&Finding) -> bool,
) -> Vec<Finding> {
    let identity = |finding: &Finding| {
        (
            finding.rule,
            finding.subject.clone(),
            finding.place.span,
            finding.consequence.clone(),
        )
    };
    let mut known: HashMap<_, usize> = HashMap::new();
    for finding in old.findings.iter().filter(is_wanted) {
        *known.entry(identity(finding)).or_default() += 1;
    }
    let mut added = Vec::new();
    for finding in new.findings.iter().filter(is_wanted) {
        match known.get_mut(&identity(finding)) {
            Some(left) if *left > 0 => *left -= 1,
            _ => added.push(finding.clone()),
        }
    }
    added
}

/// `check` reports nothing below an overlay that may not be passed, and nothing at all while one is unavailable. Here
/// each counts as it is. What an unavailable one supplies is then missing on both sides, and cancels out.
fn with_certain_overlays(project: &Project) -> Project {
    let mut project = project.clone();
    for overlay in project
        .overlays
        .iter_mut()
        .filter(|overlay| overlay.gives_ports())
    {
        if overlay.is_unavailable() {
            (overlay.located.presence, overlay.is_ignored) = (Presence::Directory, false);
        }
        overlay.is_only_possible = false;
    }
    project
}

impl Verifier {
    pub fn new(
        checker: &Checker,
        original: &Project,
        root_commit: Option<String>,
    ) -> Result<Self, Failure> {
        let mut old_checker = checker.with_options(Options {
            purpose: Purpose::VerifyUpdate,
            ..checker.options.clone()
        });
        let mut project = with_certain_overlays(original);
        let mut old = old_checker.check_project(&project, &Pins::new())?;
        // A script probably passes these directories, and their ports have dependencies too.
        if !old.undeclared_overlays.is_empty() {
            let mut options = old_checker.options.clone();
            options.overlays.flags.ports.extend(old.undeclared_overlays);
            old_checker = old_checker.with_options(options);
            let target = Target {
                directory: project.directory.clone(),
                file: project.file.clone(),
            };
            project = with_certain_overlays(old_checker.loader.load(&target)?.as_intended()?);
            old = old_checker.check_project(&project, &Pins::new())?;
        }
        let mut new_options = old_checker.options.clone();
        new_options.root.assumed_commit = root_commit;
        Ok(Self {
            checker: old_checker.with_options(new_options),
            has_unavailable_overlay: original
                .overlays
                .iter()
                .any(|overlay| overlay.gives_ports() && overlay.is_unavailable()),
            old_checker,
            project,
            old,
        })
    }

    pub fn still_fails(&self, pins: &Pins) -> Result<bool, Failure> {
        Ok(!self.has_unavailable_overlay
            && self.old.errors().next().is_some()
            && self
                .checker
                .check_project(&self.project, pins)?
                .errors()
                .next()
                .is_some())
    }

    /// The warnings that the move brings, although they do not stop it.
    pub fn new_warnings(&self, pins: &Pins) -> Result<Vec<Finding>, Failure> {
        let new = self.checker.check_project(&self.project, pins)?;
        Ok(new_findings(&self.old, &new, |finding| {
            finding.severity == Severity::Warning
        }))
    }

    /// The findings that stop the move. It fails if a registry cannot be verified.
    pub fn blockers(&self, pins: &Pins) -> Result<Vec<Finding>, Failure> {
        let new = self.checker.check_project(&self.project, pins)?;
        let aborts = |finding: &&Finding| {
            rules::find(finding.rule).is_some_and(|rule| rule.in_update == InUpdate::Aborts)
        };
        if let Some(finding) = new.findings.iter().find(aborts) {
            return Err(Failure::new(&finding.message)
                .help(&finding.help)
                .at(finding.place.clone()));
        }

        let mut blockers = new_failures(&self.old, &new);
        if blockers.is_empty() {
            blockers = self.failures_on_lost_triplets(&new, pins)?;
        }
        if blockers.is_empty() && !new.unverified.is_empty() {
            return Err(self.cannot_verify(&new.unverified.iter().cloned().collect()));
        }
        Ok(blockers)
    }

    /// `check` takes a guessed triplet that a port rules out as unused. One that worked until now may well be used.
    fn failures_on_lost_triplets(
        &self,
        new: &ProjectReport,
        pins: &Pins,
    ) -> Result<Vec<Finding>, Failure> {
        let lost = new
            .unsupported_triplets
            .difference(&self.old.unsupported_triplets);
        let triplets: Vec<NamedTriplet> = lost
            .map(|name| NamedTriplet {
                name: name.clone(),
                place: None,
            })
            .collect();
        if triplets.is_empty() {
            return Ok(Vec::new());
        }

        let check = |checker: &Checker, pins: &Pins| {
            let mut options = checker.options.clone();
            options.resolve.triplets.clone_from(&triplets);
            checker
                .with_options(options)
                .check_project(&self.project, pins)
        };
        Ok(new_failures(
            &check(&self.old_checker, &Pins::new())?,
            &check(&self.checker, pins)?,
        ))
    }

    fn cannot_verify(&self, registries: &BTreeMap<String, Cause>) -> Failure {
        let message = format!(
            "cannot verify the new baselines: the contents of {} are not available",
            list(registries.keys(), "and")
        );
        match registries.values().min() {
            Some(cause @ Cause::Git(reason)) => {
                Failure::new(format!("{message}: {reason}")).help(cause.remedy())
            }
            _ if self.checker.is_online() => {
                Failure::new(message).help("`vcpkg-lint --online` says what is missing")
            }
            _ => Failure::new(message).help("run without `--offline`"),
        }
    }

    /// The ports of one registry that a check at these pins has read.
    pub fn ports_read(&self, pins: &Pins, index: usize) -> Vec<String> {
        let project = self.project.at_pins(pins);
        self.checker
            .provider(&project)
            .snapshot(index)
            .map(|snapshot| snapshot.ports_read())
            .unwrap_or_default()
    }
}
