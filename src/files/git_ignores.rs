//! Decides what git ignores. The repository's own ignore files are read here, because starting git takes as long as a
//! whole check. git is asked only about what those files cannot tell.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file_tree::FileTree;
use super::ignore_file::IgnoreFile;
use crate::git::WorkTree;
use crate::model::{CONTROL, MANIFEST};
use crate::support::memo::Memo;
use crate::support::parallel;
use crate::support::paths;

/// A name that no ignore rule mentions, to test the rules that match every subdirectory.
const ANY_PORT: &str = "zq-any-port";

pub struct GitIgnores {
    tree: Arc<FileTree>,
    ignore_rules: Memo<PathBuf, Option<Arc<IgnoreFile>>>,
    /// The tracked paths of each repository, in lower case and sorted.
    tracked: Memo<PathBuf, Arc<[String]>>,
}

impl GitIgnores {
    pub fn new(tree: Arc<FileTree>) -> Self {
        Self {
            tree,
            ignore_rules: Memo::default(),
            tracked: Memo::default(),
        }
    }

    /// The rules that apply to the entries of `directory`, which is in a repository.
    pub fn rules_in(&self, directory: &Path) -> Option<Arc<IgnoreFile>> {
        self.ignore_rules.get(directory, || {
            let top = self.tree.repository_root(directory)?;
            let outer = if *top == *directory {
                self.with_ignore_file(directory, ".git/info/exclude", None)
            } else {
                self.rules_in(directory.parent()?)
            };
            self.with_ignore_file(directory, ".gitignore", outer)
        })
    }

    pub fn with_ignore_file(
        &self,
        directory: &Path,
        name: &str,
        outer: Option<Arc<IgnoreFile>>,
    ) -> Option<Arc<IgnoreFile>> {
        let Ok(source) = self.tree.source(&directory.join(name)) else {
            return outer;
        };
        Some(Arc::new(IgnoreFile::new(directory, source.text, outer)))
    }

    /// Whether the repository's ignore files match a directory or one above it, and git tracks nothing in it.
    pub fn is_ignored(&self, directory: &Path) -> bool {
        self.matches_a_rule(directory) && !self.is_tracked(directory)
    }

    /// Whether a directory, or all subdirectories that it has or may get, are kept out of the repository.
    pub fn ignores_ports_in(&self, directory: &Path) -> bool {
        let is_tracked_port = |directory: &Path| {
            [MANIFEST, CONTROL]
                .iter()
                .any(|name| self.is_tracked(&directory.join(name)))
        };
        let has_tracked_port = || {
            self.tree
                .list(directory)
                .directories()
                .any(|name| is_tracked_port(&directory.join(name)))
        };
        self.matches_a_rule(&directory.join(ANY_PORT))
            && !has_tracked_port()
            && !is_tracked_port(directory)
    }

    fn matches_a_rule(&self, directory: &Path) -> bool {
        let Some(top) = self.tree.repository_root(paths::parent(directory)) else {
            return false;
        };
        let mut inside = directory.ancestors().take_while(|above| **above != *top);
        inside.any(|above| {
            self.rules_in(paths::parent(above))
                .is_some_and(|rules| rules.ignore(above, true))
        })
    }

    /// Whether git tracks this path or anything below it.
    pub fn is_tracked(&self, path: &Path) -> bool {
        if !self.tree.files.is_work_tree() {
            return self.tree.files.kind(path).is_some();
        }
        let Some(top) = self.tree.repository_root(paths::parent(path)) else {
            return false;
        };
        // The index and a case-insensitive disk can disagree on letter case.
        let key = |path: &str| format!("{}/", path.to_lowercase());
        let tracked = self.tracked.get(&*top, || {
            let mut tracked: Vec<String> = WorkTree { top: &top }
                .tracked()
                .iter()
                .map(|path| key(path))
                .collect();
            tracked.sort_unstable();
            tracked.into()
        });
        let wanted = key(&paths::relative(path, &top));
        tracked
            .get(tracked.partition_point(|path| *path < wanted))
            .is_some_and(|path| path.starts_with(&wanted))
    }

    /// The paths below `start` that git ignores by any source of rules, such as the user's own ignore file.
    pub fn ignored_by_git<'p>(&self, start: &Path, candidates: &[&'p Path]) -> HashSet<&'p Path> {
        let chains: Vec<Vec<PathBuf>> = parallel::map(candidates, |path| {
            self.with_nested_repositories(path, start)
        });
        let mut asked: Vec<&Path> = chains.iter().flatten().map(PathBuf::as_path).collect();
        if !asked.is_empty() && !self.tree.is_repository_top(start) {
            asked.push(start);
        }
        let ignored = self.ask_git(&asked);

        // A directory that the user names is checked even if git ignores it.
        let is_ignored = |chain: &[PathBuf]| {
            !ignored.contains(start) && chain.iter().any(|path| ignored.contains(path))
        };
        candidates
            .iter()
            .zip(&chains)
            .filter(|(_, chain)| is_ignored(chain))
            .map(|(path, _)| *path)
            .collect()
    }

    /// A path, and the tops of the repositories below `start` that hold it. The path is also
    /// ignored if one of those is.
    fn with_nested_repositories(&self, path: &Path, start: &Path) -> Vec<PathBuf> {
        let nested_top = |path: &PathBuf| {
            let top = self.tree.repository_root(paths::parent(path))?;
            (top.starts_with(start) && *top != *start).then(|| top.to_path_buf())
        };
        std::iter::successors(Some(path.to_owned()), nested_top).collect()
    }

    /// The paths that git ignores. It is run once for each repository.
    fn ask_git(&self, asked: &[&Path]) -> HashSet<PathBuf> {
        let mut by_repository: BTreeMap<Arc<Path>, Vec<&Path>> = BTreeMap::new();
        for path in asked {
            if let Some(top) = self.tree.repository_root(paths::parent(path)) {
                by_repository.entry(top).or_default().push(path);
            }
        }
        by_repository
            .iter()
            .flat_map(|(top, paths)| WorkTree { top }.ignored(paths))
            .collect()
    }
}
