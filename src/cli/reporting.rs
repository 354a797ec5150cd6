//! Prints and writes the report of `check` or `check-registry`.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

use super::arguments::Reporting;
use super::status::Status;
use super::terminal::Terminal;
use crate::check::Report;
use crate::finding::{Failure, Fix, Safety};
use crate::fix::FileChange;
use crate::report::{self, Format, View, patch, summary};
use crate::support::paths;

impl Reporting {
    pub fn wants(&self, fix: &Fix) -> bool {
        (self.fix || self.diff) && (self.unsafe_fixes || fix.safety == Safety::Safe)
    }

    /// `changes` are what `--diff` shows, and `filtered` is the fixed text of standard input. Either takes the place of
    /// the findings on standard output.
    pub fn finish(
        &self,
        report: &Report,
        changes: &[FileChange],
        filtered: Option<&Vec<u8>>,
        terminal: &Terminal,
    ) -> Result<Status, Failure> {
        let draw = |view: &View, out: &mut dyn Write| report::write(self.format, report, view, out);
        let is_output_taken = self.diff || filtered.is_some();
        match filtered {
            _ if self.diff => terminal.print(|view, out| {
                changes
                    .iter()
                    .try_for_each(|change| patch::write(change, view, out))
            })?,
            Some(text) => terminal.print(|_, out| out.write_all(text))?,
            None => terminal.print(draw)?,
        }
        if is_output_taken {
            terminal.tell(draw);
        }
        match self.format {
            _ if self.quiet => {}
            Format::Pretty if !is_output_taken => {
                terminal.print(|_, out| summary::write(report, out))?
            }
            Format::Json | Format::Sarif | Format::Gitlab
                if report.projects > 0 || report.registry.is_some() => {}
            _ => terminal.tell(|_, out| summary::write(report, out)),
        }
        let unwritten = self
            .report
            .iter()
            .filter_map(|(format, file)| write_report(*format, file, report, terminal).err());
        let failures: Vec<Failure> = report.failures.iter().cloned().chain(unwritten).collect();
        failures.iter().for_each(|failure| terminal.fail(failure));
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
        (format == Format::Pretty)
            .then(|| summary::write(report, &mut out))
            .transpose()?;
        out.flush()
    };
    write().map_err(|error| {
        Failure::new(format!(
            "cannot write the report `{}`: {error}",
            file.display()
        ))
    })
}
