//! The commands that lead into other files.

use std::path::{Path, PathBuf};

use super::commands::Reader;
use crate::build::cmake::expand::Location;
use crate::build::cmake::files::CMAKE_LISTS;
use crate::build::cmake::own_files::comes_with_a_tool;
use crate::build::cmake::toolchain::{certain, is_vcpkg_toolchain};
use crate::build::preset_files::{HOST_MACRO, HOST_SYSTEMS};
use crate::build::text::ExpandedText;
use crate::build::unread::{UnreadFile, UnreadReason};
use crate::build::value::{BuildValue, cost_of};
use crate::model::cmake::Command;
use crate::model::reach::Reach;
use crate::support::paths;

/// How a preset and a CMake file write the name of the host's system.
const HOST_REFERENCES: [&str; 2] = [HOST_MACRO, "${CMAKE_HOST_SYSTEM_NAME}"];

impl Reader<'_, '_> {
    pub(super) fn include(&mut self, command: &Command<'_>, location: Location<'_>, reach: Reach) {
        for file in self.expand(&command.arguments[..1], location) {
            let reach = reach_of(&file, reach);
            if is_vcpkg_toolchain(&file.text) {
                self.include_vcpkg(reach);
                continue;
            }

            let is_optional = command.keyword("OPTIONAL").is_some();
            self.run_file(&file, location.current_directory, reach, is_optional);
        }
    }

    /// Reads a file that the build runs, or else notes that it was not read. An optional file may be absent.
    pub(super) fn run_file(
        &mut self,
        file: &BuildValue,
        current_directory: &Path,
        reach: Reach,
        is_optional: bool,
    ) {
        // Such a line only passes on a file that a user may name on the command line.
        if reach == Reach::Maybe && file.text.is_only_unknown() {
            if self.reading.loads_vcpkg != Reach::Always {
                self.late.forget_all();
            }
            return;
        }

        if self.run_file_of_each_host(file, current_directory) {
            return;
        }

        let candidates = match self.templates.get(file.text.as_str()) {
            // A generator such as cmkr runs a copy of `CMakeLists.txt` in place of the rest, which is read anyway.
            Some(template) if *template == current_directory.join(CMAKE_LISTS) => return,
            Some(template) => vec![template.clone()],
            None => self.include_candidates(file, current_directory),
        };
        let mut reason = UnreadReason::Unavailable;
        for path in &candidates {
            match self.read_file(path, current_directory, reach) {
                Ok(()) => return,
                Err(UnreadReason::Unavailable) => {}
                Err(other) => reason = other,
            }
        }

        // A submodule that is not checked out is an empty directory.
        let is_surely_absent = |path: &PathBuf| {
            !self
                .files
                .tree
                .list(paths::parent(path))
                .entries()
                .is_empty()
        };
        let is_left_out =
            is_optional && !candidates.is_empty() && candidates.iter().all(is_surely_absent);
        if reason == UnreadReason::Unavailable && (is_left_out || comes_with_a_tool(&file.text)) {
            return;
        }
        let start = format!("{}/", paths::with_slashes(self.files.source_directory));
        let name = file.text.strip_prefix(&start).unwrap_or(&file.text);
        self.note_unread(UnreadFile::new(name, file.place.clone(), reason));
    }

    /// Reads a file that is named after the host, for every host that has one. Returns whether there was any.
    fn run_file_of_each_host(&mut self, file: &BuildValue, current_directory: &Path) -> bool {
        let Some(reference) = HOST_REFERENCES
            .iter()
            .find(|name| file.text.contains(**name))
        else {
            return false;
        };
        let mut has_any = false;
        for host in HOST_SYSTEMS {
            let written = ExpandedText::from(file.text.replace(reference, host));
            if let Some(path) = self.path_in_repository(&written, current_directory) {
                has_any |= self
                    .read_file(&path, current_directory, Reach::Maybe)
                    .is_ok();
            }
        }
        has_any
    }

    /// Takes a `configure_file()`. Its template is read in place of the file that it generates.
    pub(super) fn note_template(&mut self, command: &Command<'_>, location: Location<'_>) {
        if let [input, output] = self.expand(&command.arguments[..2], location).as_slice()
            && let Some(template) = self.path_in_repository(&input.text, location.current_directory)
        {
            self.templates.insert(output.text.to_string(), template);
        }
    }

    /// Reads a directory that is added before `project()`, because it can set vcpkg's variables.
    pub(super) fn add_early_subdirectory(
        &mut self,
        command: &Command<'_>,
        location: Location<'_>,
        reach: Reach,
    ) {
        for written in self.expand(&command.arguments[..1], location) {
            let reach = reach_of(&written, reach);
            let directory = self.path_in_repository(&written.text, location.current_directory);
            // The condition usually tests for the directory. A submodule that is not checked out exists, and is empty.
            let is_absent = |directory: &PathBuf| self.files.tree.files.kind(directory).is_none();
            if reach == Reach::Maybe && directory.as_ref().is_some_and(is_absent) {
                continue;
            }

            self.scope.enter();
            let read = match directory {
                Some(directory) => self.read_file(&directory.join(CMAKE_LISTS), &directory, reach),
                None => Err(UnreadReason::Unavailable),
            };
            self.scope.leave(&[]);

            if let Err(reason) = read {
                let name = format!("{}/{CMAKE_LISTS}", written.text);
                self.note_unread(UnreadFile::new(&name, written.place, reason));
            }
        }
    }

    pub(super) fn add_subdirectory(
        &mut self,
        command: &Command<'_>,
        location: Location<'_>,
        reach: Reach,
    ) {
        let values = self.expand(&command.arguments[..1], location);
        if reach == Reach::Always
            && let Some(written) = certain(&values)
            && let Some(directory) =
                self.path_in_repository(&written.text, location.current_directory)
        {
            self.scope.enter();
            // A directory that is not here still counts as the project's own, by its name.
            let _ = self.read_file(&directory.join(CMAKE_LISTS), &directory, reach);
            self.scope.leave(&[]);
        }
    }

    /// The paths that an `include()` can mean, in the order in which CMake tries them.
    fn include_candidates(&self, file: &BuildValue, current_directory: &Path) -> Vec<PathBuf> {
        let as_path = self.path_in_repository(&file.text, current_directory);
        if !file.text.is_known()
            || paths::is_absolute_anywhere(&file.text)
            || file.text.ends_with(".cmake")
        {
            return Vec::from_iter(as_path);
        }

        let directories = self
            .scope
            .get("CMAKE_MODULE_PATH")
            .map_or(&[][..], Vec::as_slice);
        self.files
            .budget
            .spend(cost_of(directories) + directories.len() * file.text.len());
        let module_in = |directory: &BuildValue| {
            directory
                .text
                .clone()
                .followed_by(&format!("/{}.cmake", file.text))
        };
        directories
            .iter()
            .filter_map(|directory| {
                self.path_in_repository(&module_in(directory), current_directory)
            })
            .chain(as_path.filter(|_| file.text.contains(['/', '.'])))
            .collect()
    }

    pub(super) fn path_in_repository(
        &self,
        written: &ExpandedText,
        base: &Path,
    ) -> Option<PathBuf> {
        if !written.is_known() || paths::is_network_share(written) {
            return None;
        }
        Some(paths::join(base, written.replace('\\', "/")))
            .filter(|path| path.starts_with(self.files.top))
    }
}

/// Whether the file that a value names runs, given the reach of the command that uses the value.
pub(super) fn reach_of(file: &BuildValue, command: Reach) -> Reach {
    if file.is_conditional {
        Reach::Maybe
    } else {
        command
    }
}
