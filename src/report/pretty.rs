//! Findings for people, drawn by codespan.

use std::collections::HashMap;
use std::io::{self, Write};
use std::ops::Range;

use codespan_reporting::diagnostic::{self, Diagnostic, LabelStyle};
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::termcolor::{Ansi, NoColor};
use codespan_reporting::term::{self, Config};

use super::excerpt::Excerpt;
use super::view::View;
use crate::check::Report;
use crate::finding::{Finding, Place, Safety, Severity};
use crate::source::Unit;
use crate::support::inert;
use crate::support::prose::count;

/// Of one rule in one file. More would bury the other findings.
const MOST_ALIKE: usize = 20;
const MOST_LABELS: usize = 10;

struct Excerpts<'a>(Vec<(String, Excerpt<'a>)>);

impl Excerpts<'_> {
    fn get(&self, id: usize) -> Result<&Excerpt<'_>, Error> {
        self.0
            .get(id)
            .map(|(_, excerpt)| excerpt)
            .ok_or(Error::FileMissing)
    }
}

impl<'a> Files<'a> for Excerpts<'_> {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, id: usize) -> Result<&'a str, Error> {
        self.0
            .get(id)
            .map(|(name, _)| name.as_str())
            .ok_or(Error::FileMissing)
    }

    fn source(&'a self, id: usize) -> Result<&'a str, Error> {
        Ok(&self.get(id)?.text)
    }

    fn line_index(&'a self, id: usize, offset: usize) -> Result<usize, Error> {
        self.get(id)?
            .origin(offset)
            .map(|(line, _)| line)
            .ok_or(Error::FileMissing)
    }

    fn column_number(&'a self, id: usize, _: usize, offset: usize) -> Result<usize, Error> {
        let excerpt = self.get(id)?;
        let (_, original) = excerpt.origin(offset).ok_or(Error::FileMissing)?;
        Ok(excerpt.source.line_column(original, Unit::Character).column)
    }

    fn line_range(&'a self, id: usize, line: usize) -> Result<Range<usize>, Error> {
        self.get(id)?.line_range(line).ok_or(Error::FileMissing)
    }
}

pub fn write(report: &Report, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let mut alike = HashMap::new();
    let mut left_out = 0;
    for finding in &report.findings {
        let seen: &mut usize = alike
            .entry((finding.place.file(), finding.rule))
            .or_default();
        *seen += 1;
        if *seen > MOST_ALIKE {
            left_out += 1
        } else {
            draw(
                finding,
                if report.registry.is_some() {
                    "vcpkg-lint check-registry"
                } else {
                    "vcpkg-lint"
                },
                view,
                out,
            )?
        }
    }
    if left_out > 0 {
        writeln!(
            out,
            "{} like the ones above not shown. `--format concise` lists them.",
            count(left_out, "more finding")
        )?;
    }
    Ok(())
}

/// `command` is how the user ran the check.
fn draw(finding: &Finding, command: &str, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let related = finding
        .related
        .iter()
        .take(MOST_LABELS)
        .map(|label| (LabelStyle::Secondary, &label.place, &label.message));
    let labels: Vec<(LabelStyle, &Place, &String)> =
        [(LabelStyle::Primary, &finding.place, &finding.label)]
            .into_iter()
            .chain(related)
            .collect();
    let mut files = Excerpts(Vec::new());
    let severity = match finding.severity {
        Severity::Error => diagnostic::Severity::Error,
        Severity::Warning => diagnostic::Severity::Warning,
        Severity::Note => diagnostic::Severity::Note,
    };
    let mut drawn = Diagnostic::new(severity)
        .with_code(finding.rule)
        .with_message(&finding.message);
    for &(style, place, message) in &labels {
        let id = files
            .0
            .iter()
            .position(|(_, excerpt)| excerpt.source.path == place.file())
            .unwrap_or_else(|| {
                let spans = labels
                    .iter()
                    .filter(|(_, other, _)| other.file() == place.file())
                    .map(|(_, other, _)| other.span);
                files.0.push((
                    inert::line(&view.file(place.file())),
                    Excerpt::new(&place.source, spans),
                ));
                files.0.len() - 1
            });
        match files.0[id].1.range(place.span) {
            Some(range) => drawn
                .labels
                .push(diagnostic::Label::new(style, id, range).with_message(message)),
            None => drawn
                .notes
                .push(format!("{}: {message}", view.locus(place))),
        }
    }
    drawn.notes.extend(
        finding
            .related
            .len()
            .checked_sub(MOST_LABELS + 1)
            .map(|more| format!("and {}", count(more + 1, "more place"))),
    );
    drawn.notes.push(finding.consequence.clone());
    drawn.notes.push(format!("help: {}", finding.help));
    drawn.notes.extend(finding.fix.as_ref().map(|fix| {
        let flags = if fix.safety == Safety::Safe {
            "--fix"
        } else {
            "--fix --unsafe-fixes"
        };
        format!("`{command} {flags}` will {}", inert::line(&fix.title))
    }));
    let drawing = match view.color {
        true => term::emit_to_write_style(&mut Ansi::new(out), &Config::default(), &files, &drawn),
        false => {
            term::emit_to_write_style(&mut NoColor::new(out), &Config::default(), &files, &drawn)
        }
    };
    drawing.map_err(|error| {
        if let Error::Io(error) = error {
            error
        } else {
            io::Error::other(error)
        }
    })
}
