//! Turns CMake variables into a build, as vcpkg's toolchain file does.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::build::definition::Build;
use crate::build::install_options;
use crate::build::mistake::{BuildMistake, MistakeKind};
use crate::build::value::{BuildValue, Certainty, is_false};
use crate::model::reach::Reach;
use crate::support::paths;

pub const CMAKE_VARIABLES: [&str; 10] = [
    "VCPKG_OVERLAY_PORTS",
    "VCPKG_OVERLAY_TRIPLETS",
    "VCPKG_TARGET_TRIPLET",
    "VCPKG_HOST_TRIPLET",
    "VCPKG_MANIFEST_FEATURES",
    "VCPKG_MANIFEST_NO_DEFAULT_FEATURES",
    "VCPKG_MANIFEST_DIR",
    "VCPKG_INSTALL_OPTIONS",
    "VCPKG_MANIFEST_MODE",
    "VCPKG_MANIFEST_INSTALL",
];
pub const ENVIRONMENT_VARIABLES: [&str; 3] = [
    "VCPKG_OVERLAY_PORTS",
    "VCPKG_OVERLAY_TRIPLETS",
    "VCPKG_DEFAULT_HOST_TRIPLET",
];
pub const TOOLCHAIN: &str = "CMAKE_TOOLCHAIN_FILE";
pub const CHAINLOAD: &str = "VCPKG_CHAINLOAD_TOOLCHAIN_FILE";

pub const INCLUDE_BEFORE: &str = "CMAKE_PROJECT_INCLUDE_BEFORE";

/// Each variable's list. After a condition, it has the items of every branch as possible ones.
pub type Variables = HashMap<String, Vec<BuildValue>>;

/// Whether a variable decides what vcpkg installs.
pub fn is_vcpkg_variable(name: &str) -> bool {
    CMAKE_VARIABLES.contains(&name) || name == TOOLCHAIN || name == CHAINLOAD
}

pub fn is_vcpkg_toolchain(path: &str) -> bool {
    path.ends_with("buildsystems/vcpkg.cmake") || path.ends_with("buildsystems\\vcpkg.cmake")
}

/// Whether `CMAKE_TOOLCHAIN_FILE` with these values is vcpkg's file.
pub fn names_vcpkg(toolchains: &[BuildValue]) -> Reach {
    let reach_of = |file: &BuildValue| match file.certainty {
        Certainty::Certain | Certainty::Unknown if file.text.ends_with("vcpkg.cmake") => {
            Reach::Always
        }
        Certainty::Unknown if !file.text.has_known_file_name() => Reach::Maybe,
        _ => Reach::Never,
    };
    toolchains
        .iter()
        .map(reach_of)
        .min()
        .unwrap_or(Reach::Never)
}
/// Whether a variable of this name, left undefined, is empty. Any other may come from the command line.
pub fn is_empty_by_default(name: &str) -> bool {
    matches!(
        name,
        "VCPKG_OVERLAY_PORTS"
            | "VCPKG_OVERLAY_TRIPLETS"
            | "VCPKG_MANIFEST_FEATURES"
            | "VCPKG_INSTALL_OPTIONS"
    )
}

pub fn certain(values: &[BuildValue]) -> Option<&BuildValue> {
    if let [value] = values {
        Some(value).filter(|value| value.is_certain())
    } else {
        None
    }
}

/// The build that the variables describe, or `None` if they turn vcpkg's install off.
pub fn into_build(
    mut variables: Variables,
    mut environment: Variables,
    source: &Path,
) -> Option<Build> {
    let mut take = |name: &str| variables.remove(name).unwrap_or_default();
    for switch in ["VCPKG_MANIFEST_MODE", "VCPKG_MANIFEST_INSTALL"] {
        if certain(&take(switch)).is_some_and(|value| is_false(&value.text)) {
            return None;
        }
    }

    let manifest_directories = take("VCPKG_MANIFEST_DIR");

    let mut build = Build {
        working_directory: source.to_owned(),
        manifest_directories: possible_manifest_directories(&manifest_directories, source),
        has_unknown_manifest: manifest_directories
            .iter()
            .any(|directory| directory.certainty >= Certainty::Unknown),

        overlay_ports: without_false(take("VCPKG_OVERLAY_PORTS")),
        overlay_triplets: without_false(take("VCPKG_OVERLAY_TRIPLETS")),
        environment_ports: environment
            .remove("VCPKG_OVERLAY_PORTS")
            .unwrap_or_default(),
        environment_triplets: environment
            .remove("VCPKG_OVERLAY_TRIPLETS")
            .unwrap_or_default(),
        features: take("VCPKG_MANIFEST_FEATURES")
            .into_iter()
            .filter(BuildValue::is_certain)
            .collect(),
        no_default_features: take("VCPKG_MANIFEST_NO_DEFAULT_FEATURES")
            .iter()
            .any(|value| !is_false(&value.text)),
        ..Build::default()
    };
    build.set_hosts(&take("VCPKG_HOST_TRIPLET"));
    build.set_triplets(without_false(take("VCPKG_TARGET_TRIPLET")));
    install_options::apply_list(&mut build, &take("VCPKG_INSTALL_OPTIONS"));

    build.no_default_features |= build
        .features
        .iter()
        .any(|feature| feature.text.as_str() == "core");
    build
        .features
        .retain(|feature| feature.text.as_str() != "core");
    build
        .mistakes
        .extend(relative_overlays(&build.overlay_ports));
    build
        .mistakes
        .extend(relative_overlays(&build.overlay_triplets));

    if !manifest_directories.is_empty() && certain(&manifest_directories).is_none() {
        build.make_uncertain();
    }
    Some(build)
}

fn relative_overlays(overlays: &[BuildValue]) -> impl Iterator<Item = BuildMistake> {
    // A command such as `get_filename_component()` leaves an unknown value, and may have made the others absolute.
    let may_be_replaced = overlays.iter().any(|overlay| !overlay.text.is_known());
    overlays
        .iter()
        .filter(move |overlay| overlay.is_certain() || !may_be_replaced)
        .filter(|overlay| overlay.text.is_known() && !paths::is_absolute_anywhere(&overlay.text))
        .map(|overlay| BuildMistake {
            kind: MistakeKind::RelativeOverlay,
            text: overlay.text.to_string(),
            place: overlay.place.clone(),
        })
}

/// The toolchain file tests these variables with `if()`, so a value such as `OFF` is as good as none.
fn without_false(mut values: Vec<BuildValue>) -> Vec<BuildValue> {
    let is_whole_value = values.len() == 1;
    values.retain(|value| !is_false(&value.text) || (value.is_certain() && !is_whole_value));
    values
}

fn possible_manifest_directories(values: &[BuildValue], source: &Path) -> Vec<PathBuf> {
    let known = values
        .iter()
        .filter(|directory| directory.certainty < Certainty::Unknown);
    let mut directories: Vec<PathBuf> = known
        .map(|directory| paths::join(source, directory.text.replace('\\', "/")))
        .collect();
    if certain(values).is_none() {
        directories.push(source.to_owned());
    }
    directories
}
