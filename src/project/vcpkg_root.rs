//! Decides which vcpkg a project uses.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::definition::Project;
use crate::build::ci_files::WorkflowPin;
use crate::files::file_tree::FileTree;
use crate::finding::Place;
use crate::model::ROOT_MARKER;
use crate::support::memo::Memo;
use crate::support::paths;

#[derive(Clone, Debug)]
pub struct VcpkgSubmodule {
    pub directory: PathBuf,
    /// Its entry in `.gitmodules`.
    pub place: Place,
    pub commit: String,
}

#[derive(Clone, Debug, Default)]
pub struct VcpkgRoot {
    /// The clone on this machine.
    pub directory: Option<PathBuf>,
    pub submodule: Option<VcpkgSubmodule>,
    /// The clone is the submodule, checked out at the commit that the project pins.
    pub is_submodule_checkout: bool,
    /// For a project that has neither a baseline nor a submodule, the commit that its workflows pin.
    pub workflow_pin: Option<WorkflowPin>,
    /// A commit that the root is assumed to have been updated to.
    pub assumed_commit: Option<String>,
}

impl VcpkgRoot {
    /// The commit to read instead of the clone's work tree.
    pub fn commit_to_read(&self) -> Option<&str> {
        if let Some(commit) = &self.assumed_commit {
            return Some(commit);
        }
        match &self.submodule {
            Some(_) if self.is_submodule_checkout => None,
            Some(submodule) => Some(&submodule.commit),
            None => self.workflow_pin.as_ref().map(|pin| pin.commit.as_str()),
        }
    }
}

/// Where people keep a clone of vcpkg that is no submodule.
const USUAL_HOMES: [&str; 10] = [
    "external",
    "extern",
    "third_party",
    "third-party",
    "thirdparty",
    "3rdparty",
    "deps",
    "vendor",
    "tools",
    "lib",
];

/// A root is always read from the disk: it is a tool of this machine, and no part of a revision.
pub fn is_vcpkg_root(directory: &Path) -> bool {
    directory.join(ROOT_MARKER).exists()
}

/// A checkout shows what it is. Without one, only the name can.
fn is_vcpkg_submodule(directory: &Path, url: &str) -> bool {
    if is_vcpkg_root(directory) {
        return true;
    }
    if directory.join(".git").exists() {
        return false;
    }
    let repository = url
        .trim_end_matches('/')
        .rsplit('/')
        .next()
        .unwrap_or_default();
    is_named_vcpkg(repository) || is_named_vcpkg(paths::name(directory))
}

fn is_named_vcpkg(name: &str) -> bool {
    name.trim_start_matches('.')
        .trim_end_matches(".git")
        .eq_ignore_ascii_case("vcpkg")
}

#[derive(Clone, Debug, Default)]
pub struct RootOptions {
    /// `--vcpkg-root`.
    pub flag: Option<PathBuf>,
    /// `VCPKG_ROOT`, which a vcpkg inside the repository overrules.
    pub variable: Option<PathBuf>,
    /// Read the builtin registry as if the root had been updated to this commit.
    pub assumed_commit: Option<String>,
}

impl RootOptions {
    /// In vcpkg's order: the flag, then the repository's own vcpkg, and only then `VCPKG_ROOT`.
    pub fn flag_or_own_or_variable(
        &self,
        own: impl FnOnce() -> Option<PathBuf>,
    ) -> Option<PathBuf> {
        self.flag
            .clone()
            .or_else(own)
            .or_else(|| self.variable.clone())
    }
}

pub struct RootFinder {
    tree: Arc<FileTree>,
    options: RootOptions,
    roots: Memo<PathBuf, Option<PathBuf>>,
    submodules: Memo<PathBuf, Option<VcpkgSubmodule>>,
}

impl RootFinder {
    pub fn new(tree: Arc<FileTree>, options: RootOptions) -> Self {
        Self {
            tree,
            options,
            roots: Memo::default(),
            submodules: Memo::default(),
        }
    }

    pub fn root_of(&self, project: &Project) -> VcpkgRoot {
        // A sparse or stripped copy of vcpkg has no ports to read, so another clone stands in for it.
        let is_usable =
            |own: &PathBuf| self.options.variable.is_none() || own.join("ports").is_dir();
        let directory = self
            .options
            .flag_or_own_or_variable(|| self.root_in_repository(project).filter(is_usable));

        let submodule = if project.is_vcpkg_root {
            None
        } else {
            self.vcpkg_submodule(&project.directory)
        };
        let is_submodule = submodule
            .as_ref()
            .is_some_and(|submodule| Some(&submodule.directory) == directory.as_ref());

        VcpkgRoot {
            directory,
            submodule,
            is_submodule_checkout: is_submodule && self.tree.files.is_work_tree(),
            workflow_pin: None,
            assumed_commit: self.options.assumed_commit.clone(),
        }
    }

    fn vcpkg_submodule(&self, directory: &Path) -> Option<VcpkgSubmodule> {
        let top = self.tree.repository_root(directory)?;
        self.submodules.get(&*top, || {
            let submodules = self.tree.submodules(&top);
            let (directory, submodule) = submodules
                .iter()
                .find(|(directory, submodule)| is_vcpkg_submodule(directory, &submodule.url))?;
            let commit = self.tree.files.submodule_commit(directory)?;
            Some(VcpkgSubmodule {
                directory: directory.clone(),
                place: submodule.place.clone(),
                commit,
            })
        })
    }

    fn root_in_repository(&self, project: &Project) -> Option<PathBuf> {
        let directory = &project.directory;
        if project.is_vcpkg_root {
            return Some(directory.clone());
        }

        let listing = self.tree.list(directory);
        let may_hold_one = listing.directories().next().is_some()
            || listing.has(".vcpkg")
            || listing.has(".gitmodules");
        if may_hold_one && let Some(root) = self.root_beside(directory, |name| listing.has(name)) {
            return Some(root);
        }
        if listing.has(".git") {
            return None;
        }
        self.root_at_or_above(directory.parent()?)
    }

    fn root_at_or_above(&self, directory: &Path) -> Option<PathBuf> {
        self.roots.get(directory, || {
            let top = self.tree.repository_root(directory)?;
            if is_vcpkg_root(directory) {
                return Some(directory.to_owned());
            }
            if let Some(root) = self.root_beside(directory, |_| true) {
                return Some(root);
            }
            if *directory == *top {
                return None;
            }
            self.root_at_or_above(directory.parent()?)
        })
    }

    /// `may_have` saves looking for the entries that a listing has already ruled out.
    fn root_beside(&self, directory: &Path, may_have: impl Fn(&str) -> bool) -> Option<PathBuf> {
        let direct = ["vcpkg", ".vcpkg"]
            .into_iter()
            .filter(|name| may_have(name))
            .map(|name| directory.join(name));
        let nested = USUAL_HOMES
            .into_iter()
            .filter(|name| may_have(name))
            .map(|name| directory.join(name).join("vcpkg"));
        let submodules = if may_have(".gitmodules") {
            self.tree.submodules(directory)
        } else {
            Default::default()
        };
        direct
            .chain(submodules.keys().cloned())
            .chain(nested)
            .find(|candidate| is_vcpkg_root(candidate))
    }
}
