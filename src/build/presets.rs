//! The builds of a CMake source directory: one for each visible configure preset, or else one for `CMakeLists.txt`.

use std::collections::HashMap;
use std::path::Path;

use super::budget::Budget;
use super::cmake::{CHAINLOAD, CMAKE_LISTS, CmakeFiles, Extent, Packages, Reader, Variables};
use super::definition::{Build, BuildSet};
use super::mistake::MistakeKind;
use super::preset_files::{Preset, PresetFiles};
use super::preset_macros::{Macros, Shell};
use super::preset_settings::PresetSettings;
use super::unread::{UnreadFile, UnreadFiles, UnreadReason};
use super::{preset_files, preset_mistakes, preset_platform};
use crate::files::file_tree::FileTree;
use crate::json::Node;
use crate::model::reach::Reach;
use crate::support::limit::Limit;

/// Each different build is resolved on its own.
const MOST_BUILDS: Limit = Limit::new(500, "distinct builds among the presets");

/// The presets that set the same values.
#[derive(Default)]
struct Group<'a> {
    names: Vec<String>,
    settings: PresetSettings<'a>,
    /// The files that have the missing ancestors of these presets.
    unread: UnreadFiles,
}

struct Candidate {
    build: Build,
    loads_vcpkg: Reach,
}

/// Reads the builds of one CMake source directory. `top` is the highest directory whose files are read.
pub fn read(tree: &FileTree, source_directory: &Path, top: &Path) -> BuildSet {
    let budget = Budget::default();
    let files = PresetFiles::load(tree, source_directory);
    let presets = files.presets();

    let mut cmake = CmakeFiles::new(tree, source_directory, top, &budget);
    let variables = presets
        .iter()
        .filter_map(|preset| preset.object.get("cacheVariables"))
        .flat_map(Node::members);
    cmake
        .preset_variables
        .extend(variables.map(|member| member.key.value.as_str()));

    // Only this reading goes through the whole file. A preset needs no more than the part before the install.
    let without_preset = Reader::read(&mut cmake, Variables::new(), Extent::TopFile);
    let extent = if without_preset.installs_after_project {
        Extent::TopFile
    } else {
        Extent::UntilProject
    };

    let groups = files
        .by_host(&presets)
        .into_iter()
        .flat_map(|presets| group(&presets, &files, source_directory, &budget))
        .collect();
    let mut builds = builds_of(groups, &mut cmake, extent);

    // Without an install, nothing comes too late for it.
    let mut mistakes = if without_preset.build.is_some() {
        without_preset.late_settings
    } else {
        Vec::new()
    };

    if builds.is_empty()
        && let Some(mut build) = without_preset.build
    {
        build.names = vec![CMAKE_LISTS.to_owned()];
        build.unread.add_all(&files.unread);
        builds.push(build);
    }

    mistakes.extend(preset_mistakes::find(&presets, &files, &cmake));
    mistakes.extend(without_preset.triplet_settings);

    // A chainloaded toolchain file, such as one of vcpkg's own, reads the variables of a triplet.
    let may_be_read = without_preset.has_chainloaded_file
        || files.mention(CHAINLOAD)
        || cmake.has_unread_file
        || !files.unread.is_empty();
    if may_be_read {
        mistakes.retain(|mistake| !matches!(mistake.kind, MistakeKind::TripletVariable(..)));
    }
    let paths = files
        .paths
        .iter()
        .chain(cmake.opened.keys())
        .cloned()
        .collect();
    BuildSet {
        cmake_directory: Some(source_directory.to_owned()),
        cmake_files: cmake.opened,
        download: without_preset.download,
        ..BuildSet::new(builds, paths, mistakes)
    }
}

