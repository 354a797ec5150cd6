//! Reads and caches a registry's files in one git repository on this machine.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use super::database::{self, VersionList};
use crate::git::{FetchError, Lookup, Object, Repository};
use crate::model::manifest::Manifest;
use crate::model::registry_files::{Baseline, Locator, versions_path};
use crate::model::{BASELINE_FILE, MANIFEST};
use crate::registry::fetch::cache;
use crate::registry::fetch::mirror::{Damage, Mirror};
use crate::support::memo::Memo;

/// Where the contents of a repository on this machine come from.
pub enum Origin {
    /// It is not ours: a registry at a local path, a vcpkg root, or vcpkg's own cache.
    Plain,
    /// It is our cache, and was fetched in this run.
    Fetched(Mirror),
    /// It is our cache, and was last fetched on this day.
    Cached(String),
}

pub struct LocalRepository {
    pub repository: Repository,
    origin: Origin,
    /// The parsed versions files, by commit or work tree path and by port name. All baselines share them.
    pub(in crate::registry) versions: Memo<(String, String), Lookup<VersionList>>,
    directories: Memo<String, Option<Arc<Object>>>,
    ids: Memo<String, Option<String>>,
    port_trees: Memo<String, Arc<HashMap<String, String>>>,
    ports: Memo<String, Lookup<Result<Arc<Manifest>, String>>>,
    trees_in_history: Memo<String, Option<Arc<HashSet<String>>>>,
}

fn objects_of_port(tree: &str) -> [String; 2] {
    [tree.to_owned(), format!("{tree}:{MANIFEST}")]
}

impl LocalRepository {
    pub(in crate::registry) fn new(git_dir: PathBuf, origin: Origin) -> Self {
        Self {
            repository: Repository::new(git_dir),
            origin,
            versions: Memo::default(),
            directories: Memo::default(),
            ids: Memo::default(),
            port_trees: Memo::default(),
            ports: Memo::default(),
            trees_in_history: Memo::default(),
        }
    }

    /// The day of the last fetch, if this is our cache and was not fetched in this run.
    pub fn last_fetch(&self) -> Option<&str> {
        match &self.origin {
            Origin::Cached(date) => Some(date),
            Origin::Plain | Origin::Fetched(_) => None,
        }
    }

    pub fn port(&self, tree: &str) -> Lookup<Result<Arc<Manifest>, String>> {
        self.ports.get(tree, || {
            self.repository.prefetch(&objects_of_port(tree));
            database::port(self.files_of(tree))
        })
    }

    /// Reads the files at the top of a tree. Its listing shows at once which of them are absent.
    pub fn files_of(&self, tree: &str) -> impl Fn(&str) -> Lookup<Vec<u8>> {
        let listing = self.repository.object(tree);
        move |file| match &listing {
            Lookup::Found(listing)
                if listing.kind == "tree" && listing.tree_entry(file).is_none() =>
            {
                Lookup::Absent
            }
            _ => self.file(tree, file),
        }
    }

    /// The tree of `ports/NAME` in a commit. Asked for by its path, git would read all of `ports` for each file.
    pub fn tree_of_port(&self, commit: &str, name: &str) -> Option<String> {
        let read = || match self.repository.object(&format!("{commit}:ports")) {
            Lookup::Found(ports) => ports
                .tree_entries()
                .into_iter()
                .map(|entry| (entry.name, entry.id))
                .collect(),
            _ => HashMap::new(),
        };
        self.port_trees
            .get(commit, || Arc::new(read()))
            .get(name)
            .cloned()
    }

    pub fn baseline_at(&self, commit: &str) -> Option<Arc<Baseline>> {
        let Lookup::Found(bytes) = self.file(commit, BASELINE_FILE) else {
            return None;
        };
        database::default_baseline(bytes).ok()?.ok()
    }

    /// The versions of a port that a commit lists.
    pub fn versions_at(&self, commit: &str, name: &str) -> Lookup<VersionList> {
        self.versions
            .get(&(commit.to_owned(), name.to_owned()), || {
                let path = versions_path(name);
                let file = self.file_in_large_directory(commit, &path);
                file.map(|bytes| database::versions(path.into(), bytes, Locator::GitTree))
            })
    }

    pub fn prefetch_port(&self, tree: &str) {
        if !self.ports.has(tree) {
            self.repository.prefetch(&objects_of_port(tree));
        }
    }

    /// Requests the versions files of these ports from git in advance.
    pub fn prefetch_versions(&self, commit: &str, names: &[&str]) {
        let unread = || {
            names
                .iter()
                .filter(|name| !self.versions.has(&(commit.to_owned(), (**name).to_owned())))
        };

        let directories: Vec<String> = unread()
            .filter_map(|name| {
                let path = versions_path(name);
                let (directory, _) = path.rsplit_once('/')?;
                Some(format!("{commit}:{directory}"))
            })
            .filter(|directory| !self.directories.has(directory))
            .collect();
        self.repository.prefetch(&directories);

        let files: Vec<String> = unread()
            .filter_map(|name| self.id_of(commit, &versions_path(name)))
            .collect();
        self.repository.prefetch(&files);
    }

