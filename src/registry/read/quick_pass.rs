//! Reads a baseline or versions file in the usual form in one pass. Any other form gives `None`.

use std::fmt;
use std::sync::Arc;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::model::registry_files::{Baseline, Locator, VersionEntry};
use crate::model::version::{Scheme, Version};

/// A string field that may be absent. Unlike `Option`, it does not accept `null`.
#[derive(Default)]
struct Present<'a>(Option<&'a str>);

impl<'de: 'a, 'a> Deserialize<'de> for Present<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        <&str>::deserialize(deserializer).map(|text| Self(Some(text)))
    }
}

/// An object as a list, so that its keys are hashed only once, into a table of the right size.
struct Members<'a, T>(Vec<(&'a str, T)>);

impl<'de: 'a, 'a, T: Deserialize<'de>> Deserialize<'de> for Members<'a, T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de: 'a, 'a, T: Deserialize<'de>> Visitor<'de> for Members<'a, T> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

fn count(bytes: &[u8], wanted: u8) -> usize {
    bytes.iter().filter(|&&byte| byte == wanted).count()
}

pub fn usual_baseline(bytes: &[u8]) -> Option<Baseline> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct File<'a> {
        #[serde(borrow)]
        default: Members<'a, Entry<'a>>,
    }
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields, rename_all = "kebab-case")]
    struct Entry<'a> {
        baseline: &'a str,
        #[serde(default)]
        port_version: u16,
    }

    let text = std::str::from_utf8(bytes).ok()?;
    // serde accepts an array in place of a struct, so any `[` is left to the full parser, as is a `#` in a version. The
    // count of `{` at the end detects duplicate port names, which the map would silently merge.
    if text.contains('[') || text.contains('#') {
        return None;
    }

    let entries = serde_json::from_str::<File<'_>>(text).ok()?.default.0;
    let version = |entry: Entry<'_>| Version {
        text: entry.baseline.to_owned(),
        port_version: entry.port_version.into(),
    };
    let baseline: Baseline = entries
        .into_iter()
        .map(|(name, entry)| (name.to_owned(), version(entry)))
        .collect();
    (baseline.len() + 2 == count(bytes, b'{')).then_some(baseline)
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct UsualEntry<'a> {
    git_tree: &'a str,
    #[serde(borrow)]
    version: Present<'a>,
    version_semver: Present<'a>,
    version_date: Present<'a>,
    version_string: Present<'a>,
    port_version: u16,
}

impl UsualEntry<'_> {
    /// The entry, or `None` if vcpkg would reject it.
    fn read(self) -> Option<VersionEntry> {
        let fields = [
            (self.version, Scheme::Relaxed),
            (self.version_semver, Scheme::Semver),
            (self.version_date, Scheme::Date),
            (self.version_string, Scheme::String),
        ];
        let mut given = fields
            .into_iter()
            .filter_map(|(text, scheme)| Some((text.0?, scheme)));
        let (text, scheme) = given.next()?;

        let is_valid = given.next().is_none()
            && scheme.admits(text)
            && Locator::GitTree.error(self.git_tree).is_none();
        is_valid.then(|| VersionEntry {
            version: Version {
                text: text.to_owned(),
                port_version: self.port_version.into(),
            },
            location: self.git_tree.to_owned(),
        })
    }
}

pub fn usual_versions(bytes: &[u8]) -> Option<Arc<[VersionEntry]>> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct File<'a> {
        #[serde(borrow)]
        versions: Vec<UsualEntry<'a>>,
    }

    let file: File<'_> = serde_json::from_str(std::str::from_utf8(bytes).ok()?).ok()?;
    // serde takes an array for an object.
    if count(bytes, b'[') != 1 {
        return None;
    }

    file.versions.into_iter().map(UsualEntry::read).collect()
}
