//! The keys that each object of a manifest may have.

use crate::json::{Member, Node};
use crate::model::problem::{FieldOwner, Problem, Reader, Renames, without_comments};
use crate::support::suggest;

pub const EMBEDDING_KEYS: [&str; 2] = ["vcpkg-configuration", "configuration"];
pub const TOP_LEVEL: [&str; 21] = [
    "name",
    "version",
    "version-semver",
    "version-date",
    "version-string",
    "port-version",
    "description",
    "summary",
    "homepage",
    "documentation",
    "license",
    "maintainers",
    "contacts",
    "supports",
    "dependencies",
    "features",
    "default-features",
    "overrides",
    "builtin-baseline",
    "vcpkg-configuration",
    "configuration",
];
/// The name and the version fields, which come first in `TOP_LEVEL`.
pub const OVERRIDE: &[&str] = TOP_LEVEL.split_at(6).0;
pub const DEPENDENCY: [&str; 6] = [
    "name",
    "features",
    "default-features",
    "host",
    "platform",
    "version>=",
];
pub const FEATURE: [&str; 4] = ["description", "dependencies", "supports", "license"];

/// Keys from other package managers, each with the fields that it can stand for.
const SYNONYMS: [(&[&str], &[&str]); 7] = [
    (&["author", "authors"], &["maintainers"]),
    (&["baseline"], &["builtin-baseline"]),
    (&["url", "website", "repository"], &["homepage"]),
    (
        &["requires", "deps", "depends", "builddepends"],
        &["dependencies"],
    ),
    (
        &["platform", "platforms", "os", "supports"],
        &["supports", "platform"],
    ),
    (
        &[
            "versionstring",
            "versionsemver",
            "versiondate",
            "minversion",
            "minimumversion",
        ],
        &["version>="],
    ),
    (&["resolutions"], &["overrides"]),
];

pub fn is_manifest_field(key: &str) -> bool {
    TOP_LEVEL.contains(&key)
}

pub fn report_unknown(
    reader: &mut Reader,
    object: &Node,
    known: &[&'static str],
    home: FieldOwner,
) {
    let mut renames = Renames::new(object);
    for Member { key, .. } in without_comments(object) {
        if known.contains(&key.value.as_str()) {
            continue;
        }

        let suggestion = field_meant(&key.value, known).map(|field| renames.claim(field));
        reader.report(Problem::UnknownField {
            key: key.clone(),
            home,
            suggestion,
        });
    }
}

fn field_meant(key: &str, known: &[&'static str]) -> Option<&'static str> {
    let word = suggest::letters(key);
    let by_meaning = SYNONYMS
        .iter()
        .filter(|(words, _)| words.contains(&word.as_str()))
        .flat_map(|(_, fields)| fields.iter().copied())
        .find(|field| known.contains(field));
    by_meaning.or_else(|| suggest::nearest(key, known.iter().copied()))
}

/// Whether a key of the object looks like a misspelling of `field`.
pub fn has_near_miss(object: &Node, field: &str) -> bool {
    let keys = without_comments(object).map(|member| member.key.value.as_str());
    suggest::nearest(field, keys).is_some()
}
