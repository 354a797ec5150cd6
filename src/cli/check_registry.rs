//! `vcpkg-lint check-registry`.

use std::sync::Arc;

use super::arguments::{CheckRegistry, Threshold};
use super::status::Status;
use super::terminal::{self, Terminal};
use crate::check::{Checker, Options, Report};
use crate::files::{Buffers, Disk};
use crate::finding::Failure;
use crate::fix::{self, FileChange};
use crate::registry::authored::{RegistryLoader, find_registry};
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
    let (tree, path) = (
        &checker.tree,
        paths::join(&terminal.current_directory, &arguments.path),
    );
    if tree.files.kind(&path).is_none() {
        return Err(Failure::new(format!("{} does not exist", tree.show(&path))));
    }
    let directory = find_registry(tree, &path).ok_or_else(|| {
        let help = "pass the directory that has `versions/baseline.json`. To start a registry, create that file \
                 with `{ \"default\": {} }`";
        Failure::new(format!("there is no registry at or above {}", tree.show(&path))).help(help)
    })?;
    let progress = if reporting.quiet {
        |_: Option<&str>| {}
    } else {
        terminal::show_status
    };
    let loader = RegistryLoader::new(
        tree,
        &repositories,
        directory,
        arguments.since.as_deref(),
        progress,
    )?;
    let mut checked = checker.check_registry(&loader, None)?;
    let (mut changes, mut failures, mut count): (Vec<FileChange>, _, _) =
        (Vec::new(), Vec::new(), 0);
    if checked
        .findings
        .iter()
        .filter_map(|finding| finding.fix.as_ref())
        .any(|fix| reporting.wants(fix))
    {
        // As with `vcpkg x-add-version`, a version is published even if that reveals an error, which is then reported.
        let fixable = |checker: &Checker| {
            let mut checked = checker.check_registry(&loader, None)?;
            checked.findings.retain(|finding| finding.fix.is_some());
            Ok(checked)
        };
        let fixed = fix::converge(&checker, &Buffers::default(), fixable, |fix| {
            reporting.wants(fix)
        })?;
        changes.extend(fixed.changes.into_values());
        match (!reporting.diff)
            .then(|| fix::write::replace_together(&changes.iter().collect::<Vec<_>>()))
        {
            Some(Ok(())) => {
                (checked, count) = (
                    checker
                        .with_files(Arc::new(Disk))
                        .check_registry(&loader, None)?,
                    fixed.count,
                )
            }
            Some(Err((index, error))) => failures.push(
                Failure::new(format!(
                    "cannot fix {}: {error}",
                    tree.show(&changes[index].before.path)
                ))
                .help("no file was changed"),
            ),
            None => {}
        }
    }
    failures.extend(checker.take_failures());
    let report = Report {
        fixed: count,
        ..Report::new(vec![checked], failures, sources.online)
    };
    reporting.finish(&report, &changes, None, terminal)
}
