//! The commits of a git registry that a baseline can move to.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::git::{self, find_reference};
use super::lookup::RegistryError;
use super::repositories::{LocalRepository, Repositories};
use crate::finding::Failure;

use crate::model::registry_files::Baseline;
use crate::model::repository::PUBLIC_CATALOG;
use crate::model::version;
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
    copy: Arc<LocalRepository>,
    /// The newest commit of the registry's reference.
    pub tip: String,
    /// The catalog moves by releases, and any other registry by commits.
    pub has_releases: bool,
    /// Each release's commit and tag, newest first.
    releases: Vec<(String, String)>,
    follows_default_branch: bool,
    /// It was fetched in this run, or is the registry itself.
    pub is_live: bool,
}

pub fn is_release_tag(name: &str) -> bool {
    !name.contains('-') && version::is_release_date(&name.replace('.', "-"))
}

impl Timeline {
    /// `wanted` are the commits that a copy on this machine must have to stand in for a fetch. With none, it fetches.
    pub fn open(
        repositories: &Repositories,
        declared: DeclaredRegistry<'_>,
        root: &VcpkgRoot,
        wanted: &[&str],
    ) -> Result<Self, Failure> {
        let url = declared
            .registry
            .repository
            .as_ref()
            .map_or(PUBLIC_CATALOG, |repository| &repository.value);
        let reference = declared.reference();
        let root = root
            .directory
            .as_deref()
            .filter(|_| declared.is_public_catalog());
        let of_copy = |copy: Arc<LocalRepository>, tip: String, is_live: bool| {
            let has_releases = declared.is_public_catalog();
            let releases = if has_releases {
                releases(&copy)
            } else {
                Vec::new()
            };
            Self {
                copy,
                tip,
                has_releases,
                releases,
                follows_default_branch: reference == "HEAD",
                is_live,
            }
        };
        let local = |copy: Arc<LocalRepository>| {
            let tip = find_reference(&copy, reference, Some("refs/remotes/origin/"))?;
            Some(of_copy(copy, tip, false))
        };
        let has_wanted = |copy: &Arc<LocalRepository>| {
            !wanted.is_empty()
                && wanted
                    .iter()
                    .all(|commit| copy.repository.commit(commit).is_some())
        };
        if let Some(timeline) = repositories
            .of_remote(url, root)
            .filter(has_wanted)
            .find_map(local)
        {
            return Ok(timeline);
        }
        let cannot =
            |reason: &str| Failure::new(format!("cannot read {}: {reason}", declared.title()));
        match git::live_history(repositories, url, reference, root) {
            Some(Ok((copy, tip))) => Ok(of_copy(copy, tip, true)),
            Some(Err(RegistryError::Unreachable(reason))) => {
                Err(cannot(&reason).help("check that `git ls-remote` works with its `repository`"))
            }
            Some(Err(_)) => Err(cannot("its `reference` was not found")
                .help("`vcpkg-lint --online` lists its branches")),
            None => {
                let mut copies: Vec<Self> = repositories
                    .of_remote(url, root)
                    .filter_map(local)
                    .collect();
                if copies.len() > 1 {
                    copies.sort_by_cached_key(|timeline| {
                        timeline.revision(&timeline.tip).map(|tip| tip.time)
                    });
                }
                let help = if repositories.is_online() {
                    "`vcpkg-lint --online` says what is wrong with it"
                } else if root.is_some() {
                    "run without `--offline`"
                } else {
                    "run without `--offline`, or pass `--vcpkg-root` with a clone of vcpkg"
                };
                copies
                    .pop()
                    .ok_or_else(|| cannot("there is no copy of it on this machine").help(help))
            }
        }
    }

    /// The commit that a tag, a branch or a full or short commit id stands for.
    pub fn resolve(&self, name: &str) -> Option<String> {
        let is_id = name.len() >= 7 && name.bytes().all(|byte| byte.is_ascii_hexdigit());
        let remote_branches = Some("refs/remotes/origin/").filter(|_| !self.is_live);
        find_reference(&self.copy, name, remote_branches)
            .or_else(|| self.copy.repository.commit(Some(name).filter(|_| is_id)?))
            .or_else(|| {
                self.copy
                    .fetch_one(Some(name).filter(|name| git::is_fetchable(name))?)
                    .ok()?
            })
    }

