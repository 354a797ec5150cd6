//! Finds the newest baselines at which a project works. A break need not be permanent, so it never bisects.

use super::candidates::Candidates;
use super::verify::Verifier;
use crate::finding::Failure;
use crate::model::version::Version;
use crate::project::Pins;
use crate::registry::Revision;

/// For each group, a position in its revisions. One past the last means that it stays.
pub type Choice = Vec<usize>;

pub struct Search<'s, 'a> {
    pub groups: &'s [Candidates<'a>],
    pub verifier: &'s Verifier,
    pub progress: Option<fn(Option<&str>)>,
}

impl<'s, 'a> Search<'s, 'a> {
    pub fn newest(&self) -> Choice {
        vec![0; self.groups.len()]
    }

    pub fn moves(&self, choice: &Choice) -> Vec<(&'s Candidates<'a>, &'s Revision)> {
        self.groups
            .iter()
            .zip(choice)
            .filter_map(|(group, &position)| Some((group, group.revisions.get(position)?)))
            .collect()
    }

    pub fn pins(&self, choice: &Choice) -> Pins {
        let moves = self.moves(choice).into_iter();
        moves
            .flat_map(|(candidates, revision)| {
                candidates
                    .group
                    .indices
                    .iter()
                    .map(|&index| (index, revision.commit.clone()))
            })
            .collect()
    }

    /// For when the newest choice fails. `None` if no baseline can move.
    pub fn newest_working(&self) -> Result<Option<Choice>, Failure> {
        let unmoved: Choice = self
            .groups
            .iter()
            .map(|group| group.revisions.len())
            .collect();
        let mut best = unmoved.clone();
        // Registries may have to move together, so first only one is held back.
        for group in (0..self.groups.len()).filter(|_| self.groups.len() > 1) {
            if let Some(choice) = self.first_working(self.newest(), group, unmoved[group] + 1)? {
                best = choice;
                break;
            }
        }
        // Moving one registry can unblock another, so each is tried until all have had a turn without any move.
        let (mut group, mut settled) = (0, 0);
        while settled < self.groups.len() {
            match self.first_working(best.clone(), group, best[group])? {
                Some(choice) => (best, settled) = (choice, 1),
                None => settled += 1,
            }
            group = (group + 1) % self.groups.len();
        }
        Ok(Some(best).filter(|best| *best != unmoved))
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
            if let Some((progress, revision)) = self.progress.zip(revision) {
                let name = revision
                    .release
                    .as_deref()
                    .unwrap_or(&revision.commit[..10]);
                progress(Some(&format!(
                    "Trying {name} ({} of {})",
                    position + 1,
                    candidates.revisions.len()
                )));
            }
            choice[group] = position;
            let baseline =
                revision.and_then(|revision| candidates.timeline.baseline_at(&revision.commit));
            if baseline.as_ref().is_some_and(|baseline| {
                !failed.is_empty()
                    && failed
                        .iter()
                        .all(|(port, version)| baseline.get(port) == version.as_ref())
            }) {
                continue;
            }
            let pins = self.pins(&choice);
            if self.verifier.blockers(&pins)?.is_empty() {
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
}
