//! The part of `ignored-build-setting` that looks for a use of a setting which vcpkg itself does not read.

use std::path::PathBuf;

use crate::build::file_kinds::{has_extension, is_cmake_source, is_script};
use crate::build::{BuildMistake, CMAKE_LISTS, MistakeKind};
use crate::model::PORTFILE;
use crate::model::cmake::{self, Command};
use crate::model::reach::Reach;
use crate::project::overlay::Overlay;
use crate::resolve::invocation::{Basis, BuildTriplet};
use crate::rules::prelude::*;
use crate::support::paths;

/// Whether the project's own files give the setting a meaning, or it asks for what happens anyway.
pub fn is_harmless(context: &Context<'_>, mistake: &BuildMistake) -> bool {
    let name = mistake.text.as_str();
    match mistake.kind {
        MistakeKind::TripletVariable(value, reach) => {
            is_in_triplet(context, mistake)
                || triplets_agree(context, name, value, reach)
                || some_file(context, &|file, text| {
                    reads_triplet_variable(file, text, name)
                })
        }
        MistakeKind::InWorkflowEnvironment => {
            has_unseen_scripts(context)
                || some_file(context, &|file, text| reads_environment(file, text, name))
        }
        MistakeKind::InventedProperty { .. } => {
            let reference = format!("$({}", name.to_ascii_lowercase());
            let mut files = context.project.build_sets.iter().flat_map(|set| &set.files);
            !context.project.unread_files().is_empty()
                || files.any(|path| {
                    context
                        .tree
                        .source(path)
                        .is_ok_and(|source| source.text.to_ascii_lowercase().contains(&reference))
                })
        }
        _ => false,
    }
}

/// Whether a setting is in a triplet's file, which a project can include.
fn is_in_triplet(context: &Context<'_>, mistake: &BuildMistake) -> bool {
    let directory = paths::parent(mistake.place.file());
    let is_overlay =
        |overlay: &Overlay| !overlay.gives_ports() && overlay.located.path == directory;
    has_extension(paths::name(mistake.place.file()), &["cmake"])
        && context.project.overlays.iter().any(is_overlay)
}

/// Whether the planned triplets have this value, or may have it.
fn triplets_agree(context: &Context<'_>, name: &str, value: &str, reach: Reach) -> bool {
    let checked = &context.installs.checked;
    if checked.iter().any(|build| build.computed_at.is_some()) {
        return true;
    }

    let (guessed, own): (Vec<_>, Vec<_>) = checked
        .iter()
        .map(|build| &build.triplet)
        .partition(|triplet| triplet.basis == Basis::Guessed);
    let has_value = |triplet: &&BuildTriplet| {
        let triplet = context.provider.triplet(context.router, &triplet.name);
        triplet.value_of(name).is_none_or(|actual| actual == value)
    };
    if !own.is_empty() {
        // Nothing shows for which of them the setting is meant.
        own.iter().any(has_value)
    } else if reach == Reach::Always {
        guessed.iter().all(has_value)
    } else {
        guessed.iter().any(has_value)
    }
}

/// Whether a script, a CI file or a CMake file outside any port passes a test of its name and text.
fn some_file(context: &Context<'_>, is_wanted: &dyn Fn(&str, &str) -> bool) -> bool {
    let top = context.loader.builds.top_of(&context.project.directory);
    let inventory = context.loader.walker.inventory(&top);
    let mut files: Vec<PathBuf> = context
        .project
        .build_sets
        .iter()
        .flat_map(|set| set.files.clone())
        .collect();
    for directory in inventory
        .source_directories()
        .filter(|directory| !directory.has(PORTFILE))
    {
        let names = directory
            .files
            .iter()
            .filter(|name| is_script(name) || is_cmake(name) || is_cmake_source(name));
        files.extend(names.map(|name| directory.path.join(name)));
    }
    files.iter().any(|path| {
        context
            .tree
            .source(path)
            .is_ok_and(|source| is_wanted(paths::name(path), &source.text))
    })
}

fn is_cmake(file: &str) -> bool {
    has_extension(file, &["cmake"]) || file.eq_ignore_ascii_case(CMAKE_LISTS)
}

fn reads_triplet_variable(file: &str, text: &str, name: &str) -> bool {
    if is_cmake(file) {
        return cmake_reads(text, name);
    }
    file.ends_with(".json") && text.contains(&format!("env{{{name}}}"))
}

fn cmake_reads(text: &str, name: &str) -> bool {
    let reference = format!("{{{name}}}");
    let reads_it = |command: Command<'_>| {
        let is_test = matches!(command.name.as_str(), "if" | "elseif");
        command.name != "message"
            && command
                .words()
                .iter()
                .any(|word| word.contains(&reference) || (is_test && *word == name))
    };
    text.contains(name) && cmake::commands(text).any(reads_it)
}

fn reads_environment(file: &str, text: &str, name: &str) -> bool {
    if is_cmake(file) || is_cmake_source(file) || file.ends_with(".json") {
        return text.contains(&format!("ENV{{{name}}}"))
            || text.contains(&format!("env{{{name}}}"));
    }

    // In a script, every mention that is not an assignment counts.
    let mut code = text
        .lines()
        .filter(|line| !line.trim_start().starts_with('#'));
    code.any(|line| {
        // Windows ignores the letter case of a variable's name.
        let line = line.to_ascii_uppercase();
        line.match_indices(name).any(|(start, _)| {
            let is_reference = line[..start].ends_with(['$', '{', '%']);
            is_reference || !line[start + name.len()..].starts_with([':', '='])
        })
    })
}

/// A submodule that is not checked out, or a build file that was not read, may use any variable.
fn has_unseen_scripts(context: &Context<'_>) -> bool {
    let top = context.loader.builds.top_of(&context.project.directory);
    let vcpkg = context
        .provider
        .root
        .submodule
        .as_ref()
        .map(|submodule| &submodule.directory);
    let is_unseen = |directory: &PathBuf| {
        Some(directory) != vcpkg && context.tree.list(directory).entries().is_empty()
    };
    !context.project.unread_files().is_empty()
        || context.tree.submodules(&top).keys().any(is_unseen)
}
