//! Turns CMake variables into a build, as vcpkg's toolchain file does.

use std::collections::HashMap;
use std::path::Path;

use super::definition::Build;
use super::install_options;
use super::value::{BuildValue, Certainty, is_false};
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
pub const ENVIRONMENT_VARIABLES: [&str; 3] =
    ["VCPKG_OVERLAY_PORTS", "VCPKG_OVERLAY_TRIPLETS", "VCPKG_DEFAULT_HOST_TRIPLET"];
pub const TOOLCHAIN: &str = "CMAKE_TOOLCHAIN_FILE";

/// Each variable's list. After a condition, it has the items of every branch as possible ones.
pub type Variables = HashMap<String, Vec<BuildValue>>;

/// Whether a variable of this name, left undefined, is empty. Any other may come from the command line.
pub fn is_empty_by_default(name: &str) -> bool {
    matches!(
        name,
        "VCPKG_OVERLAY_PORTS" | "VCPKG_OVERLAY_TRIPLETS" | "VCPKG_MANIFEST_FEATURES" | "VCPKG_INSTALL_OPTIONS"
    )
}

pub fn certain(values: &[BuildValue]) -> Option<&BuildValue> {
    if let [value] = values { Some(value).filter(|value| value.is_certain()) } else { None }
}

/// `None` if the variables turn vcpkg's install off.
pub fn into_build(mut variables: Variables, source: &Path) -> Option<Build> {
    let mut take = |name: &str| variables.remove(name).unwrap_or_default();
    if ["VCPKG_MANIFEST_MODE", "VCPKG_MANIFEST_INSTALL"]
        .into_iter()
        .any(|name| certain(&take(name)).is_some_and(|value| is_false(&value.text)))
    {
        return None;
    }
    let (folders, hosts) = (take("VCPKG_MANIFEST_DIR"), take("VCPKG_HOST_TRIPLET"));
    let is_folder_certain = folders.is_empty() || certain(&folders).is_some();
    let known_folders = folders.iter().filter(|folder| folder.certainty < Certainty::Unknown);
    let default_folder = certain(&folders).is_none().then(|| source.to_owned());
    let mut build = Build {
        working_folder: source.to_owned(),
        manifest_folders: known_folders
            .map(|folder| paths::join(source, folder.text.replace('\\', "/")))
            .chain(default_folder)
            .collect(),
        has_unknown_manifest: folders.iter().any(|folder| folder.certainty >= Certainty::Unknown),
        triplet: certain(&take("VCPKG_TARGET_TRIPLET")).cloned(),
        host_triplet: certain(&hosts).cloned(),
        // A host that we cannot tell may be one that a tool supports.
        allows_unsupported: !hosts.is_empty() && certain(&hosts).is_none(),
        overlay_ports: take("VCPKG_OVERLAY_PORTS"),
        overlay_triplets: take("VCPKG_OVERLAY_TRIPLETS"),
        features: take("VCPKG_MANIFEST_FEATURES").into_iter().filter(BuildValue::is_certain).collect(),
        no_default_features: take("VCPKG_MANIFEST_NO_DEFAULT_FEATURES").iter().any(|value| !is_false(&value.text)),
        ..Build::default()
    };
    install_options::apply(&mut build, &take("VCPKG_INSTALL_OPTIONS"));
    build.no_default_features |= build.features.iter().any(|feature| feature.text == "core");
    build.features.retain(|feature| feature.text != "core");
    if !is_folder_certain {
        build.make_uncertain();
    }
    Some(build)
}
