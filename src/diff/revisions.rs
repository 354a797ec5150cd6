//! Turns `REV`, `A..B` or `A...B` into the two sides' files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::files::{CommitFiles, Disk, Files, SparseCheckout};
use crate::finding::Failure;
use crate::git::{self, Online, Repository, WorkTree};
use crate::support::prose::quote;

const DEEPEN: &str = "this clone is shallow: run `git fetch --unshallow`, or in CI check out the whole history \
         (`fetch-depth: 0`, `GIT_DEPTH: 0`)";

pub struct Sides {
    /// The top of the work tree.
    pub root: PathBuf,
    pub old: Arc<dyn Files>,
    pub new: Arc<dyn Files>,
    revisions: Vec<Arc<CommitFiles>>,
}

impl Sides {
    /// A file that could not be read must not count as absent or unchanged.
    pub fn require_complete(&self) -> Result<(), Failure> {
        if !self
            .revisions
            .iter()
            .any(|revision| revision.lacks_objects())
        {
            return Ok(());
        }
        let failure = Failure::new("this partial clone is missing files that the comparison needs");
        Err(failure.help("pass `--online` to fetch them, or clone without `--filter`"))
    }
}

pub fn open(directory: &Path, range: &str, online: Option<Online>) -> Result<Sides, Failure> {
    let root = git::work_tree_of(directory).ok_or_else(|| {
        Failure::new("not a git repository")
            .help("`diff` compares git revisions: run it inside a clone")
    })?;
    let repository = Arc::new(Repository::new(root.join(".git")));
    let Range { old, new } = parse_range(&repository, range)?;

    let mut revisions = Vec::new();
    let mut at = |commit: String| {
        let revision = Arc::new(CommitFiles::new(
            root.to_owned(),
            Arc::clone(&repository),
            commit,
            online,
        ));
        revisions.push(Arc::clone(&revision));
        revision as Arc<dyn Files>
    };

    let new = match new {
        Some(new) => at(new),
        None => match (WorkTree { top: root }).left_out() {
            left_out if left_out.is_empty() => Arc::new(Disk) as Arc<dyn Files>,
            left_out => Arc::new(SparseCheckout::new(
                Arc::new(Disk),
                at(commit(&repository, "HEAD")?),
                &left_out,
            )),
        },
    };
    Ok(Sides {
        root: root.to_owned(),
        old: at(old),
        new,
        revisions,
    })
}

struct Range {
    old: String,
    /// The new revision, or `None` for the work tree.
    new: Option<String>,
}

fn parse_range(repository: &Repository, range: &str) -> Result<Range, Failure> {
    if let Some((base, tip)) = range.split_once("...") {
        let base = commit(repository, base)?;
        let tip = commit(repository, tip)?;
        let Some(merge_base) = repository.output(&["merge-base", &base, &tip]) else {
            return Err(no_merge_base(repository, range));
        };
        return Ok(Range {
            old: merge_base,
            new: Some(tip),
        });
    }
    if let Some((old, new)) = range.split_once("..") {
        return Ok(Range {
            old: commit(repository, old)?,
            new: Some(commit(repository, new)?),
        });
    }
    Ok(Range {
        old: commit(repository, range)?,
        new: None,
    })
}

fn commit(repository: &Repository, revision: &str) -> Result<String, Failure> {
    let revision = if revision.is_empty() {
        "HEAD"
    } else {
        revision
    };
    if let Some(commit) = repository.commit(revision) {
        return Ok(commit);
    }

    if let Some(failure) = repository.failure() {
        return Err(Failure::new(failure).help("`diff` needs a git that works in this repository"));
    }
    let help = if repository.is_shallow() {
        DEEPEN
    } else {
        "use a commit, tag or branch that `git log` accepts; fetch a remote branch first, and \
         write it as `origin/main`"
    };
    Err(Failure::new(format!("unknown revision {}", quote(revision))).help(help))
}

fn no_merge_base(repository: &Repository, range: &str) -> Failure {
    let help = if repository.is_shallow() {
        DEEPEN
    } else {
        "their histories are unrelated: compare them directly with `A..B`"
    };
    Failure::new(format!(
        "the two sides of {} have no merge base here",
        quote(range)
    ))
    .help(help)
}
