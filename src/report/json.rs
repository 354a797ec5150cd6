//! Findings as JSON, and the writer that every JSON format uses. Keys may be added, never changed.

use std::cell::Cell;
use std::io::{self, Write};

use serde::{Serialize, Serializer};

use super::view::View;
use crate::check::{Coverage, PlannedBuild, RegistrySummary, Report};
use crate::finding::{Finding, Place, Safety, Severity};
use crate::project::vcpkg_root::RootSource;
use crate::resolve::attempts::SkippedTriplet;
use crate::resolve::invocation::Basis;
use crate::source::Unit;
use crate::support::{inert, paths};

/// An array that is made while it is written, so that a large report is never in memory twice.
pub struct Each<I>(Cell<Option<I>>);

impl<I> Each<I> {
    pub fn new(items: I) -> Self {
        Self(Cell::new(Some(items)))
    }
}

impl<I: Iterator<Item: Serialize>> Serialize for Each<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.take().into_iter().flatten())
    }
}

/// serde_json writes a string in whole pieces between its own escapes, so each piece can be judged alone.
struct Inert<'a>(&'a mut dyn Write);

impl Write for Inert<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.iter().any(|byte| matches!(byte, b'#' | 0x7f..)) {
            self.0
                .write_all(inert::json(&String::from_utf8_lossy(bytes)).as_bytes())?;
        } else {
            self.0.write_all(bytes)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

pub fn emit(value: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer_pretty(Inert(out), value)?;
    writeln!(out)
}

#[derive(Serialize)]
struct Location<'a> {
    file: String,
    path: &'a str,
    line: usize,
    column: usize,
    end_line: usize,
    end_column: usize,
}

#[derive(Serialize)]
struct Related<'a> {
    message: &'a str,
    #[serde(flatten)]
    location: Location<'a>,
}

#[derive(Serialize)]
struct FixEntry<'a> {
    title: &'a str,
    safe: bool,
}

#[derive(Serialize)]
pub struct Entry<'a> {
    rule: &'a str,
    severity: String,
    message: &'a str,
    consequence: &'a str,
    help: &'a str,
    subject: Option<&'a str>,
    #[serde(flatten)]
    location: Location<'a>,
    related: Vec<Related<'a>>,
    fix: Option<FixEntry<'a>>,
}

#[derive(Serialize)]
struct Summary<'a> {
    projects: usize,
    errors: usize,
    warnings: usize,
    notes: usize,
    unverified: Vec<&'a String>,
    partial: bool,
    gaps: Vec<Entry<'a>>,
    fixed: usize,
    left_out: usize,
    failures: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    registry: Option<&'a RegistrySummary>,
}

#[derive(Serialize)]
struct Output<'a, F, P> {
    version: u32,
    findings: F,
    projects: P,
    summary: Summary<'a>,
}

#[derive(Serialize)]
struct Project<'a> {
    path: String,
    builds: Vec<Build<'a>>,
    skipped: &'a [SkippedTriplet],
    vcpkg_root: Option<Root>,
    unread: Vec<Unread<'a>>,
}

#[derive(Serialize)]
struct Unread<'a> {
    name: &'a str,
    reason: &'a str,
    named_in: String,
    hides_packages: bool,
}

#[derive(Serialize)]
struct Root {
    path: String,
    source: RootSource,
}

#[derive(Serialize)]
struct Build<'a> {
    names: &'a [String],
    triplet: &'a str,
    basis: Basis,
    ports: usize,
}

fn project<'a>(coverage: &'a Coverage, view: &View) -> Project<'a> {
    let build = |build: &'a PlannedBuild| Build {
        names: &build.names,
        triplet: &build.triplet,
        basis: build.basis,
        ports: if build.lacks_triplet { 0 } else { build.ports },
    };
    Project {
        path: view.file(&coverage.directory),
        builds: coverage.builds.iter().map(build).collect(),
        skipped: &coverage.skipped,
        unread: coverage
            .unread
            .iter()
            .map(|file| Unread {
                name: &file.name,
                reason: file.reason,
                named_in: view.file(&file.named_in),
                hides_packages: file.hides_packages,
            })
            .collect(),
        vcpkg_root: coverage.root.as_ref().map(|(directory, source)| Root {
            path: paths::with_slashes(directory),
            source: *source,
        }),
    }
}
fn location<'a>(place: &'a Place, view: &View) -> Location<'a> {
    let (start, end) = place.bounds(Unit::Character);
    Location {
        file: view.file(place.file()),
        path: &place.json_path,
        line: start.line,
        column: start.column,
        end_line: end.line,
        end_column: end.column,
    }
}

pub fn entry<'a>(finding: &'a Finding, view: &View) -> Entry<'a> {
    Entry {
        rule: finding.rule,
        severity: finding.severity.to_string(),
        message: &finding.message,
        consequence: &finding.consequence,
        help: &finding.help,
        subject: finding.subject.as_deref(),
        location: location(&finding.place, view),
        related: finding
            .related
            .iter()
            .map(|label| Related {
                message: &label.message,
                location: location(&label.place, view),
            })
            .collect(),
        fix: finding.fix.as_ref().map(|fix| FixEntry {
            title: &fix.title,
            safe: fix.safety == Safety::Safe,
        }),
    }
}

pub(super) fn write(report: &Report, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let summary = Summary {
        projects: report.projects,
        errors: report.count(Severity::Error),
        warnings: report.count(Severity::Warning),
        notes: report.count(Severity::Note),
        unverified: report.unverified.keys().collect(),
        partial: report.doubts().next().is_some(),
        gaps: report
            .gaps
            .iter()
            .map(|gap| entry(&gap.finding, view))
            .collect(),
        fixed: report.fixed,
        left_out: report.left_out,
        registry: report.registry.as_deref(),
        failures: report
            .failures
            .iter()
            .map(|failure| inert::line(&failure.message))
            .collect(),
    };
    emit(
        &Output {
            version: 1,
            findings: Each::new(report.findings.iter().map(|finding| entry(finding, view))),
            projects: Each::new(
                report
                    .coverage
                    .iter()
                    .map(|coverage| project(coverage, view)),
            ),
            summary,
        },
        out,
    )
}
