//! What `update-baseline` decided.

use std::path::PathBuf;

use crate::diff::ProjectDiff;
use crate::finding::{Failure, Finding, Fix};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Current,
    /// The project has no baseline that could move.
    Unpinned,
    /// Nothing can move, and a `reference` that is a commit or a tag holds a baseline back.
    Frozen,
    /// The new baselines are verified, and not written yet.
    Verified,
    Written,
    /// Findings stop the move.
    Refused,
    Failed,
}

pub struct PinMove {
    /// The registry's repository as written, or `builtin`.
    pub registry: String,
    pub from: Option<String>,
    pub to: String,
    pub release: Option<String>,
    pub date: String,
}

pub struct ProjectUpdate {
    pub verdict: Verdict,
    /// The moves of the baselines. For a refused project, they are the moves that were refused.
    pub pins: Vec<PinMove>,
    pub diff: ProjectDiff,
    pub blockers: Vec<Finding>,
    pub failure: Option<Failure>,
    /// Whether the project had errors before the update that the new baselines do not remove.
    pub still_fails: bool,
    /// The edits, one for each file.
    pub edits: Vec<Fix>,
    /// The project's own files, edited or not.
    pub(super) files: Vec<PathBuf>,
}

impl ProjectUpdate {
    pub(super) fn refuse(&mut self, blockers: Vec<Finding>, note: String) {
        self.verdict = Verdict::Refused;
        self.blockers = blockers;
        self.diff.notes.push(note);
    }

    pub(super) fn fail(&mut self, failure: Failure) {
        self.verdict = Verdict::Failed;
        self.failure = Some(failure);
        self.diff.changes.clear();
        self.diff.notes.clear();
    }
}

pub struct Outcome {
    pub projects: Vec<ProjectUpdate>,
    /// The failures that belong to no project.
    pub failures: Vec<Failure>,
}

impl Outcome {
    pub fn count(&self, verdict: Verdict) -> usize {
        self.projects
            .iter()
            .filter(|project| project.verdict == verdict)
            .count()
    }

    pub fn all_failures(&self) -> impl Iterator<Item = &Failure> {
        self.failures.iter().chain(
            self.projects
                .iter()
                .filter_map(|project| project.failure.as_ref()),
        )
    }
}
