//! Applies fixes in memory, in passes. Each pass applies the fixes that do not overlap and checks the project again. A
//! fix that adds an error is dropped. `write` puts the result on the disk.

pub mod write;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use self::write::FileChange;
use crate::check::{Checker, ProjectReport};
use crate::files::Buffers;
use crate::finding::{Failure, Finding, Fix};
use crate::source::{Edit, Source, Span};

/// The limit on passes. Overlapping fixes need one pass each, so hostile input could otherwise take very long.
const MOST_PASSES: usize = 200;

pub struct Fixed {
    pub changes: BTreeMap<PathBuf, FileChange>,
    pub count: usize,
    /// What is left to report.
    pub checked: ProjectReport,
}

struct FileEdits<'a> {
    source: &'a Arc<Source>,
    edits: BTreeMap<Span, &'a Edit>,
}

impl FileEdits<'_> {
    fn clashes_with(&self, span: Span) -> bool {
        let mut near = self
            .edits
            .range(..=Span::new(span.end, usize::MAX))
            .rev()
            .map(|(other, _)| other)
            .take_while(|other| other.end >= span.start);

        near.any(|other| {
            let overlaps = other.start < span.end && span.start < other.end;
            // Where one of two neighbours is an insertion, their order would be a guess.
            overlaps || other.start == other.end || span.start == span.end
        })
    }
}

/// The edits of one pass, per file.
#[derive(Default)]
struct Batch<'a> {
    files: BTreeMap<&'a Path, FileEdits<'a>>,
    findings: Vec<&'a Finding>,
}

impl<'a> Batch<'a> {
    /// Takes the fix unless it clashes with an earlier one.
    fn offer(&mut self, finding: &'a Finding, fix: &'a Fix) {
        let file = self.files.entry(&fix.source.path).or_insert(FileEdits {
            source: &fix.source,
            edits: BTreeMap::new(),
        });
        if fix.edits.iter().any(|edit| file.clashes_with(edit.span)) {
            return;
        }

        file.edits
            .extend(fix.edits.iter().map(|edit| (edit.span, edit)));
        self.findings.push(finding);
    }

    fn applied_to(&self, buffers: &Buffers) -> Buffers {
        let mut edited = buffers.clone();
        for (path, file) in &self.files {
            let edits: Vec<&Edit> = file.edits.values().copied().collect();
            edited
                .0
                .insert(path.to_path_buf(), file.source.edited(&edits));
        }
        edited
    }

    /// Records the new contents of the batch's files in `changes`. A file that an earlier pass changed keeps its
    /// original `before`.
    fn record(&self, edited: &Buffers, changes: &mut BTreeMap<PathBuf, FileChange>) {
        for (&path, file) in &self.files {
            let change = changes
                .entry(path.to_owned())
                .or_insert_with(|| FileChange {
                    before: Arc::clone(file.source),
                    after: Vec::new(),
                });
            change.after.clone_from(&edited.0[path]);
        }
    }
}

/// The findings whose fix would add an error.
#[derive(Default)]
struct Refused(HashSet<(&'static str, String)>);

impl Refused {
    fn insert(&mut self, finding: &Finding) {
        self.0.insert(identity(finding));
    }

    fn contains(&self, finding: &Finding) -> bool {
        self.0.contains(&identity(finding))
    }

    fn withdraw_fixes(&self, findings: &mut [Finding]) {
        for finding in findings {
            if self.contains(finding) {
                finding.fix = None;
                finding
                    .help
                    .push_str(". It was not fixed, because that would cause another error");
            }
        }
    }
}

fn identity(finding: &Finding) -> (&'static str, String) {
    (finding.rule, finding.message.clone())
}

fn adds_an_error(before: &ProjectReport, after: &ProjectReport) -> bool {
    let mut balance: HashMap<&str, isize> = HashMap::new();
    for finding in before.errors() {
        *balance.entry(finding.rule).or_default() -= 1;
    }
    for finding in after.errors() {
        *balance.entry(finding.rule).or_default() += 1;
    }
    balance.values().any(|&added| added > 0)
}

/// Builds a batch from the first `size` fixes that are wanted and not refused, without those that clash.
fn next_batch<'a>(
    findings: &'a [Finding],
    is_wanted: impl Fn(&Fix) -> bool,
    refused: &Refused,
    size: usize,
) -> Batch<'a> {
    let open = findings
        .iter()
        .filter_map(|finding| Some((finding, finding.fix.as_ref()?)))
        .filter(|(finding, fix)| is_wanted(fix) && !refused.contains(finding));

    let mut batch = Batch::default();
    for (finding, fix) in open.take(size) {
        batch.offer(finding, fix);
    }
    batch
}

/// Applies the wanted fixes of one project or registry until none is left. `buffers` are the files
/// that differ from the disk already.
pub fn converge(
    checker: &Checker,
    buffers: &Buffers,
    check: impl Fn(&Checker) -> Result<ProjectReport, Failure>,
    is_wanted: impl Fn(&Fix) -> bool,
) -> Result<Fixed, Failure> {
    let check = |buffers: &Buffers| check(&checker.with_files(Arc::new(buffers.clone())));
    let mut buffers = buffers.clone();
    let mut fixed = Fixed {
        changes: BTreeMap::new(),
        count: 0,
        checked: check(&buffers)?,
    };
    let mut refused = Refused::default();
    let mut batch_size = usize::MAX;

    for _ in 0..MOST_PASSES {
        let batch = next_batch(&fixed.checked.findings, &is_wanted, &refused, batch_size);
        if batch.findings.is_empty() {
            break;
        }

        let edited = batch.applied_to(&buffers);
        if let Ok(checked) = check(&edited)
            && !adds_an_error(&fixed.checked, &checked)
        {
            batch.record(&edited, &mut fixed.changes);
            fixed.count += batch.findings.len();
            fixed.checked = checked;
            buffers = edited;
            batch_size = usize::MAX;
        } else if let [culprit] = batch.findings[..] {
            refused.insert(culprit);
            batch_size = usize::MAX;
        } else {
            // One of these fixes adds an error. Retry with half of them, until that fix is alone in its batch.
            batch_size = batch.findings.len() / 2;
        }
    }

    refused.withdraw_fixes(&mut fixed.checked.findings);
    Ok(fixed)
}
