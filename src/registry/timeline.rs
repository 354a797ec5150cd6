//! The commits of a git registry that a baseline can move to.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use super::fetch::repositories::Repositories;
use super::open::access::{LiveHistory, live_history};
use super::open::references::{commit_of, find_reference};
use super::read::local_repository::LocalRepository;
use crate::finding::Failure;
use crate::model::registry_files::Baseline;
use crate::model::version::is_release_tag;
use crate::project::DeclaredRegistry;
use crate::project::vcpkg_root::VcpkgRoot;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Revision {
    pub commit: String,
    /// The commit's time, in seconds since 1970.
    pub time: u64,
    pub date: String,
    /// The catalog's release tag, such as `2025.07.25`.
    pub release: Option<String>,
    parents: Vec<String>,
}

pub struct Timeline {
    local: Arc<LocalRepository>,
    /// The newest commit of the registry's reference.
    pub tip: String,
    /// The catalog moves by releases, and any other registry by commits.
    pub has_releases: bool,
    /// Each release's commit and tag, newest first.
    releases: Vec<(String, String)>,
    follows_default_branch: bool,
    /// Whether the repository was fetched in this run, or is the registry itself.
    pub is_live: bool,
}

impl Timeline {
    /// Opens a registry's history. A local clone that has the `wanted` commits saves a fetch. With none wanted, it
    /// always fetches.
    pub fn open(
        repositories: &Repositories,
        declared: DeclaredRegistry<'_>,
        root: &VcpkgRoot,
        wanted: &[&str],
    ) -> Result<Self, Failure> {
        let url = declared.url();
        let root = if declared.is_public_catalog() {
            root.directory.as_deref()
        } else {
            None
        };

        for local in repositories.of_remote(url, root) {
            let has_commit = |commit: &&str| local.repository.commit(commit).is_some();
            if !wanted.is_empty()
                && wanted.iter().all(has_commit)
                && let Some(timeline) = Self::of_local_clone(declared, local)
            {
                return Ok(timeline);
            }
        }

        let cannot =
            |reason: &str| Failure::new(format!("cannot read {}: {reason}", declared.title()));
        match live_history(repositories, url, declared.reference(), root) {
            LiveHistory::Found { local, tip } => Ok(Self {
                is_live: true,
                ..Self::new(declared, local, tip)
            }),
            LiveHistory::Unreachable(reason) => {
                Err(cannot(&reason).help("check that `git ls-remote` works with its `repository` without asking anything. Unlock an ssh key with `ssh-add`"))
            }
            LiveHistory::UnknownReference => Err(cannot("its `reference` was not found")
                .help("`vcpkg-lint --online` lists its branches")),
            LiveHistory::NotTried => Self::of_newest_clone(
                declared,
                repositories.of_remote(url, root),
            )
            .ok_or_else(|| match repositories.git_failure() {
                Some(reason) => cannot(&reason).help("check that `git` works on this machine"),
                None => cannot("there is no copy of it on this machine")
                    .help(help_without_clone(repositories, root)),
            }),
        }
    }

    fn new(declared: DeclaredRegistry<'_>, local: Arc<LocalRepository>, tip: String) -> Self {
        let has_releases = declared.is_public_catalog();
        let releases = if has_releases {
            releases(&local)
        } else {
            Vec::new()
        };

        Self {
            local,
            tip,
            has_releases,
            releases,
            follows_default_branch: declared.reference() == "HEAD",
            is_live: false,
        }
    }

    /// The history in a local clone, or `None` if that does not have the registry's reference.
    fn of_local_clone(declared: DeclaredRegistry<'_>, local: Arc<LocalRepository>) -> Option<Self> {
        let tip = find_reference(&local, declared.reference(), Some("refs/remotes/origin/"))?;
        Some(Self::new(declared, local, tip))
    }

    fn of_newest_clone(
        declared: DeclaredRegistry<'_>,
        copies: impl Iterator<Item = Arc<LocalRepository>>,
    ) -> Option<Self> {
        let mut timelines: Vec<Self> = copies
            .filter_map(|local| Self::of_local_clone(declared, local))
            .collect();
        if timelines.len() > 1 {
            timelines.sort_by_cached_key(|timeline| {
                timeline.revision(&timeline.tip).map(|tip| tip.time)
            });
        }
        timelines.pop()
    }

    /// The commit that a tag, a branch or a full or short commit id stands for.
    pub fn resolve(&self, name: &str) -> Option<String> {
        let named = if self.is_live {
            commit_of(&self.local, name).ok().flatten()
        } else {
            find_reference(&self.local, name, Some("refs/remotes/origin/"))
        };
        if named.is_some() {
            return named;
        }

        let is_short_id =
            (7..40).contains(&name.len()) && name.bytes().all(|byte| byte.is_ascii_hexdigit());
        if !is_short_id {
            return None;
        }
        let commit = self.local.repository.commit(name)?;
        self.local.serves(&commit).then_some(commit)
    }

    pub fn revision(&self, commit: &str) -> Option<Revision> {
        self.list(&["--no-walk", commit])?.pop()
    }

    /// The releases, newest first.
    pub fn releases(&self) -> &[(String, String)] {
        &self.releases
    }

