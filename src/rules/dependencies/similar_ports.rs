//! Finds the ports that a name which no registry has was probably meant to be.

use crate::model::package_names::{is_same_library, package_key};
use crate::support::suggest;

const MOST_SUGGESTIONS: usize = 3;
/// In a shorter name, one other letter makes another library, as in `gsl` and `ssl`.
const SHORTEST_WITH_WRONG_LETTER: usize = 4;
/// The shortest name in which two slips are still likelier than another library.
const SHORTEST_WITH_TWO_SLIPS: usize = 8;

/// The library's own ports, or else those that have it as a word, or else the one that is nearest in spelling.
pub fn similar_ports<'a>(name: &str, ports: &'a [String]) -> Vec<&'a str> {
    let key = package_key(name);
    let without_lib = |word: &'a str| word.strip_prefix("lib").unwrap_or(word);
    let stem = name.strip_prefix("lib").unwrap_or(name);

    let tests: [&dyn Fn(&'a str) -> bool; 3] = [
        &|port| stem != name && port.strip_suffix("lib") == Some(stem),
        &|port| {
            is_same_library(&package_key(port), &key) || is_same_library(&key, &package_key(port))
        },
        &|port| {
            port.split('-').any(|word| without_lib(word) == stem)
                || port.starts_with(&format!("{name}-"))
        },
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
    let slips = ports
        .iter()
        .map(String::as_str)
        .filter(|port| may_be_a_slip(name, port));
    Vec::from_iter(suggest::nearest(name, slips))
}

/// Whether a name looks like a port that was mistyped, and not like another library or another version of it.
fn may_be_a_slip(name: &str, port: &str) -> bool {
    if name.len().abs_diff(port.len()) > 3 {
        return false;
    }
    let (name, port) = (suggest::letters(name), suggest::letters(port));
    let sorted = |word: &str| {
        let mut letters: Vec<char> = word.chars().collect();
        letters.sort_unstable();
        letters
    };
    let digits = |word: &str| -> String { word.chars().filter(char::is_ascii_digit).collect() };

    let is_reordered = sorted(&name) == sorted(&port);
    let has_same_start = name.chars().next() == port.chars().next();
    let is_long_enough = match strsim::osa_distance(&name, &port) {
        0 => true,
        1 => is_reordered || name.len() != port.len() || name.len() >= SHORTEST_WITH_WRONG_LETTER,
        _ => name.len() >= SHORTEST_WITH_TWO_SLIPS,
    };
    let keeps_its_start = has_same_start || is_reordered || name.len() >= SHORTEST_WITH_TWO_SLIPS;
    is_long_enough && keeps_its_start && digits(&name) == digits(&port)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_librarys_own_port_comes_before_a_similar_spelling() {
        let ports = "curl libcerf gl3w glfw3 libpng zlib yasm yaml-cpp nlohmann-json libjpeg-turbo spdlog z3 gsl dylib sdl1 acme-minecraft";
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
            ("ssl", ""),
            ("mylib", ""),
            ("sdl3", ""),
            ("mine", ""),
            ("spdlof", "spdlog"),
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
