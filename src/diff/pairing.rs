//! Decides which project of the old side each one of the new side is compared with.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use crate::check::Checker;
use crate::finding::Failure;
use crate::project::Project;
use crate::project::discover::Target;

/// The old and the new target of each project. They differ only where it moved.
pub fn pairs(old: &Checker, new: &Checker, paths: &[PathBuf]) -> (Vec<(Target, Target)>, Vec<Failure>) {
    let (mut targets, mut failures) = (BTreeSet::new(), Vec::new());
    // A path may exist on one side only. One that neither side has fails on the new side.
    let has = |checker: &Checker, path: &PathBuf| checker.workspace.files.kind(path).is_some();
    let existing = |checker: &Checker| -> Vec<PathBuf> {
        let is_wanted = |path: &&PathBuf| has(checker, path) || (std::ptr::eq(checker, new) && !has(old, path));
        paths.iter().filter(is_wanted).cloned().collect()
    };
    for checker in [old, new] {
        let discovery = checker.workspace.discover(&existing(checker));
        let results = checker.without_registries().check_targets(&discovery.targets);
        // The failure of a project that does not load comes up again when it is compared.
        let kept: BTreeSet<&Target> = results.iter().flatten().map(|checked| &checked.target).collect();
        let is_kept = |target: &Target| kept.contains(target) || checker.workspace.load(target).is_err();
        targets.extend(discovery.targets.into_iter().filter(is_kept));
        failures.extend(discovery.failures);
    }
    let moves = moves(old, new, &targets);
    let left: BTreeSet<&Target> = moves.values().copied().collect();
    let pair = |target: &Target| ((*moves.get(target).unwrap_or(&target)).clone(), target.clone());
    (targets.iter().filter(|target| !left.contains(target)).map(pair).collect(), failures)
}

/// What a project is known by when its folder changes: its manifest's name, or else its dependencies.
fn likeness(project: &Project) -> Vec<String> {
    let Some(manifest) = project.manifest.as_ref().map(|parsed| &parsed.model) else { return Vec::new() };
    let dependencies =
        || manifest.every_dependency().map(|dependency| dependency.name.value.clone()).collect::<BTreeSet<_>>();
    manifest.name.as_ref().map_or_else(|| dependencies().into_iter().collect(), |name| vec![name.value.clone()])
}

/// Per project that is new in its folder, the one like it that is gone from another.
fn moves<'t>(old: &Checker, new: &Checker, targets: &'t BTreeSet<Target>) -> BTreeMap<&'t Target, &'t Target> {
    let mut by_likeness: BTreeMap<Vec<String>, (Vec<&Target>, Vec<&Target>)> = BTreeMap::new();
    for target in targets {
        let Ok((before, after)) =
            old.workspace.load(target).and_then(|before| Ok((before, new.workspace.load(target)?)))
        else {
            continue;
        };
        match (before.documents.is_empty(), after.documents.is_empty()) {
            (false, true) => by_likeness.entry(likeness(&before)).or_default().0.push(target),
            (true, false) => by_likeness.entry(likeness(&after)).or_default().1.push(target),
            _ => {}
        }
    }
    by_likeness.into_values().flat_map(|(gone, come)| come.into_iter().zip(gone)).collect()
}
