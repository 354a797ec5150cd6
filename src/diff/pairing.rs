//! Loads the projects of both sides, and decides which old one each new one is compared with.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use crate::check::Checker;
use crate::finding::Failure;
use crate::project::discover::PortSearch;
use crate::project::port_directories::PortDirectories;
use crate::project::target::Target;
use crate::project::{LoadedProject, Project};
use crate::support::parallel;

/// The two are in different directories only if the project moved.
pub struct Pair {
    pub old: LoadedProject,
    pub new: LoadedProject,
}

pub fn pairs(old: &Checker, new: &Checker, paths: &[PathBuf]) -> (Vec<Pair>, Vec<Failure>) {
    // A path may exist on one side only. One that neither side has fails on the new side.
    let exists = |checker: &Checker, path: &PathBuf| checker.tree.files.kind(path).is_some();
    let old_paths: Vec<PathBuf> = paths
        .iter()
        .filter(|path| exists(old, path))
        .cloned()
        .collect();
    let new_paths: Vec<PathBuf> = paths
        .iter()
        .filter(|path| exists(new, path) || !exists(old, path))
        .cloned()
        .collect();
    let (mut targets, mut failures) = (BTreeSet::new(), Vec::new());
    for discovery in [
        old.finder.find(&old_paths, PortSearch::Repository),
        new.finder.find(&new_paths, PortSearch::Repository),
    ] {
        targets.extend(discovery.targets);
        failures.extend(discovery.failures);
    }
    let load = |target: &Target| {
        let before = old.loader.load(target)?;
        // Adding a portfile to a project must not take it out of the comparison.
        let after = if before.exists() {
            new.loader.load_as_project(target)
        } else {
            new.loader.load(target)
        }?;
        Ok(Pair {
            old: before,
            new: after,
        })
    };
    let loaded: Vec<Result<Pair, Failure>> = parallel::map(&Vec::from_iter(targets), load);
    let mut pairs: Vec<Pair> = loaded
        .into_iter()
        .filter_map(|pair| pair.map_err(|failure| failures.push(failure)).ok())
        .collect();
    drop_ports(&mut pairs);
    follow_moves(&mut pairs);
    (pairs, failures)
}

/// Keeps a directory if it is a project on either side.
fn drop_ports(pairs: &mut Vec<Pair>) {
    let mut directories = [PortDirectories::default(), PortDirectories::default()];
    for pair in pairs.iter() {
        for (side, project) in directories
            .iter_mut()
            .zip([&pair.old, &pair.new].map(LoadedProject::as_vcpkg_reads))
        {
            side.add(&project.directory, project.port_directories());
        }
    }
    pairs.retain(|pair| {
        let is_project = |(side, project): (&PortDirectories, &LoadedProject)| {
            project.exists() && !side.is_port(&project.as_vcpkg_reads().directory)
        };
        directories
            .iter()
            .zip([&pair.old, &pair.new])
            .any(is_project)
            || !(pair.old.exists() || pair.new.exists())
    });
}

/// What a project is recognized by when its directory changes: its manifest's name, or else its dependencies.
fn identity(project: &Project) -> Vec<String> {
    let Some(manifest) = project.manifest.as_ref().map(|parsed| &parsed.model) else {
        return Vec::new();
    };
    let dependencies = || {
        manifest
            .every_dependency()
            .map(|dependency| dependency.name.value.clone())
            .collect::<BTreeSet<_>>()
    };
    manifest.name.as_ref().map_or_else(
        || dependencies().into_iter().collect(),
        |name| vec![name.value.clone()],
    )
}

/// Joins a project that is gone from one directory with the same one that is new in another.
fn follow_moves(pairs: &mut [Pair]) {
    let mut by_identity: BTreeMap<Vec<String>, (Vec<usize>, Vec<usize>)> = BTreeMap::new();
    for (index, pair) in pairs.iter().enumerate() {
        match (pair.old.exists(), pair.new.exists()) {
            (true, false) => by_identity
                .entry(identity(pair.old.as_vcpkg_reads()))
                .or_default()
                .0
                .push(index),
            (false, true) => by_identity
                .entry(identity(pair.new.as_vcpkg_reads()))
                .or_default()
                .1
                .push(index),
            _ => {}
        }
    }
    for (gone, added) in by_identity
        .into_values()
        .flat_map(|(gone, added)| gone.into_iter().zip(added))
    {
        if let Ok([gone, added]) = pairs.get_disjoint_mut([gone, added]) {
            std::mem::swap(&mut gone.old, &mut added.old);
        }
    }
}
