//! Compares a registry with an earlier revision of itself, for `--since`.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::contents::{AuthoredPort, Rewrite};
use super::trees::Trees;
use super::verdict::{Claim, Verdict};
use crate::finding::Failure;
use crate::git::Lookup;
use crate::model::BASELINE_FILE;
use crate::model::registry_files::{
    Baseline, Locator, VersionEntry, read_baseline, read_versions, versions_path,
};
use crate::model::version::Version;
use crate::registry::read::database;
use crate::support::prose::quote;

pub struct Past {
    /// The merge base of `HEAD` and `revision`. Changes are measured from it, so that versions that were added to
    /// `revision` later do not count as removed.
    base: String,
    revision: String,
    /// The changed files, by their path in the registry.
    changed: BTreeSet<String>,
}

/// A version that vcpkg could install at an earlier commit.
struct Published {
    version: Version,
    location: String,
    /// The id of its tree. It is empty if its directory was not found.
    tree: String,
}

/// A published version that is now gone, or has other files.
struct Suspect {
    claim: Claim,
    old_location: String,
}

impl Suspect {
    fn new(name: &str, old: Published) -> Self {
        Self {
            claim: Claim {
                tree: old.tree,
                name: name.to_owned(),
                version: old.version,
                keeps_manifest: false,
            },
            old_location: old.location,
        }
    }
}

/// The revision that a registry is compared with.
pub struct Since {
    pub revision: String,
    /// Whether it is a failure if a shallow clone does not show the merge base. pre-commit does without it.
    pub needs_merge_base: bool,
}

impl Past {
    /// Opens a revision. Returns `None` for `HEAD` before the first commit, when everything is new.
    pub fn open(trees: &Trees, since: &Since) -> Result<Option<Self>, Failure> {
        let name = since.revision.as_str();
        let Some(revision) = trees.local.repository.commit(name) else {
            if name == "HEAD" && trees.heads.is_empty() {
                return Ok(None);
            }
            return Err(Failure::new(format!("unknown revision {}", quote(name)))
                .help("pass a commit, branch or tag of this repository; in CI, check out with `fetch-depth: 0`"));
        };

        let fallback = (!since.needs_merge_base).then(|| revision.clone());
        let Some(base) = merge_base(trees, &revision).or(fallback) else {
            let message = format!(
                "this shallow clone does not show where the branch left {}",
                quote(name)
            );
            return Err(Failure::new(message)
                .help("run `git fetch --unshallow`; in CI, check out with `fetch-depth: 0`"));
        };

        let Some(changed) = changed_files(trees, &base) else {
            let message = format!("cannot compare the registry with {}", quote(name));
            return Err(Failure::new(message).help("fetch that revision with its files"));
        };

        Ok(Some(Self {
            base,
            revision,
            changed,
        }))
    }

    /// Whether this file changed, or a file below this directory.
    pub fn has_changed(&self, path: &str) -> bool {
        let directory = format!("{}/", path.trim_end_matches('/'));
        self.changed.contains(path)
            || self
                .changed
                .range(directory.clone()..)
                .next()
                .is_some_and(|next| next.starts_with(&directory))
    }

    pub fn changed_ports(&self) -> impl Iterator<Item = &str> {
        self.changed
            .iter()
            .filter_map(|path| match path.split('/').collect::<Vec<_>>()[..] {
                ["ports", name, _, ..] => Some(name),
                ["versions", _, file] => file.strip_suffix(".json"),
                _ => None,
            })
    }

