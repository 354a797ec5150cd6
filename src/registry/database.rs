//! The files of a registry: `baseline.json`, a port's list of versions, and a port's manifest.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::git::Lookup;
use crate::json::{Node, without_byte_order_mark};
use crate::model::manifest::Manifest;
use crate::model::version::Version;
use crate::model::{CONTROL, MANIFEST, control};
use crate::support::prose::brief;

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
    Malformed(String),
}

pub type Baseline = HashMap<String, Version>;

#[derive(Debug)]
pub struct VersionEntry {
    pub version: Version,
    pub git_tree: Option<String>,
    pub path: Option<String>,
}

/// `baseline.json`: its baselines by their keys, each still unread.
pub type Baselines = BTreeMap<String, Box<RawValue>>;

const MOST_KEYS_NAMED: usize = 50;

fn malformed(error: serde_json::Error) -> BaselineError {
    BaselineError::Malformed(brief(&error.to_string()))
}

pub fn baselines(bytes: &[u8]) -> Result<Baselines, BaselineError> {
    serde_json::from_slice(without_byte_order_mark(bytes)).map_err(malformed)
}

/// The one that git registries use.
pub fn default_baseline(bytes: &[u8]) -> Result<Baseline, BaselineError> {
    #[derive(Deserialize)]
    struct Usual {
        default: HashMap<String, BaselineEntry>,
    }
    // One pass reads a sound file. Only a faulty one is read again, to say what is wrong with it.
    match serde_json::from_slice::<Usual>(without_byte_order_mark(bytes)) {
        Ok(usual) => Ok(into_baseline(usual.default)),
        Err(_) => baseline(&baselines(bytes)?, "default"),
    }
}

pub fn baseline(all: &Baselines, key: &str) -> Result<Baseline, BaselineError> {
    let keys =
        || all.keys().rev().take(MOST_KEYS_NAMED).filter(|key| !key.starts_with('$')).map(|key| brief(key)).collect();
    let chosen = all.get(key).ok_or_else(|| BaselineError::NoKey { wanted: key.to_owned(), keys: keys() })?;
    serde_json::from_str(chosen.get()).map(into_baseline).map_err(malformed)
}

#[derive(Deserialize)]
struct BaselineEntry {
    baseline: String,
    #[serde(default, rename = "port-version")]
    port_version: u32,
}

fn into_baseline(entries: HashMap<String, BaselineEntry>) -> Baseline {
    entries
        .into_iter()
        .map(|(name, entry)| (name, Version { text: entry.baseline, port_version: entry.port_version }))
        .collect()
}

/// The versions on offer, newest first, or why their list cannot be read.
pub type VersionList = Result<Arc<[VersionEntry]>, String>;

pub fn versions(bytes: &[u8]) -> VersionList {
    #[derive(Deserialize)]
    struct List {
        versions: Vec<Entry>,
    }
    #[derive(Deserialize)]
    #[serde(rename_all = "kebab-case")]
    struct Entry {
        #[serde(alias = "version-semver", alias = "version-date", alias = "version-string")]
        version: String,
        #[serde(default)]
        port_version: u32,
        git_tree: Option<String>,
        path: Option<String>,
    }
    let list: List =
        serde_json::from_slice(without_byte_order_mark(bytes)).map_err(|error| brief(&error.to_string()))?;
    let entry = |entry: Entry| VersionEntry {
        version: Version { text: entry.version, port_version: entry.port_version },
        git_tree: entry.git_tree,
        path: entry.path,
    };
    Ok(list.versions.into_iter().map(entry).collect())
}

/// The error says why the file is no manifest at all.
pub fn port(read: impl Fn(&str) -> Lookup<Vec<u8>>) -> Lookup<Result<Manifest, String>> {
    let json = |bytes: Vec<u8>| {
        Node::parse_plain(&bytes).map(|node| Manifest::read_port(&node)).map_err(|error| error.to_string())
    };
    match read(MANIFEST) {
        Lookup::Absent => {
            read(CONTROL).map(|bytes| control::parse(&String::from_utf8_lossy(without_byte_order_mark(&bytes))))
        }
        manifest => manifest.map(json),
    }
}

/// The file that lists a port's versions, from the top of the registry.
pub fn list_path(name: &str) -> String {
    format!("versions/{}-/{name}.json", name.chars().next().unwrap_or_default())
}
