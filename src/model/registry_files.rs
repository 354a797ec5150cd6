//! A registry's `baseline.json` and versions files. vcpkg validates each as a whole, so one bad entry breaks the file.

use std::collections::HashMap;

use super::manifest::{VERSION_FIELDS, read_port_version, read_schemed_version};
use super::names;
use super::problem::{Problem, Reader, is_comment};
use super::version::Version;
use crate::finding::Place;
use crate::json::{Document, Node, Value};
use crate::source::Span;
use crate::support::prose::quote;

pub type Baseline = HashMap<String, Version>;

/// The key with which an entry says where its port is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Locator {
    GitTree,
    Path,
}

impl Locator {
    pub fn key(self) -> &'static str {
        if self == Self::GitTree {
            "git-tree"
        } else {
            "path"
        }
    }

    pub fn error(self, location: &str) -> Option<&'static str> {
        match self {
            Self::GitTree => {
                (!names::is_commit_id(location)).then_some("it must be 40 lower-case hex digits")
            }
            Self::Path if !location.starts_with("$/") => Some("it must start with `$/`"),
            Self::Path if location.contains('\\') || location.contains("//") => {
                Some("its parts must be separated by single `/`")
            }
            Self::Path => location
                .split('/')
                .any(|part| part == "." || part == "..")
                .then_some("`.` and `..` are not allowed"),
        }
    }
}

#[derive(Clone, Debug)]
pub struct VersionEntry {
    pub version: Version,
    /// The value of `git-tree` or `path`.
    pub location: String,
}

#[derive(Clone, Debug)]
pub struct FileError {
    pub place: Place,
    pub reason: String,
}

/// The file that lists a port's versions, from the top of the registry.
pub fn versions_path(name: &str) -> String {
    format!(
        "versions/{}-/{name}.json",
        name.chars().next().unwrap_or_default()
    )
}

struct Errors<'a> {
    document: &'a Document,
    found: Vec<FileError>,
}

impl<'a> Errors<'a> {
    /// Also returns the top-level object, if there is one to read.
    fn of_syntax(document: &'a Document) -> (Self, Option<&'a Node>) {
        let mut errors = Self {
            document,
            found: Vec::new(),
        };
        let root = document
            .root
            .as_ref()
            .filter(|root| root.is_object() && !document.is_partial);
        let no_object = || {
            root.is_none()
                .then(|| (document.start().span, "expected an object".to_owned()))
        };
        document
            .first_error()
            .or_else(no_object)
            .into_iter()
            .for_each(|(span, reason)| errors.add(span, reason));
        (errors, root)
    }

    fn add(&mut self, span: Span, reason: String) {
        self.found.push(FileError {
            place: self.document.head(span),
            reason,
        });
    }

    fn add_problems(&mut self, reader: Reader, prefix: &str) {
        reader
            .problems
            .iter()
            .filter_map(Problem::describe)
            .for_each(|(span, reason)| self.add(span, format!("{prefix}{reason}")));
    }
}

/// The valid entries under `key`, and the errors. With no entries and no error, the file does not have the key.
pub fn read_baseline(document: &Document, key: &str) -> (Option<Baseline>, Vec<FileError>) {
    let (mut errors, root) = Errors::of_syntax(document);
    let Some(object) = root.and_then(|root| root.get(key)) else {
        return (None, errors.found);
    };
    if !object.is_object() {
        errors.add(object.span, format!("{} must be an object", quote(key)));
    }
    let mut baseline = Baseline::new();
    for member in object.members() {
        let (mut reader, entry) = (Reader::default(), &member.value);
        if reader.object(entry).is_some() && entry.member("baseline").is_none() {
            reader.missing(entry, "baseline", "the entry");
        }
        let port_version = read_port_version(&mut reader, entry).unwrap_or(0);
        let prefix = || format!("in the entry for {}, ", quote(&member.key.value));
        match entry.get("baseline").and_then(|node| reader.text(node)) {
            Some(text) if text.value.contains('#') => errors.add(
                text.span,
                prefix() + "the number after `#` belongs in `port-version`",
            ),
            Some(text) => drop(baseline.insert(
                member.key.value.clone(),
                Version {
                    text: text.value,
                    port_version,
                },
            )),
            None => {}
        }
        if !reader.problems.is_empty() {
            errors.add_problems(reader, &prefix());
        }
    }
    (Some(baseline), errors.found)
}

/// The valid entries, newest first and each with its object, and the errors.
pub fn read_versions(
    document: &Document,
    locator: Locator,
) -> (Vec<(VersionEntry, &Node)>, Vec<FileError>) {
    let (mut errors, root) = Errors::of_syntax(document);
    let list = root
        .and_then(|root| root.get("versions"))
        .filter(|list| matches!(list.value, Value::Array(_)));
    if let (Some(root), None) = (root, list) {
        errors.add(root.span, "expected a `versions` array".to_owned());
    }
    let mut entries = Vec::new();
    for object in list.iter().flat_map(|list| list.items()) {
        let mut reader = Reader::default();
        let version = reader
            .object(object)
            .and_then(|_| read_schemed_version(&mut reader, object, Some("an entry")));
        let keys = object
            .members()
            .iter()
            .map(|member| &member.key)
            .filter(|key| !is_comment(key));
        let unknown: Vec<_> = keys
            .filter(|key| {
                key.value != locator.key() && !VERSION_FIELDS.contains(&key.value.as_str())
            })
            .collect();
        unknown
            .iter()
            .for_each(|key| errors.add(key.span, format!("unknown field {}", quote(&key.value))));
        if object.is_object() && object.member(locator.key()).is_none() && unknown.is_empty() {
            reader.missing(object, locator.key(), "an entry");
        }
        let location = object
            .get(locator.key())
            .and_then(|node| reader.text(node))
            .filter(|text| {
                let error = locator.error(&text.value);
                error.iter().for_each(|error| {
                    errors.add(
                        text.span,
                        format!(
                            "invalid `{}` {}: {error}",
                            locator.key(),
                            quote(&text.value)
                        ),
                    )
                });
                error.is_none()
            });
        errors.add_problems(reader, "");
        entries.extend(version.zip(location).map(|((version, _), location)| {
            (
                VersionEntry {
                    version,
                    location: location.value,
                },
                object,
            )
        }));
    }
    (entries, errors.found)
}
