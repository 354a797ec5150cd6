//! Reads a registry from its work tree.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::contents::{AuthoredPort, AuthoredRegistry, Entry, Fault, PortDirectory, Unusable};
use super::layout::{self, VersionsFiles};
use super::past::Past;
use super::trees::{self, Claim, Trees, Verdict};
use crate::files::file_tree::FileTree;
use crate::files::{CommitFiles, EntryKind, Files, SparseCheckout};
use crate::finding::{Failure, Place};
use crate::git::{Repository, WorkTree};
use crate::json::Document;
use crate::model::registry_files::{
    Baseline, FileError, Locator, read_baseline, read_versions, versions_path,
};
use crate::model::{BASELINE_FILE, names};
use crate::project::port::Port;
use crate::registry::repositories::Repositories;
use crate::registry::snapshot::{RegistrySnapshot, Storage};
use crate::registry::{checkout, database};
use crate::source::Source;
use crate::support::{parallel, paths};

/// In ports.
const LARGE_REGISTRY: usize = 300;

/// It asks git once, and can then read the files several times.
pub struct RegistryLoader {
    pub directory: PathBuf,
    locator: Locator,
    trees: Option<Trees>,
    past: Option<Past>,
    since: Option<String>,
    unusable: Option<Unusable>,
    sparse: Option<LeftOut>,
}

/// What a sparse checkout leaves out. It is unchanged, and not absent.
struct LeftOut {
    head: Arc<dyn Files>,
    files: Vec<PathBuf>,
}

impl LeftOut {
    fn find(top: &Path) -> Option<Self> {
        let files = WorkTree { top }.left_out();
        if files.is_empty() {
            return None;
        }
        let repository = Arc::new(Repository::new(top.join(".git")));
        let commit = repository.commit("HEAD")?;
        Some(Self {
            head: Arc::new(CommitFiles::new(top.to_owned(), repository, commit, None)),
            files,
        })
    }

    fn add_to(&self, tree: &FileTree) -> FileTree {
        let files =
            SparseCheckout::new(Arc::clone(&tree.files), Arc::clone(&self.head), &self.files);
        FileTree::new(Arc::new(files), tree.current_directory.clone())
    }
}

fn why_unusable(trees: &Trees) -> Option<Unusable> {
    if !names::is_commit_id(&trees.work_tree) {
        return Some(Unusable::Sha256);
    }
    let path = trees.prefix.strip_suffix('/')?;
    Some(Unusable::BelowTop(path.to_owned()))
}

fn unreadable(path: &Path, reason: String) -> FileError {
    let source = Arc::new(Source::new(path.to_owned(), Vec::new()));
    FileError {
        place: Place::in_text(&source, source.line(0)),
        reason,
    }
}

fn read_document(tree: &FileTree, path: &Path) -> Result<Arc<Document>, FileError> {
    let bytes = tree.files.read(path).map_err(|error| {
        unreadable(
            path,
            if tree.files.kind(path).is_none() {
                "it does not exist".to_owned()
            } else {
                error.to_string()
            },
        )
    })?;
    database::parse(path.to_owned(), bytes).map(Arc::new)
}

impl RegistryLoader {
    pub fn new(
        tree: &FileTree,
        repositories: &Repositories,
        directory: &Path,
        since: Option<&str>,
        progress: fn(Option<&str>),
    ) -> Result<Self, Failure> {
        let sparse = tree
            .repository_root(directory)
            .and_then(|top| LeftOut::find(&top));
        let whole_tree = sparse.as_ref().map(|sparse| sparse.add_to(tree));
        let tree = whole_tree.as_ref().unwrap_or(tree);
        let locator = layout::locator(tree, directory, &layout::versions_files(tree, directory));
        let top = tree
            .repository_root(directory)
            .filter(|_| locator == Locator::GitTree || since.is_some());
        let trees = top
            .map(|top| Trees::open(repositories, &top, directory, locator, progress))
            .transpose()?;
        let past = match (since, &trees) {
            (None, _) => None,
            (Some(revision), Some(trees)) => Past::open(trees, revision)?,
            (Some(_), None) => {
                return Err(Failure::new(
                    "`--since` needs a git repository, and the registry is not in one",
                )
                .help("run without `--since`"));
            }
        };
        let unusable = if locator == Locator::GitTree {
            trees.as_ref().and_then(why_unusable)
        } else {
            None
        };
        Ok(Self {
            directory: directory.to_owned(),
            locator,
            trees,
            past,
            since: since.map(str::to_owned),
            unusable,
            sparse,
        })
    }

