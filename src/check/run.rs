//! Checks many projects in one run, and finds the exceptions that none of them needs.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use super::checker::Checker;
use super::collector::complete;
use super::exceptions::ExceptionUsage;
use super::project_report::ProjectReport;
use super::report::Report;
use crate::finding::{Failure, Finding};
use crate::project::port_directories::PortDirectories;
use crate::project::settings::Level;
use crate::project::target::{Discovery, Target};
use crate::rules::team::unused_allow;
use crate::support::{parallel, paths};

/// What a run has found, project by project.
#[derive(Default)]
pub struct Results {
    pub reports: Vec<ProjectReport>,
    pub failures: Vec<Failure>,
}

impl Checker {
    pub fn check(&self, discovery: Discovery) -> Report {
        self.report(self.check_all(discovery, Ok))
    }

    pub fn report(&self, Results { reports, failures }: Results) -> Report {
        Report {
            invalid_root_variable: self.roots.invalid_variable(),
            ..Report::new(reports, failures)
        }
    }

    /// Checks the projects, and lets `amend` replace each one's report, as fixing does.
    pub fn check_all(
        &self,
        discovery: Discovery,
        mut amend: impl FnMut(ProjectReport) -> Result<ProjectReport, Failure>,
    ) -> Results {
        let mut failures = discovery.failures;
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
        let results = self.check_targets(&discovery.targets).into_iter();
        let mut reports: Vec<ProjectReport> = results
            .filter_map(|result| {
                result
                    .and_then(&mut amend)
                    .map_err(|failure| failures.push(failure))
                    .ok()
            })
            .collect();
        // A project that failed to load may be the one that needs an exception.
        if failures.is_empty() && self.registries.is_some() {
            self.add_unused_exceptions(&mut reports, &discovery.walked);
        }
        failures.extend(self.take_failures());
        Results { reports, failures }
    }

    /// Leaves out the targets that turn out to be ports of another one.
    pub fn check_targets(&self, targets: &[Target]) -> Vec<Result<ProjectReport, Failure>> {
        let mut results = parallel::map(targets, |target| self.check_target(target));
        let mut directories = PortDirectories::default();
        for report in results.iter().flatten() {
            directories.add(&report.target.directory, &report.port_directories);
        }
        let is_port = |report: &ProjectReport| {
            report.is_project
                && report.target.file.is_none()
                && directories.is_port(&report.target.directory)
        };
        results.retain(|result| !result.as_ref().is_ok_and(is_port));
        results
    }

    /// An exception in a settings file is unused only if no project under that file needs it.
    fn add_unused_exceptions(&self, reports: &mut [ProjectReport], walked: &[PathBuf]) {
        for (
            path,
            SharedUsage {
                first_report,
                mut usage,
            },
        ) in usage_by_file(reports)
        {
            let level = usage.settings.levels.get(unused_allow::RULE.id).copied();
            if level == Some(Level::Off) || usage.unused().next().is_none() {
                continue;
            }
            if !self.check_remaining_projects(&path, &mut usage, reports, walked) {
                continue;
            }

            let unused: Vec<Finding> = usage.unused().collect();
            for finding in unused {
                let finding = complete(finding, &unused_allow::RULE, level);
                if !usage.excuses(&finding) {
                    reports[first_report].findings.push(finding);
                }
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
            &self.tree.current_directory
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
        for result in self.check_targets(&others) {
            let Ok(other) = result else { return false };
            if other.usage.settings.path == usage.settings.path {
                usage.merge(&other.usage);
            }
        }
        true
    }
}

/// How all the checked projects under one settings file used its exceptions.
struct SharedUsage {
    /// The report that gets the findings.
    first_report: usize,
    usage: ExceptionUsage,
}

fn usage_by_file(reports: &[ProjectReport]) -> BTreeMap<PathBuf, SharedUsage> {
    let mut by_file = BTreeMap::new();
    for (index, checked) in reports.iter().enumerate() {
        if checked.usage.settings.allow.is_empty() {
            continue;
        }
        let path = checked.usage.settings.path.clone().unwrap_or_default();
        let shared = by_file.entry(path).or_insert_with(|| SharedUsage {
            first_report: index,
            usage: checked.usage.clone(),
        });
        shared.usage.merge(&checked.usage);
    }
    by_file
}
