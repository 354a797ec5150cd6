//! Runs rules under the settings: their levels, exclusions and exceptions.

use std::sync::Arc;

use super::exceptions::ExceptionUsage;
use crate::finding::Finding;
use crate::project::settings::{Level, Settings};
use crate::rules::team::unused_allow;
use crate::rules::{Findings, Rule};
use crate::support::inert;

pub struct Collector {
    /// The use of exceptions in each layer of settings, by priority. The settings file is the last.
    pub usages: Vec<ExceptionUsage>,
    pub findings: Vec<Finding>,
    pub left_out: usize,
}

/// Gives a finding its rule and severity, and makes its text safe to print. `level` is the one in the settings, if any.
pub fn complete(mut finding: Finding, rule: &Rule, level: Option<Level>) -> Finding {
    finding.rule = rule.id;
    if let Some(Level::On(severity)) = level {
        // A higher level does not confirm a finding.
        finding.severity = if finding.is_unconfirmed {
            severity.min(finding.severity)
        } else {
            severity
        };
        log::debug!(
            "set to the level `{}` by the settings: {}",
            finding.severity,
            finding.message
        );
    } else if !finding.has_own_severity {
        finding.severity = rule.level;
    }

    let texts = [
        &mut finding.message,
        &mut finding.consequence,
        &mut finding.help,
        &mut finding.label,
    ];
    let labels = finding.related.iter_mut().map(|label| &mut label.message);
    for text in texts.into_iter().chain(labels) {
        *text = inert::line(text);
    }
    finding
}

impl Collector {
    /// Starts with no findings. `has_inputs` says whether a rule's silence means that its exceptions are unused.
    pub fn new(layers: &[&Arc<Settings>], has_inputs: impl Fn(&Rule) -> bool) -> Self {
        let has_run = |rule: &Rule| {
            let level = layers
                .iter()
                .find_map(|settings| settings.levels.get(rule.id));
            level != Some(&Level::Off) && !rule.depends_on_the_machine && has_inputs(rule)
        };
        let usages = layers
            .iter()
            .map(|settings| ExceptionUsage::new(settings, has_run))
            .collect();
        Self {
            usages,
            findings: Vec::new(),
            left_out: 0,
        }
    }

    /// Runs a rule unless the settings turn it off, and keeps the findings that no setting excludes or excuses.
    pub fn run(&mut self, rule: &Rule, check: impl FnOnce(&mut Findings)) {
        if self.level_of(rule) == Some(Level::Off) {
            log::debug!("{} is not run: the settings turn it off", rule.id);
            return;
        }

        let found = self.find(check);
        self.left_out += found.left_out;
        for finding in found.kept {
            let kept = self.admit(rule, finding);
            self.findings.extend(kept);
        }
    }

    /// The level that the settings give a rule, if they do.
    pub fn level_of(&self, rule: &Rule) -> Option<Level> {
        self.usages
            .iter()
            .find_map(|usage| usage.settings.levels.get(rule.id).copied())
    }

    /// Completes a finding, or returns `None` if the settings turn its rule off, exclude its file or excuse it.
    pub fn admit(&mut self, rule: &Rule, finding: Finding) -> Option<Finding> {
        let level = self.level_of(rule);
        let finding = complete(finding, rule, level);
        if level == Some(Level::Off) || self.is_excluded(&finding) || self.excuse(&finding) {
            log::debug!(
                "the settings hide a finding of {}: {}",
                rule.id,
                finding.message
            );
            return None;
        }
        Some(finding)
    }

    /// Runs a rule as if there were no settings.
    pub fn run_unfiltered(&mut self, rule: &Rule, check: impl FnOnce(&mut Findings)) {
        let found = self.find(check);
        self.findings.extend(
            found
                .kept
                .into_iter()
                .map(|finding| complete(finding, rule, None)),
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

    fn find(&self, check: impl FnOnce(&mut Findings)) -> Findings {
        let mut found = Findings {
            earlier: self.findings.len(),
            ..Findings::default()
        };
        check(&mut found);
        found
    }

    fn is_excluded(&self, finding: &Finding) -> bool {
        let file_layer = self.usages.last();
        file_layer.is_some_and(|usage| usage.settings.excludes(finding.place.file(), false))
    }

    /// Returns whether an exception covers the finding. Every layer is asked, so that each one that does counts as used.
    fn excuse(&mut self, finding: &Finding) -> bool {
        let mut is_excused = false;
        for usage in &mut self.usages {
            is_excused |= usage.excuses(finding);
        }
        is_excused
    }
}
