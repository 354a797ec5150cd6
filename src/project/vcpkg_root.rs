//! The vcpkg that a project uses: its clone on this machine, and the commit that the project pins.

use std::path::{Path, PathBuf};

use crate::files::{Disk, Files};
use crate::finding::Place;
use crate::json::Node;
use crate::model::ROOT_MARKER;
use crate::support::paths;
use crate::support::prose::quote;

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
    /// The commit that the build files pin, for a project without a submodule.
    pub pin: Option<VcpkgPin>,
    /// A commit that the root is assumed to have been updated to.
    pub assumed_commit: Option<String>,
    /// The newest commit of the fetched catalog, if that is read because the clone falls short.
    pub catalog_commit: Option<String>,
    /// The source that names Visual Studio's own vcpkg, if that comes first. The clone may then stand in for it.
    pub visual_studio: Option<RootSource>,
    /// The clone that comes first in the order of the sources, and that does not serve the project.
    pub passed_over: Option<(PathBuf, RootSource)>,
}

/// A commit of vcpkg that a build file names.
#[derive(Clone, Debug)]
pub struct VcpkgPin {
    pub kind: PinKind,
    /// A commit id, or a release tag.
    pub revision: String,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PinKind {
    /// A GitHub workflow's `vcpkgGitCommitId`.
    Workflow,
    /// A CMake command that downloads vcpkg.
    Download,
}

impl VcpkgRoot {
    /// Whether the build is sure to use this clone. One that the build has downloaded may be from an earlier pin.
    pub fn is_certain(&self) -> bool {
        let may_be_downloaded = self
            .pin
            .as_ref()
            .is_some_and(|pin| pin.kind == PinKind::Download);
        match self.source {
            Some(RootSource::Flag) => true,
            Some(RootSource::Repository) => !may_be_downloaded,
            _ => false,
        }
    }

    /// The commit or tag that the project itself pins.
    pub fn pinned_revision(&self) -> Option<&str> {
        match &self.submodule {
            Some(submodule) => Some(&submodule.commit),
            None => self.pin.as_ref().map(|pin| pin.revision.as_str()),
        }
    }

    /// What pins vcpkg, as a sentence names it.
    pub fn pinned_by(&self) -> Option<String> {
        match (&self.submodule, &self.pin) {
            (Some(_), _) => Some("the vcpkg submodule".to_owned()),
            (None, Some(pin)) => Some(quote(paths::name(pin.place.file()))),
            (None, None) => None,
        }
    }

    /// The pinned vcpkg itself, as a sentence names it.
    pub fn describe_pinned(&self) -> Option<String> {
        let pinned_by = self.pinned_by()?;
        if self.submodule.is_some() {
            Some(pinned_by)
        } else {
            Some(format!("the commit of vcpkg that {pinned_by} pins"))
        }
    }

    /// The commit to read instead of the clone's work tree.
    pub fn commit_to_read(&self) -> Option<&str> {
        let pinned = self
            .pinned_revision()
            .filter(|_| !self.is_submodule_checkout);
        self.assumed_commit
            .as_deref()
            .or(pinned)
            .or(self.catalog_commit.as_deref())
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

/// Whether a directory is a vcpkg root. This always reads the disk, because a root is not part of a git revision.
pub fn is_vcpkg_root(directory: &Path) -> bool {
    directory.join(ROOT_MARKER).exists()
}

/// Whether a root is the vcpkg that comes with Visual Studio. It has no ports of its own, and fetches the public
/// catalog like any git registry.
pub fn fetches_its_catalog(root: &Path) -> bool {
    let bundle = Disk
        .read(&root.join("vcpkg-bundle.json"))
        .ok()
        .and_then(|bytes| Node::parse_plain(&bytes).ok());
    bundle.is_some_and(|bundle| bundle.to_plain()["usegitregistry"] == true)
}

/// Whether a submodule is vcpkg. If it is checked out, its files decide. Otherwise its URL or directory name does.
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
