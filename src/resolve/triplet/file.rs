//! Reads the plain `set()` and `include()` lines of a triplet's file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::platform::{
    ARCHITECTURE, BUILD_TYPE, CRT_LINKAGE, CUSTOM, LIBRARY_LINKAGE, SYSTEM, Triplet, is_system,
};
use super::script::TripletScript;
use crate::model::cmake::Command;
use crate::model::cmake_blocks::commands_with_reach;
use crate::model::reach::Reach;
use crate::source::Source;
use crate::support::limit::Limit;
use crate::support::paths;

/// Ends files that include each other.
const MOST_FILES: Limit = Limit::new(16, "files of one triplet");

pub fn read(
    name: &str,
    path: &Path,
    root: Option<&Path>,
    open: &dyn Fn(&Path) -> Option<Source>,
) -> Triplet {
    let mut reader = FileReader {
        triplet: Triplet::from_name(name),
        root,
        open,
        included_files: 0,
        open_files: Vec::new(),
        may_name_a_system: false,
        names_an_architecture: false,
        is_complete: true,
    };
    reader.triplet.uncertain.remove(CUSTOM);
    reader.triplet.uncertain.remove(BUILD_TYPE);
    reader.triplet.variables.remove(BUILD_TYPE);
    reader.include(path);

    // A file that is complete in itself and names no system is one for Windows, whatever its name.
    if reader.names_an_architecture && !reader.may_name_a_system {
        reader
            .triplet
            .variables
            .insert(SYSTEM.to_owned(), String::new());
        reader.triplet.uncertain.remove(SYSTEM);
    }
    if !reader.is_complete {
        reader.triplet.script = None;
    }
    reader.triplet
}

struct FileReader<'a> {
    triplet: Triplet,
    root: Option<&'a Path>,
    open: &'a dyn Fn(&Path) -> Option<Source>,
    included_files: usize,
    /// The files that are being read, each included by the one before it.
    open_files: Vec<PathBuf>,
    may_name_a_system: bool,
    names_an_architecture: bool,
    is_complete: bool,
}

