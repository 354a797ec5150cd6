//! The output of `diff`.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use serde::Serialize;

use super::json::{self, emit};
use super::lines;
use super::view::BOLD;
use super::view::DIM;
use super::view::RED;
use super::view::View;
use super::view::YELLOW;
use crate::check::Report;
use crate::diff::{Change, ChangeKind, ProjectDiff};
use crate::finding::Severity;
use crate::support::prose::{count, quote};
use crate::support::{inert, secret};

/// Of one project. A pull request comment holds 65,536 characters.
const MOST_ROWS: usize = 300;
const SMALLEST_FAMILY: usize = 5;
const MOST_ERRORS: usize = 50;
/// More upgrades than this are folded away, so that they do not bury the rest.
const MOST_OPEN_UPGRADES: usize = 10;

pub struct Comparison {
    /// Those with a risk first.
    pub projects: Vec<ProjectDiff>,
    /// The errors of the new side.
    pub errors: Report,
}

impl Comparison {
    fn changes(&self) -> impl Iterator<Item = (&ProjectDiff, &Change)> {
        self.projects
            .iter()
            .flat_map(|project| project.changes.iter().map(move |change| (project, change)))
    }

    fn sections(&self) -> Sections<'_> {
        let findings_heading = if self.errors.count(Severity::Error) > 0 {
            "The new side has errors"
        } else {
            "The new side has findings"
        };
        Sections {
            projects: self.projects.iter().collect(),
            findings: &self.errors,
            findings_heading,
        }
    }

    fn summary(&self) -> String {
        let (changes, risks) = (
            self.changes().count(),
            self.changes().filter(|(_, change)| change.is_risk).count(),
        );
        let gap = if self.projects.iter().any(|project| project.is_incomplete) {
            " Some versions could not be compared."
        } else {
            ""
        };
        let projects = count(self.projects.len(), "project");
        match (changes, risks) {
            _ if self.projects.is_empty() => "No vcpkg project found on either side.".to_owned(),
            (0, _) if !gap.is_empty() => format!("No route or pin changed in {projects}.{gap}"),
            (0, _) => format!("No route, pin or version changed in {projects}."),
            (_, 0) => format!("{} in {projects}.{gap}", count(changes, "change")),
            _ => format!(
                "{} in {projects}, with {}.{gap}",
                count(changes, "change"),
                count(risks, "risk")
            ),
        }
    }
}

struct Row {
    kind: ChangeKind,
    is_risk: bool,
    message: String,
}

/// The family of ports that move together, such as Boost's: by kind, first word, and versions without port versions.
fn family(change: &Change) -> Option<(ChangeKind, &str, &str, &str)> {
    let (from, to) = (
        change.from.as_ref()?.split('#').next()?,
        change.to.as_ref()?.split('#').next()?,
    );
    let moves = matches!(change.kind, ChangeKind::Upgrade | ChangeKind::Downgrade) && from != to;
    Some((change.kind, change.subject.split_once('-')?.0, from, to)).filter(|_| moves)
}

/// The rows to show, a large family as one, and the notes under them.
fn rows(project: &ProjectDiff) -> (Vec<Row>, Vec<String>) {
    let mut sizes = HashMap::new();
    project
        .changes
        .iter()
        .filter_map(family)
        .for_each(|family| *sizes.entry(family).or_insert(0) += 1);
    let mut shown = HashSet::new();
    let row = |change| {
        let message = match family(change).filter(|family| sizes[family] >= SMALLEST_FAMILY) {
            Some(family @ (_, word, from, to)) => shown.insert(family).then(|| {
                format!(
                    "{} {} to {} ({})",
                    quote(&format!("{word}-*")),
                    quote(from),
                    quote(to),
                    count(sizes[&family], "port")
                )
            })?,
            None => change.message.clone(),
        };
        Some(Row {
            kind: change.kind,
            is_risk: change.is_risk,
            message,
        })
    };
    let mut rows: Vec<Row> = project.changes.iter().filter_map(row).collect();
    let more = rows.split_off(rows.len().min(MOST_ROWS)).len();
    let left_out = (more > 0).then(|| {
        format!(
            "{} left out. `--format json` lists them.",
            count(more, "more change")
        )
    });
    (
        rows,
        project.notes.iter().cloned().chain(left_out).collect(),
    )
}

pub fn pretty(comparison: &Comparison, view: &View, out: &mut dyn Write) -> io::Result<()> {
    comparison.sections().pretty(view, out)?;
    writeln!(out, "{}", comparison.summary())
}

pub fn markdown(comparison: &Comparison, view: &View, out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "## vcpkg configuration changes\n\n{}",
        comparison.summary()
    )?;
    comparison.sections().markdown(view, out)
}

/// What the reports of `diff` and `update-baseline` share.
pub struct Sections<'a> {
    pub projects: Vec<&'a ProjectDiff>,
    pub findings: &'a Report,
    pub findings_heading: &'static str,
}

