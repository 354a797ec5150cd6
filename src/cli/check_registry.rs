//! `vcpkg-lint check-registry`.

use std::path::Path;
use std::sync::Arc;

use super::arguments::{CheckRegistry, Threshold};
use super::status::Status;
use super::terminal::{self, Terminal};
use crate::check::{Checker, Options, ProjectReport, Report};
use crate::files::file_tree::FileTree;
use crate::files::{Buffers, Disk};
use crate::finding::Failure;
use crate::fix::{self, FileChange};
use crate::hook::PreCommit;
use crate::registry::authored::{RegistryLoader, Since, find_registry};
use crate::support::paths;

pub fn run(arguments: &CheckRegistry, terminal: &Terminal) -> Result<Status, Failure> {
    let CheckRegistry {
        reporting, sources, ..
    } = arguments;
    if !sources.overlay_ports.is_empty() || !sources.overlay_triplets.is_empty() {
        return Err(Failure::new("a registry is checked without overlays")
            .help("remove `--overlay-ports` and `--overlay-triplets`"));
    }

    let options = Options {
        fail_on: reporting.fail_on.map(Threshold::level),
        ..sources.options(&terminal.current_directory)?
    };
    let repositories = sources.repositories(reporting.quiet);
    let checker = Checker::new(Arc::new(Disk), options, Some(Arc::clone(&repositories)));

    let tree = &checker.tree;
    let path = paths::join(&terminal.current_directory, &arguments.path);
    let directory = registry_directory(tree, &path)?;
    let progress = if reporting.quiet {
        |_: Option<&str>| {}
    } else {
        terminal::show_status
    };
    let loader = RegistryLoader::new(tree, &repositories, directory, since(arguments), progress)?;
    let mut checked = checker.check_registry(&loader, None)?;

    let applied = apply_fixes(arguments, &checker, &loader, &mut checked)?;

    let mut failures = applied.failures;
    failures.extend(checker.take_failures());
    let report = Report {
        fixed: applied.count,
        ..Report::new(vec![checked], failures)
    };
    reporting.finish(&report, &applied.changes, None, terminal)
}

/// The revision to compare with. The hook passes `HEAD`, which stands for the start of pre-commit's range if it has one.
fn since(arguments: &CheckRegistry) -> Option<Since> {
    let revision = arguments.since.clone()?;
    let range = PreCommit::detect()
        .filter(|run| !run.is_at_other_stage)
        .and_then(|run| run.range);
    Some(match range {
        Some((from, _)) if revision == "HEAD" => Since {
            revision: from,
            needs_merge_base: false,
        },
        _ => Since {
            revision,
            needs_merge_base: true,
        },
    })
}

fn registry_directory<'a>(tree: &FileTree, path: &'a Path) -> Result<&'a Path, Failure> {
    if tree.files.kind(path).is_none() {
        return Err(Failure::new(format!("{} does not exist", tree.show(path))));
    }

    find_registry(tree, path).ok_or_else(|| {
        let message = format!("there is no registry at or above {}", tree.show(path));
        Failure::new(message).help(
            "pass the directory that has `versions/baseline.json`. To start a registry, create \
             that file with `{ \"default\": {} }`",
        )
    })
}

#[derive(Default)]
struct AppliedFixes {
    changes: Vec<FileChange>,
    /// How many fixes were written.
    count: usize,
    failures: Vec<Failure>,
}

/// Works out the fixes that were asked for. Without `--diff`, it writes them and renews `checked`.
fn apply_fixes(
    arguments: &CheckRegistry,
    checker: &Checker,
    loader: &RegistryLoader,
    checked: &mut ProjectReport,
) -> Result<AppliedFixes, Failure> {
    let reporting = &arguments.reporting;
    let mut applied = AppliedFixes::default();
    let mut offered = checked
        .findings
        .iter()
        .filter_map(|finding| finding.fix.as_ref());
    if !offered.any(|fix| reporting.wants(fix)) {
        return Ok(applied);
    }

    let fixed = fix::converge(
        checker,
        &Buffers::default(),
        |checker| check_fixable(checker, loader),
        |fix| reporting.wants(fix),
    )?;
    applied.changes.extend(fixed.changes.into_values());
    if reporting.diff {
        return Ok(applied);
    }

    match write_changes(&checker.tree, &applied.changes) {
        Ok(()) => {
            *checked = checker
                .with_files(Arc::new(Disk))
                .check_registry(loader, None)?;
            applied.count = fixed.count;
        }
        Err(failure) => applied.failures.push(failure),
    }
    Ok(applied)
}

/// Checks a registry for the fixer. As with `vcpkg x-add-version`, a version is published even if that reveals an
/// error, which is then reported.
fn check_fixable(checker: &Checker, loader: &RegistryLoader) -> Result<ProjectReport, Failure> {
    let mut checked = checker.check_registry(loader, None)?;
    checked.findings.retain(|finding| finding.fix.is_some());
    Ok(checked)
}

fn write_changes(tree: &FileTree, changes: &[FileChange]) -> Result<(), Failure> {
    let changes: Vec<&FileChange> = changes.iter().collect();
    fix::write::replace_together(&changes).map_err(|(index, error)| {
        let file = tree.show(&changes[index].before.path);
        Failure::new(format!("cannot fix {file}: {error}")).help("no file was changed")
    })
}
