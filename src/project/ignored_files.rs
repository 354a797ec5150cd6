//! Finds the files that hold a configuration, but that vcpkg will not read.

use super::definition::{IgnoredReason, Project};
use super::file_names::is_near_miss;
use crate::files::Listing;
use crate::files::file_tree::FileTree;
use crate::finding::Place;
use crate::json::Document;
use crate::model::CONFIGURATION;
use crate::model::configuration::looks_like_configuration;
use crate::model::registry::RegistryKind;
use crate::support::paths;

/// The files beside a project that vcpkg does not read, each with the reason. `separate` is the project's configuration
/// file.
pub fn find(
    tree: &FileTree,
    project: &Project,
    listing: &Listing,
    separate: Option<&Document>,
) -> Vec<(Place, IgnoredReason)> {
    let open = |name: &str| tree.document(&project.directory.join(name));
    let is_wanted = |name: &str| {
        project
            .file
            .as_ref()
            .is_none_or(|file| paths::name(file) == name)
    };

    let mut ignored = Vec::new();
    for entry in listing.entries() {
        if is_near_miss(&entry.name)
            && is_wanted(&entry.name)
            && let Ok(document) = open(&entry.name)
            && document.root.as_ref().is_some_and(looks_like_configuration)
        {
            ignored.push((document.start(), IgnoredReason::Misnamed));
        }
    }
    if project.file.is_some() {
        return ignored;
    }

    if project.documents.is_empty()
        && let Some(entry) = listing.find(CONFIGURATION)
        && let Ok(document) = open(&entry.name)
    {
        ignored.push((document.start(), IgnoredReason::InPort));
    }

    if let Some(document) = separate {
        let has_a_reader =
            project.manifest.is_some() || project.is_vcpkg_root || uses_artifacts(project);
        if paths::name(&document.source.path) != CONFIGURATION {
            ignored.push((document.start(), IgnoredReason::LetterCase));
        } else if !has_a_reader && !document.is_partial {
            ignored.push((document.start(), IgnoredReason::Alone));
        }
    }
    ignored
}

fn uses_artifacts(project: &Project) -> bool {
    let Some(parsed) = project.configuration() else {
        return false;
    };
    let mut kinds = parsed.model.registries.iter().map(|registry| registry.kind);
    !parsed.model.artifact_keys.is_empty() || kinds.any(|kind| kind == Some(RegistryKind::Artifact))
}
