//! Finds the directory that a build passes as an overlay.

use std::path::{Path, PathBuf};

use crate::build::{Build, BuildValue, Certainty};
use crate::files::locate::{PathResolver, Presence, ResolvedPath};
use crate::support::paths;

/// A build's overlay as a path from the project, where it can be evaluated.
pub fn written_from(project: &Path, build: &Build, value: &BuildValue) -> String {
    let is_foreign = paths::is_absolute_anywhere(&value.text)
        && (!Path::new(value.text.as_str()).is_absolute() || paths::is_network_share(&value.text));
    if value.certainty >= Certainty::Unknown || is_foreign {
        return value.text.replace(
            &format!("{}/", project.to_string_lossy().replace('\\', "/")),
            "",
        );
    }
    paths::relative(
        &paths::join(&build.working_directory, value.text.replace('\\', "/")),
        project,
    )
}

/// Where an overlay of a build is, or `None` for a possible overlay that does not exist and so is not passed.
pub fn locate(
    resolver: &PathResolver,
    project: &Path,
    top: &Path,
    build: &Build,
    value: &BuildValue,
    written: &str,
) -> Option<ResolvedPath> {
    let unavailable = |presence| {
        Some(ResolvedPath {
            path: PathBuf::from(format!("<{written}>")),
            presence,
            portable: None,
        })
    };
    if value.certainty == Certainty::Unknown {
        return unavailable(Presence::Unevaluated);
    }

    let located = resolver.locate(project, written);
    match located.presence {
        Presence::Elsewhere => unavailable(Presence::Unevaluated),
        Presence::Missing(None) if build.may_create_files || !located.path.starts_with(top) => {
            unavailable(Presence::Unevaluated)
        }
        Presence::Missing(_) | Presence::File if !value.is_certain() => None,
        _ => Some(located),
    }
}
