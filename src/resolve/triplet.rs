//! The platform of a triplet: from the plain `set()` and `include()` lines of its file, else from its name. CMake is
//! never run.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::model::cmake;

use crate::files::{Disk, Files};
use crate::project::overlay::Overlay;
use crate::source::Source;
use crate::support::memo::Memo;
use crate::support::paths;

pub const USUAL_TRIPLETS: [&str; 3] = ["x64-windows", "x64-linux", "arm64-osx"];
const ARCHITECTURE: &str = "VCPKG_TARGET_ARCHITECTURE";
const SYSTEM: &str = "VCPKG_CMAKE_SYSTEM_NAME";
const LIBRARY_LINKAGE: &str = "VCPKG_LIBRARY_LINKAGE";
const CRT_LINKAGE: &str = "VCPKG_CRT_LINKAGE";
const CUSTOM: &str = "VCPKG_DEP_INFO_OVERRIDE_VARS";
const XBOX: &str = "VCPKG_XBOX_CONSOLE_TARGET";

/// A platform identifier, which is also its word in a triplet's name, and CMake's name for that system.
const SYSTEMS: [(&str, &str); 17] = [
    ("uwp", "WindowsStore"),
    ("mingw", "MinGW"),
    ("linux", "Linux"),
    ("osx", "Darwin"),
    ("ios", "iOS"),
    ("tvos", "tvOS"),
    ("watchos", "watchOS"),
    ("visionos", "visionOS"),
    ("android", "Android"),
    ("emscripten", "Emscripten"),
    ("freebsd", "FreeBSD"),
    ("openbsd", "OpenBSD"),
    ("netbsd", "NetBSD"),
    ("solaris", "SunOS"),
    ("qnx", "QNX"),
    ("vxworks", "VxWorks"),
    ("ohos", "OHOS"),
];

fn is_system(word: &str) -> bool {
    word == "windows" || SYSTEMS.iter().any(|(system, _)| *system == word)
}

/// Whether vcpkg takes this triplet as the host on some machine.
pub fn can_be_a_host(name: &str) -> bool {
    matches!(
        name.split_once('-'),
        Some((_, "linux" | "osx" | "freebsd" | "openbsd" | "netbsd"))
            | Some(("x64" | "arm64", "windows"))
    )
}

#[derive(Debug)]
pub struct Triplet {
    variables: HashMap<String, String>,
    /// The variables whose values are only guesses, because they are computed or differ by port.
    uncertain: HashSet<String>,
}

impl Triplet {
    fn from_name(name: &str) -> Self {
        let words: Vec<&str> = name.split('-').collect();
        let has = |word: &str| words.contains(&word);
        let system = SYSTEMS
            .iter()
            .find(|(word, _)| has(word))
            .map_or("", |(_, system)| system);
        let linkage = |is_static: bool| if is_static { "static" } else { "dynamic" };
        let is_dynamic_by_default = matches!(system, "" | "WindowsStore");
        let variables = [
            (ARCHITECTURE, words.first().copied().unwrap_or_default()),
            (SYSTEM, system),
            (
                LIBRARY_LINKAGE,
                linkage(has("static") || !(is_dynamic_by_default || has("dynamic"))),
            ),
            (
                CRT_LINKAGE,
                linkage(system.is_empty() && has("static") && !has("md")),
            ),
            (XBOX, if has("xbox") { "xbox" } else { "" }),
        ];
        let is_stock_name = words.len() > 1
            && words.iter().skip(1).all(|word| {
                is_system(word) || ["static", "dynamic", "md", "release"].contains(word)
            });
        let guessed = variables
            .iter()
            .map(|(key, _)| *key)
            .filter(|key| match *key {
                ARCHITECTURE => !["x86", "x64", "arm", "arm64", "arm64ec", "wasm32"]
                    .iter()
                    .any(|known| words.first() == Some(known)),
                SYSTEM | XBOX => !words.iter().any(|word| is_system(word)),
                _ => !is_stock_name,
            });
        let uncertain = guessed
            .chain((!is_stock_name).then_some(CUSTOM))
            .map(str::to_owned)
            .collect();
        Self {
            variables: variables
                .into_iter()
                .map(|(key, value)| (key.to_owned(), value.to_owned()))
                .collect(),
            uncertain,
        }
    }

    /// `read` gives the text of a file.
    fn from_file(
        name: &str,
        path: &Path,
        root: Option<&Path>,
        read: &dyn Fn(&Path) -> Option<String>,
    ) -> Self {
        let mut reader = FileReader {
            triplet: Self::from_name(name),
            root,
            read,
            files_left: MOST_FILES,
            may_name_a_system: false,
            names_an_architecture: false,
        };
        reader.triplet.uncertain.remove(CUSTOM);
        reader.include(path);
        // A file that is complete in itself and names no system is one for Windows, whatever its name.
        if reader.names_an_architecture && !reader.may_name_a_system {
            reader
                .triplet
                .variables
                .insert(SYSTEM.to_owned(), String::new());
            reader.triplet.uncertain.remove(SYSTEM);
        }
        reader.triplet
    }