    /// The repository's `origin` and `HEAD`.
    pub fn address(&self) -> (Option<String>, Option<String>) {
        let Some(trees) = &self.trees else {
            return (None, None);
        };
        (
            trees
                .copy
                .repository
                .output(&["config", "--get", "remote.origin.url"]),
            trees.heads.first().cloned(),
        )
    }

    /// With `focus`, a large registry is read only for those ports.
    pub fn load(
        &self,
        tree: &FileTree,
        focus: Option<&[String]>,
    ) -> Result<AuthoredRegistry, Failure> {
        let whole_tree = self.sparse.as_ref().map(|sparse| sparse.add_to(tree));
        let tree = whole_tree.as_ref().unwrap_or(tree);
        let mut registry = self.read_baseline(tree)?;
        if self.unusable == Some(Unusable::Sha256) {
            // No entry can be valid there, and none must be written.
            return Ok(registry);
        }
        let files = layout::versions_files(tree, &self.directory);
        let compared = self.past.as_ref().zip(self.trees.as_ref());
        let old_baseline = compared
            .map(|(past, trees)| past.baseline(trees, &registry.baseline_key, &registry.baseline))
            .unwrap_or_default();
        if let Some((past, trees)) = compared {
            for (key, baseline) in &mut registry.other_baselines {
                let old = past.baseline(trees, key, baseline);
                baseline.retain(|name, version| old.get(name) != Some(version));
            }
        }
        let mut names: Vec<String> = self
            .names(tree, &registry, &files, &old_baseline)
            .into_iter()
            .collect();
        if let Some(focus) = focus.filter(|_| names.len() > LARGE_REGISTRY) {
            names.retain(|name| focus.contains(name));
        }
        for (name, (port, errors)) in names.iter().zip(parallel::map(&names, |name| {
            self.read_port(tree, name, &files)
        })) {
            registry
                .file_errors
                .extend(errors.into_iter().map(|error| (name.clone(), error)));
            registry.ports.insert(name.clone(), port);
        }
        for (name, path) in files
            .misplaced
            .iter()
            .filter(|(_, path)| self.has_changed(path))
        {
            registry.misplaced.push((
                name.clone(),
                read_document(tree, path)
                    .map_or_else(|error| error.place, |document| document.start()),
            ));
        }
        registry
            .file_errors
            .retain(|(_, error)| self.has_changed(error.place.file()));
        if let Some((past, trees)) = compared {
            past.compare(
                trees,
                self.locator,
                (&old_baseline, &registry.baseline),
                &mut registry.ports,
            );
        }
        self.verify(tree, &mut registry);
        let trees = self
            .trees
            .as_ref()
            .filter(|_| self.locator == Locator::GitTree)
            .map(|trees| Arc::clone(&trees.copy));
        let store = Storage::Directory {
            files: Arc::clone(&tree.files),
            directory: self.directory.clone(),
            trees,
        };
        registry.snapshot = Arc::new(RegistrySnapshot {
            baseline: Some(Ok(Arc::new(registry.baseline.clone()))),
            store,
            ..RegistrySnapshot::default()
        });
        Ok(registry)
    }

    fn has_changed(&self, path: &Path) -> bool {
        self.past
            .as_ref()
            .is_none_or(|past| past.has_changed(&paths::relative(path, &self.directory)))
    }

