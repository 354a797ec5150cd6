//! Notes the packages that CMake files require, and those that they get without vcpkg.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::expand::Location;
use crate::build::unread::UnreadFiles;
use crate::finding::Place;
use crate::model::cmake::Command;
use crate::model::package_names::package_key;
use crate::model::reach::Reach;
use crate::support::limit::Limit;

const PREFIX_PATH: &str = "CMAKE_PREFIX_PATH";
/// Each package may be searched for in a whole registry.
const MOST_REQUESTS: Limit = Limit::new(500, "required CMake packages");

/// The keywords that make `find_package()` look somewhere else or for something else.
const REDIRECTING_KEYWORDS: [&str; 6] = [
    "PATHS",
    "HINTS",
    "NAMES",
    "CONFIGS",
    "NO_DEFAULT_PATH",
    "NO_CMAKE_PATH",
];

/// The start of the name of each command that downloads a package.
const FETCHING_COMMANDS: [&str; 6] = [
    "fetchcontent",
    "externalproject",
    "cpm",
    "hunter",
    "conan",
    "download",
];

/// A `find_package(NAME … REQUIRED)` that always runs.
#[derive(Debug)]
pub struct PackageRequest {
    pub name: String,
    /// Whether the call has `CONFIG` or `NO_MODULE`.
    pub is_config: bool,
    pub components: Vec<String>,
    pub place: Place,
}

#[derive(Debug, Default)]
pub struct Packages {
    pub required: Vec<PackageRequest>,
    /// The keys of the projects and directories that the build has itself.
    own: BTreeSet<String>,
    /// The keys of the names, addresses and paths that the build takes packages from.
    sources: BTreeSet<String>,
    /// Whether the project always searches a directory of its own, which can hold any package.
    has_own_prefix: bool,
    /// The files that were read.
    pub files: Vec<PathBuf>,
    /// The files that were not read. They may fetch any package, so no later `find_package()` is in `required`.
    pub unread: UnreadFiles,
}

impl Packages {
    /// Whether the build fetches the package, builds it, or says where it is.
    pub fn has_own_source(&self, package: &str) -> bool {
        let key = package_key(package);
        self.has_own_prefix
            || self.own.contains(&key)
            || self.sources.iter().any(|source| source.contains(&key))
    }

    pub(super) fn note(&mut self, command: &Command<'_>, location: Location<'_>, reach: Reach) {
        match (command.name.as_str(), command.words().as_slice()) {
            ("find_package", [_, ..]) if reach == Reach::Always => {
                self.add_request(command, location)
            }
            ("add_subdirectory", [directory, ..]) => self.add_own(directory),
            ("set", [variable, values @ ..]) | ("list", [_, variable, values @ ..]) => {
                self.note_variable(variable, values);
                self.has_own_prefix |= reach == Reach::Always
                    && *variable == PREFIX_PATH
                    && values.iter().any(|path| is_own_prefix(path));
            }
            (name, words) if is_fetching_command(name) => self.add_sources(words),
            _ => {}
        }
    }

    /// Records a package that the project builds itself, by the name of a project or the path of a directory.
    pub(super) fn add_own(&mut self, path: &str) {
        self.own.extend(path.split('/').map(package_key));
    }

    /// Records what a variable of a CMake file or of a preset says about packages.
    pub fn note_variable(&mut self, variable: &str, values: &[&str]) {
        let variable = variable.trim_start_matches("ENV{").trim_end_matches('}');
        if variable == PREFIX_PATH {
            self.add_sources(values);
        } else if let Some(package) = variable
            .strip_suffix("_DIR")
            .or(variable.strip_suffix("_ROOT"))
        {
            self.add_own(package);
        }
    }

    pub(super) fn add_sources(&mut self, words: &[&str]) {
        self.sources
            .extend(words.iter().map(|word| package_key(word)));
    }

    fn add_request(&mut self, command: &Command<'_>, location: Location<'_>) {
        let has = |keyword: &str| command.keyword(keyword).is_some();
        let name = &command.arguments[0];
        let is_literal = !name.text.contains(['$', '@']) && !package_key(name.text).is_empty();

        if has("REQUIRED")
            && is_literal
            && !REDIRECTING_KEYWORDS.into_iter().any(has)
            && MOST_REQUESTS.has_room(self.required.len())
        {
            self.required.push(PackageRequest {
                name: name.text.to_owned(),
                is_config: has("CONFIG") || has("NO_MODULE"),
                components: components(command),
                place: location.place(name),
            });
        }
    }
}

pub fn is_fetching_command(name: &str) -> bool {
    FETCHING_COMMANDS
        .iter()
        .any(|start| name.starts_with(start))
}
fn components(command: &Command<'_>) -> Vec<String> {
    let is_keyword = |word: &&str| {
        word.bytes()
            .all(|byte| byte.is_ascii_uppercase() || byte == b'_')
    };
    let words = command
        .words()
        .into_iter()
        .skip_while(|word| *word != "COMPONENTS")
        .skip(1);
    words
        .take_while(|word| !is_keyword(word))
        .map(str::to_owned)
        .collect()
}

/// Most projects that extend the search path do so for Qt, or for vcpkg's own directory.
fn is_own_prefix(path: &str) -> bool {
    let key = package_key(path);
    !["vcpkg", "qt", "cmakeprefixpath"]
        .iter()
        .any(|word| key.contains(word))
}