    /// The valid entries of a baseline as it was. Where the old file cannot be read, it counts as equal to `current`,
    /// so that the commit that repairs it is not blamed for older damage.
    pub fn baseline(&self, trees: &Trees, key: &str, current: &Baseline) -> Baseline {
        let Lookup::Found(bytes) = trees
            .local
            .file(&self.base, &format!("{}{BASELINE_FILE}", trees.prefix))
        else {
            return Baseline::new();
        };
        if key == "default"
            && let Ok(Ok(baseline)) = database::default_baseline(bytes.clone())
        {
            return Baseline::clone(&baseline);
        }

        let Ok(document) = database::parse(BASELINE_FILE.into(), bytes) else {
            return current.clone();
        };
        match read_baseline(&document, key) {
            (Some(baseline), _) => baseline,
            (None, errors) if errors.is_empty() && key != "default" => Baseline::new(),
            (None, _) => current.clone(),
        }
    }

    /// The valid entries of a versions file that vcpkg rejected as a whole. They are not new once it is repaired.
    fn entries_of_invalid_file(
        &self,
        trees: &Trees,
        name: &str,
        locator: Locator,
    ) -> Vec<VersionEntry> {
        let path = format!("{}{}", trees.prefix, versions_path(name));
        let Lookup::Found(bytes) = trees.local.file(&self.base, &path) else {
            return Vec::new();
        };
        let Ok(document) = database::parse(path.into(), bytes) else {
            return Vec::new();
        };
        read_versions(&document, locator)
            .0
            .into_iter()
            .map(|(entry, _)| entry)
            .collect()
    }

    /// Marks what is unchanged, and finds the versions that were rewritten or removed.
    pub fn compare(
        &self,
        trees: &Trees,
        locator: Locator,
        old_baseline: &Baseline,
        baseline: &Baseline,
        ports: &mut BTreeMap<String, AuthoredPort>,
    ) {
        let mut suspects = Vec::new();
        for (name, port) in ports.iter_mut() {
            let mut published = published_at(trees, &self.base, name, locator);
            self.mark_changed_entries(trees, locator, name, port, &published);

            let old_selection = old_baseline.get(name);
            let selection = baseline.get(name);
            port.is_selection_changed = selection != old_selection
                || selection.is_some_and(|version| has_entry_changed(port, version, &published));
            if let Some(old) = old_selection.and_then(|version| find(&published, version))
                && !old.tree.is_empty()
                && let Lookup::Found(Ok(manifest)) = trees.local.port(&old.tree)
            {
                port.old_manifest = Some(manifest);
            }

            // The revision may have published the same version as this branch, with other files.
            if self.revision != self.base {
                let mut added_by_both = published_at(trees, &self.revision, name, locator);
                added_by_both.retain(|other| {
                    port.entry(&other.version).is_some()
                        && find(&published, &other.version).is_none()
                });
                published.extend(added_by_both);
            }

            for old in published {
                if is_replaced(trees, port, &old) {
                    suspects.push(Suspect::new(name, old));
                }
            }
        }

        self.record_rewrites(trees, locator, suspects, ports);
    }

    fn mark_changed_entries(
        &self,
        trees: &Trees,
        locator: Locator,
        name: &str,
        port: &mut AuthoredPort,
        published: &[Published],
    ) {
        let unusable = if published.is_empty() {
            self.entries_of_invalid_file(trees, name, locator)
        } else {
            Vec::new()
        };

        for entry in &mut port.entries {
            let tree = tree_now(trees, &entry.location);
            let was_published = find(published, &entry.version).is_some_and(|old| old.tree == tree);
            let was_listed = unusable
                .iter()
                .any(|other| other.version == entry.version && other.location == entry.location);
            entry.is_changed = !was_published && !was_listed;
        }
    }

    /// Records each suspect as a rewrite of its port, unless the old version was broken: replacing that one is allowed.
    fn record_rewrites(
        &self,
        trees: &Trees,
        locator: Locator,
        suspects: Vec<Suspect>,
        ports: &mut BTreeMap<String, AuthoredPort>,
    ) {
        let claims: Vec<Claim> = suspects
            .iter()
            .map(|suspect| suspect.claim.clone())
            .collect();
        let verdicts = trees.verify_in(std::slice::from_ref(&self.revision), &claims, |_| {
            locator == Locator::Path
        });

        for (suspect, verdict) in suspects.into_iter().zip(verdicts) {
            // A clone that lacks the old tree cannot show that it was broken, so it counts as
            // published.
            if matches!(verdict, Verdict::Valid { .. } | Verdict::Unknown) {
                let port = ports.entry(suspect.claim.name).or_default();
                port.rewrites.push(Rewrite {
                    version: suspect.claim.version,
                    old_location: suspect.old_location,
                });
            }
        }
    }
}

