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
    let commit = |revision: &str| {
        let revision = if revision.is_empty() {
            "HEAD"
        } else {
            revision
        };
        repository.commit(revision).ok_or_else(|| match repository.is_shallow() {
            _ if !git::is_installed() => Failure::new("cannot run git").help("`diff` needs git on the PATH"),
            true => Failure::new(format!("unknown revision {}", quote(revision))).help(DEEPEN),
            false => Failure::new(format!("unknown revision {}", quote(revision))).help(
                "use a commit, tag or branch that `git log` accepts; fetch a remote branch first, and \
                         write it as `origin/main`",
            ),
        })
    };
    let (old, new) = match (range.split_once("..."), range.split_once("..")) {
        (Some((base, tip)), _) => {
            let (base, tip) = (commit(base)?, commit(tip)?);
            let merge_base = repository
                .output(&["merge-base", &base, &tip])
                .ok_or_else(|| {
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
                })?;
            (merge_base, Some(tip))
        }
        (None, Some((old, new))) => (commit(old)?, Some(commit(new)?)),
        (None, None) => (commit(range)?, None),
    };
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
                at(commit("HEAD")?),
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
