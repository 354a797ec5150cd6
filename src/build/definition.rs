//! One way in which a repository calls vcpkg.

use std::collections::HashMap;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::mistake::BuildMistake;
use super::value::{BuildValue, Certainty};

#[derive(Clone, Debug, Default)]
pub struct Build {
    /// The presets or files that call vcpkg in this way.
    pub names: Vec<String>,
    /// Relative paths start here.
    pub working_directory: PathBuf,
    /// More than one if the choice depends on a condition.
    pub manifest_directories: Vec<PathBuf>,
    /// It may be for any project below the working directory.
    pub has_unknown_manifest: bool,
    pub triplet: Option<BuildValue>,
    pub host_triplet: Option<BuildValue>,
    pub is_windows_only: bool,
    pub overlay_ports: Vec<BuildValue>,
    pub overlay_triplets: Vec<BuildValue>,
    /// These come after the configuration's.
    pub environment_ports: Vec<BuildValue>,
    pub environment_triplets: Vec<BuildValue>,
    /// Only the certain ones. Every feature is checked anyway, as an option.
    pub features: Vec<BuildValue>,
    pub no_default_features: bool,
    pub allows_unsupported: bool,
    /// It runs commands before vcpkg, which may create an overlay.
    pub may_create_files: bool,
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

    /// Equal for builds that pass the same things.
    pub(super) fn key(&self) -> String {
        let describe = |value: &BuildValue| format!("{:?}{:?}", value.text, value.certainty);
        let lists = self
            .overlay_lists()
            .into_iter()
            .chain([&self.features])
            .map(|list| list.iter().map(describe).collect::<String>());
        let triplets =
            [&self.triplet, &self.host_triplet].map(|triplet| triplet.as_ref().map(describe));
        let is_relative = |value: &BuildValue| !Path::new(&value.text).is_absolute();
        let base = self
            .overlay_lists()
            .into_iter()
            .flatten()
            .any(is_relative)
            .then_some(&self.working_directory);
        let flags = (
            self.no_default_features,
            self.allows_unsupported,
            self.has_unknown_manifest,
        );
        format!(
            "{:?}",
            (
                lists.collect::<Vec<_>>(),
                triplets,
                base,
                flags,
                &self.manifest_directories
            )
        )
    }

    /// For a build that may not apply at all, or of which we could read only a part.
    pub(super) fn make_uncertain(&mut self) {
        let lists = [
            &mut self.overlay_ports,
            &mut self.overlay_triplets,
            &mut self.environment_ports,
            &mut self.environment_triplets,
        ];
        lists
            .into_iter()
            .flatten()
            .for_each(|value| value.certainty = value.certainty.max(Certainty::Possible));
        (self.triplet, self.host_triplet, self.features) = (None, None, Vec::new());
    }

    pub(super) fn add_unreadable(&mut self, reason: BuildValue) {
        self.make_uncertain();
        self.overlay_ports.push(reason);
    }
}

/// What the build files of one directory say.
#[derive(Debug, Default)]
pub struct BuildSet {
    pub builds: Vec<Arc<Build>>,
    /// The files that were read.
    pub files: Vec<PathBuf>,
    pub mistakes: Vec<BuildMistake>,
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
                Some(same) => same.names.extend(build.names),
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
        }
    }
}
