//! Tells whether a port gets a helper port, directly or through its dependencies.

use std::collections::HashSet;
use std::sync::Arc;

use crate::model::manifest::Manifest;

/// These have never had a dependency, so a port can be judged without the public catalog.
const SELF_CONTAINED: [&str; 2] = ["vcpkg-cmake", "vcpkg-cmake-config"];

/// Gives the manifest of a dependency, if it can be read.
pub type ManifestOf<'a> = &'a dyn Fn(&str) -> Option<Arc<Manifest>>;

/// False also if a dependency cannot be read.
pub fn lacks_helper(port: &Arc<Manifest>, helper: &str, manifest_of: ManifestOf<'_>) -> bool {
    let mut seen = HashSet::new();
    let mut pending = vec![Arc::clone(port)];

    while let Some(manifest) = pending.pop() {
        let names = || {
            manifest
                .every_dependency()
                .map(|dependency| dependency.name.value.as_str())
        };
        if names().any(|name| name == helper) {
            return false;
        }
        for name in names() {
            if manifest.is_named(name) || !seen.insert(name.to_owned()) {
                continue;
            }
            match manifest_of(name) {
                Some(dependency) => pending.push(dependency),
                None if SELF_CONTAINED.contains(&name) => {}
                None => return false,
            }
        }
    }
    true
}
