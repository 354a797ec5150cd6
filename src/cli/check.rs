//! `vcpkg-lint check`.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::arguments::{Check, Threshold};
use super::status::Status;
use super::terminal::Terminal;
use crate::check::{Checker, Detail, NoProject, Options, ProjectReport, Purpose, Results};
use crate::files::{Buffers, Disk, LARGEST_FILE};
use crate::finding::{Failure, Fix};
use crate::fix::{self, FileChange};
use crate::hook::{self, Commit, PreCommit};
use crate::model::MANIFEST;
use crate::project::discover::PortSearch;
use crate::project::file_names::STANDARD_INPUT;
use crate::registry::Repositories;
use crate::registry::authored::find_registry;
use crate::support::paths;

pub fn run(arguments: &Check, terminal: &Terminal) -> Result<Status, Failure> {
    let directory = &terminal.current_directory;
    let (mut paths, buffers) = inputs(arguments, directory)?;
    if paths.is_empty() && !arguments.staged {
        paths.push(directory.clone());
    }
    let checker = Checker::new(
        Arc::new(buffers.clone()),
        options(arguments, directory)?,
        Some(arguments.sources.repositories(arguments.reporting.quiet)),
    );
    let mut fixer = Fixer {
        arguments,
        checker: &checker,
        buffers,
        changes: Vec::new(),
        failures: Vec::new(),
        count: 0,
    };

    let results = if arguments.staged {
        check_commit(&checker, &paths, &mut fixer)?
    } else {
        let discovery = checker.finder.find(&paths, PortSearch::Repository);
        checker.check_all(discovery, |checked| fixer.amend(checked))
    };
    let mut report = checker.report(results);
    report.fixed = fixer.count;
    report.detail = if arguments.verbose {
        Detail::EveryBuild
    } else if arguments.staged && report.is_uneventful() {
        Detail::OnlyIfPartial
    } else {
        Detail::Usual
    };
    report.failures.append(&mut fixer.failures);

    let is_in_registry = |path: &PathBuf| find_registry(&checker.tree, path).is_some();
    if report.projects == 0 && paths.iter().any(is_in_registry) {
        report.no_project = NoProject::InRegistry;
    } else if arguments.staged {
        report.no_project = NoProject::NoneAffected;
    }
    // With standard input, `--fix` is a filter.
    let filtered = if arguments.reporting.fix {
        fixer.buffers.0.values().next()
    } else {
        None
    };
    let status = arguments
        .reporting
        .finish(&report, &fixer.changes, filtered, terminal);
    // Ending git and freeing a large result takes a tenth of the run, and the process need not wait for that. On
    // Windows it must, because git keeps files open that the next command may want to replace.
    let is_large =
        report.projects > 100 || checker.repositories().is_some_and(Repositories::has_any);
    if !cfg!(windows) && is_large {
        let _ = std::thread::Builder::new().spawn(move || drop((checker, report)));
    }
    status
}

/// Judges the next commit. A fix changes only the work tree, so the findings stand until it is staged.
fn check_commit(
    checker: &Checker,
    paths: &[PathBuf],
    fixer: &mut Fixer<'_>,
) -> Result<Results, Failure> {
    let pre_commit = PreCommit::detect();
    if pre_commit.as_ref().is_some_and(|run| run.is_at_other_stage) {
        return Ok(Results::default());
    }
    let range = pre_commit.as_ref().and_then(|run| run.range.as_ref());
    let online = checker.repositories().and_then(Repositories::online);
    let mut commit = Commit::read(&checker.options.current_directory, range, online)?;
    commit.add_untracked(paths);

    let mut results = hook::judge(checker, &commit, pre_commit.as_ref(), paths);
    for report in &results.reports {
        if fixer.wants_any_of(report)
            && let Ok(on_disk) = checker.check_target(&report.target)
        {
            fixer.amend(on_disk)?;
        }
    }
    if fixer.count > 0 {
        commit = Commit::read(&checker.options.current_directory, range, online)?;
    }
    if range.is_none() {
        hook::explain_unstaged(
            &checker.for_state(Arc::new(Disk)),
            &commit,
            &mut results.reports,
        );
    }
    Ok(results)
}

