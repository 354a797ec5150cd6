//! Finds the triplet that was probably meant.

use super::platform::is_system;
use crate::support::suggest;

/// The known triplet that is most like `name`. It has the same architecture and system, unless one of those two words
/// is the misspelled one.
pub fn nearest<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let name = &with_vcpkg_architecture(name);
    let word = |triplet: &'a str, position: usize| triplet.split('-').nth(position);
    let mut candidates = known.to_vec();
    for (position, own) in name.split('-').take(2).enumerate() {
        if is_system(own)
            || known
                .iter()
                .any(|triplet| word(triplet, position) == Some(own))
        {
            candidates.retain(|triplet| word(triplet, position) == Some(own));
        }
    }

    let extends = |longer: &str, shorter: &str| {
        longer
            .strip_prefix(shorter)
            .is_some_and(|rest| rest.starts_with('-'))
    };
    let longer = || {
        candidates
            .iter()
            .filter(|triplet| extends(triplet, name))
            .min_by_key(|triplet| triplet.len())
    };
    suggest::nearest(name, candidates.iter().copied()).or_else(|| longer().copied())
}

/// Replaces another tool's name for the architecture, which can be nearest in spelling to a different one.
fn with_vcpkg_architecture(name: &str) -> String {
    let (written, rest) = name.split_at(name.find('-').unwrap_or(name.len()));
    let architecture = match written {
        "amd64" | "x86_64" | "win64" => "x64",
        "i386" | "i686" | "win32" | "x32" => "x86",
        "aarch64" => "arm64",
        other => other,
    };
    format!("{architecture}{rest}")
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_suggestion_keeps_the_system_and_the_architecture() {
        let known = [
            "x64-mingw-static",
            "x64-linux",
            "x64-linux-static-release",
            "x86-windows",
            "arm64-osx",
        ];
        let cases = [
            ("x64-linux-static", Some("x64-linux-static-release")),
            ("x64-linx", Some("x64-linux")),
            ("x68-windows", Some("x86-windows")),
            ("x64-windows", None),
            ("amd64-linux", Some("x64-linux")),
            ("amd64-osx", None),
            ("arm64-ios", None),
        ];
        for (name, wanted) in cases {
            assert_eq!(super::nearest(name, &known), wanted, "{name}");
        }
    }
}
