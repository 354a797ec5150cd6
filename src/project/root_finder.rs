//! Finds the clones of vcpkg that a project may use. Each source, such as a flag, a variable or a CMake preset, gives
//! candidate directories, called leads. The first lead that is a vcpkg root with ports is tried first, and
//! `check::root_choice` asks for the others if that one lacks something. `vcpkg` itself is never run.

use std::collections::{BTreeMap, HashSet};
use std::env;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::definition::Project;
use super::vcpkg_root::{
    PinKind, RootSource, VcpkgPin, VcpkgRoot, VcpkgSubmodule, fetches_its_catalog,
    is_vcpkg_submodule,
};
use crate::build::root_hints::{self, PresetPaths};
use crate::build::{Shell, ci_files};
use crate::files::file_tree::FileTree;
use crate::files::{Disk, EntryKind};
use crate::git::{self, Repository};
use crate::model::ROOT_MARKER;
use crate::support::memo::Memo;
use crate::support::paths;

/// Where people keep a clone of vcpkg that is not a submodule.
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

#[derive(Clone, Debug, Default)]
pub struct RootOptions {
    /// The value of `--vcpkg-root`.
    pub flag: Option<PathBuf>,
    /// The editor's setting, by the folder that it holds for. It counts like the flag, but after a project's own root.
    pub settings: BTreeMap<PathBuf, PathBuf>,
    pub shell: Shell,
    /// Read the builtin registry as if the root had been updated to this commit.
    pub assumed_commit: Option<String>,
    /// The paths that exist on the disk but not in the revision being checked. A clone at one of them is not used.
    pub absent: Vec<PathBuf>,
}

/// A directory that may be a vcpkg root.
#[derive(Clone)]
struct Lead {
    directory: PathBuf,
    source: RootSource,
}

fn leads(source: RootSource, directories: impl IntoIterator<Item = PathBuf>) -> Vec<Lead> {
    directories
        .into_iter()
        .map(|directory| Lead { directory, source })
        .collect()
}

/// The commit of vcpkg that a project's build downloads, or else the one that its workflows pin if it has no baseline.
fn pin_of(project: &Project) -> Option<VcpkgPin> {
    let downloaded = project.vcpkg_download().and_then(|download| {
        Some(VcpkgPin {
            kind: PinKind::Download,
            revision: download.revision.clone()?,
            place: download.place.clone(),
        })
    });
    let in_workflows = || {
        let pin = ci_files::only_pin(&project.ci_files).filter(|_| project.is_unpinned())?;
        Some(VcpkgPin {
            kind: PinKind::Workflow,
            revision: pin.commit.clone(),
            place: pin.place.clone(),
        })
    };
    downloaded.or_else(in_workflows)
}

pub struct RootFinder {
    /// The files of the project.
    tree: Arc<FileTree>,
    /// The files of this machine. A root, and what leads to it, is no part of a revision.
    machine: Arc<FileTree>,
    options: RootOptions,
    in_repository: Memo<PathBuf, Option<PathBuf>>,
    from_cmake: Memo<PathBuf, Vec<Lead>>,
    machine_wide: OnceLock<Vec<Lead>>,
    submodules: Memo<PathBuf, Result<Option<VcpkgSubmodule>, String>>,
}

impl RootFinder {
    pub fn new(tree: Arc<FileTree>, options: RootOptions) -> Self {
        let machine = if tree.files.is_work_tree() {
            Arc::clone(&tree)
        } else {
            Arc::new(FileTree::new(
                Arc::new(Disk),
                tree.current_directory.clone(),
            ))
        };
        Self {
            tree,
            machine,
            options,
            in_repository: Memo::default(),
            from_cmake: Memo::default(),
            machine_wide: OnceLock::new(),
            submodules: Memo::default(),
        }
    }

    /// The clone that comes first in the order of the sources, with what the project pins.
    pub fn root_of(&self, project: &Project) -> VcpkgRoot {
        let mut root = self.first_root(self.leads_of(project));
        if project.is_vcpkg_root {
            return root;
        }

        match self.vcpkg_submodule(&project.directory) {
            Ok(Some(submodule)) => {
                root.is_submodule_checkout = root.directory.as_ref() == Some(&submodule.directory)
                    && self.tree.files.is_work_tree();
                root.submodule = Some(submodule);
            }
            Ok(None) if root.source != Some(RootSource::Flag) || project.is_unpinned() => {
                root.pin = pin_of(project)
            }
            Err(failure) if root.source != Some(RootSource::Repository) => {
                root.git_failure = Some(failure)
            }
            Ok(None) | Err(_) => {}
        }
        root
    }

