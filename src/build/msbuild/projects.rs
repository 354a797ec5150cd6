//! Finds the Visual Studio projects below a directory, and evaluates each once for each of its configurations.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::evaluation::Evaluation;
use super::properties::Configuration;
use super::targets;
use super::template::Part;
use super::workspace::{DIRECTORY_PROPS, ParsedFile, Workspace};
use super::xml::{Statement, StatementKind, Written};
use crate::build::budget::TOO_COMPLEX;
use crate::build::definition::{Build, BuildSet, Guess};
use crate::build::file_kinds::has_extension;
use crate::build::reach::Reach;
use crate::build::value::{BuildValue, UNKNOWN};
use crate::files::file_tree::FileTree;
use crate::files::locate::PathResolver;
use crate::finding::Place;
use crate::model::{MANIFEST, ROOT_MARKER};
use crate::support::{parallel, paths};

const MOST_DIRECTORIES: usize = 5000;
const MOST_CONFIGURATIONS: usize = 200;

#[derive(Default)]
struct Found {
    projects: Vec<PathBuf>,
    solutions: Vec<PathBuf>,
    manifest_directories: Vec<PathBuf>,
}

/// `top` is the highest directory in which files are looked for.
pub fn read(tree: &FileTree, paths: &PathResolver, start: &Path, top: &Path) -> BuildSet {
    let Found {
        mut projects,
        solutions,
        manifest_directories,
    } = search(tree, start);
    let workspace = Workspace::new(tree, paths, top, solutions);

    // Without a project file, the directory's properties still say how vcpkg is called.
    for directory in manifest_directories {
        if !projects
            .iter()
            .any(|project| project.starts_with(&directory))
        {
            projects.push(directory.join(DIRECTORY_PROPS));
        }
    }

    let by_project = parallel::map(&projects, |project| builds_of(&workspace, project));
    let idle = projects
        .iter()
        .zip(&by_project)
        .filter(|(_, builds)| builds.is_empty());
    let unused_manifests = idle
        .filter_map(|(project, _)| unused_manifest(&workspace, project))
        .collect();

    let mut builds: Vec<Build> = by_project.into_iter().flatten().collect();
    // Which projects got their turn depends on the threads, so none of them counts.
    if workspace.budget.is_exhausted() {
        let too_complex = |first: &PathBuf| {
            unreadable_build(
                first,
                start,
                BuildValue::unreadable(TOO_COMPLEX, Place::of_file(first)),
            )
        };
        builds = Vec::from_iter(projects.first().map(too_complex));
    }
    let files = [projects, workspace.files_read()].concat();
    BuildSet {
        unused_manifests,
        ..BuildSet::new(builds, files, Vec::new())
    }
}

/// For a project that does not install: the directory of the manifest that vcpkg would find for it.
fn unused_manifest(workspace: &Workspace<'_>, project: &Path) -> Option<(PathBuf, Place)> {
    if !has_extension(paths::name(project), &["vcxproj"]) {
        return None;
    }
    let directory = workspace.project_file(project).manifest_directory?;
    Some((directory, Place::of_file(project)))
}

fn search(tree: &FileTree, start: &Path) -> Found {
    let mut found = Found::default();
    let mut level = vec![start.to_owned()];
    let mut directories_left = MOST_DIRECTORIES;

    while !level.is_empty() {
        let listings = parallel::map(&level, |directory| tree.list(directory));
        for (directory, listing) in std::mem::take(&mut level).into_iter().zip(listings) {
            // CMake generates project files, which do not call vcpkg.
            if listing.has("CMakeCache.txt") || (directory != start && listing.has(ROOT_MARKER)) {
                continue;
            }

            let files_with = |extensions: &'static [&str]| {
                let entries = listing
                    .visible()
                    .filter(|entry| has_extension(&entry.name, extensions));
                entries.map(|entry| directory.join(&entry.name))
            };
            found.projects.extend(files_with(&["vcxproj"]));
            found.solutions.extend(files_with(&["sln", "slnx"]));
            if listing.has(MANIFEST) {
                found.manifest_directories.push(directory.clone());
            }

            let is_entered = |name: &&str| {
                !matches!(*name, "vcpkg_installed" | "node_modules")
                    && listing.find(name).is_some_and(|entry| !entry.is_symlink)
            };
            level.extend(
                listing
                    .directories()
                    .filter(is_entered)
                    .map(|name| directory.join(name)),
            );
        }
        level.truncate(directories_left);
        directories_left -= level.len();
    }
    found
}

