//! What git knows about the trees of a registry. Each answer is kept, because fixing checks the registry several times.

use std::collections::BTreeSet;
use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::thread;

use super::contents::Fault;
use crate::finding::Failure;
use crate::git::{Lookup, Scratch};
use crate::model::manifest::Manifest;
use crate::model::registry_files::Locator;
use crate::model::version::Version;
use crate::model::{CONTROL, MANIFEST};
use crate::registry::database;
use crate::registry::repositories::{LocalRepository, Repositories};
use crate::support::memo::lock;
use crate::support::paths;

/// A tree, and what it is listed as.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Claim {
    pub tree: String,
    pub name: String,
    pub version: Version,
    pub keeps_manifest: bool,
}

/// `None` if this clone cannot tell.
pub type Verdict = Option<Result<Option<Arc<Manifest>>, Fault>>;

pub struct Trees {
    pub scratch: Scratch,
    pub copy: Arc<LocalRepository>,
    /// The registry's path in the repository: empty, or with a `/` at its end.
    pub prefix: String,
    /// `HEAD` and, during a merge, the commit that is being merged.
    pub heads: Vec<String>,
    /// The tree of the repository, with the registry as it is on the disk.
    pub work_tree: String,
    /// The id of each directory of that tree, by its path in the registry.
    pub directories: HashMap<String, String>,
    /// The files that git neither tracks nor ignores, by their path in the registry. No port's tree has them.
    pub untracked: BTreeSet<String>,
    /// `None` if the index has conflicts.
    staged: Option<HashSet<String>>,
    verdicts: Mutex<HashMap<Claim, Verdict>>,
    progress: fn(Option<&str>),
}

impl Trees {
    pub fn open(
        repositories: &Repositories,
        top: &Path,
        registry: &Path,
        locator: Locator,
        progress: fn(Option<&str>),
    ) -> Result<Self, Failure> {
        let failure = |reason: String| {
            Failure::new(format!(
                "cannot read the registry's git repository: {reason}"
            ))
            .help("check that git is on the PATH, and that `git status` works there")
        };
        let scratch = Scratch::new(top).map_err(|error| failure(error.to_string()))?;
        let copy = repositories
            .at(top)
            .ok_or_else(|| failure("it has no `.git`".to_owned()))?;
        let prefix = if top == registry {
            String::new()
        } else {
            format!("{}/", paths::relative(registry, top))
        };
        let parts: &[&str] = if locator == Locator::Path {
            &["."]
        } else {
            &["ports", "versions"]
        };
        let parts: Vec<String> = parts
            .iter()
            .filter(|part| registry.join(part).exists())
            .map(|part| format!("{prefix}{part}"))
            .collect();
        let parts: Vec<&str> = parts.iter().map(String::as_str).collect();
        let untracked = if parts.is_empty() {
            Vec::new()
        } else {
            scratch.untracked(&parts)
        };

        let index = scratch.write_tree();
        let staged = index.as_ref().map(|index| scratch.directories(index));
        let work_tree = tree_of_work_tree(&scratch, &parts, locator);
        let work_tree = work_tree.ok_or_else(|| {
            failure("its files are ignored, unreadable or in conflict".to_owned())
        })?;
        let all = match &staged {
            Some(staged) if index.as_ref() == Some(&work_tree) => staged.clone(),
            _ => scratch.directories(&work_tree),
        };
        Ok(Self {
            heads: ["HEAD", "MERGE_HEAD"]
                .into_iter()
                .filter_map(|name| copy.repository.commit(name))
                .collect(),
            directories: all
                .into_iter()
                .filter_map(|(path, id)| Some((path.strip_prefix(&prefix)?.to_owned(), id)))
                .collect(),
            staged: staged.map(|directories| directories.into_iter().map(|(_, id)| id).collect()),
            untracked: untracked
                .iter()
                .filter_map(|path| Some(path.strip_prefix(&prefix)?.to_owned()))
                .collect(),
            verdicts: Mutex::default(),
            scratch,
            copy,
            prefix,
            work_tree,
            progress,
        })
    }

    /// Whether a fetch of the next commit would bring each tree, and whether it is the port that it is listed as.
    pub fn verify(&self, claims: &[Claim]) -> Vec<Verdict> {
        let mut verdicts = lock(&self.verdicts);
        let open: Vec<Claim> = claims
            .iter()
            .filter(|claim| !verdicts.contains_key(claim))
            .cloned()
            .collect();
        let is_staged = |tree: &str| {
            self.staged
                .as_ref()
                .is_some_and(|staged| staged.contains(tree))
        };
        let is_on_disk = |claim: &Claim| {
            self.directories.get(&format!("ports/{}", claim.name)) == Some(&claim.tree)
        };
        let found = self.verify_in(&self.heads, &open, |claim| {
            is_staged(&claim.tree) || (self.staged.is_none() && is_on_disk(claim))
        });
        for (claim, verdict) in open.into_iter().zip(found) {
            let is_unstaged =
                matches!(verdict, Some(Err(Fault::NotInHistory))) && is_on_disk(&claim);
            verdicts.insert(
                claim,
                if is_unstaged {
                    Some(Err(Fault::NotStaged))
                } else {
                    verdict
                },
            );
        }
        claims
            .iter()
            .map(|claim| verdicts.get(claim).cloned().flatten())
            .collect()
    }

