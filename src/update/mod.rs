//! Moves baselines, after proving that the project can still be installed.

mod candidates;
mod copies;
mod edits;
mod notes;
mod outcome;
mod project;
mod report;
mod request;
mod search;
mod select;
mod stranded;
mod verify;
mod write;

use std::collections::BTreeSet;

pub use self::outcome::{Outcome, ProjectUpdate, Verdict};
pub use self::project::plan;
pub use self::request::{Need, Request};
use self::select::Group;
pub use self::write::write;
use crate::check::Checker;
use crate::finding::Failure;
use crate::project::target::Discovery;
use crate::project::{DeclaredRegistry, LoadedProject, Project};
use crate::support::prose::{list, quote};

/// Decides what to do with every project. It writes nothing.
pub fn plan_all(
    checker: &Checker,
    discovery: Discovery,
    request: &Request,
) -> Result<Outcome, Failure> {
    let mut loaded: Vec<LoadedProject> = Vec::new();
    let mut failures = discovery.failures;
    for checked in checker
        .without_registries()
        .check_targets(&discovery.targets)
    {
        match checked.and_then(|checked| checker.loader.load(&checked.target)) {
            Ok(project) if project.exists() => loaded.push(project),
            Ok(_) => {}
            Err(failure) => failures.push(failure),
        }
    }
    let projects: Vec<&Project> = loaded
        .iter()
        .filter_map(|project| project.as_intended().ok())
        .collect();
    if failures.is_empty() {
        validate(&projects, request)?;
    }

    let mut projects: Vec<ProjectUpdate> = projects
        .into_iter()
        .map(|project| plan(checker, project, request))
        .collect();
    copies::note_other_copies(&mut projects, &checker.tree);
    failures.extend(checker.take_failures());
    Ok(Outcome { projects, failures })
}

/// Refuses flags that do not fit these projects, before anything is fetched.
fn validate(projects: &[&Project], request: &Request) -> Result<(), Failure> {
    if projects.is_empty() {
        return Err(Failure::new("no vcpkg project was found")
            .help("pass a directory that has a `vcpkg.json`"));
    }
    require_known_registries(projects, request)?;
    if request.to.is_some() {
        require_one_repository(projects, request)?;
    }
    Ok(())
}

fn require_known_registries(projects: &[&Project], request: &Request) -> Result<(), Failure> {
    let movable = || {
        projects
            .iter()
            .flat_map(|project| project.registries())
            .filter(DeclaredRegistry::has_commits)
    };
    if let Some(unknown) = request
        .registries
        .iter()
        .find(|name| !movable().any(|declared| select::is_named(declared, name)))
    {
        let known: BTreeSet<String> = movable()
            .map(|declared| declared.location().to_owned())
            .collect();
        let help = if known.is_empty() {
            "only `git` and `builtin` registries have commits".to_owned()
        } else {
            format!("the registries are {}", list(known, "and"))
        };
        return Err(
            Failure::new(format!("no project has the registry {}", quote(unknown))).help(help),
        );
    }
    Ok(())
}

/// `--to` names a commit of one repository.
fn require_one_repository(projects: &[&Project], request: &Request) -> Result<(), Failure> {
    let mut moving: Vec<(String, String)> = Vec::new();
    for project in projects {
        for Group { declared, .. } in select::select(project, request)?.groups {
            moving.push((declared.history(), declared.location().to_owned()));
        }
    }
    moving.sort();
    moving.dedup_by(|(left_history, _), (right_history, _)| left_history == right_history);
    if moving.len() == 1 {
        return Ok(());
    }

    let help = if moving.is_empty() {
        "`--registry builtin` adds a first baseline".to_owned()
    } else {
        let locations = moving.iter().map(|(_, location)| location);
        format!("pass `--registry` with {}", list(locations, "or"))
    };
    let message = format!(
        "`--to` needs exactly one repository to move, and there are {}",
        moving.len()
    );
    Err(Failure::new(message).help(help))
}
