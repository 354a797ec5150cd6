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

/// The old and new state of one project. Their directories differ only if the project moved.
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

    let mut targets = BTreeSet::new();
    let mut failures = Vec::new();
    for discovery in [
        old.finder.find(&old_paths, PortSearch::Repository),
        new.finder.find(&new_paths, PortSearch::Repository),
    ] {
        targets.extend(discovery.targets);
        failures.extend(discovery.failures);
    }

    let mut pairs = Vec::new();
    for loaded in parallel::map(&Vec::from_iter(targets), |target| load(old, new, target)) {
        match loaded {
            Ok(pair) => pairs.push(pair),
            Err(failure) => failures.push(failure),
        }
    }

    drop_ports(&mut pairs);
    follow_moves(&mut pairs);
    (pairs, failures)
}

fn load(old: &Checker, new: &Checker, target: &Target) -> Result<Pair, Failure> {
    let before = old.loader.load(target)?;
    // Adding a portfile to a project must not take it out of the comparison.
    let after = if before.exists() {
        new.loader.load_as_project(target)?
    } else {
        new.loader.load(target)?
    };
    Ok(Pair {
        old: before,
        new: after,
    })
}

/// Keeps a directory if it is a project on either side.
fn drop_ports(pairs: &mut Vec<Pair>) {
    let old_ports = port_directories(pairs.iter().map(|pair| &pair.old));
    let new_ports = port_directories(pairs.iter().map(|pair| &pair.new));
    let is_project = |project: &LoadedProject, ports: &PortDirectories| {
        project.exists() && !ports.is_port(&project.as_vcpkg_reads().directory)
    };
    pairs.retain(|pair| {
        is_project(&pair.old, &old_ports)
            || is_project(&pair.new, &new_ports)
            || !(pair.old.exists() || pair.new.exists())
    });
}

fn port_directories<'p>(projects: impl Iterator<Item = &'p LoadedProject>) -> PortDirectories {
    let mut directories = PortDirectories::default();
    for project in projects.map(LoadedProject::as_vcpkg_reads) {
        directories.add(&project.directory, project.port_directories());
    }
    directories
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

/// The indices of the pairs that have a project on one side only.
#[derive(Default)]
struct OneSided {
    gone: Vec<usize>,
    added: Vec<usize>,
}

/// Joins a project that is gone from one directory with the same one that is new in another.
fn follow_moves(pairs: &mut [Pair]) {
    let mut by_identity: BTreeMap<Vec<String>, OneSided> = BTreeMap::new();
    for (index, Pair { old, new }) in pairs.iter().enumerate() {
        if old.exists() && !new.exists() {
            let identity = identity(old.as_vcpkg_reads());
            by_identity.entry(identity).or_default().gone.push(index);
        } else if new.exists() && !old.exists() {
            let identity = identity(new.as_vcpkg_reads());
            by_identity.entry(identity).or_default().added.push(index);
        }
    }

    for OneSided { gone, added } in by_identity.into_values() {
        for (gone, added) in gone.into_iter().zip(added) {
            if let Ok([gone, added]) = pairs.get_disjoint_mut([gone, added]) {
                std::mem::swap(&mut gone.old, &mut added.old);
            }
        }
    }
}
