//! Finds the vcpkg root that lies inside a project's repository.

use std::path::{Path, PathBuf};

use super::Project;
use super::workspace::Workspace;
use crate::model::ROOT_MARKER;

/// Where people keep a clone of vcpkg that is no submodule.
const USUAL_HOMES: [&str; 10] =
    ["external", "extern", "third_party", "third-party", "thirdparty", "3rdparty", "deps", "vendor", "tools", "lib"];

/// A root is always read from the disk: it is a tool of this machine, and no part of a revision.
pub fn is_vcpkg_root(folder: &Path) -> bool {
    folder.join(ROOT_MARKER).exists()
}

impl Workspace {
    pub fn root_in_repository(&self, project: &Project) -> Option<PathBuf> {
        let folder = &project.folder;
        if project.is_vcpkg_root {
            return Some(folder.clone());
        }
        let listing = self.list(folder);
        let is_top = listing.has(".git");
        let may_hold_one = listing.folders().next().is_some() || listing.has(".vcpkg") || listing.has(".gitmodules");
        let own = may_hold_one.then(|| self.root_beside(folder, |name| listing.has(name))).flatten();
        own.or_else(|| self.root_at_or_above(folder.parent().filter(|_| !is_top)?))
    }

    fn root_at_or_above(&self, folder: &Path) -> Option<PathBuf> {
        self.vcpkg_roots.get(folder, || {
            let top = self.repository_root(folder)?;
            let here = Some(folder.to_owned())
                .filter(|folder| is_vcpkg_root(folder))
                .or_else(|| self.root_beside(folder, |_| true));
            here.or_else(|| self.root_at_or_above(folder.parent().filter(|_| *folder != *top)?))
        })
    }

    /// `may_have` saves looking for the entries that a listing has already ruled out.
    fn root_beside(&self, folder: &Path, may_have: impl Fn(&str) -> bool) -> Option<PathBuf> {
        let direct = ["vcpkg", ".vcpkg"].into_iter().filter(|name| may_have(name)).map(|name| folder.join(name));
        let nested = USUAL_HOMES.into_iter().filter(|name| may_have(name)).map(|name| folder.join(name).join("vcpkg"));
        let submodules = if may_have(".gitmodules") { self.submodules(folder) } else { Default::default() };
        direct.chain(submodules.iter().cloned()).chain(nested).find(|candidate| is_vcpkg_root(candidate))
    }
}
