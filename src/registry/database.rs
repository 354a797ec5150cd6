//! Reads the files of a registry. A file in the usual form is read in one quick pass, and any other by the full parser.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::git::Lookup;
use crate::json::{Document, OverLimit};
use crate::model::manifest::Manifest;
use crate::model::registry_files::{self, Baseline, FileError, Locator, VersionEntry};
use crate::model::version::{Scheme, Version};
use crate::model::{BASELINE_FILE, CONTROL, MANIFEST, control};
use crate::source::Source;
use crate::support::prose::{brief, quote};

const MOST_KEYS_NAMED: usize = 50;

#[derive(Clone, Debug)]
pub enum BaselineError {
    /// With the newest commit of the reference.
    NoCommit(String),
    /// With what it is instead: a tree or a blob.
    NotACommit(String),
    NoFile,
    NoKey {
        wanted: String,
        keys: Vec<String>,
    },
}

/// vcpkg reads the file only when it needs a baseline version, so an invalid one does not break the whole registry.
pub type BaselineFile = Result<Arc<Baseline>, FileError>;

/// The listed versions, newest first.
pub type VersionList = Result<Arc<[VersionEntry]>, FileError>;

pub fn parse(path: PathBuf, bytes: Vec<u8>) -> Result<Document, FileError> {
    Document::parse(Source::new(path, bytes))
        .map_err(|OverLimit { place, reason }| FileError { place, reason })
}

/// The baseline that git registries use.
pub fn default_baseline(bytes: Vec<u8>) -> Result<BaselineFile, BaselineError> {
    match usual_baseline(&bytes) {
        Some(baseline) => Ok(Ok(Arc::new(baseline))),
        None => parse(BASELINE_FILE.into(), bytes).map_or_else(
            |error| Ok(Err(error)),
            |document| baseline(&document, "default"),
        ),
    }
}

pub fn baseline(document: &Document, key: &str) -> Result<BaselineFile, BaselineError> {
    let (baseline, errors) = registry_files::read_baseline(document, key);
    let members = document
        .root
        .iter()
        .flat_map(|root| root.members())
        .rev()
        .take(MOST_KEYS_NAMED);
    let keys = members
        .map(|member| brief(&member.key.value))
        .filter(|key| !key.starts_with('$'));
    match (errors.into_iter().next(), baseline) {
        (Some(error), _) => Ok(Err(error)),
        (None, Some(baseline)) => Ok(Ok(Arc::new(baseline))),
        (None, None) => Err(BaselineError::NoKey {
            wanted: key.to_owned(),
            keys: keys.collect(),
        }),
    }
}

pub fn versions(path: PathBuf, bytes: Vec<u8>, locator: Locator) -> VersionList {
    if let Some(entries) = usual_versions(&bytes).filter(|_| locator == Locator::GitTree) {
        return Ok(entries);
    }
    let document = parse(path, bytes)?;
    let (entries, errors) = registry_files::read_versions(&document, locator);
    errors.into_iter().next().map_or_else(
        || Ok(entries.into_iter().map(|(entry, _)| entry).collect()),
        Err,
    )
}

/// The error says why vcpkg cannot load the port.
pub fn port(read: impl Fn(&str) -> Lookup<Vec<u8>>) -> Lookup<Result<Arc<Manifest>, String>> {
    match (read(MANIFEST), read(CONTROL)) {
        (Lookup::Found(_), Lookup::Found(_)) => {
            Lookup::Found(Err("it has both `vcpkg.json` and `CONTROL`".to_owned()))
        }
        (Lookup::Absent, control) => control
            .map(|bytes| control::parse(&Source::new(CONTROL.into(), bytes).text).map(Arc::new)),
        (manifest, _) => manifest.map(|bytes| port_manifest(bytes).map(Arc::new)),
    }
}

