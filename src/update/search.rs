//! Finds the newest baselines at which a project works. A break need not be permanent, so it never bisects.

use super::candidates::Candidates;
use super::stranded;
use super::verify::Verifier;
use crate::finding::{Failure, Finding};
use crate::model::version::Version;
use crate::project::Pins;
use crate::registry::Revision;

/// A position in the revisions of each group. One past the last means that the group stays.
pub type Choice = Vec<usize>;

/// A group, and the revision that it moves to.
pub struct Move<'s, 'a> {
    pub candidates: &'s Candidates<'a>,
    pub revision: &'s Revision,
}

pub struct Search<'s, 'a> {
    pub groups: &'s [Candidates<'a>],
    pub verifier: &'s Verifier,
    pub progress: Option<fn(Option<&str>)>,
}

impl<'s, 'a> Search<'s, 'a> {
    pub fn newest(&self) -> Choice {
        vec![0; self.groups.len()]
    }

    pub fn moves(&self, choice: &Choice) -> Vec<Move<'s, 'a>> {
        let mut moves = Vec::new();
        for (candidates, &position) in self.groups.iter().zip(choice) {
            if let Some(revision) = candidates.revisions.get(position) {
                moves.push(Move {
                    candidates,
                    revision,
                });
            }
        }
        moves
    }

    pub fn pins(&self, choice: &Choice) -> Pins {
        let mut pins = Pins::new();
        for Move {
            candidates,
            revision,
        } in self.moves(choice)
        {
            for &index in &candidates.group.indices {
                pins.insert(index, revision.commit.clone());
            }
        }
        pins
    }

    /// The findings that stop a move to these pins.
    pub fn blockers(&self, pins: &Pins) -> Result<Vec<Finding>, Failure> {
        let verifier = self.verifier;
        let mut blockers = verifier.blockers(pins)?;
        blockers.extend(stranded::blockers(
            &verifier.checker,
            &verifier.project,
            self.groups,
            pins,
        ));
        Ok(blockers)
    }

    /// The newest choice that works, when the newest of all fails, or `None` if no baseline can move.
    pub fn newest_working(&self) -> Result<Option<Choice>, Failure> {
        let unmoved: Choice = self
            .groups
            .iter()
            .map(|group| group.revisions.len())
            .collect();
        let mut best = unmoved.clone();

        // Registries may have to move together, so first only one is held back.
        if self.groups.len() > 1 {
            for (group, &stays) in unmoved.iter().enumerate() {
                if let Some(choice) = self.first_working(self.newest(), group, stays + 1)? {
                    best = choice;
                    break;
                }
            }
        }

        // Moving one registry can unblock another, so each is tried until all have had a turn
        // without any move.
        let mut group = 0;
        let mut settled = 0;
        while settled < self.groups.len() {
            if let Some(choice) = self.first_working(best.clone(), group, best[group])? {
                best = choice;
                settled = 1;
            } else {
                settled += 1;
            }
            group = (group + 1) % self.groups.len();
        }

        if best == unmoved {
            return Ok(None);
        }
        Ok(Some(best))
    }

    /// Tries the positions of one group that are before `end`, with the other groups as in `choice`.
    fn first_working(
        &self,
        mut choice: Choice,
        group: usize,
        end: usize,
    ) -> Result<Option<Choice>, Failure> {
        let candidates = &self.groups[group];
        // The baseline versions of the ports that the last failed check read. The same versions fail in the same way.
        let mut failed: Vec<(String, Option<Version>)> = Vec::new();
        for position in 0..end {
            let revision = candidates.revisions.get(position);
            if let Some(revision) = revision {
                self.show_progress(revision, position, candidates.revisions.len());
            }

            choice[group] = position;
            let baseline =
                revision.and_then(|revision| candidates.timeline.baseline_at(&revision.commit));
            if let Some(baseline) = &baseline
                && !failed.is_empty()
                && failed
                    .iter()
                    .all(|(port, version)| baseline.get(port) == version.as_ref())
            {
                continue;
            }

            let pins = self.pins(&choice);
            if self.blockers(&pins)?.is_empty() {
                return Ok(Some(choice));
            }

            let read = candidates
                .group
                .indices
                .iter()
                .flat_map(|&index| self.verifier.ports_read(&pins, index));
            failed = read
                .filter_map(|port| Some((port.clone(), baseline.as_ref()?.get(&port).cloned())))
                .collect();
        }
        Ok(None)
    }

    fn show_progress(&self, revision: &Revision, position: usize, total: usize) {
        let Some(progress) = self.progress else {
            return;
        };
        let name = revision
            .release
            .as_deref()
            .unwrap_or(&revision.commit[..10]);
        progress(Some(&format!(
            "Trying {name} ({} of {total})",
            position + 1
        )));
    }
}
