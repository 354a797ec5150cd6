//! Evaluates the Visual Studio projects of a repository, each once for each of its configurations.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::evaluation::Evaluation;
use super::properties::Configuration;
use super::targets;
use super::template::Part;
use super::workspace::{DIRECTORY_PROPS, Workspace};
use super::xml::{Statement, StatementKind, Written};
use crate::build::definition::{Build, BuildSet, IdleProjects};
use crate::build::file_kinds::has_extension;
use crate::build::unread::{UnreadFile, UnreadFiles, UnreadReason};
use crate::files::file_tree::FileTree;
use crate::files::inventory::Inventory;
use crate::files::locate::PathResolver;
use crate::finding::Place;
use crate::model::MANIFEST;
use crate::model::reach::Reach;
use crate::support::limit::{Limit, TakeWithin};
use crate::support::{parallel, paths};

const MOST_CONFIGURATIONS: Limit = Limit::new(200, "configurations of one MSBuild project");

/// What one project does with vcpkg.
#[derive(Default)]
struct Outcome {
    builds: Vec<Build>,
    unread: UnreadFiles,
}

impl Outcome {
    fn of_unread(project: &Path, reason: UnreadReason) -> Self {
        let mut outcome = Self::default();
        outcome
            .unread
            .add(UnreadFile::at(Place::of_file(project), reason));
        outcome
    }

    fn add(&mut self, evaluation: &Evaluation<'_>, name: String, item: Option<&Written>) {
        self.builds.extend(build_of(evaluation, name, item));
        self.unread.add_all(&evaluation.unread);
    }
}

/// Reads the builds of all Visual Studio projects. `top` is the highest directory in which files are looked for.
pub fn read(tree: &FileTree, paths: &PathResolver, inventory: &Inventory, top: &Path) -> BuildSet {
    // CMake generates projects of its own, which do not call vcpkg. The inventory leaves those out.
    let all = inventory.files(|name| has_extension(name, &["vcxproj"]));
    let solutions = inventory.files(|name| has_extension(name, &["sln", "slnx"]));
    let workspace = Workspace::new(tree, paths, top, solutions);

    let mut projects = Vec::new();
    for (manifest_directory, group) in by_manifest(&workspace, &all) {
        let built = workspace.built_projects(&group).into_iter();
        projects.extend(built.map(|project| (project, manifest_directory.clone())));
    }
    let mut outcomes = parallel::map(&projects, |(project, _)| evaluate(&workspace, project));
    let mut builds: Vec<Build> = outcomes
        .iter_mut()
        .flat_map(|outcome| std::mem::take(&mut outcome.builds))
        .collect();
    builds.extend(builds_without_project(&workspace, inventory, &all, &builds));

    // Which projects got their turn depends on the threads, so none of them counts.
    if workspace.budget.is_exhausted() {
        builds.clear();
        outcomes = projects
            .iter()
            .map(|(project, _)| Outcome::of_unread(project, UnreadReason::TooComplex))
            .collect();
    }

    let installed: HashSet<&PathBuf> = builds
        .iter()
        .flat_map(|build| &build.manifest_directories)
        .collect();
    let mut idle_projects = HashMap::new();
    for ((project, manifest_directory), outcome) in projects.into_iter().zip(outcomes) {
        if let Some(directory) = manifest_directory
            && !installed.contains(&directory)
        {
            let first = || IdleProjects {
                first: project.to_owned(),
                unread: UnreadFiles::default(),
            };
            idle_projects
                .entry(directory)
                .or_insert_with(first)
                .unread
                .add_all(&outcome.unread);
        }
    }

    let files = [all, workspace.files_read()].concat();
    BuildSet {
        idle_projects,
        ..BuildSet::new(builds, files, Vec::new())
    }
}

/// The projects by the directory of the nearest manifest above them.
fn by_manifest<'p>(
    workspace: &Workspace<'_>,
    projects: &'p [PathBuf],
) -> BTreeMap<Option<PathBuf>, Vec<&'p Path>> {
    let mut groups: BTreeMap<_, Vec<&Path>> = BTreeMap::new();
    for project in projects {
        groups
            .entry(workspace.manifest_directory_of(project))
            .or_default()
            .push(project);
    }
    groups
}

/// The builds that `Directory.Build.props` describes for a manifest whose projects are generated later.
fn builds_without_project(
    workspace: &Workspace<'_>,
    inventory: &Inventory,
    projects: &[PathBuf],
    builds: &[Build],
) -> Vec<Build> {
    if inventory
        .files(|name| name.eq_ignore_ascii_case(DIRECTORY_PROPS))
        .is_empty()
    {
        return Vec::new();
    }
    let mut covered: HashSet<&Path> = projects
        .iter()
        .flat_map(|project| project.ancestors())
        .collect();
    covered.extend(
        builds
            .iter()
            .flat_map(|build| &build.manifest_directories)
            .map(PathBuf::as_path),
    );

    let mut found = Vec::new();
    for manifest in inventory.files(|name| name.eq_ignore_ascii_case(MANIFEST)) {
        let directory = paths::parent(&manifest);
        if !covered.contains(directory) {
            found.extend(evaluate(workspace, &directory.join(DIRECTORY_PROPS)).builds);
        }
    }
    found
}

fn evaluate(workspace: &Workspace<'_>, project: &Path) -> Outcome {
    let file = workspace.project_file(project);
    let statements = match workspace.parse(project) {
        Ok(statements) => statements,
        Err(UnreadReason::Unavailable) if paths::name(project) == DIRECTORY_PROPS => Vec::new(),
        Err(reason) => return Outcome::of_unread(project, reason),
    };
    let mut outcome = Outcome::default();

    // A project usually lists its configurations itself, but an imported file can.
    let mut listed = own_configurations(&statements);
    if listed.is_empty() {
        let evaluation = Evaluation::of(workspace, &file, &statements, None);
        listed = evaluation.configurations.clone();

        if listed.is_empty() {
            outcome.add(&evaluation, paths::name(project).to_owned(), None);
            return outcome;
        }
    }

    for (text, written) in listed.iter().take_within(MOST_CONFIGURATIONS) {
        let Some((name, platform)) = text.split_once('|') else {
            continue;
        };
        let evaluation = Evaluation::of(
            workspace,
            &file,
            &statements,
            Some(Configuration { name, platform }),
        );
        outcome.add(
            &evaluation,
            format!("{} {text}", paths::name(project)),
            Some(written),
        );
    }
    outcome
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

/// The build of one configuration, or `None` if it does not install. `item` is its `ProjectConfiguration`.
fn build_of(evaluation: &Evaluation<'_>, name: String, item: Option<&Written>) -> Option<Build> {
    let properties = &evaluation.properties;
    let installs = targets::installs(properties);
    if installs == Reach::Never {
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
    for file in evaluation.unread.iter() {
        build.add_unread(file);
    }
    Some(build)
}
