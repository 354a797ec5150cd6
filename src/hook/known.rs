//! Recognizes the findings of one state of a repository in another.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use crate::check::Results;
use crate::finding::{Failure, Finding, Severity};
use crate::project::target::Target;

/// What a finding is recognized by in another commit, where its position may differ.
type Identity = (Target, &'static str, Severity, PathBuf, String);

/// The findings and failures of one or more states.
#[derive(Default)]
pub struct Known {
    findings: HashMap<Identity, usize>,
    failures: HashSet<String>,
}

fn identity(target: &Target, finding: &Finding) -> Identity {
    (
        target.clone(),
        finding.rule,
        finding.severity,
        finding.place.file().to_owned(),
        finding.message.clone(),
    )
}

impl Known {
    pub fn add(&mut self, state: Results) {
        let mut counts: HashMap<Identity, usize> = HashMap::new();
        for report in &state.reports {
            for finding in &report.findings {
                *counts.entry(identity(&report.target, finding)).or_default() += 1;
            }
        }
        for (identity, count) in counts {
            let most = self.findings.entry(identity).or_default();
            *most = count.max(*most);
        }
        self.failures
            .extend(state.failures.into_iter().map(|failure| failure.message));
    }

    pub fn has_failure(&self, failure: &Failure) -> bool {
        self.failures.contains(&failure.message)
    }

    /// Whether a finding is known. Each match uses up one known finding, so an additional identical finding is new.
    pub fn take(&mut self, target: &Target, finding: &Finding) -> bool {
        match self.findings.get_mut(&identity(target, finding)) {
            Some(left) if *left > 0 => {
                *left -= 1;
                true
            }
            _ => false,
        }
    }
}
