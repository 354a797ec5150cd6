//! Turns the paths that a user names into the projects to check.

use std::path::{Path, PathBuf};

use super::file_tree::Workspace;
use super::files::{EntryKind, Listing};
use super::settings::SETTINGS;
use crate::finding::Failure;
use crate::model::{BASELINE_FILE, CONFIGURATION, CONTROL, MANIFEST, PORTFILE};
use crate::source::Source;
use crate::support::{paths, suggest};

/// The file name of standard input, where the user gives it none.
pub const STANDARD_INPUT: &str = "<stdin>";

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Target {
    pub folder: PathBuf,
    /// A file of another name, to be read alone as a configuration.
    pub file: Option<PathBuf>,
}

impl Target {
    pub fn at(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), file: None }
    }
}

#[derive(Default)]
pub struct Discovery {
    /// Sorted, and each once.
    pub targets: Vec<Target>,
    /// The folders below which every project was found.
    pub walked: Vec<PathBuf>,
    pub failures: Vec<Failure>,
}

pub fn is_project_file(name: &str) -> bool {
    name.eq_ignore_ascii_case(MANIFEST) || name.eq_ignore_ascii_case(CONFIGURATION)
}

/// A name that was probably meant to be `vcpkg-configuration.json`. A deliberate variant or template is none.
pub fn is_near_miss(name: &str) -> bool {
    if !name.trim_start_matches('.').starts_with(['v', 'V']) || is_project_file(name) {
        return false;
    }
    let letters = suggest::letters(name);
    let endings = ["jsontxt", "jsonjson", "jsonc", "json5", "json", "jsn", "txt", ""];
    let stem = endings.into_iter().find_map(|ending| letters.strip_suffix(ending)).unwrap_or_default();
    let is_slip = stem.len() < "vcpkgconfiguration".len() + 2 && !stem.ends_with(|last: char| last.is_ascii_digit());
    matches!(stem, "vcpkgconfig" | "vcpkgconf") || (is_slip && strsim::osa_distance(stem, "vcpkgconfiguration") <= 2)
}

/// Whether a folder has anything to check. In a port, that is only a configuration, which vcpkg would not read.
pub(super) fn is_worth_checking(listing: &Listing, is_repository_top: impl Fn() -> bool) -> bool {
    listing.has(CONFIGURATION)
        || ((!listing.has(PORTFILE) || is_repository_top())
            && (listing.has(MANIFEST) || listing.entries().iter().any(|entry| is_near_miss(&entry.name))))
}

impl Workspace {
    /// `paths` are absolute.
    pub fn discover(&self, paths: &[PathBuf]) -> Discovery {
        let mut discovery = Discovery::default();
        for path in paths {
            let is_dangling = || self.list(paths::parent(path)).has(paths::name(path));
            match self.files.kind(path) {
                Some(EntryKind::Folder) => self.walk(path, &mut discovery),
                None if !is_dangling() => {
                    discovery.failures.push(Failure::new(format!("{} does not exist", self.show(path))))
                }
                _ => self.discover_from_file(path, &mut discovery),
            }
        }
        let targets = std::mem::take(&mut discovery.targets);
        for target in &targets {
            match self.projects_linking_to(target, &targets) {
                linking if linking.is_empty() => discovery.targets.push(target.clone()),
                linking => discovery.targets.extend(linking),
            }
        }
        discovery.targets.sort_unstable();
        discovery.targets.dedup();
        discovery
    }

    fn discover_from_file(&self, path: &Path, discovery: &mut Discovery) {
        let (folder, name) = (paths::parent(path), paths::name(path));
        if self.settings_at(folder).is_ok_and(|settings| settings.excludes(path, false)) {
            return;
        }
        if name == SETTINGS {
            discovery.failures.extend(self.settings_at(folder).err());
            return self.walk(folder, discovery);
        }
        let as_configuration = Target { folder: folder.to_owned(), file: Some(path.to_owned()) };
        if name == STANDARD_INPUT || is_near_miss(name) {
            // Hooks pass files by name, and a script can be called `vcpkg-config`.
            let is_other_text = |source: Source| !source.text.trim_start().starts_with(['{', '/']);
            let is_script =
                name != STANDARD_INPUT && !name.ends_with(".json") && self.source(path).is_ok_and(is_other_text);
            return discovery.targets.extend((!is_script).then_some(as_configuration));
        }
        let has_portfile = |above: &&Path| self.has(above, PORTFILE) && self.is_port(above);
        if name == PORTFILE && !has_portfile(&folder) {
            return discovery.targets.push(Target::at(folder));
        }
        let port = match name {
            CONTROL => Some(folder),
            _ if is_project_file(name) => Some(folder).filter(has_portfile),
            _ => folder.ancestors().find(has_portfile),
        };
        if port.is_none() && !is_project_file(name) {
            return discovery.targets.push(as_configuration);
        }
        // A manifest without a portfile may be a port too, if a project above it says so.
        let home = port.unwrap_or(folder);
        let mut users = self.users_among(home.ancestors().skip(1).map(Target::at), home);
        // A shared overlay often lies beside its projects, and not below one.
        if let Some(root) =
            self.repository_root(home).filter(|_| port.is_some() && users.is_empty() && !self.options.is_quick)
        {
            users = self.users_among(self.projects_below(&root).iter().cloned(), home);
        }
        if name.eq_ignore_ascii_case(CONFIGURATION) || (users.is_empty() && port.is_none()) {
            discovery.targets.push(Target::at(folder));
        } else if users.is_empty() && !is_project_file(name) && name.ends_with(".json") {
            discovery.targets.push(as_configuration);
        }
        discovery.targets.extend(users);
    }

