//! The changes of one project, shortened for people to read.

use std::collections::{HashMap, HashSet};

use crate::diff::{Change, ChangeKind, ProjectDiff};
use crate::support::prose::{count, quote};

/// The most rows for one project. A pull request comment holds 65,536 characters.
const MOST_ROWS: usize = 300;
const SMALLEST_FAMILY: usize = 5;

pub struct Table {
    pub rows: Vec<Row>,
    pub notes: Vec<String>,
}

pub struct Row {
    pub kind: ChangeKind,
    pub is_risk: bool,
    pub message: String,
}

impl Table {
    pub fn of(project: &ProjectDiff) -> Self {
        let mut rows = rows(&project.changes);
        let mut notes = project.notes.clone();
        if rows.len() > MOST_ROWS {
            let more = count(rows.len() - MOST_ROWS, "more change");
            notes.push(format!("{more} left out. `--format json` lists them."));
            rows.truncate(MOST_ROWS);
        }
        Self { rows, notes }
    }
}

/// The rows of the table. A large family of ports gets one row.
fn rows(changes: &[Change]) -> Vec<Row> {
    let mut sizes = HashMap::new();
    for family in changes.iter().filter_map(Family::of) {
        *sizes.entry(family).or_insert(0) += 1;
    }

    let mut shown = HashSet::new();
    let mut rows = Vec::new();
    for change in changes {
        let message = match Family::of(change) {
            Some(family) if sizes[&family] >= SMALLEST_FAMILY => {
                if !shown.insert(family) {
                    continue;
                }
                family.describe(sizes[&family])
            }
            _ => change.message.clone(),
        };
        rows.push(Row {
            kind: change.kind,
            is_risk: change.is_risk,
            message,
        });
    }
    rows
}

/// Ports that move together, such as Boost's. The versions are without port versions.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Family<'a> {
    kind: ChangeKind,
    first_word: &'a str,
    from: &'a str,
    to: &'a str,
}

impl<'a> Family<'a> {
    fn of(change: &'a Change) -> Option<Self> {
        let from = change.from.as_ref()?.split('#').next()?;
        let to = change.to.as_ref()?.split('#').next()?;
        if !matches!(change.kind, ChangeKind::Upgrade | ChangeKind::Downgrade) || from == to {
            return None;
        }

        let (first_word, _) = change.subject.split_once('-')?;
        Some(Self {
            kind: change.kind,
            first_word,
            from,
            to,
        })
    }

    fn describe(&self, size: usize) -> String {
        format!(
            "{} {} to {} ({})",
            quote(&format!("{}-*", self.first_word)),
            quote(self.from),
            quote(self.to),
            count(size, "port")
        )
    }
}