/// Checks that what an entry points to is the port and version that it names.
pub fn expect_port(
    port: Lookup<Result<Arc<Manifest>, String>>,
    name: &str,
    version: &Version,
) -> Lookup<Result<Arc<Manifest>, String>> {
    Lookup::Found(match port {
        Lookup::Unknown => return Lookup::Unknown,
        Lookup::Absent => {
            Err("its entry points to a directory without `vcpkg.json` or `CONTROL`".to_owned())
        }
        Lookup::Found(Err(reason)) => Err(format!("its manifest is invalid: {reason}")),
        Lookup::Found(Ok(manifest)) => match (&manifest.name, &manifest.version) {
            (Some(actual), _) if actual.value != name => Err(format!(
                "its entry points to the port {}",
                quote(&actual.value)
            )),
            (_, Some(actual)) if actual != version => Err(format!(
                "its entry points to version {}",
                quote(&actual.to_string())
            )),
            _ => Ok(manifest),
        },
    })
}

fn port_manifest(bytes: Vec<u8>) -> Result<Manifest, String> {
    let document = parse(MANIFEST.into(), bytes).map_err(|error| error.reason)?;
    let manifest = document
        .root
        .as_ref()
        .map(Manifest::read_port)
        .unwrap_or_default();
    document
        .first_error()
        .or_else(|| manifest.port_error())
        .map_or(Ok(manifest), |(_, reason)| Err(reason))
}

/// Unlike `Option`, it does not accept `null`.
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

fn usual_baseline(bytes: &[u8]) -> Option<Baseline> {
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
    let text = std::str::from_utf8(bytes)
        .ok()
        .filter(|text| !text.contains('[') && !text.contains('#'))?;
    // serde takes an array for an object, and drops a duplicate key. The brackets and braces rule out both.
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

fn usual_versions(bytes: &[u8]) -> Option<Arc<[VersionEntry]>> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct File<'a> {
        #[serde(borrow)]
        versions: Vec<Entry<'a>>,
    }
    #[derive(Default, Deserialize)]
    #[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
    struct Entry<'a> {
        git_tree: &'a str,
        #[serde(borrow)]
        version: Present<'a>,
        version_semver: Present<'a>,
        version_date: Present<'a>,
        version_string: Present<'a>,
        port_version: u16,
    }
    let file: File<'_> = serde_json::from_str(std::str::from_utf8(bytes).ok()?)
        .ok()
        .filter(|_| count(bytes, b'[') == 1)?;
    let read = |entry: Entry<'_>| {
        let fields = [
            (entry.version, Scheme::Relaxed),
            (entry.version_semver, Scheme::Semver),
            (entry.version_date, Scheme::Date),
            (entry.version_string, Scheme::String),
        ];
        let mut given = fields
            .into_iter()
            .filter_map(|(text, scheme)| Some((text.0?, scheme)));
        let (text, scheme) = given.next()?;
        let is_valid = given.next().is_none()
            && scheme.admits(text)
            && Locator::GitTree.error(entry.git_tree).is_none();
        let version = Version {
            text: text.to_owned(),
            port_version: entry.port_version.into(),
        };
        is_valid.then(|| VersionEntry {
            version,
            location: entry.git_tree.to_owned(),
        })
    };
    file.versions.into_iter().map(read).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_pass_accepts_nothing_that_vcpkg_rejects() {
        let entry = r#"{"baseline":"1"}"#;
        assert!(usual_baseline(format!(r#"{{"default":{{"a":{entry}}}}}"#).as_bytes()).is_some());
        for entries in [
            &format!(r#""a":{entry},"a":{entry}"#),
            r#""a":["1"]"#,
            r##""a":{"baseline":"1#1"}"##,
        ] {
            assert!(
                default_baseline(format!(r#"{{"default":{{{entries}}}}}"#).into_bytes())
                    .unwrap()
                    .is_err(),
                "{entries}"
            );
        }
        let list = |fields: &str| {
            format!(
                r#"{{"versions":[{{"git-tree":"{}",{fields}}}]}}"#,
                "a".repeat(40)
            )
            .into_bytes()
        };
        assert!(usual_versions(&list(r#""version":"1""#)).is_some());
        for fields in [
            r#""version":"01""#,
            r#""version":"1","version-date":null"#,
            r#""version":"1","version-string":"""#,
        ] {
            assert!(
                versions("a.json".into(), list(fields), Locator::GitTree).is_err(),
                "{fields}"
            );
        }
    }
}