    /// The same as `file`. It is quicker for many files of one large directory, which git would read anew for each.
    pub fn file_in_large_directory(&self, commit: &str, path: &str) -> Lookup<Vec<u8>> {
        if let Some(id) = self.id_of(commit, path)
            && let Lookup::Found(object) = self.repository.object(&id)
            && object.kind == "blob"
        {
            return Lookup::Found(object.bytes);
        }

        self.file(commit, path)
    }

    fn id_of(&self, commit: &str, path: &str) -> Option<String> {
        let (directory, name) = path.rsplit_once('/')?;
        let directory = format!("{commit}:{directory}");
        let read = || {
            if let Lookup::Found(listing) = self.repository.object(&directory) {
                Some(Arc::new(listing))
            } else {
                None
            }
        };
        self.ids.get(&format!("{commit}:{path}"), || {
            Some(self.directories.get(&directory, read)?.tree_entry(name)?.id)
        })
    }

    /// Caches the manifest of a port that was read elsewhere. Its tree may not be in the repository yet.
    pub fn remember_port(&self, tree: &str, manifest: &Arc<Manifest>) {
        self.ports
            .get(tree, || Lookup::Found(Ok(Arc::clone(manifest))));
    }

    pub fn file(&self, tree: &str, path: &str) -> Lookup<Vec<u8>> {
        let file = self.repository.file(tree, path);
        let (Lookup::Unknown, Origin::Fetched(mirror)) = (&file, &self.origin) else {
            return file;
        };

        // If the tree exists but its file cannot be read, the cache is certainly damaged. If the tree is absent, the
        // registry may never have had it.
        let damage = match self.repository.object(tree) {
            Lookup::Absent => Damage::Possible,
            _ => Damage::Certain,
        };
        if mirror.heal(&self.repository, damage) {
            self.repository.file(tree, path)
        } else {
            file
        }
    }

    /// Whether the object is absent from a repository that would have it if it existed.
    pub fn lacks(&self, name: &str) -> bool {
        matches!(self.repository.object(name), Lookup::Absent) && self.repository.is_complete()
    }

    /// Whether a fetch of these commits brings the tree of a port. If git cannot tell, it is taken to.
    pub fn is_brought_by(&self, commits: [&str; 2], name: &str, tree: &str) -> bool {
        let is_checked_in =
            |commit: &&str| self.tree_of_port(commit, name).as_deref() == Some(tree);
        let is_in_history = |commit: &&str| {
            self.trees_of(commit)
                .is_none_or(|trees| trees.contains(tree))
        };
        commits.iter().any(is_checked_in)
            || commits.iter().any(is_in_history)
            || !self.repository.is_complete()
    }

    /// The ids of all commits and trees in the history of a commit.
    fn trees_of(&self, commit: &str) -> Option<Arc<HashSet<String>>> {
        self.trees_in_history.get(commit, || {
            let flags = ["--objects", "--no-object-names", "--filter=blob:none"];
            let ids = self
                .repository
                .output(&[&["rev-list"], &flags[..], &[commit, "--"]].concat())?;
            Some(Arc::new(ids.lines().map(str::to_owned).collect()))
        })
    }

    /// Whether the registry hands out a commit that is here. Our cache may have it only from an earlier fetch, or from
    /// the vcpkg root.
    pub fn serves(&self, commit: &str) -> bool {
        let is_on_a_branch = || {
            let references = ["--branches", "--tags", "--glob=refs/fetched", "--"];
            let arguments = [&["rev-list", "-n1", commit, "--not"], &references[..]].concat();
            let unreached = self.repository.output(&arguments);
            unreached.is_none_or(|id| id.is_empty())
        };
        match &self.origin {
            Origin::Plain => true,
            Origin::Fetched(mirror) => is_on_a_branch() || mirror.serves(commit),
            Origin::Cached(_) => self.fetched_singly(commit).is_some() || is_on_a_branch(),
        }
    }

    /// Fetches a commit or reference that no branch or tag leads to. Without `--online`, the last answer stands.
    pub fn fetch_one(&self, name: &str) -> Result<Option<String>, FetchError> {
        match &self.origin {
            Origin::Plain => Ok(None),
            Origin::Cached(_) => Ok(self.fetched_singly(name)),
            Origin::Fetched(mirror) => match mirror.fetch_one(&self.repository, name) {
                Err(FetchError::NoSuchObject) => Ok(None),
                fetched => fetched,
            },
        }
    }

    /// The commit that the server gave when it was last asked for this name alone.
    pub fn fetched_singly(&self, name: &str) -> Option<String> {
        self.repository.commit(&cache::single_reference(name))
    }
}
