//! The vcpkg that a project uses: its clone on this machine, and the commit that the project pins.

use std::path::{Path, PathBuf};

use crate::build::ci_files::WorkflowPin;
use crate::finding::Place;
use crate::model::ROOT_MARKER;
use crate::support::paths;

#[derive(Clone, Debug)]
pub struct VcpkgSubmodule {
    pub directory: PathBuf,
    /// The submodule's entry in `.gitmodules`.
    pub place: Place,
    /// The commit that is checked out, or else the recorded one.
    pub commit: String,
    /// The commit that the project's repository records, and that a new clone gets.
    pub recorded_commit: String,
}

#[derive(Clone, Debug, Default)]
pub struct VcpkgRoot {
    /// The clone on this machine.
    pub directory: Option<PathBuf>,
    /// How the clone was found.
    pub source: Option<RootSource>,
    /// The build may use another clone, so what only this one lacks says nothing against the project.
    pub is_stand_in: bool,
    pub submodule: Option<VcpkgSubmodule>,
    /// Why git could not tell which commit the submodule pins.
    pub git_failure: Option<String>,
    /// The clone is the submodule, checked out at the commit that the project pins.
    pub is_submodule_checkout: bool,
    /// The commit that the workflows pin, for a project that has neither a baseline nor a submodule.
    pub workflow_pin: Option<WorkflowPin>,
    /// A commit that the root is assumed to have been updated to.
    pub assumed_commit: Option<String>,
}

impl VcpkgRoot {
    /// Whether the work tree that is read may be older than the one that the build uses.
    pub fn may_differ_from_the_builds(&self) -> bool {
        (self.is_stand_in || self.git_failure.is_some()) && self.commit_to_read().is_none()
    }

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

/// How a vcpkg root was found, in the order of the search.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum RootSource {
    Flag,
    Repository,
    Variable,
    Preset,
    CmakeCache,
    Integration,
    Path,
    Runner,
}

impl RootSource {
    /// Whether a root from here is only one that the machine has, and not one that the build names.
    pub fn is_machine_wide(self) -> bool {
        self >= Self::Integration
    }

    /// The source as the summary names it.
    pub fn describe(self) -> &'static str {
        match self {
            Self::Flag => "from `--vcpkg-root`",
            Self::Repository => "in the repository",
            Self::Variable => "from `VCPKG_ROOT`",
            Self::Preset => "from a CMake preset",
            Self::CmakeCache => "from `CMakeCache.txt`",
            Self::Integration => "from `vcpkg integrate install`",
            Self::Path => "from `vcpkg` on the `PATH`",
            Self::Runner => "from `VCPKG_INSTALLATION_ROOT`",
        }
    }
}

/// A root is always read from the disk: it is a tool of this machine, and no part of a revision.
pub fn is_vcpkg_root(directory: &Path) -> bool {
    directory.join(ROOT_MARKER).exists()
}

/// A checkout shows what it is. Without one, only the name can.
pub(super) fn is_vcpkg_submodule(directory: &Path, url: &str) -> bool {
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
