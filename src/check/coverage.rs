//! What was planned for one project, so that a report can say what its verdict is worth.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::build::unread::UnreadFile;
use crate::project::vcpkg_root::RootSource;
use crate::resolve::attempts::SkippedTriplet;
use crate::resolve::invocation::Basis;
use crate::rules::Context;
use crate::rules::building::undeclared_dependency;
use crate::support::paths;

pub struct Coverage {
    pub directory: PathBuf,
    pub builds: Vec<PlannedBuild>,
    pub skipped: Vec<SkippedTriplet>,
    /// The ports whose manifests were read, in any plan.
    pub ports: Vec<String>,
    pub has_dependencies: bool,
    pub unread: Vec<UnreadBuildFile>,
    /// The names of the files that compute a triplet which is not known.
    pub computing_files: BTreeSet<String>,
    /// The vcpkg root, and how it was found.
    pub root: Option<(PathBuf, RootSource)>,
}

/// A file of a build that could not be read.
pub struct UnreadBuildFile {
    pub name: String,
    pub reason: &'static str,
    /// The file that names it.
    pub named_in: PathBuf,
    /// Whether it keeps `undeclared-dependency` from judging the packages that are required after it.
    pub hides_packages: bool,
}

/// One build on one triplet. It keeps no file's text, because a run can have many projects.
pub struct PlannedBuild {
    pub names: Vec<String>,
    pub triplet: String,
    pub basis: Basis,
    /// The name of the file that the triplet comes from. `None` for a flag or a guess.
    pub file: Option<String>,
    pub ports: usize,
    /// Whether it is certain that no file defines the triplet, so that the plan says nothing.
    pub lacks_triplet: bool,
}

impl Coverage {
    pub(super) fn of(context: &Context<'_>) -> Self {
        let installs = context.installs;
        let planned = installs.ports().filter(|port| port.release.is_some());
        let ports: BTreeSet<&String> = planned.map(|port| &port.name).collect();

        let builds = installs.checked.iter().map(|checked| PlannedBuild {
            names: checked.names.clone(),
            triplet: checked.triplet.name.clone(),
            basis: checked.triplet.basis,
            file: checked
                .triplet
                .place
                .as_ref()
                .map(|place| paths::name(place.file()).to_owned()),
            ports: checked.ports,
            lacks_triplet: checked.lacks_triplet,
        });
        let manifest = context.project.manifest.as_ref();
        let computed = installs
            .checked
            .iter()
            .filter_map(|checked| checked.computed_at.as_ref());

        Self {
            directory: context.project.directory.clone(),
            builds: builds.collect(),
            unread: unread_files(context),
            computing_files: computed
                .map(|place| paths::name(place.file()).to_owned())
                .collect(),
            root: context
                .provider
                .root
                .directory
                .clone()
                .zip(context.provider.root.source),
            skipped: installs.skipped.iter().cloned().collect(),
            ports: ports.into_iter().cloned().collect(),
            has_dependencies: manifest.is_some_and(|parsed| {
                parsed.model.every_dependency().next().is_some()
                    || !parsed.model.problems.is_empty()
                    || !parsed.document.is_valid()
            }),
        }
    }
}

/// The files that were not read before the install, and then those that only the search for packages missed.
fn unread_files(context: &Context<'_>) -> Vec<UnreadBuildFile> {
    let hiding_packages = undeclared_dependency::unread_files(context);
    let mut files = context.project.unread_files();
    files.add_all(&hiding_packages);

    let describe = |file: &UnreadFile| UnreadBuildFile {
        name: file.name.clone(),
        reason: file.reason.describe(),
        named_in: file.place.file().to_owned(),
        hides_packages: hiding_packages.iter().any(|other| other.name == file.name),
    };
    files.iter().map(describe).collect()
}
