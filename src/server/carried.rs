//! Keeps the findings that need a registry on the screen from one keystroke until the worker replaces them.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;
use std::sync::Arc;

use super::analysis::{Analysis, identity};
use crate::finding::{Finding, Place};
use crate::report::full_text;
use crate::source::{Source, Span};

/// How the last full analysis differed from the quick analysis of the same text.
#[derive(Default)]
pub struct Carried {
    added: Vec<Finding>,
    removed: Vec<Finding>,
}

impl Carried {
    pub fn between(quick: &Analysis, full: &Analysis) -> Self {
        Self {
            added: only_in(full, quick),
            removed: only_in(quick, full),
        }
    }

    /// Moves the places in a file to where its new text has them.
    pub fn follow(&mut self, edited: &Arc<Source>) {
        let mut places: Vec<&mut Place> = Vec::new();
        for finding in self.added.iter_mut().chain(&mut self.removed) {
            places.push(&mut finding.place);
            places.extend(finding.related.iter_mut().map(|label| &mut label.place));
        }
        // A place without text stands for the start of its file.
        places.retain(|place| place.file() == edited.path && !place.source.text.is_empty());

        for same_text in places.chunk_by_mut(|left, right| Arc::ptr_eq(&left.source, &right.source))
        {
            let change = TextChange::between(&same_text[0].source.text, &edited.text);
            for place in same_text {
                place.span = change.moved(place.span);
                place.source = Arc::clone(edited);
            }
        }
    }

    pub fn has_finding_at(&self, path: &Path, selected: Span) -> bool {
        self.added
            .iter()
            .any(|finding| finding.place.file() == path && finding.place.span.touches(selected))
    }

    pub fn forget_file(&mut self, path: &Path) {
        self.added.retain(|finding| finding.place.file() != path);
    }

    /// What the full analysis will probably give for the text of `quick`.
    pub fn apply_to(&self, quick: &Analysis) -> Analysis {
        let replaced: HashSet<_> = self
            .added
            .iter()
            .chain(&self.removed)
            .map(identity)
            .collect();
        let kept = quick
            .findings
            .iter()
            .filter(|finding| !replaced.contains(&identity(finding)));
        quick.with_findings(kept.chain(&self.added).cloned().collect())
    }
}

fn only_in(analysis: &Analysis, other: &Analysis) -> Vec<Finding> {
    let shown = |finding: &Finding| {
        (
            identity(finding),
            finding.severity,
            full_text(finding, "\n"),
        )
    };
    let in_other: BTreeSet<_> = other.findings.iter().map(shown).collect();
    let findings = analysis.findings.iter();
    findings
        .filter(|finding| !in_other.contains(&shown(finding)))
        .cloned()
        .collect()
}

/// The one stretch of a text that an edit has replaced.
struct TextChange {
    start: usize,
    old_end: usize,
    new_end: usize,
}

impl TextChange {
    fn between(old: &str, new: &str) -> Self {
        let same_length = |(left, right): (char, char)| (left == right).then_some(left.len_utf8());
        let start: usize = old.chars().zip(new.chars()).map_while(same_length).sum();
        let tails = old[start..].chars().rev().zip(new[start..].chars().rev());
        let tail: usize = tails.map_while(same_length).sum();
        Self {
            start,
            old_end: old.len() - tail,
            new_end: new.len() - tail,
        }
    }

    /// A span that reaches into the replaced stretch grows to cover the replacement.
    fn moved(&self, span: Span) -> Span {
        let shifted = |offset: usize| offset - self.old_end + self.new_end;
        if span.start >= self.old_end {
            Span::new(shifted(span.start), shifted(span.end))
        } else if span.end <= self.start {
            span
        } else {
            Span::new(
                span.start.min(self.start),
                shifted(span.end.max(self.old_end)),
            )
        }
    }
}
