//! Reads files from a git commit.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::disk::Disk;
use super::interface::{Entry, EntryKind, Files, not_regular, within_limit};
use crate::git::{Content, Lookup, Object, Online, Repository, TreeEntry};
use crate::support::memo::Memo;
use crate::support::paths;

const DIRECTORY: u32 = 0o040000;
const SYMLINK: u32 = 0o120000;
const SUBMODULE: u32 = 0o160000;
const MOST_SYMLINKS: usize = 40;

/// A commit, seen as if it were checked out at `root`. Paths outside `root` lead to the disk.
pub struct CommitFiles {
    root: PathBuf,
    top: Stored,
    trees: Memo<String, Option<Arc<HashMap<String, TreeEntry>>>>,
    submodules: Memo<PathBuf, Option<Arc<Repository>>>,
    /// How a partial clone may fetch the objects that it lacks, or `None` if it may not.
    online: Option<Online>,
    lacks_objects: AtomicBool,
}

#[derive(Clone)]
struct Stored {
    /// The repository that has the entry. `None` is a submodule whose commit is not at hand, which reads as an empty
    /// directory.
    repository: Option<Arc<Repository>>,
    id: String,
    is_directory: bool,
}

fn not_in_clone() -> io::Error {
    io::Error::other("its git object is not in this clone; a partial clone has to fetch it first")
}

impl CommitFiles {
    pub fn new(
        root: PathBuf,
        repository: Arc<Repository>,
        commit: String,
        online: Option<Online>,
    ) -> Self {
        let top = Stored {
            repository: Some(repository),
            id: commit,
            is_directory: true,
        };
        Self {
            root,
            top,
            trees: Memo::default(),
            submodules: Memo::default(),
            online,
            lacks_objects: AtomicBool::new(false),
        }
    }

    /// Builds a virtual commit from files whose paths are relative to `root`. Its trees exist only in memory.
    pub fn of_paths<'a>(
        root: PathBuf,
        repository: Arc<Repository>,
        paths: impl Iterator<Item = (&'a str, &'a Content)>,
        online: Option<Online>,
    ) -> Self {
        // In place of an id, each of these trees has its path with a `/` in front.
        let mut trees: HashMap<String, HashMap<String, TreeEntry>> =
            HashMap::from([("/".to_owned(), HashMap::new())]);
        for (path, content) in paths {
            let (mut path, mut mode, mut id) = (path, content.mode, content.id.clone());
            loop {
                let (directory, name) = path.rsplit_once('/').unwrap_or(("", path));
                let key = format!("/{directory}");
                let is_known = trees.contains_key(&key);
                let entry = TreeEntry {
                    mode,
                    name: name.to_owned(),
                    id,
                };
                trees
                    .entry(key.clone())
                    .or_default()
                    .insert(name.to_owned(), entry);
                if is_known {
                    break;
                }
                (path, mode, id) = (directory, DIRECTORY, key);
            }
        }

        let files = Self::new(root, repository, "/".to_owned(), online);
        for (key, entries) in trees {
            files.trees.get(&key, || Some(Arc::new(entries)));
        }
        files
    }

    /// Whether something was asked for that the commit has, but this clone does not.
    pub fn lacks_objects(&self) -> bool {
        self.lacks_objects.load(Ordering::Relaxed)
    }

    fn object(&self, stored: &Stored) -> Option<Object> {
        let repository = stored.repository.as_ref()?;
        let name = if stored.is_directory {
            format!("{}^{{tree}}", stored.id)
        } else {
            stored.id.clone()
        };
        let read = || {
            if let Lookup::Found(object) = repository.object(&name) {
                Some(object)
            } else {
                None
            }
        };
        let fetch = || {
            self.online?
                .fetch_missing_object(&repository.git_dir, &name)
                .ok()
                .and_then(|()| read())
        };
        let object = read().or_else(fetch);
        self.lacks_objects
            .fetch_or(object.is_none(), Ordering::Relaxed);
        object
    }

    fn children(&self, directory: &Stored) -> Option<Arc<HashMap<String, TreeEntry>>> {
        self.trees.get(&directory.id, || {
            let entries = if directory.repository.is_some() {
                self.object(directory)?.tree_entries()
            } else {
                Vec::new()
            };
            Some(Arc::new(
                entries
                    .into_iter()
                    .map(|entry| (entry.name.clone(), entry))
                    .collect(),
            ))
        })
    }

    /// Requests the trees of a directory's subdirectories from git in advance, because a walk lists them next.
    fn prefetch_trees(&self, directory: &Stored, children: &HashMap<String, TreeEntry>) {
        let unread = children
            .values()
            .filter(|entry| entry.mode == DIRECTORY && !self.trees.has(&entry.id));
        let names: Vec<String> = unread
            .map(|entry| format!("{}^{{tree}}", entry.id))
            .collect();
        if let Some(repository) = &directory.repository {
            repository.prefetch(&names);
        }
    }

    /// Resolves the symlinks in a path, and returns the resolved path with its git entry. A path outside `root` has no
    /// entry. Returns `None` if the path cannot be found in the commit.
    fn follow(&self, path: &Path, symlinks_left: usize) -> Option<(PathBuf, Option<Stored>)> {
        let Ok(inner) = path.strip_prefix(&self.root) else {
            return Some((path.to_owned(), None));
        };

        let mut here = self.root.clone();
        let mut stored = self.top.clone();
        let mut names = inner.iter();
        while let Some(name) = names.next() {
            if !stored.is_directory {
                return None;
            }
            let entry = self.children(&stored)?.get(name.to_str()?)?.clone();
            stored = Stored {
                id: entry.id,
                is_directory: matches!(entry.mode, DIRECTORY | SUBMODULE),
                ..stored
            };

            if entry.mode == SYMLINK {
                let written = String::from_utf8(self.object(&stored)?.bytes)
                    .ok()
                    .filter(|written| !paths::is_network_share(written))?;
                let target = paths::join(&here, written);
                return self.follow(
                    &paths::join(&target, names.as_path()),
                    symlinks_left.checked_sub(1)?,
                );
            }

            here.push(name);
            if entry.mode == SUBMODULE {
                let open = || {
                    Repository::git_dir_of(&here).map(|git_dir| Arc::new(Repository::new(git_dir)))
                };
                stored.repository = self
                    .submodules
                    .get(&here, open)
                    .filter(|inner| inner.commit(&stored.id).is_some());
            }
        }
        Some((here, Some(stored)))
    }
}

