//! Tracks which exceptions excuse something, and finds those that do not.

use std::collections::HashSet;
use std::sync::Arc;

use crate::finding::Finding;
use crate::project::settings::Settings;
use crate::rules::team::unused_allow;
use crate::rules::{self, Rule};

#[derive(Clone, Default)]
pub struct ExceptionUsage {
    pub settings: Arc<Settings>,
    /// Indices in the settings' `allow`.
    used: HashSet<usize>,
    /// The rules that could not look, so that their exceptions may be needed after all.
    blind: HashSet<&'static str>,
}

impl ExceptionUsage {
    pub fn new(settings: &Arc<Settings>, has_run: impl Fn(&Rule) -> bool) -> Self {
        let mut blind = HashSet::new();
        if !settings.allow.is_empty() {
            blind.extend(
                rules::ALL
                    .iter()
                    .filter(|rule| !has_run(rule))
                    .map(|rule| rule.id),
            );
        }
        Self {
            settings: Arc::clone(settings),
            used: HashSet::new(),
            blind,
        }
    }

    pub fn excuses(&mut self, finding: &Finding) -> bool {
        let mut is_excused = false;
        for group in self
            .settings
            .allowing(finding.rule, finding.subject.as_deref())
        {
            is_excused = true;
            if group
                .first()
                .is_some_and(|first| !self.used.contains(first))
            {
                self.used.extend(group);
            }
        }
        is_excused
    }

    pub fn merge(&mut self, other: &Self) {
        self.used.extend(&other.used);
        self.blind.extend(&other.blind);
    }

    pub fn unused(&self) -> impl Iterator<Item = Finding> {
        let all = self.settings.allow.iter().enumerate();
        all.filter(|(index, allow)| !self.used.contains(index) && !self.blind.contains(allow.rule))
            .map(|(_, allow)| unused_allow::finding(allow))
    }
}
