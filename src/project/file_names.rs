//! Recognizes the files that make a directory worth checking.

use crate::files::Listing;
use crate::model::{CONFIGURATION, MANIFEST, PORTFILE};
use crate::support::suggest;

/// The file name of standard input, where the user gives it none.
pub const STANDARD_INPUT: &str = "<stdin>";

pub fn is_project_file(name: &str) -> bool {
    name.eq_ignore_ascii_case(MANIFEST) || name.eq_ignore_ascii_case(CONFIGURATION)
}

/// A name that was probably meant to be `vcpkg-configuration.json`. A deliberate variant or template is none.
pub fn is_near_miss(name: &str) -> bool {
    if !name.trim_start_matches('.').starts_with(['v', 'V']) || is_project_file(name) {
        return false;
    }
    let letters = suggest::letters(name);
    let endings = [
        "jsontxt", "jsonjson", "jsonc", "json5", "json", "jsn", "txt", "",
    ];
    let stem = endings
        .into_iter()
        .find_map(|ending| letters.strip_suffix(ending))
        .unwrap_or_default();
    let is_slip = stem.len() < "vcpkgconfiguration".len() + 2
        && !stem.ends_with(|last: char| last.is_ascii_digit());
    matches!(stem, "vcpkgconfig" | "vcpkgconf")
        || (is_slip && strsim::osa_distance(stem, "vcpkgconfiguration") <= 2)
}

/// Whether a directory has anything to check. In a port, that is only a configuration, which vcpkg would not read.
pub(super) fn is_worth_checking(listing: &Listing, is_repository_top: impl Fn() -> bool) -> bool {
    listing.has(CONFIGURATION)
        || ((!listing.has(PORTFILE) || is_repository_top())
            && (listing.has(MANIFEST)
                || listing
                    .entries()
                    .iter()
                    .any(|entry| is_near_miss(&entry.name))))
}

#[cfg(test)]
mod tests {
    use super::is_near_miss;

    #[test]
    fn a_slip_is_a_near_miss_and_a_variant_is_not() {
        for name in [
            "vcpkg_configuration.json",
            "vcpkg-config.json",
            "vcpkg-configuration.json.txt",
            "vcpkg-configurations.json",
            "vckpg-configuration.json",
            ".vcpkg-configuration.json",
            "vcpkg-configuration",
        ] {
            assert!(is_near_miss(name), "{name}");
        }
        for name in [
            "vcpkg-configuration.json",
            "vcpkg-configuration.json.in",
            "vcpkg-configuration.ci.json",
            "vcpkg-configuration.schema.json",
            "vcpkg-configuration2.json",
            "vcpkg-lint.json",
        ] {
            assert!(!is_near_miss(name), "{name}");
        }
    }
}