impl<'a> Sections<'a> {
    fn worth_showing(&self) -> impl Iterator<Item = &'a ProjectDiff> {
        self.projects
            .iter()
            .copied()
            .filter(|project| !project.changes.is_empty() || !project.notes.is_empty())
    }

    pub fn pretty(&self, view: &View, out: &mut dyn Write) -> io::Result<()> {
        for project in self.worth_showing() {
            writeln!(
                out,
                "{}",
                view.paint(
                    BOLD,
                    &format!("Project {}", quote(&view.file(&project.directory)))
                )
            )?;
            let (rows, notes) = rows(project);
            for change in &rows {
                let (style, head) = match change.kind {
                    _ if change.is_risk => (RED, "RISK".to_owned()),
                    ChangeKind::Reroute | ChangeKind::Downgrade => (YELLOW, change.kind.name()),
                    kind => (BOLD, kind.name()),
                };
                // In a list of ports and versions, quotes are only noise.
                let message = if change.kind < ChangeKind::Downgrade {
                    change.message.clone()
                } else {
                    change.message.replace('`', "")
                };
                writeln!(
                    out,
                    "  {} {}",
                    view.paint(style, &format!("{head:9}")),
                    inert::line(&message)
                )?;
            }
            notes
                .iter()
                .try_for_each(|note| writeln!(out, "  {} {note}", view.paint(DIM, "note     ")))?;
            writeln!(out)?;
        }
        if !self.findings.findings.is_empty() {
            writeln!(
                out,
                "{}\n",
                view.paint(RED, &format!("{}:", self.findings_heading))
            )?;
            super::pretty::write(self.findings, view, out)?;
        }
        Ok(())
    }

    pub fn markdown(&self, view: &View, out: &mut dyn Write) -> io::Result<()> {
        let table = |out: &mut dyn Write, changes: &[Row]| {
            changes
                .first()
                .iter()
                .try_for_each(|_| writeln!(out, "\n| Kind | Change |\n|---|---|"))?;
            changes.iter().try_for_each(|change| {
                let kind = if change.is_risk {
                    "**RISK** reroute".to_owned()
                } else {
                    change.kind.name()
                };
                // A bar ends a cell even inside a code span.
                writeln!(
                    out,
                    "| {kind} | {} |",
                    change.message.replace('|', "\\u007c")
                )
            })
        };
        for project in self.worth_showing() {
            writeln!(
                out,
                "\n### Project {}",
                quote(&view.file(&project.directory))
            )?;
            let (shown, notes) = rows(project);
            let upgrades = shown
                .iter()
                .filter(|change| change.kind == ChangeKind::Upgrade)
                .count();
            let (open, folded) = shown.split_at(
                shown.len()
                    - if upgrades > MOST_OPEN_UPGRADES {
                        upgrades
                    } else {
                        0
                    },
            );
            table(out, open)?;
            if !folded.is_empty() {
                writeln!(
                    out,
                    "\n<details><summary>{}</summary>",
                    count(folded.len(), "upgrade")
                )?;
                table(out, folded)?;
                writeln!(out, "\n</details>")?;
            }
            notes
                .iter()
                .try_for_each(|note| writeln!(out, "\n> {note}"))?;
        }
        let errors = &self.findings.findings;
        if !errors.is_empty() {
            writeln!(out, "\n### {}\n", self.findings_heading)?;
            // Unlike a fenced block, an indented one cannot be ended by its own text.
            errors
                .iter()
                .take(MOST_ERRORS)
                .try_for_each(|finding| writeln!(out, "    {}", lines::concise(finding, view)))?;
            errors.get(MOST_ERRORS).iter().try_for_each(|_| {
                writeln!(
                    out,
                    "\n{} left out.",
                    count(errors.len() - MOST_ERRORS, "more error")
                )
            })?;
        }
        Ok(())
    }

    pub fn entries(&self, view: &View) -> Vec<Entry<'a>> {
        let mask = |text: &String| secret::mask(text).into_owned();
        let changes = self
            .projects
            .iter()
            .flat_map(|project| project.changes.iter().map(move |change| (project, change)));
        let entries = changes.map(|(project, change)| Entry {
            project: view.file(&project.directory),
            kind: change.kind,
            subject: mask(&change.subject),
            from: change.from.as_ref().map(mask),
            to: change.to.as_ref().map(mask),
            except: &change.except,
            dependencies: &change.dependencies,
            risk: change.is_risk,
            message: &change.message,
        });
        entries.collect()
    }

    pub fn notes(&self, view: &View) -> Vec<Note<'a>> {
        let of_project = |&project: &&'a ProjectDiff| {
            project.notes.iter().map(|message| Note {
                project: view.file(&project.directory),
                message,
            })
        };
        self.projects.iter().flat_map(of_project).collect()
    }
}

#[derive(Serialize)]
pub struct Entry<'a> {
    project: String,
    kind: ChangeKind,
    subject: String,
    from: Option<String>,
    to: Option<String>,
    except: &'a [String],
    dependencies: &'a [String],
    risk: bool,
    message: &'a str,
}

#[derive(Serialize)]
pub struct Note<'a> {
    project: String,
    message: &'a str,
}

#[derive(Serialize)]
struct Output<'a> {
    version: u32,
    changes: Vec<Entry<'a>>,
    complete: bool,
    notes: Vec<Note<'a>>,
    findings: Vec<json::Entry<'a>>,
}

pub fn json(comparison: &Comparison, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let sections = comparison.sections();
    let output = Output {
        version: 1,
        changes: sections.entries(view),
        complete: !comparison
            .projects
            .iter()
            .any(|project| project.is_incomplete),
        notes: sections.notes(view),
        findings: comparison
            .errors
            .findings
            .iter()
            .map(|finding| json::entry(finding, view))
            .collect(),
    };
    emit(&output, out)
}
