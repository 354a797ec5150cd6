//! Tracks which exceptions excuse something, and finds those that do not.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Checker;
use super::project_report::{ProjectReport, complete};
use crate::finding::Finding;
use crate::project::discover::Target;
use crate::project::settings::Settings;
use crate::rules::team::unused_allow;
use crate::rules::{self, Rule};
use crate::support::paths;

#[derive(Clone, Default)]
pub struct ExceptionUsage {
    settings: Arc<Settings>,
    /// Indices in the settings' `allow`.
    used: HashSet<usize>,
    /// The rules that could not look, so that their exceptions may be needed after all.
    blind: HashSet<&'static str>,
}

impl ExceptionUsage {
    pub fn new(settings: &Arc<Settings>, has_run: impl Fn(&Rule) -> bool) -> Self {
        let blind = rules::ALL
            .iter()
            .filter(|rule| !settings.allow.is_empty() && (rule.id == unused_allow::RULE.id || !has_run(rule)));
        Self { settings: Arc::clone(settings), used: HashSet::new(), blind: blind.map(|rule| rule.id).collect() }
    }

    pub fn excuses(&mut self, finding: &Finding) -> bool {
        let mut is_excused = false;
        for group in self.settings.allowing(finding.rule, finding.subject.as_deref()) {
            is_excused = true;
            if group.first().is_some_and(|first| !self.used.contains(first)) {
                self.used.extend(group);
            }
        }
        is_excused
    }

    fn merge(&mut self, other: &Self) {
        self.used.extend(&other.used);
        self.blind.extend(&other.blind);
    }

    pub fn unused(&self) -> impl Iterator<Item = Finding> {
        let all = self.settings.allow.iter().enumerate();
        all.filter(|(index, allow)| !self.used.contains(index) && !self.blind.contains(allow.rule))
            .map(|(_, allow)| unused_allow::finding(allow))
    }
}

impl Checker {
    /// An exception in a settings file is unused only if no project under that file needs it.
    pub(super) fn add_unused_exceptions(&self, reports: &mut [ProjectReport], walked: &[PathBuf]) {
        let mut by_file: BTreeMap<PathBuf, (usize, ExceptionUsage)> = BTreeMap::new();
        for (index, checked) in
            reports.iter().enumerate().filter(|(_, checked)| !checked.usage.settings.allow.is_empty())
        {
            let path = checked.usage.settings.path.clone().unwrap_or_default();
            by_file.entry(path).or_insert_with(|| (index, checked.usage.clone())).1.merge(&checked.usage);
        }
        for (path, (index, mut usage)) in by_file {
            if usage.unused().next().is_some() && self.check_remaining_projects(&path, &mut usage, reports, walked) {
                let level = usage.settings.levels.get(unused_allow::RULE.id).copied();
                let unused: Vec<Finding> =
                    usage.unused().filter_map(|finding| complete(finding, &unused_allow::RULE, level)).collect();
                reports[index].findings.extend(unused.into_iter().filter(|finding| !usage.excuses(finding)));
            }
        }
    }

    /// A hook names only the files that changed, so the other projects are asked too. False if they cannot all be.
    fn check_remaining_projects(
        &self,
        path: &Path,
        usage: &mut ExceptionUsage,
        reports: &[ProjectReport],
        walked: &[PathBuf],
    ) -> bool {
        let is_given = self.options.load.settings_file.is_some();
        let scope = if is_given { &self.options.load.current_folder } else { paths::parent(path) };
        if walked.iter().any(|start| scope.starts_with(start)) {
            return true;
        }
        // Outside a repository the file may hold for a whole home folder.
        let checked: HashSet<&Target> = reports.iter().map(|checked| &checked.target).collect();
        if self.is_online()
            || (self.workspace.repository_root(scope).is_none() && !checked.contains(&Target::at(scope)))
        {
            return false;
        }
        let others: Vec<Target> =
            self.workspace.projects_below(scope).iter().filter(|target| !checked.contains(target)).cloned().collect();
        self.check_targets(&others).into_iter().all(|result| {
            result.is_ok_and(|other| {
                if other.usage.settings.path == usage.settings.path {
                    usage.merge(&other.usage);
                }
                true
            })
        })
    }
}
