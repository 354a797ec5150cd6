//! A registry's `baseline.json` and versions files. vcpkg validates each as a whole, so one bad entry breaks the file.

use std::collections::HashMap;

use super::manifest::{VERSION_FIELDS, read_port_version, read_schemed_version};
use super::names;
use super::problem::{Problem, Reader, without_comments};
use super::version::Version;
use crate::finding::Place;
use crate::json::{Document, Member, Node, Value};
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
        match self {
            Self::GitTree => "git-tree",
            Self::Path => "path",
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
    /// Starts with a document's syntax errors. Also returns the top-level object, if there is one to read.
    fn of_syntax(document: &'a Document) -> (Self, Option<&'a Node>) {
        let mut errors = Self {
            document,
            found: Vec::new(),
        };
        let root = document
            .root
            .as_ref()
            .filter(|root| root.is_object() && !document.is_partial);

        if let Some((span, reason)) = document.first_error() {
            errors.add(span, reason);
        } else if root.is_none() {
            errors.add(document.start().span, "expected an object".to_owned());
        }
        (errors, root)
    }

    fn add(&mut self, span: Span, reason: String) {
        self.found.push(FileError {
            place: self.document.head(span),
            reason,
        });
    }

    fn add_problems(&mut self, reader: Reader, prefix: &str) {
        for (span, reason) in reader.problems.iter().filter_map(Problem::describe) {
            self.add(span, format!("{prefix}{reason}"));
        }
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
        if let Some(version) = read_baseline_entry(&mut errors, member) {
            baseline.insert(member.key.value.clone(), version);
        }
    }
    (Some(baseline), errors.found)
}

fn read_baseline_entry(errors: &mut Errors<'_>, member: &Member) -> Option<Version> {
    let entry = &member.value;
    let prefix = || format!("in the entry for {}, ", quote(&member.key.value));

    let mut reader = Reader::default();
    if reader.object(entry).is_some() && entry.member("baseline").is_none() {
        reader.missing(entry, "baseline", "the entry");
    }
    let port_version = read_port_version(&mut reader, entry).unwrap_or(0);
    let version = match entry.get("baseline").and_then(|node| reader.text(node)) {
        Some(text) if text.value.contains('#') => {
            errors.add(
                text.span,
                prefix() + "the number after `#` belongs in `port-version`",
            );
            None
        }
        Some(text) => Some(Version {
            text: text.value,
            port_version,
        }),
        None => None,
    };

    if !reader.problems.is_empty() {
        errors.add_problems(reader, &prefix());
    }
    version
}

/// The valid entries, newest first and each with its object, and the errors.
pub fn read_versions(
    document: &Document,
    locator: Locator,
) -> (Vec<(VersionEntry, &Node)>, Vec<FileError>) {
    let (mut errors, root) = Errors::of_syntax(document);
    let Some(root) = root else {
        return (Vec::new(), errors.found);
    };
    let Some(Value::Array(objects)) = root.get("versions").map(|list| &list.value) else {
        errors.add(root.span, "expected a `versions` array".to_owned());
        return (Vec::new(), errors.found);
    };

    let mut entries = Vec::new();
    for object in objects {
        if let Some(entry) = read_version_entry(&mut errors, object, locator) {
            entries.push((entry, object));
        }
    }
    (entries, errors.found)
}

fn read_version_entry(
    errors: &mut Errors<'_>,
    object: &Node,
    locator: Locator,
) -> Option<VersionEntry> {
    let mut reader = Reader::default();
    let version = reader
        .object(object)
        .and_then(|object| read_schemed_version(&mut reader, object, Some("an entry")));

    let mut has_unknown_field = false;
    for Member { key, .. } in without_comments(object) {
        if key.value != locator.key() && !VERSION_FIELDS.contains(&key.value.as_str()) {
            errors.add(key.span, format!("unknown field {}", quote(&key.value)));
            has_unknown_field = true;
        }
    }
    if object.is_object() && object.member(locator.key()).is_none() && !has_unknown_field {
        reader.missing(object, locator.key(), "an entry");
    }

    let location = read_location(errors, &mut reader, object, locator);
    errors.add_problems(reader, "");

    let (version, _) = version?;
    Some(VersionEntry {
        version,
        location: location?,
    })
}

fn read_location(
    errors: &mut Errors<'_>,
    reader: &mut Reader,
    object: &Node,
    locator: Locator,
) -> Option<String> {
    let key = locator.key();
    let text = reader.text(object.get(key)?)?;
    if let Some(error) = locator.error(&text.value) {
        errors.add(
            text.span,
            format!("invalid `{key}` {}: {error}", quote(&text.value)),
        );
        return None;
    }
    Some(text.value)
}
