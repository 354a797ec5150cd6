//! Reads a registry from its work tree.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::baselines::Baselines;
use super::contents::{AuthoredRegistry, Unusable};
use super::layout::{self, VersionsFiles, read_document};
use super::past::{Past, Since};
use super::port_reader::PortReader;
use super::sparse::LeftOut;
use super::trees::Trees;
use super::verify::verify_entries;
use crate::files::file_tree::FileTree;
use crate::finding::Failure;
use crate::model::names;
use crate::model::registry_files::{Baseline, Locator};
use crate::registry::fetch::repositories::Repositories;
use crate::registry::read::snapshot::RegistrySnapshot;
use crate::registry::read::storage::Storage;
use crate::support::parallel;

/// The number of ports from which a registry counts as large.
const LARGE_REGISTRY: usize = 300;

/// Loads a registry in its author's work tree. It asks git once, and can then read the files several times.
pub struct RegistryLoader {
    pub directory: PathBuf,
    locator: Locator,
    trees: Option<Trees>,
    past: Option<Past>,
    /// The name of the revision of `past`.
    since: Option<String>,
    unusable: Option<Unusable>,
    sparse: Option<LeftOut>,
}

impl RegistryLoader {
    pub fn new(
        tree: &FileTree,
        repositories: &Repositories,
        directory: &Path,
        since: Option<Since>,
        progress: fn(Option<&str>),
    ) -> Result<Self, Failure> {
        let sparse = tree
            .repository_root(directory)
            .and_then(|top| LeftOut::find(&top));
        let whole_tree = sparse.as_ref().map(|sparse| sparse.add_to(tree));
        let tree = whole_tree.as_ref().unwrap_or(tree);

        let locator = layout::locator(tree, directory, &layout::versions_files(tree, directory));
        let needs_git = locator == Locator::GitTree || since.is_some();
        let trees = match tree.repository_root(directory) {
            Some(top) if needs_git => Some(Trees::open(
                repositories,
                &top,
                directory,
                locator,
                progress,
            )?),
            _ => None,
        };

        let past = match (&since, &trees) {
            (None, _) => None,
            (Some(revision), Some(trees)) => Past::open(trees, revision)?,
            (Some(_), None) => {
                return Err(Failure::new(
                    "`--since` needs a git repository, and the registry is not in one",
                )
                .help("run without `--since`"));
            }
        };
        let since = if past.is_some() { since } else { None };
        let unusable = match locator {
            Locator::GitTree => trees.as_ref().and_then(why_unusable),
            Locator::Path => None,
        };

        Ok(Self {
            directory: directory.to_owned(),
            locator,
            trees,
            past,
            since: since.map(|since| since.revision),
            unusable,
            sparse,
        })
    }

    /// The URL of the repository's `origin`.
    pub fn origin(&self) -> Option<String> {
        let repository = &self.trees.as_ref()?.local.repository;
        repository.output(&["config", "--get", "remote.origin.url"])
    }

    /// The commit `HEAD`, if a project can use it as its baseline for these ports. That rules out a commit of a topic
    /// branch, and the temporary merge commit that CI checks out for a pull request.
    pub fn usable_baseline(&self, ports: &[String]) -> Option<String> {
        let trees = self.trees.as_ref()?;
        let head = trees.heads.first()?;
        let committed = trees.local.baseline_at(head)?;
        if !ports.iter().all(|port| committed.contains_key(port)) {
            return None;
        }

        let repository = &trees.local.repository;
        let default_branch =
            repository.output(&["symbolic-ref", "--short", "refs/remotes/origin/HEAD"]);
        let branches = match default_branch
            .as_deref()
            .and_then(|name| name.strip_prefix("origin/"))
        {
            Some(name) => [
                format!("refs/heads/{name}"),
                format!("refs/remotes/origin/{name}"),
            ],
            None => ["refs/heads".to_owned(), "refs/remotes/origin".to_owned()],
        };
        let arguments = [
            "for-each-ref",
            "--count=1",
            "--contains",
            head,
            &branches[0],
            &branches[1],
        ];
        let is_on_branch = !repository.output(&arguments)?.is_empty();
        is_on_branch.then(|| head.clone())
    }

