//! Changes for a terminal.

use std::io::{self, Write};

use super::comparison::{Comparison, Sections};
use super::table::{Row, Table};
use crate::diff::{ChangeKind, ProjectDiff};
use crate::report::pretty;
use crate::report::view::{BOLD, DIM, RED, View, YELLOW};
use crate::support::inert;
use crate::support::prose::quote;

pub fn pretty(comparison: &Comparison, view: &View, out: &mut dyn Write) -> io::Result<()> {
    comparison.sections().pretty(view, out)?;
    writeln!(out, "{}", comparison.summary())
}

impl Sections<'_> {
    pub fn pretty(&self, view: &View, out: &mut dyn Write) -> io::Result<()> {
        for project in self.worth_showing() {
            write_project(project, view, out)?;
        }

        if !self.findings.findings.is_empty() {
            let heading = format!("{}:", self.findings_heading);
            writeln!(out, "{}\n", view.paint(RED, &heading))?;
            pretty::write(self.findings, view, out)?;
        }
        Ok(())
    }
}

fn write_project(project: &ProjectDiff, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let heading = format!("Project {}", quote(&view.file(&project.directory)));
    writeln!(out, "{}", view.paint(BOLD, &heading))?;

    let table = Table::of(project);
    for row in &table.rows {
        write_row(row, view, out)?;
    }
    for note in &table.notes {
        writeln!(out, "  {} {note}", view.paint(DIM, "note     "))?;
    }
    writeln!(out)
}

fn write_row(row: &Row, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let (style, head) = match row.kind {
        _ if row.is_risk => (RED, "RISK".to_owned()),
        ChangeKind::Reroute | ChangeKind::Downgrade => (YELLOW, row.kind.name()),
        kind => (BOLD, kind.name()),
    };
    let head = view.paint(style, &format!("{head:9}"));

    // In a list of ports and versions, quotes are only noise.
    let message = if row.kind < ChangeKind::Downgrade {
        row.message.clone()
    } else {
        row.message.replace('`', "")
    };
    writeln!(out, "  {head} {}", inert::line(&message))
}
