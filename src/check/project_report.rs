//! Runs every rule on one project, under its settings.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use super::exceptions::ExceptionUsage;
use crate::finding::{Finding, Severity};
use crate::project::settings::{FailOn, Settings};
use crate::project::target::Target;
use crate::rules::{self, Context, Findings, Requires, Rule};
use crate::support::inert;
use crate::support::prose::brief;

pub struct ProjectReport {
    pub target: Target,
    pub findings: Vec<Finding>,
    /// Findings past the limit for one rule.
    pub left_out: usize,
    /// The registries whose contents could not be seen.
    pub unverified: Vec<String>,
    /// The guessed triplets that some port does not support.
    pub unsupported_triplets: BTreeSet<String>,
    pub fail_on: FailOn,
    /// False for a directory that only holds a file that vcpkg would not read.
    pub is_project: bool,
    /// How the exceptions of the settings file were used here.
    pub(super) usage: ExceptionUsage,
    pub(super) port_directories: Vec<PathBuf>,
}

/// Gives a finding its rule and level, and makes its text safe to print. `None` if the rule is off.
pub(super) fn complete(mut finding: Finding, rule: &Rule, level: Option<Option<Severity>>) -> Option<Finding> {
    finding.rule = rule.id;
    finding.severity = level.unwrap_or(Some(finding.severity.max(rule.level)))?;
    let texts = [&mut finding.message, &mut finding.consequence, &mut finding.help, &mut finding.label];
    let labels = finding.related.iter_mut().map(|label| &mut label.message);
    texts.into_iter().chain(labels).for_each(|text| *text = inert::line(text));
    Some(finding)
}

impl ProjectReport {
    pub(super) fn of(context: &Context<'_>, fail_on: Option<FailOn>) -> Self {
        let project = context.project;
        let layers: Vec<&Arc<Settings>> = project.inline_settings.iter().chain([&project.settings]).collect();
        let level = |rule: &Rule| layers.iter().find_map(|settings| settings.levels.get(rule.id).copied());
        let unverified = unverified(context);
        let has_run = |rule: &Rule| level(rule) != Some(None) && has_all_inputs(rule, context, unverified.is_empty());
        let mut usages: Vec<ExceptionUsage> =
            layers.iter().map(|settings| ExceptionUsage::new(settings, has_run)).collect();
        let (mut findings, mut left_out) = (Vec::new(), 0);
        let mut keep = |finding: Finding, rule: &Rule, usages: &mut [ExceptionUsage]| {
            let finding = complete(finding, rule, level(rule))
                .filter(|finding| !project.settings.excludes(finding.place.file(), false));
            // Every layer is asked, so that each exception that matches counts as used.
            findings.extend(finding.filter(|finding| {
                usages.iter_mut().filter_map(|usage| usage.excuses(finding).then_some(())).count() == 0
            }));
        };
        for rule in rules::ALL.iter().filter(|rule| level(rule) != Some(None)) {
            let mut found = Findings::default();
            (rule.check)(context, &mut found);
            left_out += found.left_out;
            found.kept.into_iter().for_each(|finding| keep(finding, rule, &mut usages));
        }
        let unused: Vec<Finding> =
            usages[..project.inline_settings.len()].iter().flat_map(ExceptionUsage::unused).collect();
        unused.into_iter().for_each(|finding| keep(finding, &rules::team::unused_allow::RULE, &mut usages));
        Self {
            target: Target { folder: project.folder.clone(), file: project.file.clone() },
            findings,
            left_out,
            unverified,
            unsupported_triplets: context.installs.unsupported_triplets.clone(),
            fail_on: fail_on.or(project.settings.fail_on).unwrap_or(FailOn(Some(Severity::Error))),
            is_project: !project.documents.is_empty(),
            usage: usages.pop().unwrap_or_default(),
            port_directories: project.port_directories().cloned().collect(),
        }
    }

    pub fn errors(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(|finding| finding.severity == Severity::Error)
    }
}

fn unverified(context: &Context<'_>) -> Vec<String> {
    let unopened = context.snapshots().filter(|(_, _, snapshot)| !snapshot.is_verified()).map(|(index, ..)| index);
    let has_no_finding =
        |index: &usize| context.provider.snapshot(*index).is_some_and(|snapshot| snapshot.error.is_none());
    let indices: BTreeSet<usize> =
        unopened.chain(context.installs.unverified().into_iter().filter(has_no_finding)).collect();
    indices.into_iter().map(|index| brief(context.router.registries[index].location())).collect()
}

/// Whether a rule saw enough for its silence to mean that there is nothing to find.
fn has_all_inputs(rule: &Rule, context: &Context<'_>, are_registries_verified: bool) -> bool {
    let sees_overlays = || context.project.overlays.iter().all(|overlay| overlay.is_verified());
    context.project.has_known_routes()
        && match rule.requires {
            Requires::Files => true,
            Requires::Overlays => sees_overlays(),
            Requires::Registries => {
                context.router.is_certain()
                    && are_registries_verified
                    && context.installs.unverified().is_empty()
                    && context.provider.reads_registries()
            }
            Requires::Policy => context.policy.is_some(),
            Requires::MinVcpkg => context.min_vcpkg.is_some(),
        }
}