    /// Reads the registry's files. With `focus`, a large registry is read only for those ports.
    pub fn load(
        &self,
        tree: &FileTree,
        focus: Option<&[String]>,
    ) -> Result<AuthoredRegistry, Failure> {
        let whole_tree = self.sparse.as_ref().map(|sparse| sparse.add_to(tree));
        let tree = whole_tree.as_ref().unwrap_or(tree);

        let mut registry = self.without_ports(tree)?;
        if self.unusable == Some(Unusable::Sha256) {
            // No entry can be valid there, and none must be written.
            return Ok(registry);
        }

        let mut old_baseline = Baseline::new();
        if let (Some(past), Some(trees)) = (&self.past, &self.trees) {
            old_baseline = past.baseline(trees, &registry.baseline_key, &registry.baseline);
            for (key, baseline) in &mut registry.other_baselines {
                let old = past.baseline(trees, key, baseline);
                baseline.retain(|name, version| old.get(name) != Some(version));
            }
        }

        let files = layout::versions_files(tree, &self.directory);
        let mut names = self.ports_to_check(tree, &registry, &files, &old_baseline);
        if let Some(focus) = focus
            && names.len() > LARGE_REGISTRY
        {
            names.retain(|name| focus.contains(name));
        }
        self.read_ports(tree, &files, &names, &mut registry);

        if let (Some(past), Some(trees)) = (&self.past, &self.trees) {
            past.compare(
                trees,
                self.locator,
                &old_baseline,
                &registry.baseline,
                &mut registry.ports,
            );
        }
        verify_entries(tree, self.trees.as_ref(), &mut registry);

        registry.snapshot = Arc::new(self.snapshot(tree, &registry.baseline));
        Ok(registry)
    }

    fn without_ports(&self, tree: &FileTree) -> Result<AuthoredRegistry, Failure> {
        let baselines = Baselines::read(tree, &self.directory, self.locator)?;

        Ok(AuthoredRegistry {
            directory: self.directory.clone(),
            locator: self.locator,
            baseline_file: baselines.document,
            baseline_key: baselines.current_key,
            baseline: baselines.current,
            is_baseline_damaged: baselines.is_current_damaged,
            other_baselines: baselines.others,
            ports: BTreeMap::new(),
            file_errors: baselines
                .errors
                .into_iter()
                .map(|error| ("baseline.json".to_owned(), error))
                .collect(),
            misplaced: Vec::new(),
            unusable: self.unusable.clone(),
            since: self.since.clone(),
            limitation: None,
            snapshot: Arc::new(RegistrySnapshot::unverified()),
        })
    }

    /// The names of the ports to check, sorted.
    fn ports_to_check(
        &self,
        tree: &FileTree,
        registry: &AuthoredRegistry,
        files: &VersionsFiles,
        old_baseline: &Baseline,
    ) -> Vec<String> {
        let mut names = BTreeSet::new();
        for (name, version) in &registry.baseline {
            if old_baseline.get(name) != Some(version) {
                names.insert(name.clone());
            }
        }
        for (_, baseline) in &registry.other_baselines {
            names.extend(baseline.keys().cloned());
        }

        if let Some(past) = &self.past {
            names.extend(past.changed_ports().map(str::to_owned));
            if !registry.is_baseline_damaged {
                let removed = old_baseline
                    .keys()
                    .filter(|name| !registry.baseline.contains_key(*name));
                names.extend(removed.cloned());
            }
        } else {
            let ports = tree.list(&self.directory.join("ports"));
            names.extend(ports.directories().map(str::to_owned));
        }

        // The entries of a filesystem registry can point anywhere, so any of them may be affected
        // by a change.
        if self.past.is_none() || self.locator == Locator::Path {
            names.extend(files.by_port.keys().cloned());
        }
        names.into_iter().collect()
    }

    /// Adds the ports, and what is wrong with the versions files that changed.
    fn read_ports(
        &self,
        tree: &FileTree,
        files: &VersionsFiles,
        names: &[String],
        registry: &mut AuthoredRegistry,
    ) {
        let reader = PortReader {
            tree,
            registry: &self.directory,
            locator: self.locator,
            files,
            trees: self.trees.as_ref(),
            past: self.past.as_ref(),
        };

        let ports = parallel::map(names, |name| reader.read(name));
        for (name, (port, errors)) in names.iter().zip(ports) {
            for error in errors {
                registry.file_errors.push((name.clone(), error));
            }
            registry.ports.insert(name.clone(), port);
        }
        registry
            .file_errors
            .retain(|(_, error)| reader.has_changed(error.place.file()));

        for (name, path) in &files.misplaced {
            if reader.has_changed(path) {
                let place = match read_document(tree, path) {
                    Ok(document) => document.start(),
                    Err(error) => error.place,
                };
                registry.misplaced.push((name.clone(), place));
            }
        }
    }

    fn snapshot(&self, tree: &FileTree, baseline: &Baseline) -> RegistrySnapshot {
        let trees = match self.locator {
            Locator::GitTree => self.trees.as_ref().map(|trees| Arc::clone(&trees.local)),
            Locator::Path => None,
        };

        let storage = Storage::Directory {
            files: Arc::clone(&tree.files),
            directory: self.directory.clone(),
            trees,
        };
        RegistrySnapshot::new(storage, Some(Ok(Arc::new(baseline.clone()))), None)
    }
}

fn why_unusable(trees: &Trees) -> Option<Unusable> {
    if !names::is_commit_id(&trees.work_tree) {
        return Some(Unusable::Sha256);
    }

    let path = trees.prefix.strip_suffix('/')?;
    Some(Unusable::BelowTop(path.to_owned()))
}