    /// Whether a directory is a port and not a project. A library can be both, and is then checked as a project.
    pub fn is_port(&self, folder: &Path) -> bool {
        let listing = self.list(folder);
        if !listing.has(PORTFILE) || !(listing.has(CONFIGURATION) || self.is_repository_top(folder)) {
            return listing.has(PORTFILE);
        }
        let is_in_registry = || folder.ancestors().skip(2).take(2).any(|above| self.has(above, BASELINE_FILE));
        let mut projects = folder.ancestors().skip(1).filter(|above| self.has_project_file(above));
        is_in_registry() || projects.any(|above| self.takes_ports_from(&Target::at(above), folder))
    }

    /// The projects whose configuration is a symlink to a file of `target`, if that has no manifest of its own.
    fn projects_linking_to(&self, target: &Target, found: &[Target]) -> Vec<Target> {
        if self.list(&target.folder).has(MANIFEST)
            || target.file.as_ref().is_some_and(|file| paths::name(file) == STANDARD_INPUT)
        {
            return Vec::new();
        }
        let shared = self.files.canonical(&target.folder);
        let links_here = |other: &&Target| {
            let listing = self.list(&other.folder);
            listing.find(CONFIGURATION).filter(|entry| entry.is_symlink && listing.has(MANIFEST)).is_some_and(|entry| {
                let file = self.files.canonical(&other.folder.join(&entry.name));
                paths::parent(&file) == shared
                    && target.file.as_ref().is_none_or(|named| paths::name(named) == paths::name(&file))
            })
        };
        let in_repository = self.repository_root(&target.folder).map(|top| self.projects_below(&top));
        in_repository.as_deref().unwrap_or(found).iter().filter(links_here).cloned().collect()
    }

    /// The candidates that take ports from a folder at or above `port_folder`.
    fn users_among(&self, candidates: impl Iterator<Item = Target>, port_folder: &Path) -> Vec<Target> {
        candidates.filter(|target| self.takes_ports_from(target, port_folder)).collect()
    }

    fn takes_ports_from(&self, target: &Target, port_folder: &Path) -> bool {
        let homes = self.port_directories.get(&target.folder, || {
            let project = self.has_project_file(&target.folder).then(|| self.load(target).ok()).flatten();
            project.iter().flat_map(|project| project.port_directories().cloned()).collect()
        });
        // A project may lie inside its own registry. The projects beside it are then no ports.
        let holds = |home: &PathBuf| {
            port_folder.starts_with(home) && (!target.folder.starts_with(home) || self.list(port_folder).has(PORTFILE))
        };
        homes.iter().any(holds)
    }

    /// The nearest project at or above `folder`.
    pub fn nearest_project(&self, folder: &Path) -> Option<Target> {
        let is_project = |above: &&Path| self.has_project_file(above) && !self.is_port(above);
        folder.ancestors().find(is_project).map(Target::at)
    }

    fn has_project_file(&self, folder: &Path) -> bool {
        self.has(folder, MANIFEST) || self.has(folder, CONFIGURATION)
    }

    fn has(&self, folder: &Path, name: &str) -> bool {
        self.files.kind(&folder.join(name)).is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::is_near_miss;

    #[test]
    fn a_slip_is_a_near_miss_and_a_variant_is_not() {
        for name in [
            "vcpkg_configuration.json",
            "vcpkg-config.json",
            "vcpkg-configuration.json.txt",
            "vcpkg-configurations.json",
            "vckpg-configuration.json",
            ".vcpkg-configuration.json",
            "vcpkg-configuration",
        ] {
            assert!(is_near_miss(name), "{name}");
        }
        for name in [
            "vcpkg-configuration.json",
            "vcpkg-configuration.json.in",
            "vcpkg-configuration.ci.json",
            "vcpkg-configuration.schema.json",
            "vcpkg-configuration2.json",
            "vcpkg-lint.json",
        ] {
            assert!(!is_near_miss(name), "{name}");
        }
    }
}
