//! Finds the ports that a name which no registry has was probably meant to be.

use crate::model::package_names::{is_same_library, package_key};
use crate::support::suggest;

const MOST_SUGGESTIONS: usize = 3;
/// A shorter name is a part of too many others by chance.
const SHORTEST_PART: usize = 4;

/// The library's own ports, or else those whose names contain it, or else the one that is nearest in spelling.
pub fn similar_ports<'a>(name: &str, ports: &'a [String]) -> Vec<&'a str> {
    let key = package_key(name);
    let without_lib = |word: &'a str| word.strip_prefix("lib").unwrap_or(word);
    let stem = name.strip_prefix("lib").unwrap_or(name);

    let tests: [&dyn Fn(&'a str) -> bool; 4] = [
        &|port| stem != name && port.strip_suffix("lib") == Some(stem),
        &|port| {
            is_same_library(&package_key(port), &key) || is_same_library(&key, &package_key(port))
        },
        &|port| {
            port.split('-').any(|word| without_lib(word) == stem)
                || port.starts_with(&format!("{name}-"))
        },
        &|port| name.len() >= SHORTEST_PART && port.contains(name),
    ];
    for is_match in tests {
        let mut found: Vec<&str> = ports
            .iter()
            .map(String::as_str)
            .filter(|port| is_match(port))
            .collect();
        if !found.is_empty() {
            found.sort_by_key(|port| port.len());
            found.truncate(MOST_SUGGESTIONS);
            return found;
        }
    }
    Vec::from_iter(suggest::nearest(name, ports.iter().map(String::as_str)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_librarys_own_port_comes_before_a_similar_spelling() {
        let ports = "curl libcerf gl3w glfw3 libpng zlib yasm yaml-cpp nlohmann-json libjpeg-turbo spdlog z3";
        let ports: Vec<String> = ports.split(' ').map(str::to_owned).collect();
        let cases = [
            ("libcurl", "curl"),
            ("glfw", "glfw3"),
            ("png", "libpng"),
            ("zlib1", "zlib"),
            ("yaml", "yaml-cpp"),
            ("nlohmannjson", "nlohmann-json"),
            ("jpeg", "libjpeg-turbo"),
            ("spdlg", "spdlog"),
            ("acme-core", ""),
            ("libz", "zlib"),
            ("lzib", "zlib"),
        ];
        for (name, wanted) in cases {
            assert_eq!(
                super::similar_ports(name, &ports).concat(),
                wanted,
                "{name}"
            );
        }
    }
}
