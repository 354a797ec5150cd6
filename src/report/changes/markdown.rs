//! Changes as Markdown, for a pull request comment.

use std::io::{self, Write};

use super::comparison::{Comparison, Sections};
use super::table::{Row, Table};
use crate::diff::{ChangeKind, ProjectDiff};
use crate::report::lines;
use crate::report::view::View;
use crate::support::prose::{count, quote};

const MOST_ERRORS: usize = 50;
/// More upgrades than this are folded away, so that they do not bury the rest.
const MOST_OPEN_UPGRADES: usize = 10;

pub fn markdown(comparison: &Comparison, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let summary = comparison.summary();
    writeln!(out, "## vcpkg configuration changes\n\n{summary}")?;
    comparison.sections().markdown(view, out)
}

impl Sections<'_> {
    pub fn markdown(&self, view: &View, out: &mut dyn Write) -> io::Result<()> {
        for project in self.worth_showing() {
            write_project(project, view, out)?;
        }

        let errors = &self.findings.findings;
        if errors.is_empty() {
            return Ok(());
        }

        writeln!(out, "\n### {}\n", self.findings_heading)?;
        // Unlike a fenced block, an indented one cannot be ended by its own text.
        for finding in errors.iter().take(MOST_ERRORS) {
            writeln!(out, "    {}", lines::concise(finding, view))?;
        }
        if errors.len() > MOST_ERRORS {
            let more = count(errors.len() - MOST_ERRORS, "more error");
            writeln!(out, "\n{more} left out.")?;
        }
        Ok(())
    }
}

fn write_project(project: &ProjectDiff, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let directory = quote(&view.file(&project.directory));
    writeln!(out, "\n### Project {directory}")?;

    let Table { rows, notes } = Table::of(project);
    let upgrades = rows
        .iter()
        .filter(|row| row.kind == ChangeKind::Upgrade)
        .count();
    if upgrades > MOST_OPEN_UPGRADES {
        let (open, folded) = rows.split_at(rows.len() - upgrades);
        write_rows(open, out)?;
        let summary = count(upgrades, "upgrade");
        writeln!(out, "\n<details><summary>{summary}</summary>")?;
        write_rows(folded, out)?;
        writeln!(out, "\n</details>")?;
    } else {
        write_rows(&rows, out)?;
    }

    for note in &notes {
        writeln!(out, "\n> {note}")?;
    }
    Ok(())
}

fn write_rows(rows: &[Row], out: &mut dyn Write) -> io::Result<()> {
    if rows.is_empty() {
        return Ok(());
    }

    writeln!(out, "\n| Kind | Change |\n|---|---|")?;
    for row in rows {
        let kind = if row.is_risk {
            "**RISK** reroute".to_owned()
        } else {
            row.kind.name()
        };
        // A bar ends a cell even inside a code span.
        let message = row.message.replace('|', "\\u007c");
        writeln!(out, "| {kind} | {message} |")?;
    }
    Ok(())
}
