//! The output of `update-baseline`.

use std::io::{self, Write};

use serde::Serialize;

use super::changes::{self, Sections};
use super::json::{self, emit};
use super::view::View;
use crate::check::Report;
use crate::support::prose::count;
use crate::support::secret;
use crate::update::{Outcome, Verdict};

fn blockers(outcome: &Outcome) -> Report {
    Report::of_findings(
        outcome
            .projects
            .iter()
            .flat_map(|project| project.blockers.iter().cloned())
            .collect(),
    )
}

fn sections<'a>(outcome: &'a Outcome, blockers: &'a Report) -> Sections<'a> {
    let projects = outcome
        .projects
        .iter()
        .map(|project| &project.diff)
        .collect();
    Sections {
        projects,
        findings: blockers,
        findings_heading: "What stops the update",
    }
}

fn summary(outcome: &Outcome) -> String {
    let written = outcome.count(Verdict::Written);
    let verified = outcome.count(Verdict::Verified);
    let not_updated = outcome.count(Verdict::Refused) + outcome.count(Verdict::Failed);
    let counts = [
        (written, "updated"),
        (verified, "can be updated (nothing was written)"),
        (outcome.count(Verdict::Current), "already up to date"),
        (
            outcome.count(Verdict::Unpinned),
            "without a baseline to update",
        ),
        (outcome.count(Verdict::Frozen), "held back by a `reference`"),
        (not_updated, "not updated"),
    ];
    let parts: Vec<String> = counts
        .into_iter()
        .filter(|(number, _)| *number > 0)
        .map(|(number, what)| format!("{} {what}", count(number, "project")))
        .collect();

    let is_in_doubt = outcome
        .projects
        .iter()
        .any(|project| project.still_fails || project.diff.is_incomplete);
    let limit = if written + verified > 0 && !is_in_doubt {
        " vcpkg can plan the install; whether it compiles was not tested."
    } else {
        ""
    };
    format!("{}.{limit}", parts.join(", "))
}

pub fn pretty(outcome: &Outcome, view: &View, out: &mut dyn Write) -> io::Result<()> {
    sections(outcome, &blockers(outcome)).pretty(view, out)?;
    writeln!(out, "{}", summary(outcome))
}

pub fn markdown(outcome: &Outcome, view: &View, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "## vcpkg baseline update\n\n{}", summary(outcome))?;
    sections(outcome, &blockers(outcome)).markdown(view, out)
}

#[derive(Serialize)]
struct Pin<'a> {
    project: String,
    registry: String,
    from: Option<&'a str>,
    to: &'a str,
    written: bool,
    release: Option<&'a str>,
    date: &'a str,
}

#[derive(Serialize)]
struct Output<'a> {
    version: u32,
    pins: Vec<Pin<'a>>,
    changes: Vec<changes::Entry<'a>>,
    notes: Vec<changes::Note<'a>>,
    findings: Vec<json::Entry<'a>>,
}

pub fn json(outcome: &Outcome, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let blockers = blockers(outcome);
    let sections = sections(outcome, &blockers);
    let pins = outcome.projects.iter().flat_map(|project| {
        project.pins.iter().map(|pin| Pin {
            project: view.file(&project.diff.directory),
            registry: secret::mask(&pin.registry).into_owned(),
            from: pin.from.as_deref(),
            to: &pin.to,
            written: project.verdict == Verdict::Written,
            release: pin.release.as_deref(),
            date: &pin.date,
        })
    });
    let findings = blockers
        .findings
        .iter()
        .map(|finding| json::entry(finding, view))
        .collect();

    let output = Output {
        version: 1,
        pins: pins.collect(),
        changes: sections.entries(view),
        notes: sections.notes(view),
        findings,
    };
    emit(&output, out)
}