/// Stands for whatever a project may pass to any manifest at or below `directory`.
fn unreadable_build(project: &Path, directory: &Path, reason: BuildValue) -> Build {
    let mut build = Build {
        names: vec![paths::name(project).to_owned()],
        working_directory: directory.to_owned(),
        has_unknown_manifest: true,
        guess: Guess::Windows,
        ..Build::default()
    };
    build.add_unreadable(reason);
    build
}

fn builds_of(workspace: &Workspace<'_>, project: &Path) -> Vec<Build> {
    let file = workspace.project_file(project);
    let statements = match workspace.parse(project) {
        ParsedFile::Statements(statements) => statements,
        ParsedFile::Nothing => Vec::new(),
        ParsedFile::Unreadable(reason) => {
            let mut build = unreadable_build(project, file.directory, reason);
            build.manifest_directories.extend(file.manifest_directory);
            return vec![build];
        }
    };

    // A project usually lists its configurations itself, but an imported file can.
    let mut listed = own_configurations(&statements);
    if listed.is_empty() {
        let evaluation = Evaluation::of(workspace, &file, &statements, None);
        listed = evaluation.configurations.clone();
        listed.retain(|(text, _)| text.contains('|') && !text.contains(UNKNOWN));
        if listed.is_empty() {
            return Vec::from_iter(build_of(&evaluation, paths::name(project).to_owned(), None));
        }
    }

    let mut builds = Vec::with_capacity(listed.len().min(MOST_CONFIGURATIONS));
    for (text, written) in listed.iter().take(MOST_CONFIGURATIONS) {
        let Some((name, platform)) = text.split_once('|') else {
            continue;
        };
        let evaluation = Evaluation::of(
            workspace,
            &file,
            &statements,
            Some(Configuration { name, platform }),
        );
        builds.extend(build_of(
            &evaluation,
            format!("{} {text}", paths::name(project)),
            Some(written),
        ));
    }
    builds
}

fn own_configurations(statements: &[Statement]) -> Vec<(String, Arc<Written>)> {
    let mut listed = Vec::new();
    for statement in statements {
        match &statement.kind {
            StatementKind::Group(inner) => listed.extend(own_configurations(inner)),
            StatementKind::Configuration(written) => {
                if let [Part::Text(text)] = written.value.parts.as_slice() {
                    listed.push((text.clone(), Arc::clone(written)));
                }
            }
            _ => {}
        }
    }
    listed
}

/// `None` if the configuration does not install. `item` is its `ProjectConfiguration`.
fn build_of(evaluation: &Evaluation<'_>, name: String, item: Option<&Written>) -> Option<Build> {
    let properties = &evaluation.properties;
    let installs = targets::installs(properties);
    // A file that could not be read may turn the manifest on.
    let may_install = evaluation.unreadable.as_ref().is_some_and(mentions_vcpkg);
    if installs == Reach::Never && !may_install {
        return None;
    }

    let start_of_project = || Place::of_file(properties.file.path);
    let mut build = targets::into_build(properties, &|| {
        item.map_or_else(start_of_project, Written::place)
    });
    build.names = vec![name];
    if installs != Reach::Always {
        build.make_uncertain();
    }
    if let Some(reason) = evaluation.unreadable.clone() {
        build.add_unreadable(reason);
    }
    Some(build)
}

/// For an import that is not available, or for a whole file that is invalid.
fn mentions_vcpkg(reason: &BuildValue) -> bool {
    let place = &reason.place;
    place.span.start == 0
        || place
            .source
            .slice(place.span)
            .to_ascii_lowercase()
            .contains("vcpkg")
}