    /// The same for the history of other commits. `is_held` names the trees that need not be in it.
    pub fn verify_in(
        &self,
        commits: &[String],
        claims: &[Claim],
        is_held: impl Fn(&Claim) -> bool,
    ) -> Vec<Verdict> {
        let (mut verdicts, manifests) = self.read_trees(claims);
        let existing = claims.iter().zip(&verdicts).filter(|(claim, verdict)| {
            !matches!(verdict, Some(Err(Fault::Absent))) && !is_held(claim)
        });
        let wanted: HashSet<String> = existing.map(|(claim, _)| claim.tree.clone()).collect();
        let search = || self.scratch.not_in_history(commits, wanted.clone());
        let unreachable = thread::scope(|scope| {
            let searcher = thread::Builder::new().spawn_scoped(scope, search);
            self.read_manifests(claims, &manifests, &mut verdicts);
            (self.progress)(Some("Searching the history for the trees"));
            searcher.map_or_else(|_| search(), |searcher| searcher.join().ok().flatten())
        });
        (self.progress)(None);
        for (claim, verdict) in claims.iter().zip(&mut verdicts) {
            let is_reachable = if wanted.contains(&claim.tree) {
                unreachable
                    .as_ref()
                    .map(|trees| !trees.contains(&claim.tree))
            } else {
                Some(true)
            };
            *verdict = match (verdict.take(), is_reachable) {
                (invalid @ Some(Err(Fault::Invalid(_))), _) => invalid,
                (Some(Err(Fault::Absent)), _) | (_, Some(false))
                    if !self.copy.repository.is_complete() =>
                {
                    None
                }
                (_, Some(false)) => Some(Err(Fault::NotInHistory)),
                (verdict, is_reachable) => is_reachable.and(verdict),
            };
        }
        verdicts
    }

    /// The verdicts that the trees alone decide, and for the others the claim's index, its manifest's name and its id.
    fn read_trees(&self, claims: &[Claim]) -> (Vec<Verdict>, Vec<(usize, &'static str, String)>) {
        let (mut verdicts, mut manifests): (Vec<Verdict>, _) =
            (vec![None; claims.len()], Vec::new());
        let ids: Vec<&str> = claims.iter().map(|claim| claim.tree.as_str()).collect();
        // After an error the remaining versions stay unverified, and the summary counts them.
        let _ = self.scratch.read_all(&ids, |index, object| {
            self.show_progress("Reading tree", index, ids.len());
            let Some(object) = object else {
                return verdicts[index] = Some(Err(Fault::Absent));
            };
            let entries = object.tree_entries();
            let mut present = [MANIFEST, CONTROL].into_iter().filter_map(|name| {
                Some((
                    index,
                    name,
                    entries.iter().find(|entry| entry.name == name)?.id.clone(),
                ))
            });
            match (present.next(), present.next()) {
                _ if object.kind != "tree" => {
                    verdicts[index] = Some(Err(Fault::Invalid(format!(
                        "its `git-tree` is a {}, not a tree",
                        object.kind
                    ))))
                }
                (Some(only), None) => manifests.push(only),
                (first, _) => {
                    verdicts[index] = judge(&claims[index], |_| {
                        if first.is_some() {
                            Lookup::Found(Vec::new())
                        } else {
                            Lookup::Absent
                        }
                    })
                }
            }
        });
        (verdicts, manifests)
    }

    fn read_manifests(
        &self,
        claims: &[Claim],
        manifests: &[(usize, &str, String)],
        verdicts: &mut [Verdict],
    ) {
        let ids: Vec<&str> = manifests.iter().map(|(_, _, id)| id.as_str()).collect();
        let _ = self.scratch.read_all(&ids, |position, object| {
            self.show_progress("Reading manifest", position, ids.len());
            let (index, name, _) = &manifests[position];
            verdicts[*index] = object.and_then(|object| {
                judge(&claims[*index], |file| {
                    if file == *name {
                        Lookup::Found(object.bytes.clone())
                    } else {
                        Lookup::Absent
                    }
                })
            });
        });
    }

    fn show_progress(&self, what: &str, done: usize, total: usize) {
        if done % 500 == 499 {
            (self.progress)(Some(&format!("{what} {} of {total}", done + 1)));
        }
    }
}

/// A git registry publishes only the files of a port that git tracks, so that a stray `portfile.cmake.orig` stays out.
fn tree_of_work_tree(scratch: &Scratch, parts: &[&str], locator: Locator) -> Option<String> {
    for part in parts {
        if locator == Locator::GitTree && part.ends_with("ports") {
            scratch.update_tracked(part)?;
        } else {
            scratch.add_all(part)?;
        }
    }
    scratch.write_tree()
}
/// `read` gives the files of the claimed port.
pub fn judge(claim: &Claim, read: impl Fn(&str) -> Lookup<Vec<u8>>) -> Verdict {
    let Lookup::Found(result) =
        database::expect_port(database::port(read), &claim.name, &claim.version)
    else {
        return None;
    };
    Some(
        result
            .map(|manifest| claim.keeps_manifest.then_some(manifest))
            .map_err(Fault::Invalid),
    )
}