    /// The releases, or else the first-parent commits, that descend from `pin`. Newest first.
    pub fn after(&self, pin: Option<&str>) -> Option<Vec<Revision>> {
        match pin {
            Some(pin) => self.candidates(&["--ancestry-path", &format!("^{pin}")]),
            None => self.candidates(&[]),
        }
    }

    /// Like `after`, for a `pin` that is not on the branch: the candidates that are not in the history of `pin`. If the
    /// branch was reset to an ancestor of `pin`, a registry without releases offers its tip.
    pub fn beside(&self, pin: &str) -> Option<Vec<Revision>> {
        let revisions = self.candidates(&[&format!("^{pin}")])?;
        if revisions.is_empty() && !self.has_releases {
            return Some(vec![self.revision(&self.tip)?]);
        }
        Some(revisions)
    }

    /// How many commits the default branch has beyond a `reference` that is a commit or a tag, and so never moves.
    pub fn commits_beyond_fixed(&self, reference: &str) -> Option<usize> {
        let repository = &self.local.repository;
        let is_fixed = reference.eq_ignore_ascii_case(&self.tip)
            || repository
                .commit(&format!(
                    "refs/tags/{}",
                    reference.trim_start_matches("refs/tags/")
                ))
                .is_some();
        if !is_fixed {
            return None;
        }
        repository.commits_ahead(&self.resolve("HEAD")?, &self.tip)
    }

    fn candidates(&self, limits: &[&str]) -> Option<Vec<Revision>> {
        let mut arguments = limits.to_vec();
        arguments.push(&self.tip);
        // A clone can have releases that are newer than its branch.
        if self.follows_default_branch
            && let Some((commit, _)) = self.releases.first()
        {
            arguments.push(commit);
        }

        let mut by_commit: HashMap<String, Revision> = self
            .list(&arguments)?
            .into_iter()
            .map(|revision| (revision.commit.clone(), revision))
            .collect();

        if self.has_releases {
            let releases = self
                .releases
                .iter()
                .filter_map(|(commit, _)| by_commit.remove(commit));
            return Some(releases.collect());
        }

        let first_parents = std::iter::successors(by_commit.remove(&self.tip), |newer| {
            by_commit.remove(newer.parents.first()?)
        });
        Some(first_parents.collect())
    }

    /// Whether `commit` is in the history of `other`. `None` if this copy cannot tell.
    pub fn is_in_history(&self, commit: &str, other: &str) -> Option<bool> {
        self.local
            .repository
            .commits_ahead(commit, other)
            .map(|ahead| ahead == 0)
    }

    pub fn commits_after(&self, commit: &str) -> Option<usize> {
        self.local.repository.commits_ahead(&self.tip, commit)
    }

    pub fn is_shallow(&self) -> bool {
        self.local.repository.is_shallow()
    }

    pub fn baseline_at(&self, commit: &str) -> Option<Arc<Baseline>> {
        self.local.baseline_at(commit)
    }

    fn list(&self, revisions: &[&str]) -> Option<Vec<Revision>> {
        let output = self
            .local
            .repository
            .output(&[&["rev-list", "--format=%H %ct %cs %P"], revisions, &["--"]].concat())?;
        let tags: HashMap<&str, &String> = self
            .releases
            .iter()
            .map(|(commit, tag)| (commit.as_str(), tag))
            .collect();

        let revisions = output
            .lines()
            .filter(|line| !line.starts_with("commit "))
            .filter_map(|line| read_revision(line, &tags));
        Some(revisions.collect())
    }
}

fn releases(local: &LocalRepository) -> Vec<(String, String)> {
    let format = "--format=%(refname:lstrip=2) %(objectname) %(*objectname)";
    let output = local
        .repository
        .output(&["for-each-ref", "--sort=-refname", format, "refs/tags"])
        .unwrap_or_default();

    let mut seen = HashSet::new();
    let mut releases = Vec::new();
    for line in output.lines() {
        let mut words = line.split_whitespace();
        // An annotated tag has its own id first, and its commit last.
        if let (Some(name), Some(commit)) = (words.next(), words.last())
            && is_release_tag(name)
            && seen.insert(commit)
        {
            releases.push((commit.to_owned(), name.to_owned()));
        }
    }
    releases
}

/// Parses one line of git's log. `tags` has the release tag of each commit that has one.
fn read_revision(line: &str, tags: &HashMap<&str, &String>) -> Option<Revision> {
    let mut words = line.split_whitespace();
    let commit = words.next()?;
    let time = words.next()?.parse().ok()?;
    let date = words.next()?;

    Some(Revision {
        commit: commit.to_owned(),
        time,
        date: date.to_owned(),
        release: tags.get(commit).map(|&tag| tag.clone()),
        parents: words.map(str::to_owned).collect(),
    })
}

fn help_without_clone(repositories: &Repositories, root: Option<&Path>) -> &'static str {
    if repositories.is_online() {
        "`vcpkg-lint --online` says what is wrong with it"
    } else if root.is_some() {
        "run without `--offline`"
    } else {
        "run without `--offline`, or pass `--vcpkg-root` with a clone of vcpkg"
    }
}
