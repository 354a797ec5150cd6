//! What the formats of `diff` show.

use crate::check::Report;
use crate::diff::{Change, ProjectDiff};
use crate::finding::Severity;
use crate::support::prose::count;

pub struct Comparison {
    /// The projects, those with a risk first.
    pub projects: Vec<ProjectDiff>,
    /// The errors of the new side.
    pub errors: Report,
}

impl Comparison {
    fn changes(&self) -> impl Iterator<Item = &Change> {
        self.projects.iter().flat_map(|project| &project.changes)
    }

    pub(super) fn is_complete(&self) -> bool {
        !self.projects.iter().any(|project| project.is_incomplete)
    }

    pub(super) fn sections(&self) -> Sections<'_> {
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

    pub(super) fn summary(&self) -> String {
        if self.projects.is_empty() {
            return "No vcpkg project found on either side.".to_owned();
        }

        let changes = self.changes().count();
        let risks = self.changes().filter(|change| change.is_risk).count();
        let projects = count(self.projects.len(), "project");
        let gap = if self.is_complete() {
            ""
        } else {
            " Some versions could not be compared."
        };

        match (changes, risks) {
            (0, _) if self.is_complete() => {
                format!("No route, pin or version changed in {projects}.")
            }
            (0, _) => format!("No route or pin changed in {projects}.{gap}"),
            (_, 0) => format!("{} in {projects}.{gap}", count(changes, "change")),
            _ => format!(
                "{} in {projects}, with {}.{gap}",
                count(changes, "change"),
                count(risks, "risk")
            ),
        }
    }
}

/// What the reports of `diff` and `update-baseline` share.
pub struct Sections<'a> {
    pub projects: Vec<&'a ProjectDiff>,
    pub findings: &'a Report,
    pub findings_heading: &'static str,
}

impl<'a> Sections<'a> {
    pub(super) fn worth_showing(&self) -> impl Iterator<Item = &'a ProjectDiff> {
        self.projects
            .iter()
            .copied()
            .filter(|project| !project.changes.is_empty() || !project.notes.is_empty())
    }
}
