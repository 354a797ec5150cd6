//! The CMake packages that a port provides, as far as its name and its files show them.

use super::cmake;

/// The same for `nlohmann_json` and `nlohmann-json`, or for `SQLite3` and `unofficial-sqlite3`.
pub fn package_key(name: &str) -> String {
    let name = name.strip_prefix("unofficial-").unwrap_or(name);
    let letters = name.chars().filter(char::is_ascii_alphanumeric);
    let key: String = letters.map(|letter| letter.to_ascii_lowercase()).collect();
    // Projects fetch GoogleTest under its long name, and find it under the short one.
    key.replace("googletest", "gtest")
}

/// Whether two keys name one library, as those of `libpng` and `PNG` do, or those of `opencv4` and `OpenCV`.
pub fn is_same_library(port: &str, package: &str) -> bool {
    let port = port.strip_prefix("lib").unwrap_or(port);
    let package = package.strip_prefix("lib").unwrap_or(package);
    port == package || port.trim_end_matches(|last: char| last.is_ascii_digit()) == package
}

/// How a port's files show that it provides a package, the best evidence first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Evidence {
    ConfigFixup,
    /// A `usage` file can also name the packages that go with the port.
    Usage,
    /// The port's name is nearly the package's, and its portfile has a path of the package.
    SimilarName,
}

/// The files of a port that can name a package. One that is absent is empty.
#[derive(Default)]
pub struct PortTexts {
    pub portfile: String,
    pub usage: String,
}

impl PortTexts {
    pub fn evidence(&self, key: &str) -> Option<Evidence> {
        let is_wanted = |name: &&str| package_key(name) == key;
        if fixed_up_packages(&self.portfile).iter().any(is_wanted) {
            Some(Evidence::ConfigFixup)
        } else if used_packages(&self.usage).any(|name| is_wanted(&name)) {
            Some(Evidence::Usage)
        } else {
            None
        }
    }

    /// Whether the port may provide a package. A directory or a file of that name in the portfile is enough.
    pub fn may_provide(&self, key: &str) -> bool {
        let is_separator =
            |character: char| character.is_whitespace() || "\"()".contains(character);
        let mut paths = self
            .portfile
            .split(is_separator)
            .filter(|word| word.contains('/'));
        self.evidence(key).is_some() || paths.any(|path| is_path_of_package(path, key))
    }
}

/// Whether a path belongs to a package, as `share/fmt`, `lib/cmake/fmt` and `fmt-config.cmake` do.
fn is_path_of_package(path: &str, key: &str) -> bool {
    let parts: Vec<&str> = path.split('/').collect();
    parts.windows(2).any(|pair| {
        let name = package_key(pair[1]);
        let is_directory = matches!(pair[0], "share" | "cmake") && name == key;
        is_directory
            || name
                .strip_prefix(key)
                .is_some_and(|rest| rest.starts_with("configcmake"))
    })
}

fn fixed_up_packages(portfile: &str) -> Vec<&str> {
    let mut packages = Vec::new();
    for command in cmake::commands(portfile) {
        if !matches!(
            command.name.as_str(),
            "vcpkg_cmake_config_fixup" | "vcpkg_fixup_cmake_targets"
        ) {
            continue;
        }
        for keyword in ["PACKAGE_NAME", "CONFIG_PATH", "TARGET_PATH"] {
            let path = command.value_of(keyword).map_or("", |value| value.text);
            packages.extend(
                path.rsplit('/')
                    .find(|part| !matches!(*part, "" | "cmake" | "share" | "lib")),
            );
        }
    }
    packages
}

/// A `usage` file is prose, so it is not split into commands.
fn used_packages(usage: &str) -> impl Iterator<Item = &str> {
    let calls = usage.split("find_package(").skip(1);
    calls.filter_map(|call| call.trim_start().split([' ', ')', '\r', '\n']).next())
}

#[cfg(test)]
mod tests {
    use super::{Evidence, PortTexts, package_key};

    #[test]
    fn a_port_shows_its_packages_in_its_files() {
        let port = PortTexts {
            portfile: "vcpkg_cmake_config_fixup(PACKAGE_NAME absl CONFIG_PATH lib/Other/cmake)\n\
                       file(INSTALL x DESTINATION \"${CURRENT_PACKAGES_DIR}/share/extra\") # fmt"
                .to_owned(),
            usage: "Write this (and no more):\n  find_package(unofficial-SQLite3 CONFIG)"
                .to_owned(),
        };
        assert_eq!(port.evidence("absl"), Some(Evidence::ConfigFixup));
        assert_eq!(port.evidence("other"), Some(Evidence::ConfigFixup));
        assert_eq!(
            port.evidence(&package_key("SQLite3")),
            Some(Evidence::Usage)
        );
        assert_eq!(port.evidence("extra"), None);
        assert!(port.may_provide("extra"));
        assert!(!port.may_provide("fmt"));
    }
}
