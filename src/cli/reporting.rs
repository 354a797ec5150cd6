//! Prints and writes the report of `check` or `check-registry`.

use std::fs::{self, File};
use std::io;
use std::io::{BufWriter, Write};
use std::path::Path;

use super::arguments::Reporting;
use super::status::Status;
use super::terminal::Terminal;
use crate::check::{Detail, Report};
use crate::finding::{Failure, Fix, Safety};
use crate::fix::FileChange;
use crate::report::{self, Format, View, coverage, patch, summary};
use crate::support::paths;

impl Reporting {
    pub fn wants(&self, fix: &Fix) -> bool {
        (self.fix || self.diff) && (self.unsafe_fixes || fix.safety == Safety::Safe)
    }

    /// Prints the report, and returns the exit status. `changes` are what `--diff` shows, and `filtered` is the fixed
    /// text of standard input. Either takes the place of the findings on standard output.
    pub fn finish(
        &self,
        report: &Report,
        changes: &[FileChange],
        filtered: Option<&Vec<u8>>,
        terminal: &Terminal,
    ) -> Result<Status, Failure> {
        let draw = |view: &View, out: &mut dyn Write| report::write(self.format, report, view, out);
        let is_output_taken = self.diff || filtered.is_some();
        if self.diff {
            terminal.print(|view, out| write_patches(changes, view, out))?;
        } else if let Some(text) = filtered {
            terminal.print(|_, out| out.write_all(text))?;
        }
        let is_brief = report.detail == Detail::OnlyIfPartial && self.format == Format::Pretty;
        if is_brief {
            terminal.tell(|_, out| summary::write_if_partial(report, out));
        } else if is_output_taken {
            terminal.tell(draw);
        } else {
            terminal.print(draw)?;
        }

        let has_subject = report.projects > 0 || report.registry.is_some();
        match self.format {
            _ if self.quiet || is_brief => {}
            Format::Pretty if !is_output_taken => {
                terminal.print(|view, out| write_summary(report, view, out))?
            }
            Format::Json | Format::Sarif | Format::Gitlab
                if has_subject && report.detail != Detail::EveryBuild => {}
            _ => terminal.tell(|view, out| write_summary(report, view, out)),
        }

        let mut failures = report.failures.clone();
        for (format, file) in &self.report {
            failures.extend(write_report(*format, file, report, terminal).err());
        }
        for failure in &failures {
            terminal.fail(failure);
        }
        Ok(Status::of(!failures.is_empty(), report.fails))
    }
}

fn write_report(
    format: Format,
    file: &Path,
    report: &Report,
    terminal: &Terminal,
) -> Result<(), Failure> {
    let write = || {
        fs::create_dir_all(paths::parent(&terminal.current_directory.join(file)))?;
        let mut out = BufWriter::new(File::create(file)?);
        report::write(format, report, &terminal.view(false), &mut out)?;
        if format == Format::Pretty {
            write_summary(report, &terminal.view(false), &mut out)?;
        }
        out.flush()
    };
    write().map_err(|error| {
        Failure::new(format!(
            "cannot write the report `{}`: {error}",
            file.display()
        ))
    })
}

fn write_patches(changes: &[FileChange], view: &View, out: &mut dyn Write) -> io::Result<()> {
    for change in changes {
        patch::write(change, view, out)?;
    }
    Ok(())
}

fn write_summary(report: &Report, view: &View, out: &mut dyn Write) -> io::Result<()> {
    if report.detail == Detail::EveryBuild {
        coverage::write_every_build(report, view, out)?;
    }
    summary::write(report, view, out)
}
