//! Checks many projects in one run, and finds the exceptions that none of them needs.

use super::checker::Checker;
use super::collector::complete;
use super::exceptions::ExceptionUsage;
use super::project_report::ProjectReport;
use super::report::Report;
use crate::finding::Failure;
use crate::finding::Finding;
use crate::project::port_directories::PortDirectories;
use crate::project::target::Discovery;
use crate::project::target::Target;
use crate::rules::team::unused_allow;
use crate::support::parallel;
use crate::support::paths;
use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

impl Checker {
    pub fn check(&self, discovery: Discovery) -> Report {
        self.check_and_then(discovery, Ok)
    }

    /// `amend` may replace each project's report, as fixing does.
    pub fn check_and_then(
        &self,
        discovery: Discovery,
        mut amend: impl FnMut(ProjectReport) -> Result<ProjectReport, Failure>,
    ) -> Report {
        let (mut reports, mut failures) = (Vec::new(), discovery.failures);
        // A gate whose own files are broken must not pass just because there is no project.
        failures.extend(
            self.options
                .settings_file
                .as_ref()
                .and_then(|file| self.loader.settings.at(file).err()),
        );
        failures.extend(
            self.options
                .schema
                .as_ref()
                .and_then(|file| self.load_policy(file).err()),
        );
        for result in self.check_targets(&discovery.targets) {
            match result.and_then(&mut amend) {
                Ok(report) => reports.push(report),
                Err(failure) => failures.push(failure),
            }
        }
        // A project that failed to load may be the one that needs an exception.
        if failures.is_empty() && self.registries.is_some() {
            self.add_unused_exceptions(&mut reports, &discovery.walked);
        }
        failures.extend(self.take_failures());
        Report::new(reports, failures, self.is_online())
    }

    /// Leaves out the targets that turn out to be ports of another one.
    pub fn check_targets(&self, targets: &[Target]) -> Vec<Result<ProjectReport, Failure>> {
        let mut results = parallel::map(targets, |target| self.check_target(target));
        let mut directories = PortDirectories::default();
        results
            .iter()
            .flatten()
            .for_each(|report| directories.add(&report.target.folder, &report.port_directories));
        let is_port = |report: &ProjectReport| {
            report.is_project
                && report.target.file.is_none()
                && directories.is_port(&report.target.folder)
        };
        results.retain(|result| !result.as_ref().is_ok_and(is_port));
        results
    }

    /// An exception in a settings file is unused only if no project under that file needs it.
    fn add_unused_exceptions(&self, reports: &mut [ProjectReport], walked: &[PathBuf]) {
        let mut by_file: BTreeMap<PathBuf, (usize, ExceptionUsage)> = BTreeMap::new();
        for (index, checked) in reports
            .iter()
            .enumerate()
            .filter(|(_, checked)| !checked.usage.settings.allow.is_empty())
        {
            let path = checked.usage.settings.path.clone().unwrap_or_default();
            by_file
                .entry(path)
                .or_insert_with(|| (index, checked.usage.clone()))
                .1
                .merge(&checked.usage);
        }
        for (path, (index, mut usage)) in by_file {
            if usage.unused().next().is_some()
                && self.check_remaining_projects(&path, &mut usage, reports, walked)
            {
                let level = usage.settings.levels.get(unused_allow::RULE.id).copied();
                let unused: Vec<Finding> = usage
                    .unused()
                    .filter_map(|finding| complete(finding, &unused_allow::RULE, level))
                    .collect();
                reports[index]
                    .findings
                    .extend(unused.into_iter().filter(|finding| !usage.excuses(finding)));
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
        let is_given = self.options.settings_file.is_some();
        let scope = if is_given {
            &self.tree.current_folder
        } else {
            paths::parent(path)
        };
        if walked.iter().any(|start| scope.starts_with(start)) {
            return true;
        }
        // Outside a repository the file may hold for a whole home directory.
        let checked: HashSet<&Target> = reports.iter().map(|checked| &checked.target).collect();
        if self.is_online()
            || (self.tree.repository_root(scope).is_none() && !checked.contains(&Target::at(scope)))
        {
            return false;
        }
        let others: Vec<Target> = self
            .finder
            .projects_below(scope)
            .iter()
            .filter(|target| !checked.contains(target))
            .cloned()
            .collect();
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
