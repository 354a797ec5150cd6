//! Runs every rule on one project, under its settings.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use serde::Serialize;

use super::collector::Collector;
use super::coverage::Coverage;
use super::exceptions::ExceptionUsage;
use super::options::Purpose;
use super::placeholders;
use crate::finding::{Finding, Severity};
use crate::project::Project;
use crate::project::settings::{FailOn, Settings};
use crate::project::target::Target;
use crate::rules::contents::not_verified;
use crate::rules::contents::not_verified::{Cause, Gap};
use crate::rules::overlays::undeclared_overlay;
use crate::rules::{self, Context, Findings, InUpdate, Requires, Rule};
use crate::support::prose::brief;

#[derive(Serialize)]
pub struct RegistrySummary {
    /// How many ports and versions were checked.
    pub ports: usize,
    pub versions: usize,
    pub unverified_versions: usize,
    pub unverified_because: Option<&'static str>,
    pub packages: Vec<String>,
    /// The entry for `registries` in a configuration, or `None` for a clone of vcpkg itself.
    pub entry: Option<serde_json::Value>,
}

impl RegistrySummary {
    /// What the entry has as its baseline while no commit of the default branch is known to have its ports.
    pub const UNKNOWN_COMMIT: &str = "COMMIT";
}

pub struct ProjectReport {
    pub target: Target,
    pub findings: Vec<Finding>,
    /// Findings past the limit for one rule.
    pub left_out: usize,
    /// The registries whose contents could not be seen, each with the cause.
    pub unverified: Vec<(String, Cause)>,
    /// What makes the check partial.
    pub gaps: Vec<Gap>,
    /// What was checked, or `None` if this is not a project.
    pub coverage: Option<Coverage>,
    /// The guessed triplets that some port does not support.
    pub unsupported_triplets: BTreeSet<String>,
    pub fail_on: FailOn,
    /// Whether this is a project, and not a directory that only holds a file that vcpkg would not read.
    pub is_project: bool,
    /// The summary of `check-registry`.
    pub registry: Option<Box<RegistrySummary>>,
    /// How the exceptions of the settings file were used here.
    pub(super) usage: ExceptionUsage,
    /// Directories of ports that the project needs, and that nothing declares as overlays.
    pub undeclared_overlays: Vec<PathBuf>,
    pub(super) port_directories: Vec<PathBuf>,
}

impl ProjectReport {
    pub(super) fn of(context: &Context<'_>, fail_on: Option<FailOn>, purpose: Purpose) -> Self {
        let project = context.project;
        let layers: Vec<&Arc<Settings>> = project.settings_layers().collect();
        let mut collector = Collector::new(&layers, |rule| rule.requires.has_all_inputs(context));
        for rule in rules::ALL {
            if let Some(reason) = rule.requires.reason_to_skip(context) {
                log::debug!("{} is not run: {reason}", rule.id);
                continue;
            }
            let check = |out: &mut Findings| {
                (rule.check)(context, out);
                postpone_consequences(rule, project, &mut out.kept);
            };
            match purpose {
                Purpose::VerifyUpdate if rule.in_update == InUpdate::Skipped => {}
                Purpose::VerifyUpdate if rule.blocks_updates() => {
                    collector.run_unfiltered(rule, check)
                }
                _ => collector.run(rule, check),
            }
        }
        let mut gaps = Vec::new();
        if purpose != Purpose::VerifyUpdate {
            gaps = collect_gaps(context, &mut collector, purpose);
            collector.report_unused(project.inline_settings.len());
        }
        placeholders::demote(&mut collector.findings, project);
        let target = Target {
            directory: project.directory.clone(),
            file: project.file.clone(),
        };
        Self {
            unverified: unverified(context),
            unsupported_triplets: context.installs.unsupported_triplets.clone(),
            gaps,
            undeclared_overlays: undeclared_overlay::port_overlays(context),
            coverage: (!project.documents.is_empty()).then(|| Coverage::of(context)),
            is_project: !project.documents.is_empty(),
            port_directories: project.port_directories().cloned().collect(),
            ..Self::of_findings(target, collector, fail_on)
        }
    }

    pub(super) fn of_findings(
        target: Target,
        mut collector: Collector,
        fail_on: Option<FailOn>,
    ) -> Self {
        let usage = collector.usages.pop().unwrap_or_default();
        Self {
            target,
            findings: collector.findings,
            left_out: collector.left_out,
            unverified: Vec::new(),
            gaps: Vec::new(),
            unsupported_triplets: BTreeSet::new(),
            fail_on: fail_on
                .or(usage.settings.fail_on)
                .unwrap_or(FailOn::AtLeast(Severity::Error)),
            undeclared_overlays: Vec::new(),
            coverage: None,
            is_project: false,
            registry: None,
            usage,
            port_directories: Vec::new(),
        }
    }

    pub fn errors(&self) -> impl Iterator<Item = &Finding> {
        self.findings
            .iter()
            .filter(|finding| finding.severity == Severity::Error)
    }
}

fn unverified(context: &Context<'_>) -> Vec<(String, Cause)> {
    let describe = |index: usize| {
        let declared = context.router.registries[index];
        (brief(declared.location()), Cause::of(context, index))
    };
    context
        .unverified_registries()
        .into_iter()
        .map(describe)
        .collect()
}

/// The rules read an invalid configuration as it was meant, and vcpkg does not. So what they predict from it happens
/// only once it is valid.
fn postpone_consequences(rule: &Rule, project: &Project, findings: &mut [Finding]) {
    let is_invalid = project.is_dropped
        || project
            .configuration()
            .is_some_and(|parsed| parsed.model.is_refused());
    let predicts_failure = rule.level == Severity::Error
        && (rule.requires != Requires::Files || rule.stops_before_resolving);
    if !is_invalid || !predicts_failure || rule.requires == Requires::Policy {
        return;
    }
    for finding in findings {
        finding.consequence = format!("once the configuration is valid, {}", finding.consequence);
    }
}

/// Returns the gaps that no setting excuses. If a full check is required, they become findings too.
fn collect_gaps(context: &Context<'_>, collector: &mut Collector, purpose: Purpose) -> Vec<Gap> {
    if context.requires_verified {
        for finding in collector
            .findings
            .iter_mut()
            .filter(|finding| finding.is_unconfirmed)
        {
            finding.severity = Severity::Error;
        }
    }

    let rule = &not_verified::RULE;
    let is_reported = context.requires_verified || collector.level_of(rule).is_some();
    let mut gaps = Vec::new();
    if purpose == Purpose::ReportWithoutGaps && !is_reported {
        return gaps;
    }
    for Gap { finding, cause } in not_verified::gaps(context) {
        let Some(mut finding) = collector.admit(rule, finding) else {
            continue;
        };
        if is_reported {
            collector.findings.push(finding.clone());
        } else {
            finding.lower(Severity::Note, "a full check is not required");
        }
        gaps.push(Gap { finding, cause });
    }
    gaps.shrink_to_fit();
    gaps
}