    fn read_baseline(&self, tree: &FileTree) -> Result<AuthoredRegistry, Failure> {
        let path = self.directory.join(BASELINE_FILE);
        let (document, mut errors) = match read_document(tree, &path) {
            Ok(document) => (document, Vec::new()),
            Err(error) => (
                Arc::new(
                    database::parse(path, Vec::new())
                        .map_err(|error| Failure::new(error.reason))?,
                ),
                vec![error],
            ),
        };
        let written = document
            .root
            .iter()
            .flat_map(|root| root.members())
            .map(|member| member.key.value.as_str());
        let mut keys: BTreeSet<&str> = written
            .filter(|key| self.locator == Locator::Path && !key.starts_with('$'))
            .collect();
        // By length first, so that `v10` comes after `v9`.
        let highest = keys
            .iter()
            .copied()
            .max_by_key(|key| (*key == "default", key.len()));
        let current = highest
            .and_then(|key| keys.take(key))
            .unwrap_or("default")
            .to_owned();
        let (baseline, own_errors) = read_baseline(&document, &current);
        if errors.is_empty() {
            errors = own_errors;
        }
        if baseline.is_none() && errors.is_empty() {
            errors.push(FileError {
                place: document.start(),
                reason: "it has no key `default`".to_owned(),
            });
        }
        let is_baseline_damaged = !errors.is_empty();
        let mut other_baselines = Vec::new();
        for key in keys.into_iter().filter(|_| document.is_valid()) {
            let (baseline, other_errors) = read_baseline(&document, key);
            errors.extend(other_errors);
            other_baselines.extend(baseline.map(|baseline| (key.to_owned(), baseline)));
        }
        Ok(AuthoredRegistry {
            directory: self.directory.clone(),
            locator: self.locator,
            baseline_file: Arc::clone(&document),
            baseline_key: current,
            baseline: baseline.unwrap_or_default(),
            is_baseline_damaged,
            other_baselines,
            ports: BTreeMap::new(),
            file_errors: errors
                .into_iter()
                .map(|error| ("baseline.json".to_owned(), error))
                .collect(),
            misplaced: Vec::new(),
            unusable: self.unusable.clone(),
            since: self.since.clone().filter(|_| self.past.is_some()),
            limitation: None,
            snapshot: Arc::default(),
        })
    }

    /// The ports to check.
    fn names(
        &self,
        tree: &FileTree,
        registry: &AuthoredRegistry,
        files: &VersionsFiles,
        old_baseline: &Baseline,
    ) -> BTreeSet<String> {
        let in_baseline = registry
            .baseline
            .iter()
            .filter(|(name, version)| old_baseline.get(*name) != Some(version))
            .map(|(name, _)| name);
        let mut names: BTreeSet<String> = in_baseline
            .chain(
                registry
                    .other_baselines
                    .iter()
                    .flat_map(|(_, baseline)| baseline.keys()),
            )
            .cloned()
            .collect();
        match &self.past {
            Some(past) => {
                names.extend(past.changed_ports().map(str::to_owned));
                names.extend(
                    old_baseline
                        .keys()
                        .filter(|name| {
                            !registry.is_baseline_damaged && !registry.baseline.contains_key(*name)
                        })
                        .cloned(),
                );
            }
            None => names.extend(
                tree.list(&self.directory.join("ports"))
                    .directories()
                    .map(str::to_owned),
            ),
        }
        // The entries of a filesystem registry can point anywhere, so any of them may be affected by a change.
        if self.past.is_none() || self.locator == Locator::Path {
            names.extend(files.by_port.keys().cloned());
        }
        names
    }

