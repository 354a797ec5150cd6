//! Reads the files of a registry. A file in the usual form is read in one quick pass, and any other by the full parser.

use std::path::PathBuf;
use std::sync::Arc;

use super::quick_pass::{usual_baseline, usual_versions};
use crate::git::Lookup;
use crate::json::{Document, OverLimit};
use crate::model::manifest::Manifest;
use crate::model::registry_files::{self, Baseline, FileError, Locator, VersionEntry};
use crate::model::version::Version;
use crate::model::{BASELINE_FILE, CONTROL, MANIFEST, control};
use crate::source::Source;
use crate::support::prose::{brief, quote};

const MOST_KEYS_NAMED: usize = 50;

#[derive(Clone, Debug)]
pub enum BaselineError {
    /// The repository lacks the commit. The value is the newest commit of the reference.
    NoCommit(String),
    /// The id is of this other kind of object: a tree or a blob.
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
    if let Some(baseline) = usual_baseline(&bytes) {
        return Ok(Ok(Arc::new(baseline)));
    }

    match parse(BASELINE_FILE.into(), bytes) {
        Ok(document) => baseline(&document, "default"),
        Err(error) => Ok(Err(error)),
    }
}

pub fn baseline(document: &Document, key: &str) -> Result<BaselineFile, BaselineError> {
    let (baseline, errors) = registry_files::read_baseline(document, key);
    if let Some(error) = errors.into_iter().next() {
        return Ok(Err(error));
    }
    if let Some(baseline) = baseline {
        return Ok(Ok(Arc::new(baseline)));
    }

    let members = document.root.iter().flat_map(|root| root.members());
    let keys = members
        .rev()
        .take(MOST_KEYS_NAMED)
        .map(|member| brief(&member.key.value))
        .filter(|key| !key.starts_with('$'));
    Err(BaselineError::NoKey {
        wanted: key.to_owned(),
        keys: keys.collect(),
    })
}

pub fn versions(path: PathBuf, bytes: Vec<u8>, locator: Locator) -> VersionList {
    if locator == Locator::GitTree
        && let Some(entries) = usual_versions(&bytes)
    {
        return Ok(entries);
    }

    let document = parse(path, bytes)?;
    let (entries, errors) = registry_files::read_versions(&document, locator);
    match errors.into_iter().next() {
        Some(error) => Err(error),
        None => Ok(entries.into_iter().map(|(entry, _)| entry).collect()),
    }
}

/// Parses a port's `vcpkg.json` or `CONTROL`, which `read` supplies. The error says why vcpkg cannot load the port.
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

    match document.first_error().or_else(|| manifest.port_error()) {
        Some((_, reason)) => Err(reason),
        None => Ok(manifest),
    }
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