/// The merge base of `HEAD` and `revision`, or `revision` itself if there is none. Returns `None` if a shallow clone
/// may be hiding the merge base.
fn merge_base(trees: &Trees, revision: &str) -> Option<String> {
    let repository = &trees.local.repository;
    let head = match trees.heads.first() {
        Some(head) if head != revision => head,
        _ => return Some(revision.to_owned()),
    };

    match repository.output(&["merge-base", revision, head]) {
        Some(base) => Some(base),
        None if repository.is_shallow() => None,
        None => Some(revision.to_owned()),
    }
}

fn changed_files(trees: &Trees, base: &str) -> Option<BTreeSet<String>> {
    let names = trees.scratch.output(&[
        "diff-tree",
        "-r",
        "-z",
        "--name-only",
        "--no-renames",
        base,
        &trees.work_tree,
    ])?;

    let in_registry = names
        .split('\0')
        .filter_map(|path| path.strip_prefix(&trees.prefix));
    Some(in_registry.map(str::to_owned).collect())
}

/// The versions of a port that vcpkg could install at a commit: the first entry of each version, or none if the
/// versions file was invalid.
fn published_at(trees: &Trees, commit: &str, name: &str, locator: Locator) -> Vec<Published> {
    let path = format!("{}{}", trees.prefix, versions_path(name));
    let Lookup::Found(bytes) = trees.local.file(commit, &path) else {
        return Vec::new();
    };
    let Ok(entries) = database::versions(path.into(), bytes, locator) else {
        return Vec::new();
    };

    let mut seen = HashSet::new();
    entries
        .iter()
        .filter(|entry| seen.insert(&entry.version))
        .map(|entry| Published {
            version: entry.version.clone(),
            location: entry.location.clone(),
            tree: tree_at(trees, commit, &entry.location),
        })
        .collect()
}

fn find<'a>(published: &'a [Published], version: &Version) -> Option<&'a Published> {
    published.iter().find(|old| old.version == *version)
}

/// The id of the tree that a `git-tree` or `path` stood for. It is empty if there was none.
fn tree_at(trees: &Trees, commit: &str, location: &str) -> String {
    let Some(directory) = location.strip_prefix("$/") else {
        return location.to_owned();
    };

    let directory = directory.trim_end_matches('/');
    let name = format!("{commit}:{}{directory}", trees.prefix);
    match trees.local.repository.object(&name) {
        Lookup::Found(object) => object.id,
        _ => String::new(),
    }
}

/// The same as `tree_at`, for the files on the disk.
fn tree_now(trees: &Trees, location: &str) -> String {
    let Some(directory) = location.strip_prefix("$/") else {
        return location.to_owned();
    };

    let id = trees.directories.get(directory.trim_end_matches('/'));
    id.cloned().unwrap_or_default()
}

/// Whether the entry of a version was added, changed or removed.
fn has_entry_changed(port: &AuthoredPort, version: &Version, published: &[Published]) -> bool {
    match port.entry(version) {
        Some(entry) => entry.is_changed,
        None => find(published, version).is_some(),
    }
}

/// Whether a published version is now gone, or has other files.
fn is_replaced(trees: &Trees, port: &AuthoredPort, old: &Published) -> bool {
    if old.tree.is_empty() {
        return false;
    }

    match port.entry(&old.version) {
        Some(entry) => tree_now(trees, &entry.location) != old.tree,
        None => !port.is_damaged,
    }
}
