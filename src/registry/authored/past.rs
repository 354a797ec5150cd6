//! Compares a registry with an earlier revision of itself, for `--since`.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::contents::{AuthoredPort, Rewrite};
use super::trees::{Claim, Trees};
use crate::finding::Failure;
use crate::git::Lookup;
use crate::model::BASELINE_FILE;
use crate::model::registry_files::{
    Baseline, Locator, VersionEntry, read_baseline, read_versions, versions_path,
};
use crate::registry::database;
use crate::support::prose::quote;

pub struct Past {
    /// Where the branch left the revision. What only the revision has gained since then is not missing here.
    base: String,
    revision: String,
    /// The changed files, by their path in the registry.
    changed: BTreeSet<String>,
}

impl Past {
    /// `None` for `HEAD` before the first commit, when everything is new.
    pub fn open(trees: &Trees, name: &str) -> Result<Option<Self>, Failure> {
        let repository = &trees.copy.repository;
        let Some(revision) = repository.commit(name) else {
            let unknown = Failure::new(format!("unknown revision {}", quote(name)))
                .help("pass a commit, branch or tag of this repository; in CI, check out with `fetch-depth: 0`");
            return if name == "HEAD" && trees.heads.is_empty() {
                Ok(None)
            } else {
                Err(unknown)
            };
        };
        let head = trees.heads.first().filter(|head| **head != revision);
        let base = match head.map(|head| repository.output(&["merge-base", &revision, head])) {
            Some(None) if repository.is_shallow() => {
                let message = format!(
                    "this shallow clone does not show where the branch left {}",
                    quote(name)
                );
                return Err(Failure::new(message)
                    .help("run `git fetch --unshallow`; in CI, check out with `fetch-depth: 0`"));
            }
            base => base.flatten().unwrap_or_else(|| revision.clone()),
        };
        let names = trees.scratch.output(&[
            "diff-tree",
            "-r",
            "-z",
            "--name-only",
            "--no-renames",
            &base,
            &trees.work_tree,
        ]);
        let names = names.ok_or_else(|| {
            Failure::new(format!("cannot compare the registry with {}", quote(name)))
                .help("fetch that revision with its files")
        })?;
        let changed = names
            .split('\0')
            .filter_map(|path| path.strip_prefix(&trees.prefix))
            .map(str::to_owned)
            .collect();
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
            .copy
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
        let Lookup::Found(bytes) = trees.copy.file(&self.base, &path) else {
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

    /// Each with the id of its tree. If the file was invalid, vcpkg could install none.
    fn entries(
        trees: &Trees,
        commit: &str,
        name: &str,
        locator: Locator,
    ) -> Vec<(VersionEntry, String)> {
        let path = format!("{}{}", trees.prefix, versions_path(name));
        let Lookup::Found(Ok(entries)) = trees
            .copy
            .file(commit, &path)
            .map(|bytes| database::versions(path.clone().into(), bytes, locator))
        else {
            return Vec::new();
        };
        let tree = |entry: &VersionEntry| match entry.location.strip_prefix("$/") {
            None => entry.location.clone(),
            Some(directory) => match trees.copy.repository.object(&format!(
                "{commit}:{}{}",
                trees.prefix,
                directory.trim_end_matches('/')
            )) {
                Lookup::Found(object) => object.id,
                _ => String::new(),
            },
        };
        let mut seen = HashSet::new();
        entries
            .iter()
            .filter(|entry| seen.insert(&entry.version))
            .map(|entry| (entry.clone(), tree(entry)))
            .collect()
    }

    /// Marks what is unchanged, and finds the versions that were rewritten or removed.
    pub fn compare(
        &self,
        trees: &Trees,
        locator: Locator,
        (old_baseline, baseline): (&Baseline, &Baseline),
        ports: &mut BTreeMap<String, AuthoredPort>,
    ) {
        let mut suspects: Vec<(Claim, String)> = Vec::new();
        for (name, port) in ports.iter_mut() {
            let tree_now = |location: &str| match location.strip_prefix("$/") {
                None => location.to_owned(),
                Some(directory) => trees
                    .directories
                    .get(directory.trim_end_matches('/'))
                    .cloned()
                    .unwrap_or_default(),
            };
            let mut old = Self::entries(trees, &self.base, name, locator);
            let unusable = if old.is_empty() {
                self.entries_of_invalid_file(trees, name, locator)
            } else {
                Vec::new()
            };
            for entry in &mut port.entries {
                let tree = tree_now(&entry.location);
                let was_published = old
                    .iter()
                    .any(|(other, old_tree)| other.version == entry.version && *old_tree == tree);
                let was_listed = unusable.iter().any(|other| {
                    other.version == entry.version && other.location == entry.location
                });
                entry.is_changed = !was_published && !was_listed;
            }
            let selected = baseline.get(name);
            let had_entry = old
                .iter()
                .any(|(entry, _)| Some(&entry.version) == selected);
            port.is_selection_changed = selected != old_baseline.get(name)
                || selected
                    .and_then(|version| port.entry(version))
                    .map_or(had_entry, |entry| entry.is_changed);
            let was_selected = old
                .iter()
                .find(|(entry, _)| Some(&entry.version) == old_baseline.get(name));
            if let Some(Lookup::Found(Ok(manifest))) = was_selected
                .filter(|(_, tree)| !tree.is_empty())
                .map(|(_, tree)| trees.copy.port(tree))
            {
                port.old_manifest = Some(manifest);
            }
            // The revision may have published the same version as this branch, with other files.
            if self.revision != self.base {
                let is_added_here = |(other, _): &(VersionEntry, String)| {
                    port.entry(&other.version).is_some()
                        && old.iter().all(|(known, _)| known.version != other.version)
                };
                let both: Vec<_> = Self::entries(trees, &self.revision, name, locator)
                    .into_iter()
                    .filter(is_added_here)
                    .collect();
                old.extend(both);
            }
            for (entry, tree) in old.into_iter().filter(|(_, tree)| !tree.is_empty()) {
                if port
                    .entry(&entry.version)
                    .map_or(!port.is_damaged, |now| tree_now(&now.location) != tree)
                {
                    suspects.push((
                        Claim {
                            tree,
                            name: name.clone(),
                            version: entry.version,
                            keeps_manifest: false,
                        },
                        entry.location,
                    ));
                }
            }
        }
        let claims: Vec<Claim> = suspects.iter().map(|(claim, _)| claim.clone()).collect();
        let verdicts = trees.verify_in(std::slice::from_ref(&self.revision), &claims, |_| {
            locator == Locator::Path
        });
        // A clone that lacks the old tree cannot show that it was broken, so it counts as published.
        for ((claim, old_location), _) in suspects
            .into_iter()
            .zip(verdicts)
            .filter(|(_, verdict)| !matches!(verdict, Some(Err(_))))
        {
            ports.entry(claim.name).or_default().rewrites.push(Rewrite {
                version: claim.version,
                old_location,
            });
        }
    }
}
