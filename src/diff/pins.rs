//! Baselines and references that moved for names whose registry stayed.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::change::{Change, ChangeKind};
use super::routes::{Class, directory_identity};
use super::side::Side;
use crate::git::Repository;
use crate::json::Text;
use crate::model::names;
use crate::model::registry::RegistryKind;
use crate::project::DeclaredRegistry;
use crate::resolve::router::Router;
use crate::support::paths;
use crate::support::prose::{count, list, quote};

/// Equal for registries whose pins are points in one history.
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

pub fn moved(classes: &[Class<'_>], old: &Side<'_>, new: &Side<'_>) -> Vec<Change> {
    let (before, after) = (
        &old.provider.router.registries,
        &new.provider.router.registries,
    );
    let pair = |class: &Class<'_>| class.old.registry().zip(class.new.registry());
    let mut subjects: BTreeMap<(usize, usize), Vec<&str>> = BTreeMap::new();
    for class in classes.iter().filter(|class| {
        class
            .parent
            .is_none_or(|parent| pair(&classes[parent]) != pair(class))
    }) {
        pair(class)
            .into_iter()
            .for_each(|pair| subjects.entry(pair).or_default().push(&class.subject));
    }
    let (old_histories, new_histories) = (
        histories(&old.provider.router),
        histories(&new.provider.router),
    );
    subjects.retain(|&(from, to), _| old_histories[from] == new_histories[to]);
    let mut uses: HashMap<&str, usize> = HashMap::new();
    subjects
        .keys()
        .for_each(|&(_, to)| *uses.entry(&new_histories[to]).or_default() += 1);
    let mut changes = Vec::new();
    for (&(from, to), subjects) in &subjects {
        let (was, is) = (before[from], after[to]);
        // One repository can be declared several times, each with its own pins.
        let scope = if uses[new_histories[to].as_str()] > 1 && !(was.is_default && is.is_default) {
            format!(", for {}", list(subjects, "and"))
        } else {
            String::new()
        };
        let value = |text: &Option<Text>, default: Option<&str>| {
            text.as_ref()
                .map(|text| text.value.as_str())
                .or(default)
                .map(str::to_owned)
        };
        let default_key = (is.registry.kind == Some(RegistryKind::Filesystem)).then_some("default");
        let pins = [
            (
                ChangeKind::Baseline,
                value(&was.registry.baseline, default_key),
                value(&is.registry.baseline, default_key),
            ),
            (
                ChangeKind::Reference,
                Some(was.reference().to_owned()),
                Some(is.reference().to_owned()),
            ),
        ];
        for (kind, old_pin, new_pin) in pins
            .into_iter()
            .filter(|(_, old_pin, new_pin)| old_pin != new_pin)
        {
            let snapshots = new.provider.snapshot(to).zip(old.provider.snapshot(from));
            let distance = snapshots.and_then(|(ours, theirs)| {
                ours.distance_from(theirs, kind == ChangeKind::Reference)
            });
            let message = format!(
                "{}{scope}: {} to {}{}.",
                is.title(),
                short(old_pin.as_ref()),
                short(new_pin.as_ref()),
                direction(distance)
            );
            changes.push(Change::new(kind, is.location(), old_pin, new_pin, message));
        }
    }
    let mut seen = HashSet::new();
    changes.retain(|change| seen.insert(change.message.clone()));
    changes
}

pub fn moved_submodule(old: &Side<'_>, new: &Side<'_>) -> Option<Change> {
    let pin = |side: &Side<'_>| {
        side.provider
            .root
            .submodule
            .as_ref()
            .map(|submodule| submodule.commit.clone())
    };
    let (from, to) = Some((pin(old), pin(new))).filter(|(from, to)| from != to)?;
    let submodule = new.provider.root.submodule.as_ref().or(old
        .provider
        .root
        .submodule
        .as_ref())?;
    let distance = from.as_ref().zip(to.as_ref()).and_then(|(from, to)| {
        let repository = Repository::new(new.provider.root.directory.as_ref()?.join(".git"));
        repository
            .commits_ahead(to, from)
            .zip(repository.commits_ahead(from, to))
    });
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
