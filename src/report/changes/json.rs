//! Changes as JSON.

use std::io::{self, Write};

use serde::Serialize;

use super::comparison::{Comparison, Sections};
use crate::diff::ChangeKind;
use crate::report::json::{self, emit};
use crate::report::view::View;
use crate::support::secret;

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
        complete: comparison.is_complete(),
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

impl<'a> Sections<'a> {
    pub fn entries(&self, view: &View) -> Vec<Entry<'a>> {
        let mask = |text: &str| secret::mask(text).into_owned();
        let mut entries = Vec::new();
        for &project in &self.projects {
            for change in &project.changes {
                entries.push(Entry {
                    project: view.file(&project.directory),
                    kind: change.kind,
                    subject: mask(&change.subject),
                    from: change.from.as_deref().map(mask),
                    to: change.to.as_deref().map(mask),
                    except: &change.except,
                    dependencies: &change.dependencies,
                    risk: change.is_risk,
                    message: &change.message,
                });
            }
        }
        entries
    }

    pub fn notes(&self, view: &View) -> Vec<Note<'a>> {
        let mut notes = Vec::new();
        for &project in &self.projects {
            for message in &project.notes {
                notes.push(Note {
                    project: view.file(&project.directory),
                    message,
                });
            }
        }
        notes
    }
}