impl FileReader<'_> {
    fn include(&mut self, path: &Path) {
        self.included_files += 1;
        let source = if MOST_FILES.allows(self.included_files)
            && !self.open_files.iter().any(|open| open == path)
        {
            (self.open)(path)
        } else {
            None
        };
        let Some(source) = source.map(Arc::new) else {
            self.guess(path);
            return;
        };

        self.open_files.push(path.to_owned());
        for (command, reach) in commands_with_reach(&source.text) {
            let always_runs = reach == Reach::Always;

            let script = self
                .triplet
                .script
                .get_or_insert_with(|| TripletScript::new(&source));
            script.note_names(&command);
            if always_runs {
                script.note_definition(&command, &source);
            }

            match (command.name.as_str(), command.words().as_slice()) {
                ("set", [variable, ..]) if always_runs => self.set(variable, &command),
                ("set", [variable, ..]) | ("list", [_, variable, ..]) => self.may_set(variable),

                ("include", [file, ..]) if always_runs => {
                    match self.expand(file, paths::parent(path)) {
                        Some(included) => self.include(&included),
                        None => self.guess(Path::new(file)),
                    }
                }
                ("include", _) => self.guess(Path::new("")),
                _ => {}
            }
        }
        self.open_files.pop();
    }

    fn set(&mut self, variable: &str, command: &Command<'_>) {
        self.may_set(variable);

        let values: Vec<&str> = command
            .assigned_values()
            .iter()
            .map(|value| value.text)
            .collect();
        if !values.iter().any(|value| value.contains('$')) {
            self.triplet
                .variables
                .insert(variable.to_owned(), values.join(";"));
            self.triplet.uncertain.remove(variable);
        }
    }

    fn may_set(&mut self, variable: &str) {
        self.may_name_a_system |= variable == SYSTEM;
        self.names_an_architecture |= variable == ARCHITECTURE;
        self.triplet.uncertain.insert(variable.to_owned());
    }

    /// The path of an included file, if it starts at this file's directory or at the vcpkg root.
    fn expand(&self, written: &str, directory: &Path) -> Option<PathBuf> {
        let in_root = written
            .strip_prefix("${VCPKG_ROOT_DIR}")
            .or(written.strip_prefix("$ENV{VCPKG_ROOT}"));
        let (base, rest) = match (written.strip_prefix("${CMAKE_CURRENT_LIST_DIR}"), in_root) {
            (Some(rest), _) => (directory, rest),
            (None, Some(rest)) => (self.root?, rest),
            (None, None) if paths::is_absolute_anywhere(written) => return None,
            (None, None) => (self.root?, written),
        };
        (!rest.contains('$')).then(|| paths::join(base, format!("./{rest}")))
    }

    /// Stands in for a file that cannot be read. If its name is that of a triplet, the name tells what it sets.
    fn guess(&mut self, path: &Path) {
        self.is_complete = false;
        self.may_name_a_system = true;
        let name = paths::name(path).trim_end_matches(".cmake");
        if name.split('-').skip(1).any(is_system) {
            let included = Triplet::from_name(name);
            self.triplet.variables.extend(included.variables);
            self.triplet.uncertain = included.uncertain;
        } else {
            self.triplet
                .uncertain
                .extend([LIBRARY_LINKAGE, CRT_LINKAGE, BUILD_TYPE, CUSTOM].map(str::to_owned));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::{Source, Triplet};

    fn holding(triplet: &Triplet) -> Vec<&'static str> {
        let all = [
            "x64",
            "arm",
            "windows",
            "uwp",
            "linux",
            "android",
            "static",
            "staticcrt",
            "custom",
        ];
        all.into_iter()
            .filter(|identifier| triplet.has(identifier, false))
            .collect()
    }

    #[test]
    fn a_name_tells_the_platform() {
        assert_eq!(
            holding(&Triplet::from_name("x64-windows-static")),
            ["x64", "windows", "static", "staticcrt"]
        );
        assert_eq!(
            holding(&Triplet::from_name("x64-windows-static-md")),
            ["x64", "windows", "static"]
        );
        assert_eq!(
            holding(&Triplet::from_name("arm64-uwp")),
            ["arm", "windows", "uwp"]
        );
        assert_eq!(
            holding(&Triplet::from_name("x64-linux-dynamic")),
            ["x64", "linux"]
        );
    }

    #[test]
    fn plain_set_lines_beat_the_name() {
        let text = "SET(VCPKG_TARGET_ARCHITECTURE \"arm64\")\r\nset(VCPKG_CMAKE_SYSTEM_NAME Android) # why\n# set(VCPKG_CRT_LINKAGE static)\n\
                    if(PORT MATCHES \"qt\")\n  set(VCPKG_LIBRARY_LINKAGE dynamic)\nendif()\nset(VCPKG_DEP_INFO_OVERRIDE_VARS custom)";
        assert_eq!(
            holding(&from_files("x64-linux", &[("/t/main.cmake", text)])),
            ["arm", "android", "static", "custom"]
        );
    }

    fn from_files(name: &str, files: &[(&str, &str)]) -> Triplet {
        let read = |path: &Path| {
            files
                .iter()
                .find(|(name, _)| Path::new(name) == path)
                .map(|(_, text)| Source::new(path.to_owned(), text.as_bytes().to_vec()))
        };
        super::read(name, Path::new("/t/main.cmake"), None, &read)
    }

    #[test]
    fn an_included_file_is_read_or_else_known_by_its_name() {
        let base = (
            "/base.cmake",
            "set(VCPKG_CMAKE_SYSTEM_NAME Linux)\ninclude(${CMAKE_CURRENT_LIST_DIR}/base.cmake)",
        );
        let main = (
            "/t/main.cmake",
            "include(\"${CMAKE_CURRENT_LIST_DIR}/../base.cmake\")",
        );
        assert_eq!(
            holding(&from_files("x64-asan", &[main, base])),
            ["x64", "linux"]
        );
        let stock = (
            "/t/main.cmake",
            "include(${VCPKG_ROOT_DIR}/triplets/arm64-android.cmake)",
        );
        assert_eq!(
            holding(&from_files("phone", &[stock])),
            ["arm", "android", "static"]
        );
    }
}