    pub fn revision(&self, commit: &str) -> Option<Revision> {
        self.list(&["--no-walk", commit])?.pop()
    }

    /// Newest first.
    pub fn releases(&self) -> &[(String, String)] {
        &self.releases
    }

    /// The releases, or else the first-parent commits, that descend from `pin`. Newest first.
    pub fn after(&self, pin: Option<&str>) -> Option<Vec<Revision>> {
        let exclusion = pin.map(|pin| format!("^{pin}"));
        let mut arguments: Vec<&str> = exclusion
            .iter()
            .flat_map(|pin| ["--ancestry-path", pin])
            .collect();
        arguments.push(&self.tip);
        // A clone can have releases that are newer than its branch.
        arguments.extend(
            self.releases
                .first()
                .filter(|_| self.follows_default_branch)
                .map(|(commit, _)| commit.as_str()),
        );
        let all = self.list(&arguments)?;
        let mut by_commit: HashMap<String, Revision> = all
            .into_iter()
            .map(|revision| (revision.commit.clone(), revision))
            .collect();
        Some(match self.has_releases {
            true => self
                .releases
                .iter()
                .filter_map(|(commit, _)| by_commit.remove(commit))
                .collect(),
            false => std::iter::successors(by_commit.remove(&self.tip), |newer| {
                by_commit.remove(newer.parents.first()?)
            })
            .collect(),
        })
    }

    /// Whether `commit` is in the history of `other`. `None` if this copy cannot tell.
    pub fn is_in_history(&self, commit: &str, other: &str) -> Option<bool> {
        self.copy
            .repository
            .commits_ahead(commit, other)
            .map(|ahead| ahead == 0)
    }

    pub fn commits_after(&self, commit: &str) -> Option<usize> {
        self.copy.repository.commits_ahead(&self.tip, commit)
    }

    pub fn is_shallow(&self) -> bool {
        self.copy.repository.is_shallow()
    }

    pub fn baseline_at(&self, commit: &str) -> Option<Arc<Baseline>> {
        self.copy.baseline_at(commit)
    }

    fn list(&self, revisions: &[&str]) -> Option<Vec<Revision>> {
        let output = self
            .copy
            .repository
            .output(&[&["rev-list", "--format=%H %ct %cs %P"], revisions, &["--"]].concat())?;
        let tags: HashMap<&str, &String> = self
            .releases
            .iter()
            .map(|(commit, tag)| (commit.as_str(), tag))
            .collect();
        let read = |line: &str| {
            let mut words = line.split_whitespace();
            let (commit, time, date) = (
                words.next()?,
                words.next()?.parse().ok()?,
                words.next()?.to_owned(),
            );
            let release = tags.get(commit).map(|&tag| tag.clone());
            Some(Revision {
                commit: commit.to_owned(),
                time,
                date,
                release,
                parents: words.map(str::to_owned).collect(),
            })
        };
        Some(
            output
                .lines()
                .filter(|line| !line.starts_with("commit "))
                .filter_map(read)
                .collect(),
        )
    }
}

fn releases(copy: &LocalRepository) -> Vec<(String, String)> {
    let format = "--format=%(refname:lstrip=2) %(objectname) %(*objectname)";
    let output = copy
        .repository
        .output(&["for-each-ref", "--sort=-refname", format, "refs/tags"])
        .unwrap_or_default();
    let mut seen = HashSet::new();
    let tags = output.lines().filter_map(|line| {
        let mut words = line.split_whitespace();
        // An annotated tag has its own id first, and its commit last.
        words
            .next()
            .filter(|name| is_release_tag(name))
            .zip(words.last())
    });
    tags.filter(|(_, commit)| seen.insert(*commit))
        .map(|(name, commit)| (commit.to_owned(), name.to_owned()))
        .collect()
}
