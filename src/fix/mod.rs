//! Applies fixes in memory: sort, skip overlaps, check again, and take back what adds an error.

pub mod write;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use self::write::FileChange;
use crate::check::{Checker, ProjectReport};
use crate::files::Buffers;
use crate::finding::{Failure, Finding, Fix};

use crate::source::{Edit, Source, Span};

/// Fixes that touch each other take a pass each. This only bounds the time on hostile input.
const MOST_PASSES: usize = 200;

pub struct Fixed {
    pub changes: BTreeMap<PathBuf, FileChange>,
    pub count: usize,
    /// What is left to report.
    pub checked: ProjectReport,
}

/// The edits of one pass, per file.
#[derive(Default)]
struct Batch<'a> {
    files: BTreeMap<&'a Path, (&'a Arc<Source>, BTreeMap<Span, &'a Edit>)>,
    findings: Vec<&'a Finding>,
}

impl<'a> Batch<'a> {
    fn offer(&mut self, finding: &'a Finding, fix: &'a Fix) {
        let (_, accepted) = self
            .files
            .entry(&fix.source.path)
            .or_insert((&fix.source, BTreeMap::new()));
        let clashes = |edit: &Edit| {
            let span = edit.span;
            // Where one of two neighbours is an insertion, their order would be a guess.
            let mut near = accepted
                .range(..=Span::new(span.end, usize::MAX))
                .rev()
                .map(|(other, _)| other)
                .take_while(|other| other.end >= span.start);
            near.any(|other| {
                (other.start < span.end && span.start < other.end)
                    || other.start == other.end
                    || span.start == span.end
            })
        };
        if !fix.edits.iter().any(clashes) {
            accepted.extend(fix.edits.iter().map(|edit| (edit.span, edit)));
            self.findings.push(finding);
        }
    }
}

fn identity(finding: &Finding) -> (&'static str, String) {
    (finding.rule, finding.message.clone())
}

fn adds_an_error(before: &ProjectReport, after: &ProjectReport) -> bool {
    let mut balance: HashMap<&str, isize> = HashMap::new();
    before
        .errors()
        .for_each(|finding| *balance.entry(finding.rule).or_default() -= 1);
    after
        .errors()
        .for_each(|finding| *balance.entry(finding.rule).or_default() += 1);
    balance.values().any(|&added| added > 0)
}

/// Applies the wanted fixes of one project or registry until none is left. `buffers` are the files that differ from
/// the disk already.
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
    let mut refused = HashSet::new();
    let mut batch_size = usize::MAX;
    for _ in 0..MOST_PASSES {
        let mut batch = Batch::default();
        let open = fixed.checked.findings.iter().filter(|finding| {
            finding.fix.as_ref().is_some_and(&is_wanted) && !refused.contains(&identity(finding))
        });
        open.filter_map(|finding| Some((finding, finding.fix.as_ref()?)))
            .take(batch_size)
            .for_each(|(finding, fix)| batch.offer(finding, fix));
        let Some(first) = batch.findings.first() else {
            break;
        };
        let mut edited = buffers.clone();
        for (path, (source, edits)) in &batch.files {
            edited.0.insert(
                path.to_path_buf(),
                source.edited(&edits.values().copied().collect::<Vec<_>>()),
            );
        }
        let Some(checked) = check(&edited)
            .ok()
            .filter(|after| !adds_an_error(&fixed.checked, after))
        else {
            // Halving finds the fix that is to blame, and lets the others through.
            batch_size = batch.findings.len() / 2;
            if batch_size == 0 {
                refused.insert(identity(first));
                batch_size = usize::MAX;
            }
            continue;
        };
        for (path, (source, _)) in batch.files {
            let change = fixed
                .changes
                .entry(path.to_owned())
                .or_insert_with(|| FileChange {
                    before: Arc::clone(source),
                    after: Vec::new(),
                });
            change.after.clone_from(&edited.0[path]);
        }
        fixed.count += batch.findings.len();
        (fixed.checked, buffers, batch_size) = (checked, edited, usize::MAX);
    }
    for finding in fixed
        .checked
        .findings
        .iter_mut()
        .filter(|finding| refused.contains(&identity(finding)))
    {
        finding.fix = None;
        finding
            .help
            .push_str(". It was not fixed, because that would cause another error");
    }
    Ok(fixed)
}