    fn read_port(
        &self,
        tree: &FileTree,
        name: &str,
        files: &VersionsFiles,
    ) -> (AuthoredPort, Vec<FileError>) {
        let is_misplaced = !files.by_port.contains_key(name)
            && files.misplaced.iter().any(|(other, _)| other == name);
        let (mut port, mut errors) = (
            AuthoredPort {
                is_selection_changed: true,
                ..AuthoredPort::default()
            },
            Vec::new(),
        );
        match files
            .by_port
            .get(name)
            .map(|path| read_document(tree, path))
        {
            Some(Ok(document)) => {
                let (entries, found) = read_versions(&document, self.locator);
                let mut seen = HashSet::new();
                let first_entries = entries
                    .into_iter()
                    .filter(|(entry, _)| seen.insert(entry.version.clone()));
                port.entries.extend(first_entries.map(|(entry, object)| {
                    Entry {
                        span: object
                            .get(self.locator.key())
                            .map_or(object.span, |value| value.span),
                        version: entry.version,
                        location: entry.location,
                        is_changed: true,
                        fault: None,
                        is_verified: false,
                        manifest: None,
                    }
                }));
                (port.document, errors) = (Some(document), found);
            }
            Some(Err(error)) => errors.push(error),
            None => {}
        }
        port.is_damaged = is_misplaced || !errors.is_empty();
        port.is_untracked = self.past.is_some()
            && self
                .trees
                .as_ref()
                .is_some_and(|trees| trees.untracked.contains(&versions_path(name)));
        // A key of the baseline can be any text, and must not lead out of the registry.
        let directories =
            if names::is_identifier(&name.to_ascii_lowercase().replace(['_', '.'], "-")) {
                layout::port_directories(tree, &self.directory, name, self.locator)
            } else {
                Vec::new()
            };
        for directory in directories
            .iter()
            .filter(|directory| self.has_changed(directory) || self.locator == Locator::GitTree)
        {
            let relative = paths::relative(directory, &self.directory);
            let location = match self.locator {
                Locator::Path => Some(format!("$/{relative}")),
                Locator::GitTree => self
                    .trees
                    .as_ref()
                    .and_then(|trees| trees.directories.get(&relative).cloned()),
            };
            let untracked = self.untracked_in(&relative);
            let is_ignored = self.trees.is_some() && location.is_none() && untracked.is_empty();
            if !is_ignored {
                let loaded = Port::load(tree, directory, Some(name));
                port.directories.extend(loaded.map(|port| PortDirectory {
                    port,
                    location,
                    is_changed: self.has_changed(directory),
                    untracked,
                }));
            }
        }
        (port, errors)
    }

    fn untracked_in(&self, directory: &str) -> Vec<String> {
        let Some(trees) = self
            .trees
            .as_ref()
            .filter(|_| self.locator == Locator::GitTree)
        else {
            return Vec::new();
        };
        let prefix = format!("{directory}/");
        trees
            .untracked
            .range(prefix.clone()..)
            .take_while(|path| path.starts_with(&prefix))
            .cloned()
            .collect()
    }
    fn verify(&self, tree: &FileTree, registry: &mut AuthoredRegistry) {
        let (mut claims, mut entries) = (Vec::new(), Vec::new());
        for (name, port) in &mut registry.ports {
            for entry in &mut port.entries {
                let is_baseline = registry.baseline.get(name) == Some(&entry.version);
                entry.is_changed |= is_baseline && port.is_selection_changed;
                if entry.is_changed {
                    claims.push(Claim {
                        tree: entry.location.clone(),
                        name: name.clone(),
                        version: entry.version.clone(),
                        keeps_manifest: is_baseline,
                    });
                    entries.push(entry);
                }
            }
        }
        let verdicts = match (self.locator, &self.trees) {
            (Locator::Path, _) => {
                parallel::map(&claims, |claim| self.verify_directory(tree, claim))
            }
            (Locator::GitTree, Some(trees)) => trees.verify(&claims),
            (Locator::GitTree, None) => vec![None; claims.len()],
        };
        if verdicts.iter().any(Option::is_none) {
            registry.limitation = Some(match &self.trees {
                _ if self.locator == Locator::Path => "their files cannot be read",
                None => "the registry is not in a git repository",
                Some(trees) if trees.copy.repository.is_shallow() => {
                    "this is a shallow clone; run `git fetch --unshallow`"
                }
                Some(_) => "this clone is partial or damaged; use a full clone",
            });
        }
        for (entry, verdict) in entries.into_iter().zip(verdicts) {
            entry.is_verified = verdict.is_some();
            match verdict {
                Some(Ok(manifest)) => entry.manifest = manifest,
                Some(Err(fault)) => entry.fault = Some(fault),
                None => {}
            }
            if let (Some(manifest), Some(trees)) = (&entry.manifest, &self.trees) {
                trees.copy.remember_port(&entry.location, manifest);
            }
        }
    }

    fn verify_directory(&self, tree: &FileTree, claim: &Claim) -> Verdict {
        let directory = paths::join(&self.directory, claim.tree.replacen('$', ".", 1));
        if tree.files.kind(&directory) != Some(EntryKind::Directory) {
            return Some(Err(Fault::Absent));
        }
        trees::judge(claim, |file| {
            checkout::read(&*tree.files, &directory.join(file))
        })
    }
}
