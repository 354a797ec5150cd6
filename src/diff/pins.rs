//! Finds the changes of baseline and `reference` for the packages that still come from the same registry.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;

use super::change::{Change, ChangeKind};
use super::classes::Class;
use super::side::Side;
use super::sources::directory_identity;
use crate::git::Repository;
use crate::model::names;
use crate::model::registry::RegistryKind;
use crate::project::DeclaredRegistry;
use crate::resolve::router::Router;
use crate::support::paths;
use crate::support::prose::{count, list, quote};

/// A key for each registry, which is equal for those whose pins are commits of one history.
fn histories(router: &Router<'_>) -> Vec<String> {
    let history = |declared: &DeclaredRegistry<'_>| match declared.directory {
        Some(located) => directory_identity(router, &located.path),
        None => declared.history(),
    };
    router.registries.iter().map(history).collect()
}

fn short(pin: Option<&String>) -> String {
    pin.map_or("none".to_owned(), |pin| {
        quote(if names::is_commit_id(pin) {
            &pin[..10]
        } else {
            pin
        })
    })
}

/// The indices of the registries that a name comes from on each side.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RegistryPair {
    old: usize,
    new: usize,
}

impl RegistryPair {
    fn of(class: &Class<'_>) -> Option<Self> {
        Some(Self {
            old: class.old.registry()?,
            new: class.new.registry()?,
        })
    }
}

pub fn moved(classes: &[Class<'_>], old: &Side<'_>, new: &Side<'_>) -> Vec<Change> {
    let old_histories = histories(&old.provider.router);
    let new_histories = histories(&new.provider.router);
    let mut subjects = subjects_by_pair(classes);
    subjects.retain(|pair, _| old_histories[pair.old] == new_histories[pair.new]);

    let mut uses: HashMap<&str, usize> = HashMap::new();
    for pair in subjects.keys() {
        *uses.entry(&new_histories[pair.new]).or_default() += 1;
    }

    let mut changes = Vec::new();
    for (&pair, subjects) in &subjects {
        let stays_default = old.provider.router.registries[pair.old].is_default
            && new.provider.router.registries[pair.new].is_default;
        // One repository can be declared several times, each with its own pins.
        let scope = if uses[new_histories[pair.new].as_str()] > 1 && !stays_default {
            format!(", for {}", list(subjects, "and"))
        } else {
            String::new()
        };
        changes.extend(moved_in(pair, &scope, old, new));
    }

    let mut seen = HashSet::new();
    changes.retain(|change| seen.insert(change.message.clone()));
    changes
}

/// Groups the names and patterns by their old and new registry. A class with the same pair as its parent is left out,
/// because the parent's pattern covers it.
fn subjects_by_pair<'c>(classes: &'c [Class<'_>]) -> BTreeMap<RegistryPair, Vec<&'c str>> {
    let mut subjects: BTreeMap<RegistryPair, Vec<&str>> = BTreeMap::new();
    for class in classes {
        let inherited = class
            .parent
            .and_then(|parent| RegistryPair::of(&classes[parent]));
        if let Some(pair) = RegistryPair::of(class)
            && inherited != Some(pair)
        {
            subjects.entry(pair).or_default().push(&class.subject);
        }
    }
    subjects
}

/// The changes to one registry's baseline and reference.
fn moved_in(pair: RegistryPair, scope: &str, old: &Side<'_>, new: &Side<'_>) -> Vec<Change> {
    let was = old.provider.router.registries[pair.old];
    let is = new.provider.router.registries[pair.new];
    let default_key = (is.registry.kind == Some(RegistryKind::Filesystem)).then_some("default");
    let pins = [
        (
            ChangeKind::Baseline,
            was.baseline().or(default_key),
            is.baseline().or(default_key),
        ),
        (
            ChangeKind::Reference,
            Some(was.reference()),
            Some(is.reference()),
        ),
    ];

    let mut changes = Vec::new();
    for (kind, from, to) in pins {
        if from == to {
            continue;
        }
        let distance = match (
            new.provider.snapshot(pair.new),
            old.provider.snapshot(pair.old),
        ) {
            (Some(ours), Some(theirs)) => ours.distance_from(theirs, kind == ChangeKind::Reference),
            _ => None,
        };
        let from = from.map(str::to_owned);
        let to = to.map(str::to_owned);
        let message = format!(
            "{}{scope}: {} to {}{}.",
            is.title(),
            short(from.as_ref()),
            short(to.as_ref()),
            direction(distance)
        );
        changes.push(Change::new(kind, is.location(), from, to, message));
    }
    changes
}

pub fn moved_submodule(old: &Side<'_>, new: &Side<'_>) -> Option<Change> {
    let was = old.provider.root.submodule.as_ref();
    let is = new.provider.root.submodule.as_ref();
    let from = was.map(|submodule| submodule.commit.clone());
    let to = is.map(|submodule| submodule.commit.clone());
    if from == to {
        return None;
    }

    let distance = match (&new.provider.root.directory, &from, &to) {
        (Some(root), Some(from), Some(to)) => distance_in(root, from, to),
        _ => None,
    };
    let submodule = is.or(was)?;
    let path = paths::relative(&submodule.directory, paths::parent(submodule.place.file()));
    let message = format!(
        "the vcpkg submodule {}: {} to {}{}.",
        quote(&path),
        short(from.as_ref()),
        short(to.as_ref()),
        direction(distance)
    );
    Some(Change::new(ChangeKind::Baseline, &path, from, to, message))
}

/// How many commits `to` is ahead of `from`, and how many behind.
fn distance_in(root: &Path, from: &str, to: &str) -> Option<(usize, usize)> {
    let repository = Repository::new(root.join(".git"));
    Some((
        repository.commits_ahead(to, from)?,
        repository.commits_ahead(from, to)?,
    ))
}

fn direction(distance: Option<(usize, usize)>) -> String {
    match distance {
        None => String::new(),
        Some((0, 0)) => ", the same commit".to_owned(),
        Some((ahead, 0)) => format!(", {} forward", count(ahead, "commit")),
        Some((0, behind)) => format!(", {} back", count(behind, "commit")),
        Some((ahead, behind)) => {
            format!(
                ", on a diverged branch: {} back and {ahead} forward",
                count(behind, "commit")
            )
        }
    }
}
