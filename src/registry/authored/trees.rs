//! What git knows about the trees of a registry. Each answer is kept, because fixing checks the registry several times.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::contents::Fault;
use super::verdict::{Claim, Verdict, judge};
use crate::finding::Failure;
use crate::git::{Lookup, Object, Scratch};
use crate::model::registry_files::Locator;
use crate::model::{CONTROL, MANIFEST};
use crate::registry::fetch::repositories::Repositories;
use crate::registry::read::local_repository::LocalRepository;
use crate::support::memo::lock;
use crate::support::{parallel, paths};

/// A manifest that has to be read to judge a claim.
struct UnreadManifest {
    claim_index: usize,
    file_name: &'static str,
    id: String,
}

/// What a tree shows before any of its files is read.
enum Listing {
    Decided(Verdict),
    Manifest { file_name: &'static str, id: String },
}

pub struct Trees {
    pub scratch: Scratch,
    pub local: Arc<LocalRepository>,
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
    /// The trees of the index, or `None` if it has conflicts.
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
        let scratch = Scratch::new(top)?;
        let local = repositories
            .at(top)
            .ok_or_else(|| Failure::new("the registry's repository has no `.git`"))?;
        let prefix = if top == registry {
            String::new()
        } else {
            format!("{}/", paths::relative(registry, top))
        };

        let parts = existing_parts(registry, &prefix, locator);
        let parts: Vec<&str> = parts.iter().map(String::as_str).collect();
        let untracked = if parts.is_empty() {
            Vec::new()
        } else {
            scratch.untracked(&parts)
        };

        let index = scratch.write_tree().ok();
        let staged = index.as_ref().map(|index| scratch.directories(index));
        let work_tree = tree_of_work_tree(&scratch, &parts, locator)?;
        let all = match &staged {
            Some(staged) if index.as_ref() == Some(&work_tree) => staged.clone(),
            _ => scratch.directories(&work_tree),
        };