    /// The other clones that the build may use in place of `first`, in the order of their sources.
    pub fn other_roots(&self, project: &Project, first: &VcpkgRoot) -> Vec<VcpkgRoot> {
        let Some(directory) = first.directory.as_deref().filter(|_| !first.is_certain()) else {
            return Vec::new();
        };

        let mut seen = HashSet::from([self.machine.files.canonical(directory)]);
        let others = self.leads_of(project).filter(|lead| {
            self.machine.has(&lead.directory, "ports")
                && seen.insert(self.machine.files.canonical(&lead.directory))
        });
        others
            .map(|lead| VcpkgRoot {
                directory: Some(lead.directory),
                source: Some(lead.source),
                ..first.clone()
            })
            .collect()
    }

    /// The root for `check-registry`. A registry that is a clone of vcpkg is its own root.
    pub fn root_of_registry(&self, directory: &Path) -> VcpkgRoot {
        self.first_root(self.leads(directory, || Some(directory.to_owned()), Vec::new()))
    }

    /// The value of `VCPKG_ROOT`, if it is set and is not a vcpkg root.
    pub fn invalid_variable(&self) -> Option<PathBuf> {
        self.variable("VCPKG_ROOT")
            .filter(|directory| !self.is_root(directory))
    }

    fn leads_of<'a>(&'a self, project: &'a Project) -> impl Iterator<Item = Lead> + 'a {
        let own = || {
            if project.is_vcpkg_root {
                Some(project.directory.clone())
            } else {
                self.root_in_repository(&project.directory)
            }
        };
        let mut cmake_sources: Vec<&Path> = vec![&project.directory];
        cmake_sources.extend(
            project
                .build_sets
                .iter()
                .filter_map(|set| set.cmake_directory.as_deref()),
        );
        self.leads(&project.directory, own, cmake_sources)
    }

