//! Turns the paths that a user names into the projects to check.

use std::path::{Path, PathBuf};

use super::files::{EntryKind, Listing};
use super::settings::SETTINGS;
use super::workspace::Workspace;
use crate::finding::Failure;
use crate::model::{CONFIGURATION, CONTROL, MANIFEST, PORTFILE};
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
pub(super) fn is_worth_checking(listing: &Listing) -> bool {
    listing.has(CONFIGURATION)
        || (!listing.has(PORTFILE)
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
            return discovery.targets.push(as_configuration);
        }
        let has_portfile = |above: &&Path| self.has(above, PORTFILE);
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

    /// The candidates that take ports from a folder at or above `port_folder`.
    fn users_among(&self, candidates: impl Iterator<Item = Target>, port_folder: &Path) -> Vec<Target> {
        let uses_it = |target: &Target| {
            let homes = self.port_homes.get(&target.folder, || {
                let project = self.has_project_file(&target.folder).then(|| self.load(target).ok()).flatten();
                project.iter().flat_map(|project| project.port_homes().cloned()).collect()
            });
            // A project may lie inside its own registry. The projects beside it are then no ports.
            let holds = |home: &PathBuf| {
                port_folder.starts_with(home)
                    && (!target.folder.starts_with(home) || self.list(port_folder).has(PORTFILE))
            };
            homes.iter().any(holds)
        };
        candidates.filter(uses_it).collect()
    }

    /// The nearest project at or above `folder`.
    pub fn nearest_project(&self, folder: &Path) -> Option<Target> {
        let is_project = |above: &&Path| self.has_project_file(above) && !self.has(above, PORTFILE);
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