/// What the CMake files of a source directory, and of those that it adds, say about packages.
pub fn read_packages(
    tree: &FileTree,
    set: &BuildSet,
    source_directory: &Path,
    top: &Path,
) -> Packages {
    let budget = Budget::default();
    let mut cmake = CmakeFiles::new(tree, source_directory, top, &budget);
    cmake.opened.clone_from(&set.cmake_files);
    let mut packages = Reader::read(&mut cmake, Variables::new(), Extent::Subdirectories).packages;
    packages.files = cmake.opened.into_keys().collect();

    for preset in PresetFiles::load(tree, source_directory).presets() {
        let objects = ["cacheVariables", "environment"]
            .into_iter()
            .filter_map(|key| preset.field(key));
        for member in objects.flat_map(Node::members) {
            let value = member.value.get("value").unwrap_or(&member.value);
            packages.note_variable(&member.key.value, value.as_str().as_slice());
        }
    }
    packages
}

fn group<'a>(
    presets: &[&Preset<'a>],
    files: &PresetFiles,
    source_directory: &Path,
    budget: &Budget,
) -> Vec<Group<'a>> {
    let by_name = preset_files::by_name(presets.iter().copied());
    let mut groups: Vec<Group<'a>> = Vec::new();
    let mut positions = HashMap::new();

    for preset in presets.iter().filter(|preset| !preset.is_hidden()) {
        let names = vec![preset.name.to_owned()];
        let place = || preset.document.head(preset.object.span);
        if !MOST_BUILDS.has_room(groups.len()) || budget.is_exhausted() {
            let mut unread = UnreadFiles::default();
            unread.add(UnreadFile::at(place(), UnreadReason::TooComplex));
            groups.push(Group {
                names,
                unread,
                ..Group::default()
            });
            break;
        }

        let (lineage, is_complete) = preset.lineage(&by_name, budget);
        let settings = PresetSettings::of(&Macros {
            source_directory,
            lineage: &lineage,
            budget,
            shell: Shell::UNKNOWN,
        });
        if settings.turn_vcpkg_off() {
            continue;
        }

        let position = *positions
            .entry((settings.key(), is_complete))
            .or_insert(groups.len());
        if let Some(group) = groups.get_mut(position) {
            group.names.extend(names);
            continue;
        }

        let mut unread = UnreadFiles::default();
        if !is_complete && files.unread.is_empty() {
            unread.add(UnreadFile::at(place(), UnreadReason::Invalid));
        } else if !is_complete {
            unread.add_all(&files.unread);
        }
        groups.push(Group {
            names,
            settings,
            unread,
        });
    }
    groups
}

fn builds_of(groups: Vec<Group<'_>>, cmake: &mut CmakeFiles<'_>, extent: Extent) -> Vec<Build> {
    let mut candidates: Vec<Candidate> = groups
        .into_iter()
        .filter_map(|group| evaluate(group, cmake, extent))
        .collect();
    // A preset that does not load vcpkg while its neighbors do is for another package manager.
    if candidates
        .iter()
        .any(|candidate| candidate.loads_vcpkg == Reach::Always)
    {
        candidates.retain(|candidate| candidate.loads_vcpkg != Reach::Never);
    }
    candidates
        .into_iter()
        .map(|candidate| candidate.build)
        .collect()
}
/// The build of a group of presets, or `None` if they turn vcpkg's install off.
fn evaluate(group: Group<'_>, cmake: &mut CmakeFiles<'_>, extent: Extent) -> Option<Candidate> {
    let cache = group.settings.cache_variables();
    let reading = Reader::read(cmake, cache.clone(), extent);
    let mut build = reading.build?;
    build.names = group.names;
    // With the other extent, the project includes the toolchain file itself, and its settings are in time for that.
    if extent == Extent::UntilProject {
        build.mistakes.extend(reading.late_settings);
    }
    group.settings.add_environment(&mut build);
    preset_platform::narrow_to_preset(&mut build, &cache, group.settings.derived_triplet.clone());

    let mut unread = group.unread;
    if cmake.budget.is_exhausted()
        && let Some(place) = group.settings.first_place()
    {
        unread.add(UnreadFile::at(place, UnreadReason::TooComplex));
    }
    for file in unread.iter() {
        build.add_unread(file);
    }

    // A missing ancestor may name the toolchain file.
    let loads_vcpkg = if unread.is_empty() {
        reading.loads_vcpkg
    } else {
        reading.loads_vcpkg.min(Reach::Maybe)
    };
    Some(Candidate { build, loads_vcpkg })
}