    fn get(&self, variable: &str) -> &str {
        self.variables.get(variable).map_or("", String::as_str)
    }

    /// The platform identifiers that it defines itself. `None` if they cannot be told.
    pub fn custom_identifiers(&self) -> Option<impl Iterator<Item = &str>> {
        (!self.uncertain.contains(CUSTOM)).then(|| {
            self.get(CUSTOM)
                .split(';')
                .map(|entry| entry.trim_start_matches('!'))
        })
    }

    /// Whether the value of a platform identifier is more than a guess.
    pub fn is_known(&self, identifier: &str) -> bool {
        let variable = match identifier {
            "native" => return true,
            "static" => LIBRARY_LINKAGE,
            "staticcrt" => CRT_LINKAGE,
            "xbox" => XBOX,
            "x86" | "x64" | "arm" | "arm32" | "arm64" | "arm64ec" | "wasm32" | "mips64" => {
                ARCHITECTURE
            }
            _ if is_system(identifier) || identifier == "bsd" => SYSTEM,
            _ => CUSTOM,
        };
        !self.uncertain.contains(variable)
    }

    /// Whether a platform identifier holds. `is_native`: this is also the host's triplet.
    pub fn has(&self, identifier: &str, is_native: bool) -> bool {
        let mut overrides = self.get(CUSTOM).split(';');
        if let Some(entry) = overrides.find(|entry| entry.trim_start_matches('!') == identifier) {
            return !entry.starts_with('!');
        }
        let (architecture, system) = (self.get(ARCHITECTURE), self.get(SYSTEM));
        match identifier {
            "x86" | "x64" | "arm64" | "arm64ec" | "wasm32" | "mips64" => architecture == identifier,
            "arm" => matches!(architecture, "arm" | "arm64"),
            "arm32" => architecture == "arm",
            "windows" => matches!(system, "" | "WindowsStore" | "MinGW"),
            "bsd" => matches!(system, "FreeBSD" | "OpenBSD" | "NetBSD"),
            "xbox" => !self.get(XBOX).is_empty(),
            "static" => self.get(LIBRARY_LINKAGE) == "static",
            "staticcrt" => self.get(CRT_LINKAGE) == "static",
            "native" => is_native,
            _ => SYSTEMS.contains(&(identifier, system)),
        }
    }

    /// The triplet of the machine that usually builds for this one. It does not depend on where we run.
    pub fn usual_host(&self) -> &'static str {
        match (self.get(SYSTEM), self.get(ARCHITECTURE)) {
            ("" | "WindowsStore" | "MinGW", _) => "x64-windows",
            ("Darwin", "x64") => "x64-osx",
            ("Darwin" | "iOS" | "tvOS" | "watchOS" | "visionOS", _) => "arm64-osx",
            _ => "x64-linux",
        }
    }
}

/// Ends files that include each other.
const MOST_FILES: usize = 16;

struct FileReader<'a> {
    triplet: Triplet,
    root: Option<&'a Path>,
    read: &'a dyn Fn(&Path) -> Option<String>,
    files_left: usize,
    may_name_a_system: bool,
    names_an_architecture: bool,
}

