//! Resolves a path that is written in a project file. As on Windows, letter case is ignored and `\` is a separator, so
//! that the result is the same on every system.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file_tree::FileTree;
use super::git_ignores::GitIgnores;
use super::interface::EntryKind;
use crate::model::names::has_placeholder;
use crate::model::repository::has_variable;
use crate::support::limit::{Limit, TakeWithin};
use crate::support::{paths, suggest};

/// Suggestions come from a directory's first entries only. Many misses in a large directory would take quadratic time.
const MOST_CANDIDATES: Limit =
    Limit::new(200, "directories that are compared with a misspelled path");

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Presence {
    Directory,
    File,
    /// The path does not exist. The value is a similar path that does.
    Missing(Option<String>),
    InAbsentSubmodule(PathBuf),
    /// The path is absent and git ignores it, so the build probably creates it.
    Ignored,
    /// The path has a placeholder such as `@NAME@`, which CMake's `configure_file` replaces.
    Template,
    /// A value of a build file that cannot be evaluated, or that leads outside the repository.
    Unevaluated,

    /// An absolute path of another system, or a network share.
    Elsewhere,
}

#[derive(Clone, Debug)]
pub struct ResolvedPath {
    pub path: PathBuf,
    pub presence: Presence,
    /// The path with `/` and the disk's letter case, where that differs from what was written.
    pub portable: Option<String>,
}

pub struct PathResolver {
    tree: Arc<FileTree>,
    pub ignores: GitIgnores,
}

impl PathResolver {
    pub fn new(tree: Arc<FileTree>) -> Self {
        Self {
            ignores: GitIgnores::new(Arc::clone(&tree)),
            tree,
        }
    }

    pub fn locate(&self, base: &Path, written: &str) -> ResolvedPath {
        let slashed = written.replace('\\', "/");
        if paths::is_absolute_anywhere(written) {
            let path = paths::join(base, &slashed);
            let is_of_this_system =
                Path::new(written).is_absolute() && !paths::is_network_share(written);
            let presence = if is_of_this_system {
                self.presence(&path)
            } else {
                Presence::Elsewhere
            };
            return ResolvedPath {
                path,
                presence,
                portable: None,
            };
        }

        let mut names: Vec<String> = slashed.split('/').map(str::to_owned).collect();
        let (path, presence) = self.follow(base, &mut names);
        let presence = match presence {
            Presence::Missing(_) if has_placeholder(written) => Presence::Template,
            Presence::Missing(None) if !has_variable(written) && self.ignores.is_ignored(&path) => {
                Presence::Ignored
            }
            presence => presence,
        };
        let portable = names.join("/");
        ResolvedPath {
            path,
            presence,
            portable: (portable != written).then_some(portable),
        }
    }

    pub fn presence(&self, path: &Path) -> Presence {
        match self.tree.files.kind(path) {
            Some(EntryKind::Directory) => Presence::Directory,
            Some(_) => Presence::File,
            None => Presence::Missing(None),
        }
    }

    /// Follows the path components `names` from `base`, and returns the path and what is there. Each component that is
    /// found is rewritten to the letter case that it has on the disk.
    fn follow(&self, base: &Path, names: &mut [String]) -> (PathBuf, Presence) {
        let mut here = base.to_owned();
        let mut presence = Presence::Directory;
        for index in 0..names.len() {
            match names[index].as_str() {
                "" | "." => {}
                ".." => {
                    here.pop();
                }
                name => {
                    let listing = self.tree.list(&here);
                    let entry = listing.find(name);
                    let Some(entry) = entry.filter(|entry| entry.kind != EntryKind::Other) else {
                        return self.lost_at(base, &here, names, index);
                    };
                    here.push(&entry.name);
                    presence = if entry.kind == EntryKind::Directory {
                        Presence::Directory
                    } else {
                        Presence::File
                    };
                    names[index].clone_from(&entry.name);
                }
            }
        }

        if presence == Presence::Directory
            && self.tree.list(&here).entries().is_empty()
            && let Some(submodule) = self.absent_submodule(&here, &here)
        {
            return (here, Presence::InAbsentSubmodule(submodule));
        }
        (here, presence)
    }

    /// The result for a path whose component `names[index]` was not found in the directory `reached`.
    fn lost_at(
        &self,
        base: &Path,
        reached: &Path,
        names: &[String],
        index: usize,
    ) -> (PathBuf, Presence) {
        // Outside Windows, `..` from a symlinked directory leads to the parent of its target.
        let physical = base.join(names.join("/"));
        if self.tree.files.kind(&physical) == Some(EntryKind::Directory) {
            return (physical, Presence::Directory);
        }
        let path = paths::join(reached, names[index..].join("/"));
        if let Some(submodule) = self.absent_submodule(reached, &path) {
            return (path, Presence::InAbsentSubmodule(submodule));
        }
        let listing = self.tree.list(reached);
        let near = suggest::nearest(
            &names[index],
            listing.directories().take_within(MOST_CANDIDATES),
        )
        .map(|near| {
            let mut names = names.to_vec();
            near.clone_into(&mut names[index]);
            names.join("/")
        });
        (path, Presence::Missing(near))
    }

    /// The submodule around `path`, if it is not checked out. `reached` is the last directory on the way that exists.
    fn absent_submodule(&self, reached: &Path, path: &Path) -> Option<PathBuf> {
        reached.ancestors().find_map(|directory| {
            let submodules = self.tree.submodules(directory);
            if submodules.is_empty() {
                return None;
            }
            path.ancestors()
                .find(|above| {
                    submodules.contains_key(*above) && self.tree.list(above).entries().is_empty()
                })
                .map(Path::to_owned)
        })
    }
}
