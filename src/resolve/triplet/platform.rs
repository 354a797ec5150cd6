//! The values of a triplet that platform expressions test, and what its name says about them.

use std::collections::{HashMap, HashSet};

use super::script::TripletScript;

pub const USUAL_TRIPLETS: [&str; 3] = ["x64-windows", "x64-linux", "arm64-osx"];
pub const ARCHITECTURE: &str = "VCPKG_TARGET_ARCHITECTURE";
pub const SYSTEM: &str = "VCPKG_CMAKE_SYSTEM_NAME";
pub const LIBRARY_LINKAGE: &str = "VCPKG_LIBRARY_LINKAGE";
pub const CRT_LINKAGE: &str = "VCPKG_CRT_LINKAGE";
pub const BUILD_TYPE: &str = "VCPKG_BUILD_TYPE";
pub const CUSTOM: &str = "VCPKG_DEP_INFO_OVERRIDE_VARS";
pub const XBOX: &str = "VCPKG_XBOX_CONSOLE_TARGET";

/// A platform identifier, which is also its word in a triplet's name, and CMake's name for that system.
pub const SYSTEMS: [(&str, &str); 17] = [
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

pub fn is_system(word: &str) -> bool {
    word == "windows" || SYSTEMS.iter().any(|(system, _)| *system == word)
}

/// CMake's name for the system in a triplet's name, unless that is desktop Windows.
pub fn other_system_in(name: &str) -> Option<&'static str> {
    let has = |word: &str| name.split('-').any(|part| part == word);
    let other_spellings = [("macos", "Darwin"), ("darwin", "Darwin")];
    let (_, system) = SYSTEMS
        .into_iter()
        .chain(other_spellings)
        .find(|(word, _)| has(word))?;
    (!has("windows")).then_some(system)
}
const ARCHITECTURES: [&str; 6] = ["x86", "x64", "arm", "arm64", "arm64ec", "wasm32"];

/// Whether a name has the pattern of vcpkg's own triplets, such as `x64-windows-static-md`.
pub fn is_stock_name(name: &str) -> bool {
    let mut words = name.split('-');
    let starts_well = words
        .next()
        .is_some_and(|word| ARCHITECTURES.contains(&word))
        && words.next().is_some_and(is_system);
    starts_well && has_only_stock_words(name)
}

/// Whether every word after the architecture is one that vcpkg's own triplets use.
fn has_only_stock_words(name: &str) -> bool {
    let is_stock_word =
        |word: &str| is_system(word) || ["static", "dynamic", "md", "release"].contains(&word);
    name.split_once('-')
        .is_some_and(|(_, rest)| rest.split('-').all(is_stock_word))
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
    pub(super) variables: HashMap<String, String>,
    /// The variables whose values are only guesses, because they are computed or differ by port.
    pub(super) uncertain: HashSet<String>,
    /// What the triplet's files set, or `None` if one of them could not be read.
    pub script: Option<TripletScript>,
}

impl Triplet {
    pub fn from_name(name: &str) -> Self {
        let words: Vec<&str> = name.split('-').collect();
        let has = |word: &str| words.contains(&word);
        let architecture = words.first().copied().unwrap_or_default();
        let system = SYSTEMS
            .iter()
            .find(|(word, _)| has(word))
            .map_or("", |(_, system)| system);

        let linkage = |is_static: bool| if is_static { "static" } else { "dynamic" };
        let is_dynamic_by_default = matches!(system, "" | "WindowsStore");
        let variables = [
            (ARCHITECTURE, architecture),
            (SYSTEM, system),
            (
                LIBRARY_LINKAGE,
                linkage(has("static") || !(is_dynamic_by_default || has("dynamic"))),
            ),
            (
                CRT_LINKAGE,
                linkage(system.is_empty() && has("static") && !has("md")),
            ),
            (BUILD_TYPE, if has("release") { "release" } else { "" }),
            (XBOX, if has("xbox") { "xbox" } else { "" }),
        ];

        let mut uncertain = Vec::new();
        if !ARCHITECTURES.contains(&architecture) {
            uncertain.push(ARCHITECTURE);
        }
        if !words.iter().any(|word| is_system(word)) {
            uncertain.extend([SYSTEM, XBOX]);
        }
        if !has_only_stock_words(name) {
            uncertain.extend([LIBRARY_LINKAGE, CRT_LINKAGE, BUILD_TYPE, CUSTOM]);
        }

        Self {
            variables: variables
                .into_iter()
                .map(|(key, value)| (key.to_owned(), value.to_owned()))
                .collect(),
            uncertain: uncertain.into_iter().map(str::to_owned).collect(),
            script: None,
        }
    }

    fn get(&self, variable: &str) -> &str {
        self.variables.get(variable).map_or("", String::as_str)
    }

    /// The value of a variable, which is empty if the triplet does not set it, or `None` if it is only a guess.
    pub fn value_of(&self, variable: &str) -> Option<&str> {
        (!self.uncertain.contains(variable)).then(|| self.get(variable))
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
