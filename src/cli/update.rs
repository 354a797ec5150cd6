//! `vcpkg-lint update-baseline`.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

use super::arguments::{DiffFormat, UpdateBaseline};
use super::status::Status;
use super::terminal::{self, Terminal};
use crate::check::Checker;
use crate::files::Disk;
use crate::finding::Failure;
use crate::project::discover::PortSearch;
use crate::report::updates;
use crate::support::paths;
use crate::update::{self, Request, Verdict};

const SECONDS_PER_DAY: u64 = 86_400;

pub fn run(arguments: &UpdateBaseline, terminal: &Terminal) -> Result<Status, Failure> {
    let directory = &terminal.current_directory;
    let repositories = arguments.sources.repositories_if(!arguments.offline, false);
    let checker = Checker::new(
        Arc::new(Disk),
        arguments.sources.options(directory)?,
        Some(repositories),
    );
    let request = request(arguments);
    let paths: Vec<PathBuf> = arguments
        .paths
        .iter()
        .map(|path| paths::join(directory, path))
        .collect();

    let mut outcome = update::plan_all(
        &checker,
        checker.finder.find(&paths, PortSearch::Repository),
        &request,
    )?;
    if !arguments.dry_run {
        update::write(&mut outcome, &checker.tree);
    }

    if !outcome.projects.is_empty() {
        terminal.print(|view, out| match arguments.format {
            DiffFormat::Pretty => updates::pretty(&outcome, view, out),
            DiffFormat::Markdown => updates::markdown(&outcome, view, out),
            DiffFormat::Json => updates::json(&outcome, view, out),
        })?;
    }
    for failure in outcome.all_failures() {
        terminal.fail(failure);
    }
    Ok(Status::of(
        outcome.all_failures().next().is_some(),
        outcome.count(Verdict::Refused) > 0,
    ))
}

fn request(arguments: &UpdateBaseline) -> Request {
    let now = SystemTime::now()
        .duration_since(UNIX_EPOCH)
        .unwrap_or_default()
        .as_secs();
    Request {
        registries: arguments.registry.clone(),
        to: arguments.to.clone(),
        latest_time: arguments
            .min_age
            .map(|days| now.saturating_sub(days.saturating_mul(SECONDS_PER_DAY))),
        needs: arguments.need.clone(),
        newest_working: arguments.newest_working,
        progress: Some(terminal::show_status),
    }
}