        Ok(Self {
            heads: ["HEAD", "MERGE_HEAD"]
                .into_iter()
                .filter_map(|name| local.repository.commit(name))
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
            local,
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

        let found = self.verify_in(&self.heads, &open, |claim| self.is_in_next_commit(claim));
        for (claim, mut verdict) in open.into_iter().zip(found) {
            if matches!(verdict, Verdict::Faulty(Fault::NotInHistory)) && self.is_on_disk(&claim) {
                verdict = Verdict::Faulty(Fault::NotStaged);
            }
            verdicts.insert(claim, verdict);
        }

        claims
            .iter()
            .map(|claim| verdicts.get(claim).cloned().unwrap_or(Verdict::Unknown))
            .collect()
    }

    /// Whether the claim's tree is staged. While the index has conflicts, the work tree is used instead.
    fn is_in_next_commit(&self, claim: &Claim) -> bool {
        match &self.staged {
            Some(staged) => staged.contains(&claim.tree),
            None => self.is_on_disk(claim),
        }
    }

    fn is_on_disk(&self, claim: &Claim) -> bool {
        self.directories.get(&format!("ports/{}", claim.name)) == Some(&claim.tree)
    }

    /// One verdict for each claim: whether its tree exists, is the listed port, and is in the history of `commits`.
    /// `is_exempt` names the trees that need not be in that history.
    pub fn verify_in(
        &self,
        commits: &[String],
        claims: &[Claim],
        is_exempt: impl Fn(&Claim) -> bool,
    ) -> Vec<Verdict> {
        let (mut verdicts, manifests) = self.read_trees(claims);
        let mut wanted = HashSet::new();
        for (claim, verdict) in claims.iter().zip(&verdicts) {
            if !matches!(verdict, Verdict::Faulty(Fault::Absent)) && !is_exempt(claim) {
                wanted.insert(claim.tree.clone());
            }
        }

        let search = || self.scratch.not_in_history(commits, wanted.clone());
        let read_manifests = || {
            self.read_manifests(claims, &manifests, &mut verdicts);
            (self.progress)(Some("Searching the history for the trees"));
        };
        let ((), unreachable) = parallel::both(read_manifests, search);
        let unreachable = unreachable.unwrap_or_else(search);
        (self.progress)(None);

        for (claim, verdict) in claims.iter().zip(&mut verdicts) {
            // An invalid port stays invalid, whatever the history shows.
            if wanted.contains(&claim.tree)
                && !matches!(verdict, Verdict::Faulty(Fault::Invalid(_)))
            {
                match &unreachable {
                    None => *verdict = Verdict::Unknown,
                    Some(trees) if trees.contains(&claim.tree) => {
                        *verdict = Verdict::Faulty(Fault::NotInHistory);
                    }
                    Some(_) => {}
                }
            }

            // Only a complete clone proves that a tree is missing.
            if matches!(
                verdict,
                Verdict::Faulty(Fault::Absent | Fault::NotInHistory)
            ) && !self.local.repository.is_complete()
            {
                *verdict = Verdict::Unknown;
            }
        }
        verdicts
    }

    /// The verdicts that the trees alone decide, and the manifests that decide the others.
    fn read_trees(&self, claims: &[Claim]) -> (Vec<Verdict>, Vec<UnreadManifest>) {
        let mut verdicts = vec![Verdict::Unknown; claims.len()];
        let mut manifests = Vec::new();
        let ids: Vec<&str> = claims.iter().map(|claim| claim.tree.as_str()).collect();

        // After an error the remaining versions stay unverified, and the summary counts them.
        let _ = self.scratch.read_all(&ids, |index, object| {
            self.show_progress("Reading tree", index, ids.len());
            match read_listing(&claims[index], object) {
                Listing::Decided(verdict) => verdicts[index] = verdict,
                Listing::Manifest { file_name, id } => manifests.push(UnreadManifest {
                    claim_index: index,
                    file_name,
                    id,
                }),
            }
        });
        (verdicts, manifests)
    }

    fn read_manifests(
        &self,
        claims: &[Claim],
        manifests: &[UnreadManifest],
        verdicts: &mut [Verdict],
    ) {
        let ids: Vec<&str> = manifests
            .iter()
            .map(|manifest| manifest.id.as_str())
            .collect();

        let _ = self.scratch.read_all(&ids, |position, object| {
            self.show_progress("Reading manifest", position, ids.len());
            let Some(object) = object else {
                return;
            };

            let manifest = &manifests[position];
            verdicts[manifest.claim_index] = judge(&claims[manifest.claim_index], |file| {
                if file == manifest.file_name {
                    Lookup::Found(object.bytes.clone())
                } else {
                    Lookup::Absent
                }
            });
        });
    }

    fn show_progress(&self, what: &str, done: usize, total: usize) {
        if done % 500 == 499 {
            (self.progress)(Some(&format!("{what} {} of {total}", done + 1)));
        }
    }
}

/// Writes the registry's files on the disk as a git tree, and returns its id. In a git registry, untracked files under
/// `ports` are left out, so that a stray `portfile.cmake.orig` is not published.
fn tree_of_work_tree(
    scratch: &Scratch,
    parts: &[&str],
    locator: Locator,
) -> Result<String, Failure> {
    for part in parts {
        if locator == Locator::GitTree && part.ends_with("ports") {
            scratch.update_tracked(part)?;
        } else {
            scratch.add_all(part)?;
        }
    }
    scratch.write_tree()
}

fn read_listing(claim: &Claim, object: Option<Object>) -> Listing {
    let Some(object) = object else {
        return Listing::Decided(Verdict::Faulty(Fault::Absent));
    };
    if object.kind != "tree" {
        let reason = format!("its `git-tree` is a {}, not a tree", object.kind);
        return Listing::Decided(Verdict::Faulty(Fault::Invalid(reason)));
    }

    let entries = object.tree_entries();
    let find = |name: &str| entries.iter().find(|entry| entry.name == name);
    let (file_name, entry) = match (find(MANIFEST), find(CONTROL)) {
        (Some(entry), None) => (MANIFEST, entry),
        (None, Some(entry)) => (CONTROL, entry),
        // To have both files, or neither, is a fault whatever they hold.
        (Some(_), Some(_)) => return Listing::Decided(judge(claim, |_| Lookup::Found(Vec::new()))),
        (None, None) => return Listing::Decided(judge(claim, |_| Lookup::Absent)),
    };
    Listing::Manifest {
        file_name,
        id: entry.id.clone(),
    }
}

/// The directories that hold the registry's files, by their path in the repository.
fn existing_parts(registry: &Path, prefix: &str, locator: Locator) -> Vec<String> {
    let parts: &[&str] = match locator {
        Locator::Path => &["."],
        Locator::GitTree => &["ports", "versions"],
    };
    parts
        .iter()
        .filter(|part| registry.join(part).exists())
        .map(|part| format!("{prefix}{part}"))
        .collect()
}
