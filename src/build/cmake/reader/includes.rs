//! The commands that lead into other files.

use std::path::{Path, PathBuf};

use super::commands::Reader;
use crate::build::cmake::expand::Location;
use crate::build::cmake::files::CMAKE_LISTS;
use crate::build::cmake::toolchain::{certain, is_vcpkg_toolchain};
use crate::build::reach::Reach;
use crate::build::value::{BuildValue, Certainty, UNKNOWN, cost_of};
use crate::model::cmake::Command;
use crate::support::paths;

impl Reader<'_, '_> {
    pub(super) fn include(&mut self, command: &Command<'_>, location: Location<'_>, reach: Reach) {
        for file in self.expand(&command.arguments[..1], location) {
            let reach = if file.certainty == Certainty::Possible {
                Reach::Maybe
            } else {
                reach
            };
            if is_vcpkg_toolchain(&file.text) {
                self.include_vcpkg(reach);
                continue;
            }

            let candidates = self.include_candidates(&file, location.current_directory);
            let is_read = candidates
                .iter()
                .any(|path| self.read_file(path, location.current_directory, reach));

            // It may be the toolchain file.
            if !is_read && file.text.contains(UNKNOWN) {
                self.late.forget_all();
            }
            let name = file.text.rsplit('/').next().unwrap_or_default();
            if !is_read && name.to_ascii_lowercase().contains("vcpkg") {
                self.late.forget_all();
                self.unreadable = Some(BuildValue::unreadable(
                    "it includes a file that is not available",
                    file.place,
                ));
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
            self.read_file(&directory.join(CMAKE_LISTS), &directory, reach);
            self.scope.leave(&[]);
        }
    }

    /// The paths that an `include()` can mean, in the order in which CMake tries them.
    fn include_candidates(&self, file: &BuildValue, current_directory: &Path) -> Vec<PathBuf> {
        let is_module = !file.text.contains(['/', '.', UNKNOWN]);
        if !is_module {
            return Vec::from_iter(self.path_in_repository(&file.text, current_directory));
        }

        let directories = self
            .scope
            .get("CMAKE_MODULE_PATH")
            .map_or(&[][..], Vec::as_slice);
        self.files
            .budget
            .spend(cost_of(directories) + directories.len() * file.text.len());
        let module_in = |directory: &BuildValue| format!("{}/{}.cmake", directory.text, file.text);
        directories
            .iter()
            .filter_map(|directory| {
                self.path_in_repository(&module_in(directory), current_directory)
            })
            .collect()
    }

    pub(super) fn path_in_repository(&self, written: &str, base: &Path) -> Option<PathBuf> {
        if written.contains(UNKNOWN) || paths::is_network_share(written) {
            return None;
        }
        Some(paths::join(base, written.replace('\\', "/")))
            .filter(|path| path.starts_with(self.files.top))
    }
}