impl Files for CommitFiles {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self
            .follow(path, MOST_SYMLINKS)
            .ok_or(io::ErrorKind::NotFound)?
        {
            (outside, None) => Disk.read(&outside),
            (_, Some(stored)) if stored.is_directory => Err(not_regular()),
            (_, Some(stored)) => within_limit(self.object(&stored).ok_or_else(not_in_clone)?.bytes),
        }
    }

    fn read_given(&self, path: &Path) -> io::Result<Vec<u8>> {
        Disk.read(path)
    }

    fn kind(&self, path: &Path) -> Option<EntryKind> {
        match self.follow(path, MOST_SYMLINKS)? {
            (outside, None) => Disk.kind(&outside),
            (_, Some(stored)) => Some(if stored.is_directory {
                EntryKind::Directory
            } else {
                EntryKind::File
            }),
        }
    }

    fn list(&self, directory: &Path) -> io::Result<Vec<Entry>> {
        let stored = match self
            .follow(directory, MOST_SYMLINKS)
            .ok_or(io::ErrorKind::NotFound)?
        {
            (outside, None) => return Disk.list(&outside),
            (_, Some(stored)) if stored.is_directory => stored,
            _ => return Err(io::ErrorKind::NotADirectory.into()),
        };
        let children = self.children(&stored).ok_or_else(not_in_clone)?;
        self.prefetch_trees(&stored, &children);

        let describe = |entry: &TreeEntry| {
            let kind = match entry.mode {
                DIRECTORY | SUBMODULE => EntryKind::Directory,
                SYMLINK => self
                    .kind(&directory.join(&entry.name))
                    .unwrap_or(EntryKind::Other),
                _ => EntryKind::File,
            };
            Entry {
                name: entry.name.clone(),
                kind,
                is_symlink: entry.mode == SYMLINK,
            }
        };
        Ok(children.values().map(describe).collect())
    }

    fn is_work_tree(&self) -> bool {
        false
    }

    fn submodule_commit(&self, directory: &Path) -> Option<String> {
        let (_, parent) = self.follow(directory.parent()?, MOST_SYMLINKS)?;
        let children = self.children(&parent?)?;
        children
            .get(paths::name(directory))
            .filter(|entry| entry.mode == SUBMODULE)
            .map(|entry| entry.id.clone())
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        self.follow(path, MOST_SYMLINKS)
            .map_or_else(|| path.to_owned(), |(followed, _)| followed)
    }
}
