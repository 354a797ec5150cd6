//! Reads a git repository on this machine. It never fetches.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};

use super::batch::{Batch, Object};
use super::command;
use crate::support::memo::{Memo, lock};

/// An answer that tells "it is not there" from "we cannot see".
#[derive(Clone, Debug)]
pub enum Lookup<T> {
    Found(T),
    Absent,
    Unknown,
}

impl<T> Lookup<T> {
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Lookup<U> {
        match self {
            Self::Found(value) => Lookup::Found(convert(value)),
            Self::Absent => Lookup::Absent,
            Self::Unknown => Lookup::Unknown,
        }
    }
}

pub struct Repository {
    pub git_dir: PathBuf,
    batch: Mutex<Option<Batch>>,
    is_shallow: OnceLock<bool>,
    is_partial: OnceLock<bool>,
    failure: OnceLock<String>,
    distances: Memo<(String, String), Option<usize>>,
}

impl Repository {
    pub fn new(git_dir: PathBuf) -> Self {
        Self {
            git_dir,
            batch: Mutex::default(),
            is_shallow: OnceLock::new(),
            is_partial: OnceLock::new(),
            failure: OnceLock::new(),
            distances: Memo::default(),
        }
    }

    /// The git directory of the work tree or bare repository at `directory`.
    pub fn git_dir_of(directory: &Path) -> Option<PathBuf> {
        let dot_git = directory.join(".git");
        if dot_git.exists() {
            return Some(dot_git);
        }

        let is_bare = directory.join("HEAD").is_file() && directory.join("objects").is_dir();
        is_bare.then(|| directory.to_owned())
    }

    /// Asks the reading process, and starts it if need be. Returns `None` if git cannot be started or fails.
    fn with_batch<T>(&self, ask: impl FnOnce(&mut Batch) -> io::Result<T>) -> Option<T> {
        let mut batch = lock(&self.batch);
        if batch.is_none() {
            *batch = Batch::start(&self.git_dir).ok();
        }

        let answer = batch.as_mut().and_then(|batch| ask(batch).ok());
        if answer.is_none() {
            *batch = None;
            self.failure.get_or_init(|| {
                command::failure_in(&self.git_dir).unwrap_or_else(|| {
                    format!("git stopped while it read {}", self.git_dir.display())
                })
            });
        }
        answer
    }

    /// Why git has failed to answer, if it has.
    pub fn failure(&self) -> Option<&str> {
        self.failure.get().map(String::as_str)
    }

    pub fn object(&self, name: &str) -> Lookup<Object> {
        match self.with_batch(|batch| batch.read(name)) {
            Some(Some(object)) => Lookup::Found(object),
            Some(None) => Lookup::Absent,
            None => Lookup::Unknown,
        }
    }

    /// Has git start on objects that `object` is about to be asked for.
    pub fn prefetch(&self, names: &[String]) {
        if !names.is_empty() {
            self.with_batch(|batch| batch.request(names.iter().map(String::as_str)));
        }
    }

    /// Ends the reading process, which holds the repository's files open.
    pub fn close(&self) {
        *lock(&self.batch) = None;
    }

    pub fn commit(&self, revision: &str) -> Option<String> {
        match self.object(&format!("{revision}^{{commit}}")) {
            Lookup::Found(object) => Some(object.id),
            _ => None,
        }
    }

    /// The committer's date, in seconds since 1970.
    pub fn commit_time(&self, commit: &str) -> Option<i64> {
        let Lookup::Found(object) = self.object(commit) else {
            return None;
        };
        let text = String::from_utf8_lossy(&object.bytes);
        let committer = text.lines().find(|line| line.starts_with("committer "))?;
        committer.rsplit(' ').nth(1)?.parse().ok()
    }

    /// A file of a commit or tree. It is absent only if its directory shows so: a partial or damaged clone lacks
    /// objects.
    pub fn file(&self, tree: &str, path: &str) -> Lookup<Vec<u8>> {
        if let Lookup::Found(object) = self.object(&format!("{tree}:{path}")) {
            return if object.kind == "blob" {
                Lookup::Found(object.bytes)
            } else {
                Lookup::Absent
            };
        }

        let mut directory = format!("{tree}^{{tree}}");
        for name in path.split('/') {
            let Lookup::Found(listing) = self.object(&directory) else {
                break;
            };
            match listing.tree_entry(name) {
                Some(entry) => directory = entry.id,
                None => return Lookup::Absent,
            }
        }
        Lookup::Unknown
    }

    /// What a read-only git command prints, if it succeeds.
    pub fn output(&self, arguments: &[&str]) -> Option<String> {
        command::output(command::offline_command(&self.git_dir).args(arguments))
    }

    pub fn is_shallow(&self) -> bool {
        *self.is_shallow.get_or_init(|| {
            self.output(&["rev-parse", "--is-shallow-repository"])
                .as_deref()
                == Some("true")
        })
    }

    /// Whether it holds every object of its history.
    pub fn is_complete(&self) -> bool {
        let is_partial = || {
            self.output(&[
                "config",
                "--get-regexp",
                r"^(remote\..*\.promisor|extensions\.partialclone)$",
            ])
            .is_some()
        };
        !self.is_shallow() && !*self.is_partial.get_or_init(is_partial)
    }

    /// How many commits `commit` has that `other` lacks. Both are full ids.
    pub fn commits_ahead(&self, commit: &str, other: &str) -> Option<usize> {
        if commit == other {
            return Some(0);
        }

        let count = self
            .distances
            .get(&(commit.to_owned(), other.to_owned()), || {
                let arguments = ["rev-list", "--count", commit, &format!("^{other}"), "--"];
                self.output(&arguments)?.parse().ok()
            })?;
        // A shallow clone has gaps in its history, so there only "none" can be believed.
        (count == 0 || !self.is_shallow()).then_some(count)
    }
}
