//! Reads the commit that the hook judges, and its parents. Each is the index with some paths replaced.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::env;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::files::{CommitFiles, StagedFiles};
use crate::finding::Failure;
use crate::git::{self, Content, Index, Online, Repository};
use crate::support::prose::quote;
use crate::support::{parallel, paths};

const REGULAR_FILE: u32 = 0o100644;

/// How a state differs from the index. `None` is a path that it does not have.
type Replacements = BTreeMap<String, Option<Content>>;

pub struct Commit {
    pub top: PathBuf,
    /// The paths that the commit adds, changes or deletes. In a merge, those that differ from every parent.
    pub changed: BTreeSet<PathBuf>,
    repository: Arc<Repository>,
    index: BTreeMap<String, Content>,
    /// The paths that the work tree may not have as the index has them.
    unstaged: HashSet<String>,
    own: Replacements,
    parents: Vec<Replacements>,
    online: Option<Online>,
}

fn cannot_read(error: io::Error) -> Failure {
    Failure::new(format!("cannot read the staged changes: {error}"))
}

impl Commit {
    /// Reads the next commit of the repository around `directory`, or else the commits of a range as one.
    pub fn read(
        directory: &Path,
        range: Option<&(String, String)>,
        online: Option<Online>,
    ) -> Result<Self, Failure> {
        let top = git::work_tree_of(directory).ok_or_else(|| {
            Failure::new("not a git repository")
                .help("`--staged` checks the next commit: run it inside a clone")
        })?;
        let mut commit = Self {
            top: top.to_owned(),
            changed: BTreeSet::new(),
            repository: Arc::new(Repository::new(top.join(".git"))),
            index: BTreeMap::new(),
            unstaged: HashSet::new(),
            own: Replacements::new(),
            parents: Vec::new(),
            online,
        };

        let index = Index::of(top).map_err(cannot_read)?;
        let repository = Arc::clone(&commit.repository);
        let read_states = || read_states(&repository, &index, range);
        let (staged, states) = parallel::both(|| commit.read_index(&index), read_states);
        staged.map_err(cannot_read)?;
        (commit.own, commit.parents) = states.unwrap_or_else(read_states)?;

        commit.changed = commit.changed_paths();
        Ok(commit)
    }

    fn read_index(&mut self, index: &Index<'_>) -> io::Result<()> {
        let unstaged = index.unstaged()?;
        for entry in index.entries()? {
            if entry.is_unwatched || unstaged.is_none() {
                self.unstaged.insert(entry.path.clone());
            }
            self.index.insert(entry.path, entry.content);
        }

        for difference in unstaged.unwrap_or_default() {
            if difference.older.is_none() {
                self.index.remove(&difference.path);
            }
            self.unstaged.insert(difference.path);
        }
        Ok(())
    }

    fn content<'a>(&'a self, state: &'a Replacements, path: &str) -> Option<&'a Content> {
        state
            .get(path)
            .map_or_else(|| self.index.get(path), Option::as_ref)
    }

    fn changed_paths(&self) -> BTreeSet<PathBuf> {
        let candidates: Vec<&String> = match self.parents.first() {
            Some(parent) => parent.keys().chain(self.own.keys()).collect(),
            None => self.index.keys().collect(),
        };
        let is_changed = |path: &&String| {
            let own = self.content(&self.own, path);
            self.parents
                .iter()
                .all(|parent| self.content(parent, path) != own)
        };
        candidates
            .into_iter()
            .filter(is_changed)
            .map(|path| paths::join(&self.top, path))
            .collect()
    }

    /// Adds the named files that git does not track, because whoever names a file wants it checked.
    pub fn add_untracked(&mut self, files: &[PathBuf]) {
        for file in files.iter().filter(|file| file.starts_with(&self.top)) {
            let path = paths::relative(file, &self.top);
            if !self.index.contains_key(&path) && !self.changed.contains(file) && file.is_file() {
                self.unstaged.remove(&path);
                self.index.insert(
                    path,
                    Content {
                        mode: REGULAR_FILE,
                        id: String::new(),
                    },
                );
            }
        }
    }

    /// The files of the commit. `given` are the directories that flags and variables name.
    pub fn files(&self, given: &[PathBuf]) -> Arc<StagedFiles> {
        self.files_of(&self.own, given)
    }

    pub fn files_of_parents(&self, given: &[PathBuf]) -> impl Iterator<Item = Arc<StagedFiles>> {
        self.parents
            .iter()
            .map(|parent| self.files_of(parent, given))
    }

    fn files_of(&self, state: &Replacements, given: &[PathBuf]) -> Arc<StagedFiles> {
        let kept = || {
            self.index
                .iter()
                .filter(|(path, _)| !state.contains_key(*path))
        };
        let replaced = state
            .iter()
            .filter_map(|(path, content)| Some((path, content.as_ref()?)));
        let all = kept()
            .chain(replaced)
            .map(|(path, content)| (path.as_str(), content));
        let stored = CommitFiles::of_paths(
            self.top.clone(),
            Arc::clone(&self.repository),
            all,
            self.online,
        );

        let on_disk = kept()
            .filter(|(path, content)| content.is_file() && !self.unstaged.contains(*path))
            .map(|(path, _)| paths::join(&self.top, path));
        StagedFiles::new(stored, on_disk.collect(), given)
    }
}

/// How the judged commit and each of its parents differ from the index.
fn read_states(
    repository: &Repository,
    index: &Index<'_>,
    range: Option<&(String, String)>,
) -> Result<(Replacements, Vec<Replacements>), Failure> {
    let state_of = |commit: &String| -> Result<Replacements, Failure> {
        let differences = index.differences_from(commit).map_err(cannot_read)?;
        Ok(differences
            .into_iter()
            .map(|difference| (difference.path, difference.older))
            .collect())
    };
    let Some((from, to)) = range else {
        let parents = parents_of_next_commit(repository);
        return Ok((
            Replacements::new(),
            parents.iter().map(state_of).collect::<Result<_, _>>()?,
        ));
    };

    let commit_of = |name: &String| {
        repository
            .commit(name)
            .ok_or_else(|| Failure::new(format!("unknown revision {}", quote(name))))
    };
    let (from, to) = (commit_of(from)?, commit_of(to)?);
    // A shallow clone may not show where the two have parted. pre-commit then compares them directly too.
    let base = repository
        .output(&["merge-base", &from, &to])
        .unwrap_or(from);
    Ok((state_of(&to)?, vec![state_of(&base)?]))
}

/// `HEAD`, and the commits that are being merged. Until a merge stops, only git's `GITHEAD_` variables name those.
fn parents_of_next_commit(repository: &Repository) -> Vec<String> {
    let mut names = vec!["HEAD".to_owned(), "MERGE_HEAD".to_owned()];
    for (variable, _) in env::vars_os() {
        names.extend(
            variable
                .to_string_lossy()
                .strip_prefix("GITHEAD_")
                .map(str::to_owned),
        );
    }
    let mut parents: Vec<String> = names
        .iter()
        .filter_map(|name| repository.commit(name))
        .collect();
    parents.dedup();
    parents
}
