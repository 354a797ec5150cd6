//! One way in which a repository calls vcpkg.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::mistake::BuildMistake;
use super::text::ExpandedText;
use super::unread::{UnreadFile, UnreadFiles, UnreadReason};
use super::value::{BuildValue, Certainty};
use crate::finding::Place;
use crate::source::Source;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Guess {
    #[default]
    UsualTriplets,
    Windows,
    /// The likely triplets are all that it can have.
    Nothing,
}

/// A key that is equal for builds that pass the same things to vcpkg.
#[derive(PartialEq, Eq, Hash)]
struct BuildKey {
    values: [Vec<(ExpandedText, Certainty)>; 9],
    /// The working directory, only if an overlay is relative to it.
    working_directory: Option<PathBuf>,
    manifest_directories: Vec<PathBuf>,
    guess: Guess,
    flags: [bool; 5],
}
#[derive(Clone, Debug, Default)]
pub struct Build {
    /// The presets or files that call vcpkg in this way.
    pub names: Vec<String>,
    /// The directory at which relative paths start.
    pub working_directory: PathBuf,
    /// More than one if the choice depends on a condition.
    pub manifest_directories: Vec<PathBuf>,
    /// Whether the manifest's directory is unknown, so that the build may be for any project below the working
    /// directory.
    pub has_unknown_manifest: bool,
    /// The target triplet, if the files make it certain.
    pub triplet: Option<BuildValue>,
    /// The triplets that the build has under some condition, or on some machines.
    pub likely_triplets: Vec<BuildValue>,
    /// A value that the triplet can have, and that cannot be evaluated.
    pub computed_triplet: Option<BuildValue>,
    /// The triplets to assume besides the likely ones, if `triplet` is not set.
    pub guess: Guess,
    pub host_triplet: Option<BuildValue>,
    /// Whether the build may name a host triplet that the files do not show.
    pub has_unknown_host: bool,

    pub overlay_ports: Vec<BuildValue>,
    pub overlay_triplets: Vec<BuildValue>,
    /// The port overlays from the environment. vcpkg searches them after those of the configuration.
    pub environment_ports: Vec<BuildValue>,
    pub environment_triplets: Vec<BuildValue>,
    /// The features that are on for certain. Every other feature is checked as an option.
    pub features: Vec<BuildValue>,
    pub no_default_features: bool,
    pub allows_unsupported: bool,
    /// Whether the build runs commands before vcpkg, which may create an overlay.
    pub may_create_files: bool,
    pub unread: UnreadFiles,
    /// `BuildSet` takes them over, because builds that pass the same things are merged.
    pub(super) mistakes: Vec<BuildMistake>,
}

impl Build {
    pub fn is_for(&self, project: &Path) -> bool {
        self.manifest_directories
            .iter()
            .any(|directory| directory == project)
            || (self.has_unknown_manifest && project.starts_with(&self.working_directory))
    }

    fn overlay_lists(&self) -> [&Vec<BuildValue>; 4] {
        [
            &self.overlay_ports,
            &self.overlay_triplets,
            &self.environment_ports,
            &self.environment_triplets,
        ]
    }

    fn key(&self) -> BuildKey {
        let lists = [
            self.overlay_ports.as_slice(),
            &self.overlay_triplets,
            &self.environment_ports,
            &self.environment_triplets,
            &self.features,
            &self.likely_triplets,
            self.triplet.as_slice(),
            self.host_triplet.as_slice(),
            self.computed_triplet.as_slice(),
        ];
        let mut overlays = self.overlay_lists().into_iter().flatten();
        let has_relative_overlay =
            overlays.any(|value| !Path::new(value.text.as_str()).is_absolute());

        BuildKey {
            values: lists.map(|list| {
                list.iter()
                    .map(|value| (value.text.clone(), value.certainty))
                    .collect()
            }),
            working_directory: has_relative_overlay.then(|| self.working_directory.clone()),
            manifest_directories: self.manifest_directories.clone(),
            guess: self.guess,
            flags: [
                self.no_default_features,
                self.allows_unsupported,
                self.has_unknown_manifest,
                self.has_unknown_host,
                self.unread.is_empty(),
            ],
        }
    }

