//! The keys that each object of a manifest may have.

use crate::json::Node;
use crate::model::problem::{FieldOwner, Problem, Reader, Renames, is_comment};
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
    let keys = object.members().iter().map(|member| &member.key);
    for key in keys.filter(|key| !is_comment(key) && !known.contains(&key.value.as_str())) {
        let word = suggest::letters(&key.value);
        let by_meaning = SYNONYMS
            .iter()
            .filter(|(words, _)| words.contains(&word.as_str()))
            .flat_map(|(_, fields)| *fields);
        let field = by_meaning.copied().find(|field| known.contains(field));
        let suggestion = field
            .or_else(|| suggest::nearest(&key.value, known.iter().copied()))
            .map(|field| renames.claim(field));
        reader.report(Problem::UnknownField {
            key: key.clone(),
            home,
            suggestion,
        });
    }
}