fn options(arguments: &Check, directory: &Path) -> Result<Options, Failure> {
    let fail_on = arguments.reporting.fail_on.map(Threshold::level);
    let schema = arguments
        .schema
        .as_ref()
        .map(|file| paths::join(directory, file));
    let reporting = &arguments.reporting;
    let shows_gaps = arguments.staged
        || reporting.format.shows_gaps()
        || reporting
            .report
            .iter()
            .any(|(format, _)| format.shows_gaps());
    Ok(Options {
        purpose: if shows_gaps {
            Purpose::Report
        } else {
            Purpose::ReportWithoutGaps
        },
        fail_on,
        schema,
        min_vcpkg: arguments.min_vcpkg.clone(),
        requires_verified: arguments.require_verified,
        ..arguments.sources.options(directory)?
    })
}

/// The absolute paths to check, and standard input as a file among them.
fn inputs(arguments: &Check, directory: &Path) -> Result<(Vec<PathBuf>, Buffers), Failure> {
    let is_stdin = |path: &PathBuf| path.as_os_str() == "-";
    let stdin_path = paths::join(
        directory,
        arguments
            .stdin_filename
            .as_deref()
            .unwrap_or(Path::new(STANDARD_INPUT)),
    );
    let mut buffers = Buffers::default();
    if arguments.paths.iter().any(is_stdin) {
        if arguments.staged {
            return Err(
                Failure::new("`--staged` checks the index, and not standard input")
                    .help("leave out `--staged` or `-`"),
            );
        }
        if (arguments.reporting.fix || arguments.reporting.diff) && arguments.paths.len() > 1 {
            return Err(
                Failure::new("standard input cannot be fixed together with other paths")
                    .help("run the two separately"),
            );
        }
        let mut bytes = Vec::new();
        let read = io::stdin()
            .lock()
            .take(LARGEST_FILE + 1)
            .read_to_end(&mut bytes);
        read.map_err(|error| Failure::new(format!("cannot read standard input: {error}")))?;
        buffers.0.insert(stdin_path.clone(), bytes);
    } else if arguments.stdin_filename.is_some() {
        return Err(
            Failure::new("`--stdin-filename` is given, but standard input is not read")
                .help("add the path `-`"),
        );
    }
    Ok((
        arguments
            .paths
            .iter()
            .map(|path| {
                if is_stdin(path) {
                    stdin_path.clone()
                } else {
                    paths::join(directory, path)
                }
            })
            .collect(),
        buffers,
    ))
}

struct Fixer<'a> {
    arguments: &'a Check,
    checker: &'a Checker,
    /// Standard input, if it is read.
    buffers: Buffers,
    /// What `--diff` shows.
    changes: Vec<FileChange>,
    failures: Vec<Failure>,
    count: usize,
}

impl Fixer<'_> {
    fn wants(&self, fix: &Fix) -> bool {
        let is_filter = !self.buffers.0.is_empty();
        self.arguments.reporting.wants(fix)
            && (!is_filter || self.buffers.0.contains_key(&fix.source.path))
    }

    fn wants_any_of(&self, checked: &ProjectReport) -> bool {
        let mut fixes = checked
            .findings
            .iter()
            .filter_map(|finding| finding.fix.as_ref());
        fixes.any(|fix| self.wants(fix))
    }

    /// Fixes a project if that is asked for, and gives what is then true of its files.
    fn amend(&mut self, checked: ProjectReport) -> Result<ProjectReport, Failure> {
        if !self.wants_any_of(&checked) {
            return Ok(checked);
        }
        let is_filter = !self.buffers.0.is_empty();
        let fixed = fix::converge(
            self.checker,
            &self.buffers,
            |checker| checker.check_target(&checked.target),
            |fix| self.wants(fix),
        )?;
        if self.arguments.reporting.diff {
            self.changes.extend(fixed.changes.into_values());
            return Ok(checked);
        }
        // The configuration comes first: a fix in the manifest may rely on it.
        let mut changes: Vec<FileChange> = fixed.changes.into_values().collect();
        changes
            .sort_by_key(|change| paths::name(&change.before.path).eq_ignore_ascii_case(MANIFEST));
        for change in changes {
            if is_filter {
                self.buffers
                    .0
                    .insert(change.before.path.clone(), change.after);
            } else if let Err(error) = fix::write::replace(&change) {
                let message = format!(
                    "cannot fix {}: {error}",
                    self.checker.tree.show(&change.before.path)
                );
                self.failures
                    .push(Failure::new(message).help("the file was not changed"));
                return self
                    .checker
                    .with_files(Arc::new(self.buffers.clone()))
                    .check_target(&checked.target);
            }
        }
        self.count += fixed.count;
        Ok(fixed.checked)
    }
}
