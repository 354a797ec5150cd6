//! Runs rules under the settings: their levels, exclusions and exceptions.

use std::sync::Arc;

use super::exceptions::ExceptionUsage;
use crate::finding::{Finding, Severity};
use crate::project::settings::Settings;
use crate::rules::team::unused_allow;
use crate::rules::{Findings, Rule};
use crate::support::inert;

pub struct Collector {
    /// One for each layer of settings, by priority. The settings file is the last.
    pub usages: Vec<ExceptionUsage>,
    pub findings: Vec<Finding>,
    pub left_out: usize,
}

/// Gives a finding its rule and level, and makes its text safe to print. `None` if the rule is off.
pub fn complete(
    mut finding: Finding,
    rule: &Rule,
    level: Option<Option<Severity>>,
) -> Option<Finding> {
    finding.rule = rule.id;
    let usual = if finding.has_own_severity {
        finding.severity
    } else {
        rule.level
    };
    finding.severity = level.unwrap_or(Some(usual))?;
    let texts = [
        &mut finding.message,
        &mut finding.consequence,
        &mut finding.help,
        &mut finding.label,
    ];
    let labels = finding.related.iter_mut().map(|label| &mut label.message);
    texts
        .into_iter()
        .chain(labels)
        .for_each(|text| *text = inert::line(text));
    Some(finding)
}

impl Collector {
    /// `has_inputs` says whether a rule's silence means that its exceptions are unused.
    pub fn new(layers: &[&Arc<Settings>], has_inputs: impl Fn(&Rule) -> bool) -> Self {
        let is_on = |rule: &Rule| {
            layers
                .iter()
                .find_map(|settings| settings.levels.get(rule.id))
                != Some(&None)
        };
        let usages = layers
            .iter()
            .map(|settings| ExceptionUsage::new(settings, |rule| is_on(rule) && has_inputs(rule)));
        Self {
            usages: usages.collect(),
            findings: Vec::new(),
            left_out: 0,
        }
    }

    pub fn run(&mut self, rule: &Rule, check: impl FnOnce(&mut Findings)) {
        let level = self
            .usages
            .iter()
            .find_map(|usage| usage.settings.levels.get(rule.id).copied());
        let mut found = Findings {
            earlier: self.findings.len(),
            ..Findings::default()
        };
        if level != Some(None) {
            check(&mut found);
        }
        self.left_out += found.left_out;
        for finding in found
            .kept
            .into_iter()
            .filter_map(|finding| complete(finding, rule, level))
        {
            let is_excluded = self
                .usages
                .last()
                .is_some_and(|usage| usage.settings.excludes(finding.place.file(), false));
            // Every layer is asked, so that each exception that matches counts as used.
            if !is_excluded
                && self
                    .usages
                    .iter_mut()
                    .filter_map(|usage| usage.excuses(&finding).then_some(()))
                    .count()
                    == 0
            {
                self.findings.push(finding);
            }
        }
    }

    pub fn run_unfiltered(&mut self, rule: &Rule, check: impl FnOnce(&mut Findings)) {
        let mut found = Findings {
            earlier: self.findings.len(),
            ..Findings::default()
        };
        check(&mut found);
        self.findings.extend(
            found
                .kept
                .into_iter()
                .filter_map(|finding| complete(finding, rule, None)),
        );
    }

    /// Reports the unused exceptions of the first so many layers.
    pub fn report_unused(&mut self, layers: usize) {
        let unused: Vec<Finding> = self
            .usages
            .iter()
            .take(layers)
            .flat_map(ExceptionUsage::unused)
            .collect();
        self.run(&unused_allow::RULE, |out| out.kept = unused);
    }
}