    /// The leads that are vcpkg roots, in order. A source is asked only when it is reached. `own` gives the root in the
    /// repository, and `cmake_sources` are the directories that may have presets.
    fn leads<'a>(
        &'a self,
        directory: &'a Path,
        own: impl Fn() -> Option<PathBuf> + 'a,
        cmake_sources: Vec<&'a Path>,
    ) -> impl Iterator<Item = Lead> + 'a {
        let sources: [Box<dyn Fn() -> Vec<Lead> + 'a>; 6] = [
            Box::new(|| leads(RootSource::Flag, self.options.flag.clone())),
            Box::new(move || leads(RootSource::Repository, own())),
            Box::new(|| leads(RootSource::Flag, self.setting_for(directory))),
            Box::new(|| leads(RootSource::Variable, self.variable("VCPKG_ROOT"))),
            Box::new(move || self.cmake_leads(&cmake_sources)),
            Box::new(|| {
                self.machine_wide
                    .get_or_init(|| self.machine_wide_leads())
                    .clone()
            }),
        ];
        sources
            .into_iter()
            .flat_map(|source| source())
            .filter(|lead| {
                let is_root = self.is_root(&lead.directory);
                if !is_root {
                    log::debug!(
                        "{} ({:?}) is not a vcpkg root",
                        lead.directory.display(),
                        lead.source
                    );
                }
                is_root
            })
    }

    /// The first root that has ports. Visual Studio's own vcpkg has none to read, and neither has a sparse copy.
    fn first_root(&self, leads: impl Iterator<Item = Lead>) -> VcpkgRoot {
        let mut without_ports = None;
        let mut with_ports = None;
        for lead in leads {
            if lead.source == RootSource::Flag || self.machine.has(&lead.directory, "ports") {
                with_ports = Some(lead);
                break;
            }
            log::debug!(
                "{} ({:?}) has no `ports` directory",
                lead.directory.display(),
                lead.source
            );
            without_ports.get_or_insert(lead);
        }

        let first = without_ports.as_ref().or(with_ports.as_ref());
        let may_be_visual_studio =
            without_ports.is_some() || first.is_some_and(|lead| lead.source == RootSource::Flag);
        let visual_studio =
            first.filter(|lead| may_be_visual_studio && fetches_its_catalog(&lead.directory));
        let mut root = VcpkgRoot {
            is_stand_in: without_ports.is_some() && with_ports.is_some(),
            visual_studio: visual_studio.map(|lead| lead.source),
            assumed_commit: self.options.assumed_commit.clone(),
            ..VcpkgRoot::default()
        };
        match with_ports.or(without_ports) {
            Some(Lead { directory, source }) => {
                log::debug!("found the vcpkg root {} ({source:?})", directory.display());
                root.is_stand_in |= source.is_machine_wide();
                (root.directory, root.source) = (Some(directory), Some(source));
            }
            None => log::debug!("found no vcpkg root"),
        }
        root
    }

    /// The setting of the innermost folder around a directory. The empty path stands for all others.
    fn setting_for(&self, directory: &Path) -> Option<PathBuf> {
        let mut folders = directory.ancestors().chain([Path::new("")]);
        folders
            .find_map(|folder| self.options.settings.get(folder))
            .cloned()
    }

    fn is_root(&self, directory: &Path) -> bool {
        self.machine.has(directory, ROOT_MARKER)
            && !self.options.absent.iter().any(|absent| absent == directory)
    }

    fn variable(&self, name: &str) -> Option<PathBuf> {
        Some(paths::join(
            &self.machine.current_directory,
            self.options.shell.get(name)?,
        ))
    }

    fn cmake_leads(&self, source_directories: &[&Path]) -> Vec<Lead> {
        let read = |directory: &Path| {
            let presets = PresetPaths::read(&self.machine, directory, self.options.shell);
            let mut build_directories = presets.build_directories;
            build_directories.extend(root_hints::usual_build_directories(
                &self.machine,
                directory,
            ));
            let configured = build_directories
                .iter()
                .filter_map(|build| root_hints::configured_root(&self.machine, build));
            [
                leads(RootSource::Preset, presets.roots),
                leads(RootSource::CmakeCache, configured),
            ]
            .concat()
        };

        let mut found = Vec::new();
        for &directory in source_directories {
            found.extend(self.from_cmake.get(directory, || read(directory)));
        }
        found.sort_by_key(|lead| lead.source);
        found
    }

    /// The roots that do not depend on the project.
    fn machine_wide_leads(&self) -> Vec<Lead> {
        let mut found = [
            leads(RootSource::Integration, self.integrated_root()),
            leads(RootSource::Path, self.roots_on_the_path()),
            leads(RootSource::Runner, self.variable("VCPKG_INSTALLATION_ROOT")),
        ]
        .concat();
        found.retain(|lead| self.is_root(&lead.directory));
        found
    }

    /// The root that `vcpkg integrate install` has recorded.
    fn integrated_root(&self) -> Option<PathBuf> {
        let directory = if cfg!(windows) {
            self.variable("LOCALAPPDATA")?.join("vcpkg")
        } else {
            self.variable("HOME")?.join(".vcpkg")
        };
        let record = self
            .machine
            .source(&directory.join("vcpkg.path.txt"))
            .ok()?;
        Some(paths::join(&directory, record.text.trim()))
    }

    /// The root at or above each `vcpkg` program on the `PATH`, after following symlinks.
    fn roots_on_the_path(&self) -> Vec<PathBuf> {
        let name = format!("vcpkg{}", env::consts::EXE_SUFFIX);
        let search_path = self.options.shell.get("PATH").unwrap_or_default();

        let mut roots = Vec::new();
        for directory in env::split_paths(&search_path).filter(|directory| directory.is_absolute())
        {
            let program = directory.join(&name);
            if self.machine.files.kind(&program) == Some(EntryKind::File) {
                let program = self.machine.files.link_target(&program);
                let root = program
                    .ancestors()
                    .skip(1)
                    .find(|above| self.is_root(above));
                roots.extend(root.map(Path::to_owned));
            }
        }
        roots
    }

    /// The vcpkg submodule of a directory's repository. The error is the reason why git cannot tell.
    fn vcpkg_submodule(&self, directory: &Path) -> Result<Option<VcpkgSubmodule>, String> {
        let Some(top) = self.tree.repository_root(directory) else {
            return Ok(None);
        };
        self.submodules.get(&*top, || {
            let submodules = self.tree.submodules(&top);
            let found = submodules
                .iter()
                .find(|(directory, submodule)| is_vcpkg_submodule(directory, &submodule.url));
            let Some((directory, submodule)) = found else {
                return Ok(None);
            };
            match self.tree.files.submodule_commit(directory) {
                Some(recorded_commit) => Ok(Some(VcpkgSubmodule {
                    directory: directory.clone(),
                    place: submodule.place.clone(),
                    commit: self
                        .checked_out_commit(directory)
                        .unwrap_or_else(|| recorded_commit.clone()),
                    recorded_commit,
                })),
                None => git::failure_in(&top.join(".git")).map_or(Ok(None), Err),
            }
        })
    }

    /// The commit that a submodule has checked out, if the project is read from the work tree.
    fn checked_out_commit(&self, directory: &Path) -> Option<String> {
        let dot_git = directory.join(".git");
        if !self.tree.files.is_work_tree() || !dot_git.exists() {
            return None;
        }
        Repository::new(dot_git).commit("HEAD")
    }

    fn root_in_repository(&self, directory: &Path) -> Option<PathBuf> {
        let listing = self.machine.list(directory);
        if let Some(root) = self.root_beside(directory, |name| listing.has(name)) {
            return Some(root);
        }
        if listing.has(".git") {
            return None;
        }
        self.root_at_or_above(directory.parent()?)
    }

    fn root_at_or_above(&self, directory: &Path) -> Option<PathBuf> {
        self.in_repository.get(directory, || {
            let top = self.machine.repository_root(directory)?;
            if self.is_root(directory) {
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

    /// A root in one of the usual places of a directory. `may_have` saves looking for the entries that a listing has
    /// already ruled out.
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
            self.machine.submodules(directory)
        } else {
            Default::default()
        };
        direct
            .chain(submodules.keys().cloned())
            .chain(nested)
            .find(|candidate| self.is_root(candidate))
    }
}
