//! Tells whether a port gets the functions of a helper port. vcpkg loads the scripts of direct dependencies only, but
//! such a script can load those of its own dependencies.

use std::collections::HashSet;
use std::sync::Arc;

use crate::model::manifest::Manifest;

/// The helper ports that have never had a dependency, so that a port can be judged without the public catalog.
const SELF_CONTAINED: [&str; 2] = ["vcpkg-cmake", "vcpkg-cmake-config"];

/// Reads the ports that another one depends on. Each function returns `None` if it cannot.
pub struct Dependencies<'a> {
    pub manifest_of: &'a dyn Fn(&str) -> Option<Arc<Manifest>>,
    pub portfile_of: &'a dyn Fn(&str) -> Option<String>,
}

impl Dependencies<'_> {
    /// Whether it is certain that none of these direct dependencies is the helper, or loads it.
    pub fn lack_helper(&self, direct: &[&str], helper: &str) -> bool {
        if direct.contains(&helper) {
            return false;
        }

        let mut seen = HashSet::new();
        let mut pending: Vec<String> = direct.iter().map(|&name| name.to_owned()).collect();
        while let Some(name) = pending.pop() {
            if name == helper {
                return false;
            }
            if SELF_CONTAINED.contains(&name.as_str())
                || !seen.insert(name.clone())
                || !self.may_have_script(&name)
            {
                continue;
            }
            let Some(manifest) = (self.manifest_of)(&name) else {
                return false;
            };
            pending.extend(
                manifest
                    .every_dependency()
                    .map(|dependency| dependency.name.value.clone()),
            );
        }
        true
    }

    /// Whether a port may install a script for the ports that depend on it.
    fn may_have_script(&self, name: &str) -> bool {
        // A portfile that includes another file may install the script from there.
        let installs_one = |portfile: String| {
            portfile.contains("vcpkg-port-config") || portfile.contains("include(")
        };
        name.starts_with("vcpkg-") || (self.portfile_of)(name).is_none_or(installs_one)
    }
}
