//! Says which installs were planned: in two lines below the summary's first, or in full with `--verbose`.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::view::View;
use crate::check::{Coverage, PlannedBuild, Report};
use crate::resolve::attempts::SkippedTriplet;
use crate::resolve::invocation::Basis;
use crate::support::inert;
use crate::support::prose::{count, list_up_to, quote};

const MOST_TRIPLETS: usize = 6;
const MOST_FILES: usize = 2;
const MOST_SKIPPED: usize = 3;
const MOST_NAMES: usize = 1000;

const OTHER_TRIPLETS: &str =
    "For other triplets, pass `--triplet` or set `triplets` in vcpkg-lint.json.";

pub fn is_anything_planned(report: &Report) -> bool {
    report.coverage.iter().any(is_planned)
}

fn is_planned(project: &Coverage) -> bool {
    !project.ports.is_empty() && project.builds.iter().any(|build| !build.lacks_triplet)
}

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    if !is_anything_planned(report) {
        return writeln!(
            out,
            "No install was planned, because {}.",
            why_nothing_is_planned(report)
        );
    }

    let planned: Vec<&Coverage> = report
        .coverage
        .iter()
        .filter(|project| is_planned(project))
        .collect();
    let all_builds = planned.iter().flat_map(|project| &project.builds);
    let (undefined, builds): (Vec<&PlannedBuild>, Vec<_>) =
        all_builds.partition(|build| build.lacks_triplet);
    let ports: BTreeSet<&String> = planned.iter().flat_map(|project| &project.ports).collect();

    let with_dependencies = report
        .coverage
        .iter()
        .filter(|project| project.has_dependencies)
        .count();
    let share = if planned.len() < with_dependencies {
        format!(
            " in only {} of {with_dependencies} projects,",
            planned.len()
        )
    } else {
        String::new()
    };
    writeln!(
        out,
        "Planned {}{share} for {}.",
        count(ports.len(), "port"),
        triplets_by_basis(&builds)
    )?;

    let skipped: BTreeSet<&SkippedTriplet> = planned
        .iter()
        .flat_map(|project| &project.skipped)
        .collect();
    let undefined: BTreeSet<&String> = undefined.iter().map(|build| &build.triplet).collect();
    let computing: BTreeSet<&String> = planned
        .iter()
        .flat_map(|project| &project.computing_files)
        .collect();

    let mut sentences = Vec::new();
    if !skipped.is_empty() {
        sentences.push(format!("Skipped {}.", describe_skipped(&skipped)));
    }
    if !undefined.is_empty() {
        sentences.push(format!(
            "Skipped {}, which no file defines.",
            list_up_to(undefined, "and", MOST_TRIPLETS)
        ));
    }
    if !computing.is_empty() {
        sentences.push(format!(
            "The triplet that {} computes is not known.",
            list_up_to(computing, "or", MOST_FILES)
        ));
    }
    if !sentences.is_empty() || builds.iter().any(|build| build.basis != Basis::Named) {
        sentences.push(OTHER_TRIPLETS.to_owned());
        writeln!(out, "{}", sentences.join(" "))?;
    }
    Ok(())
}

fn why_nothing_is_planned(report: &Report) -> &'static str {
    if report
        .coverage
        .iter()
        .all(|project| !project.has_dependencies)
    {
        "there are no dependencies"
    } else if report
        .coverage
        .iter()
        .any(|project| !project.ports.is_empty())
    {
        "no file defines the triplet"
    } else if report.unverified.is_empty() {
        "no dependency could be loaded"
    } else {
        "the registries are not available"
    }
}

/// Lists each triplet once, under the best basis that it has.
fn triplets_by_basis(builds: &[&PlannedBuild]) -> String {
    let mut seen = BTreeSet::new();
    let mut groups = Vec::new();

    for basis in [Basis::Named, Basis::Likely, Basis::Guessed] {
        let mut triplets = Vec::new();
        let mut files = BTreeSet::new();
        for build in builds.iter().filter(|build| build.basis == basis) {
            if seen.insert(&build.triplet) {
                triplets.push(&build.triplet);
                files.insert(build.file.as_deref().unwrap_or("--triplet"));
            }
        }
        if !triplets.is_empty() {
            groups.push(format!(
                "{} ({})",
                list_up_to(triplets, "and", MOST_TRIPLETS),
                origin(basis, files)
            ));
        }
    }
    groups.join("; ")
}

fn origin<'a>(basis: Basis, files: impl IntoIterator<Item = &'a str>) -> String {
    let files = list_up_to(files, "and", MOST_FILES);
    match basis {
        Basis::Named => format!("from {files}"),
        Basis::Likely => format!("likely, from {files}"),
        Basis::Guessed => "guessed".to_owned(),
    }
}

/// Groups the triplets by what rules them out.
fn describe_skipped(skipped: &BTreeSet<&SkippedTriplet>) -> String {
    let mut by_port: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for skipped in skipped {
        by_port
            .entry(culprit(skipped))
            .or_default()
            .push(&skipped.triplet);
    }

    let mut parts: Vec<String> = by_port
        .iter()
        .take(MOST_SKIPPED)
        .map(|(port, triplets)| why_skipped(triplets, port))
        .collect();
    if by_port.len() > MOST_SKIPPED {
        parts.push("and more".to_owned());
    }
    parts.join("; ")
}

/// What rules a triplet out, as a sentence names it.
fn culprit(skipped: &SkippedTriplet) -> String {
    match (&skipped.port, &skipped.feature) {
        (Some(port), Some(feature)) => quote(&format!("{port}[{feature}]")),
        (Some(port), None) => quote(port),
        (None, _) => "the project".to_owned(),
    }
}

fn why_skipped(triplets: &[&str], culprit: &str) -> String {
    format!(
        "{}, which {culprit} does not support",
        list_up_to(triplets, "and", MOST_TRIPLETS)
    )
}

pub fn write_every_build(report: &Report, view: &View, out: &mut dyn Write) -> io::Result<()> {
    for project in &report.coverage {
        writeln!(out, "Project {}", quote(&view.file(&project.directory)))?;
        for build in &project.builds {
            let origin = origin(build.basis, [build.file.as_deref().unwrap_or("--triplet")]);
            let names = list_up_to(&build.names, "and", MOST_NAMES);
            let names = if names.is_empty() {
                names
            } else {
                format!(" in {names}")
            };
            let outcome = if build.lacks_triplet {
                "not defined".to_owned()
            } else {
                count(build.ports, "port")
            };
            let line = format!("{} ({origin}): {outcome}{names}", quote(&build.triplet));
            writeln!(out, "  {}", inert::line(&line))?;
        }
        for skipped in &project.skipped {
            writeln!(
                out,
                "  skipped {}",
                why_skipped(&[&skipped.triplet], &culprit(skipped))
            )?;
        }
        for file in &project.unread {
            let effect = if file.hides_packages {
                "; `undeclared-dependency` does not check the packages that are required after it"
            } else {
                ""
            };
            let line = format!(
                "not read: {} {} (named in {}){effect}",
                quote(&file.name),
                file.reason,
                quote(&view.file(&file.named_in))
            );
            writeln!(out, "  {}", inert::line(&line))?;
        }
    }
    Ok(())
}
