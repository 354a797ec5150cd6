//! Findings for people, drawn by codespan.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};
use std::ops::Range;

use codespan_reporting::diagnostic::{self, Diagnostic, LabelStyle};
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::termcolor::{Ansi, NoColor};
use codespan_reporting::term::{self, Config};

use super::excerpt::Excerpt;
use super::view::View;
use crate::check::{Detail, Report};
use crate::finding::{Finding, Place, Safety, Severity};
use crate::source::Unit;
use crate::support::inert;
use crate::support::prose::{count, list_up_to};

/// The most findings of one rule that are shown for one file. More would bury the others.
const MOST_ALIKE: usize = 20;
const MOST_LABELS: usize = 10;

struct File<'a> {
    name: String,
    excerpt: Excerpt<'a>,
}

/// The files that one finding points into. A file's id is its index.
struct Excerpts<'a>(Vec<File<'a>>);

impl<'a> Excerpts<'a> {
    fn get(&self, id: usize) -> Result<&Excerpt<'_>, Error> {
        Ok(&self.0.get(id).ok_or(Error::FileMissing)?.excerpt)
    }

    /// The id of the file that `place` is in. A new file is added with the lines of all its marks.
    fn find_or_add(&mut self, place: &'a Place, marks: &[Mark<'_>], view: &View) -> usize {
        let path = place.file();
        if let Some(id) = self
            .0
            .iter()
            .position(|file| file.excerpt.source.path == path)
        {
            return id;
        }

        let spans = marks
            .iter()
            .filter(|mark| mark.place.file() == path)
            .map(|mark| mark.place.span);
        self.0.push(File {
            name: inert::line(&view.file(path)),
            excerpt: Excerpt::new(&place.source, spans),
        });
        self.0.len() - 1
    }
}

impl<'a> Files<'a> for Excerpts<'_> {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, id: usize) -> Result<&'a str, Error> {
        Ok(&self.0.get(id).ok_or(Error::FileMissing)?.name)
    }

    fn source(&'a self, id: usize) -> Result<&'a str, Error> {
        Ok(&self.get(id)?.text)
    }

    fn line_index(&'a self, id: usize, offset: usize) -> Result<usize, Error> {
        self.get(id)?
            .origin(offset)
            .map(|origin| origin.line)
            .ok_or(Error::FileMissing)
    }

    fn column_number(&'a self, id: usize, _: usize, offset: usize) -> Result<usize, Error> {
        let excerpt = self.get(id)?;
        let origin = excerpt.origin(offset).ok_or(Error::FileMissing)?;
        Ok(excerpt
            .source
            .line_column(origin.offset, Unit::Character)
            .column)
    }

    fn line_range(&'a self, id: usize, line: usize) -> Result<Range<usize>, Error> {
        self.get(id)?.line_range(line).ok_or(Error::FileMissing)
    }
}

pub fn write(report: &Report, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let command = if report.registry.is_some() {
        "vcpkg-lint check-registry"
    } else {
        "vcpkg-lint"
    };

    let mut alike = HashMap::new();
    let mut left_out = 0;
    let mut notes: HashMap<&str, Vec<&Finding>> = HashMap::new();
    if report.detail != Detail::EveryBuild {
        for note in report
            .findings
            .iter()
            .filter(|finding| finding.severity == Severity::Note)
        {
            notes.entry(note.rule).or_default().push(note);
        }
    }

    for finding in &report.findings {
        if finding.severity == Severity::Note
            && let Some([first, others @ ..]) = notes.get(finding.rule).map(Vec::as_slice)
        {
            if std::ptr::eq(*first, finding) {
                draw(finding, command, view, out)?;
                write_folded(others, view, out)?;
            }
            continue;
        }

        let seen: &mut usize = alike
            .entry((finding.place.file(), finding.rule))
            .or_default();
        *seen += 1;
        if *seen > MOST_ALIKE {
            left_out += 1;
        } else {
            draw(finding, command, view, out)?;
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

/// Writes one line for the notes that repeat the rule of the one above.
fn write_folded(notes: &[&Finding], view: &View, out: &mut dyn Write) -> io::Result<()> {
    let Some(first) = notes.first() else {
        return Ok(());
    };
    let name = |note: &&Finding| {
        note.subject
            .clone()
            .unwrap_or_else(|| view.file(note.place.file()))
    };
    let mut seen = HashSet::new();
    let names = list_up_to(
        notes
            .iter()
            .map(name)
            .filter(|name| seen.insert(name.clone())),
        "and",
        4,
    );
    let line = format!(
        "{} of `{}`, on {names}. `--format concise` lists all.",
        count(notes.len(), "more note"),
        first.rule
    );
    writeln!(out, "{}\n", inert::line(&line))
}

/// Prints a finding with its excerpt. `command` is how the user ran the check.
fn draw(finding: &Finding, command: &str, view: &View, out: &mut dyn Write) -> io::Result<()> {
    let severity = match finding.severity {
        Severity::Error => diagnostic::Severity::Error,
        Severity::Warning => diagnostic::Severity::Warning,
        Severity::Note => diagnostic::Severity::Note,
    };
    let mut drawn = Diagnostic::new(severity)
        .with_code(finding.rule)
        .with_message(&finding.message);

    let marks = marks(finding);
    let mut files = Excerpts(Vec::new());
    for &Mark {
        style,
        place,
        message,
    } in &marks
    {
        let id = files.find_or_add(place, &marks, view);
        if let Some(range) = files.0[id].excerpt.range(place.span) {
            let label = diagnostic::Label::new(style, id, range).with_message(message);
            drawn.labels.push(label);
        } else {
            drawn
                .notes
                .push(format!("{}: {message}", view.locus(place)));
        }
    }
    drawn.notes.extend(notes(finding, command));

    let config = Config::default();
    let drawing = if view.color {
        term::emit_to_write_style(&mut Ansi::new(out), &config, &files, &drawn)
    } else {
        term::emit_to_write_style(&mut NoColor::new(out), &config, &files, &drawn)
    };
    drawing.map_err(|error| match error {
        Error::Io(error) => error,
        other => io::Error::other(other),
    })
}

/// A place to underline.
struct Mark<'a> {
    style: LabelStyle,
    place: &'a Place,
    message: &'a str,
}

fn marks(finding: &Finding) -> Vec<Mark<'_>> {
    let mut marks = vec![Mark {
        style: LabelStyle::Primary,
        place: &finding.place,
        message: &finding.label,
    }];
    for label in finding.related.iter().take(MOST_LABELS) {
        marks.push(Mark {
            style: LabelStyle::Secondary,
            place: &label.place,
            message: &label.message,
        });
    }
    marks
}

/// The lines under the excerpts.
fn notes(finding: &Finding, command: &str) -> Vec<String> {
    let mut notes = Vec::new();
    if finding.related.len() > MOST_LABELS {
        let more = finding.related.len() - MOST_LABELS;
        notes.push(format!("and {}", count(more, "more place")));
    }

    notes.push(finding.consequence.clone());
    notes.push(format!("help: {}", finding.help));

    if let Some(fix) = &finding.fix {
        let flags = match fix.safety {
            Safety::Safe => "--fix",
            Safety::Unsafe => "--fix --unsafe-fixes",
        };
        let title = inert::line(&fix.title);
        notes.push(format!("`{command} {flags}` will {title}"));
    }
    notes
}