    /// Takes the values that the triplet can have. One that cannot be evaluated is left to the guess.
    pub(super) fn set_triplets(&mut self, mut values: Vec<BuildValue>) {
        if matches!(values.as_slice(), [only] if only.is_certain()) {
            self.triplet = values.pop();
        } else {
            self.computed_triplet = values
                .iter()
                .find(|value| value.certainty == Certainty::Unknown)
                .cloned();
            values.retain(|value| value.certainty == Certainty::Possible);
            self.likely_triplets = values;
        }
    }

    /// Takes the values that the host triplet can have.
    pub(super) fn set_hosts(&mut self, values: &[BuildValue]) {
        match values {
            [] => {}
            [only] if only.is_certain() => {
                (self.host_triplet, self.has_unknown_host) = (Some(only.clone()), false)
            }
            _ => (self.host_triplet, self.has_unknown_host) = (None, true),
        }
    }

    /// Lowers the certainty of every value, for a build that may not apply or was read only in part.
    pub(super) fn make_uncertain(&mut self) {
        let lists = [
            &mut self.overlay_ports,
            &mut self.overlay_triplets,
            &mut self.environment_ports,
            &mut self.environment_triplets,
        ];
        for overlay in lists.into_iter().flatten() {
            overlay.certainty = overlay.certainty.max(Certainty::Possible);
        }

        if let Some(triplet) = self.triplet.take() {
            self.likely_triplets
                .push(triplet.at_most(Certainty::Possible));
            self.guess = Guess::Nothing;
        }
        self.has_unknown_host |= self.host_triplet.take().is_some();
        self.features.clear();
    }

    /// Records a file that was not read. What the other files set still counts, unless the reading stopped halfway.
    pub(super) fn add_unread(&mut self, file: &UnreadFile) {
        if file.reason == UnreadReason::TooComplex {
            self.make_uncertain();
        }
        self.unread.add(file.clone());
    }
}

/// What the build files of one directory say.
#[derive(Debug, Default)]
pub struct BuildSet {
    pub builds: Vec<Arc<Build>>,
    /// The files that were read.
    pub files: Vec<PathBuf>,
    pub mistakes: Vec<BuildMistake>,
    /// CMake's source directory, or `None` for Visual Studio projects.
    pub cmake_directory: Option<PathBuf>,
    /// The CMake files that were opened, so that the search for packages need not read them again.
    pub cmake_files: BTreeMap<PathBuf, Result<Arc<Source>, UnreadReason>>,
    /// The manifests that Visual Studio projects lie under without turning them on, by their directories.
    pub idle_projects: HashMap<PathBuf, IdleProjects>,
    pub download: Option<VcpkgDownload>,
}

/// A CMake command that downloads vcpkg.
#[derive(Clone, Debug)]
pub struct VcpkgDownload {
    /// The commit id or release tag, or `None` if it takes a branch or a value that is not known.
    pub revision: Option<String>,
    pub place: Place,
}

/// The Visual Studio projects below one manifest that do not install it, as far as their files were read.
#[derive(Debug)]
pub struct IdleProjects {
    pub first: PathBuf,
    /// Any of these may turn the manifest on.
    pub unread: UnreadFiles,
}

impl BuildSet {
    /// Merges the builds that pass the same things.
    pub(super) fn new(
        builds: Vec<Build>,
        files: Vec<PathBuf>,
        mut mistakes: Vec<BuildMistake>,
    ) -> Self {
        let mut merged: Vec<Build> = Vec::new();
        let mut positions = HashMap::new();
        for mut build in builds {
            mistakes.append(&mut build.mistakes);
            let position = *positions.entry(build.key()).or_insert(merged.len());
            match merged.get_mut(position) {
                Some(same) => {
                    // A preset is evaluated once for each host that includes a file of its own.
                    if same.names != build.names {
                        same.names.extend(build.names);
                    }
                    same.unread.add_all(&build.unread);
                }
                None => merged.push(build),
            }
        }

        let mut seen = HashSet::new();
        mistakes.retain(|mistake| {
            seen.insert((
                mistake.place.file().to_owned(),
                mistake.place.span,
                mistake.text.clone(),
            ))
        });
        Self {
            builds: merged.into_iter().map(Arc::new).collect(),
            files,
            mistakes,
            ..Self::default()
        }
    }

    pub fn is_for(&self, project: &Path) -> bool {
        self.builds.iter().any(|build| build.is_for(project))
            || self.idle_projects.contains_key(project)
    }
}