impl FileReader<'_> {
    fn include(&mut self, path: &Path) {
        self.files_left = self.files_left.saturating_sub(1);
        let Some(text) = (self.files_left > 0).then(|| (self.read)(path)).flatten() else {
            return self.guess(path);
        };
        let mut depth = 0_usize;
        // What follows a `return()` under a condition does not run for every port.
        let mut may_have_returned = false;
        for command in cmake::commands(&text) {
            depth = depth.saturating_add_signed(command.block_depth_change());
            let words: Vec<&str> = command
                .arguments
                .iter()
                .map(|argument| argument.text)
                .collect();
            match (command.name.as_str(), words.split_first()) {
                ("set", Some((variable, _))) => {
                    let values: Vec<&str> = command
                        .assigned_values()
                        .iter()
                        .map(|value| value.text)
                        .collect();
                    self.may_name_a_system |= *variable == SYSTEM;
                    self.names_an_architecture |= *variable == ARCHITECTURE;
                    if depth == 0
                        && !may_have_returned
                        && !values.iter().any(|value| value.contains('$'))
                    {
                        self.triplet
                            .variables
                            .insert((*variable).to_owned(), values.join(";"));
                        self.triplet.uncertain.remove(*variable);
                    } else {
                        self.triplet.uncertain.insert((*variable).to_owned());
                    }
                }
                ("return", _) if depth == 0 => break,
                ("return", _) => may_have_returned = true,
                ("include", Some((file, _))) if depth == 0 && !may_have_returned => {
                    match self.expand(file, paths::parent(path)) {
                        Some(included) => self.include(&included),
                        None => self.guess(Path::new(file)),
                    }
                }
                ("include", _) => self.guess(Path::new("")),
                ("list", Some((_, [variable, ..]))) => {
                    self.triplet.uncertain.insert((*variable).to_owned());
                }
                _ => {}
            }
        }
    }

    fn expand(&self, written: &str, directory: &Path) -> Option<PathBuf> {
        let root = self.root.map(Path::to_owned);
        let bases = [
            ("${CMAKE_CURRENT_LIST_DIR}", Some(directory.to_owned())),
            ("${VCPKG_ROOT_DIR}", root.clone()),
            ("$ENV{VCPKG_ROOT}", root.clone()),
            ("", root),
        ];
        let (rest, base) = bases
            .into_iter()
            .find_map(|(variable, base)| Some((written.strip_prefix(variable)?, base)))?;
        let is_plain = !rest.contains('$')
            && (rest.len() < written.len() || !paths::is_absolute_anywhere(rest));
        Some(paths::join(
            &base.filter(|_| is_plain)?,
            format!("./{rest}"),
        ))
    }

    /// For a file that cannot be read. If its name is that of a triplet, the name tells what it sets.
    fn guess(&mut self, path: &Path) {
        self.may_name_a_system = true;
        let name = paths::name(path).trim_end_matches(".cmake");
        if name.split('-').skip(1).any(is_system) {
            let included = Triplet::from_name(name);
            self.triplet.variables.extend(included.variables);
            self.triplet.uncertain = included.uncertain;
        } else {
            self.triplet
                .uncertain
                .extend([LIBRARY_LINKAGE, CRT_LINKAGE, CUSTOM].map(str::to_owned));
        }
    }
}

/// The triplet that vcpkg takes on this machine when none is named.
pub fn native() -> String {
    let architecture = if cfg!(target_arch = "aarch64") {
        "arm64"
    } else {
        "x64"
    };
    format!(
        "{architecture}-{}",
        if cfg!(target_os = "macos") {
            "osx"
        } else {
            std::env::consts::OS
        }
    )
}

/// A triplet's file, with its overlay unless it is the vcpkg root's.
pub type TripletFile<'a> = (PathBuf, Option<&'a Overlay>);

/// The files that define a triplet, the winner first.
pub fn files_of<'a>(
    name: &'a str,
    overlays: &'a [&'a Overlay],
    root: Option<&'a Path>,
) -> impl Iterator<Item = TripletFile<'a>> {
    let file = move |directory: &Path| directory.join(format!("{name}.cmake"));
    let overlays = overlays
        .iter()
        .copied()
        .filter(move |overlay| overlay.triplets.iter().any(|triplet| triplet == name));
    let in_root = root.into_iter().flat_map(move |root| {
        ["triplets", "triplets/community"].map(|directory| file(&root.join(directory)))
    });
    overlays
        .map(move |overlay| (file(&overlay.located.path), Some(overlay)))
        .chain(
            in_root
                .filter(|path| path.is_file())
                .map(|path| (path, None)),
        )
}

/// Reads each triplet once a run.
pub struct Triplets {
    files: Arc<dyn Files>,
    read: Memo<(String, Option<PathBuf>), Arc<Triplet>>,
}

impl Triplets {
    pub fn new(files: Arc<dyn Files>) -> Self {
        Self {
            files,
            read: Memo::default(),
        }
    }

    pub fn get(&self, name: &str, overlays: &[&Overlay], root: Option<&Path>) -> Arc<Triplet> {
        let file = files_of(name, overlays, root).next();
        self.read.get(
            &(name.to_owned(), file.as_ref().map(|(path, _)| path.clone())),
            || {
                let Some((path, _)) = file else {
                    return Arc::new(Triplet::from_name(name));
                };
                let read = |path: &Path| {
                    let bytes = if root.is_some_and(|root| path.starts_with(root)) {
                        Disk.read(path)
                    } else {
                        self.files.read(path)
                    };
                    Some(Source::new(path.to_owned(), bytes.ok()?).text)
                };
                Arc::new(Triplet::from_file(name, &path, root, &read))
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::Triplet;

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
                .map(|(_, text)| (*text).to_owned())
        };
        Triplet::from_file(name, Path::new("/t/main.cmake"), None, &read)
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
