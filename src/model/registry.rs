//! One registry of a configuration.

use super::names;
use super::problem::{DraftForm, Problem, Reader, Renames, without_comments};
pub use super::registry_kind::RegistryKind;
use crate::json::{Node, Text};
use crate::source::Span;
use crate::support::suggest;

const EVERY_FIELD: [&str; 8] = [
    "kind",
    "repository",
    "baseline",
    "reference",
    "path",
    "name",
    "location",
    "packages",
];

/// Words from other tools, each with the fields that it can stand for.
const SYNONYMS: [(&[&str], &[&str]); 6] = [
    (&["branch", "tag"], &["reference"]),
    (
        &["url", "uri", "repo", "remote", "source", "location"],
        &["repository", "location", "path"],
    ),
    (
        &[
            "commit",
            "sha",
            "hash",
            "rev",
            "revision",
            "builtinbaseline",
        ],
        &["baseline"],
    ),
    (&["ports", "patterns", "libraries"], &["packages"]),
    (&["directory", "dir", "folder"], &["path"]),
    (&["type"], &["kind"]),
];

/// The keys that a registry may have. With no kind, those of every kind.
pub fn fields(kind: Option<RegistryKind>, is_default: bool) -> &'static [&'static str] {
    let all: &[&str] = match kind {
        Some(RegistryKind::Git) => &["kind", "repository", "baseline", "reference", "packages"],
        Some(RegistryKind::Builtin) => &["kind", "baseline", "packages"],
        Some(RegistryKind::Filesystem) => &["kind", "path", "baseline", "packages"],
        Some(RegistryKind::Artifact) => &["kind", "name", "location"],
        None => &EVERY_FIELD,
    };

    if is_default {
        all.strip_suffix(&["packages"]).unwrap_or(all)
    } else {
        all
    }
}

/// Where a configuration declares a registry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// The registry is the `default-registry`.
    Default,
    /// The registry is in `registries`.
    Listed,
}

fn field_meant(key: &str, allowed: &[&'static str]) -> Option<&'static str> {
    let word = suggest::letters(key);
    let by_meaning = SYNONYMS
        .iter()
        .find(|(words, _)| words.contains(&word.as_str()));
    let by_meaning = by_meaning
        .and_then(|(_, fields)| fields.iter().copied().find(|field| allowed.contains(field)));
    by_meaning.or_else(|| suggest::nearest(key, allowed.iter().copied()))
}

#[derive(Clone, Debug, Default)]
pub struct Registry {
    pub span: Span,
    pub kind: Option<RegistryKind>,
    pub repository: Option<Text>,
    pub reference: Option<Text>,
    pub baseline: Option<Text>,
    pub path: Option<Text>,
    pub name: Option<Text>,
    pub location: Option<Text>,
    /// The value of `packages`, unless some of it was lost.
    pub packages_span: Option<Span>,
    pub patterns: Vec<Text>,
    /// Whether the registry was read without any problem.
    pub is_valid: bool,
}

impl Registry {
    pub fn builtin(baseline: Option<Text>) -> Self {
        let span = baseline
            .as_ref()
            .map(|baseline| baseline.span)
            .unwrap_or_default();
        Self {
            span,
            kind: Some(RegistryKind::Builtin),
            baseline,
            is_valid: true,
            ..Self::default()
        }
    }

    /// The registry's repository, path or location.
    pub fn address(&self) -> Option<&Text> {
        match self.kind? {
            RegistryKind::Git => self.repository.as_ref(),
            RegistryKind::Filesystem => self.path.as_ref(),
            RegistryKind::Artifact => self.location.as_ref(),
            RegistryKind::Builtin => None,
        }
    }

    pub fn read(reader: &mut Reader, object: &Node, role: Role) -> Self {
        let faults_before = reader.problems.len() + reader.losses;
        let kind = read_kind(reader, object, role);
        let mut registry = Self {
            span: object.span,
            kind,
            ..Self::default()
        };

        let mut keys = Keys::new(object, kind, role);
        for member in without_comments(object) {
            if let Some(field) = keys.read(reader, &member.key) {
                registry.read_field(reader, field, &member.value);
            }
        }
        keys.report_missing(reader, object);

        reader.losses += usize::from(kind.is_none());
        registry.is_valid = reader.problems.len() + reader.losses == faults_before;
        registry
    }

    fn read_field(&mut self, reader: &mut Reader, field: &str, value: &Node) {
        match field {
            "repository" => self.repository = reader.text(value),
            "reference" => self.reference = reader.text(value),
            "baseline" => self.baseline = reader.text(value),
            "path" => self.path = reader.text(value),
            "location" => self.location = reader.text(value),
            "name" => {
                self.name = reader.text(value);
                if self.kind == Some(RegistryKind::Artifact)
                    && let Some(name) = &self.name
                    && !names::is_identifier(&name.value)
                {
                    reader.report(Problem::ArtifactName(name.clone()));
                }
            }
            "packages" => {
                let losses_before = reader.losses;
                self.patterns = reader
                    .texts(value)
                    .into_iter()
                    .filter_map(|text| read_pattern(reader, text))
                    .collect();
                self.packages_span = (reader.losses == losses_before).then_some(value.span);
            }
            _ => {}
        }
    }
}

/// Sorts out the keys of one registry.
struct Keys<'a> {
    kind: Option<RegistryKind>,
    role: Role,
    allowed: &'static [&'static str],
    renames: Renames<'a>,
    /// The fields that are not to be reported as missing.
    present: Vec<&'static str>,
}

impl<'a> Keys<'a> {
    fn new(object: &'a Node, kind: Option<RegistryKind>, role: Role) -> Self {
        Self {
            kind,
            role,
            allowed: fields(kind, role == Role::Default),
            renames: Renames::new(object),
            present: Vec::new(),
        }
    }

    /// Gives the field to read the key's value as, and reports a key that this kind does not have.
    fn read(&mut self, reader: &mut Reader, key: &Text) -> Option<&'static str> {
        let field = if let Some(field) = self.allowed.iter().find(|field| **field == key.value) {
            field
        } else if let Some((form, field)) = self.draft_form(&key.value) {
            self.read_draft(reader, key, form, field)?
        } else {
            self.read_unknown(reader, key)?
        };

        self.present.push(field);
        Some(field)
    }

    /// The kind of a key from the draft of the format, and the field that took its place.
    fn draft_form(&self, key: &str) -> Option<(DraftForm, &'static str)> {
        match key {
            "ref" if self.allowed.contains(&"reference") => Some((DraftForm::Ref, "reference")),
            "scopes" if self.allowed.contains(&"packages") => Some((DraftForm::Scopes, "packages")),
            "path" if self.kind == Some(RegistryKind::Git) => {
                Some((DraftForm::GitPath, "repository"))
            }
            _ => None,
        }
    }

    fn read_draft(
        &mut self,
        reader: &mut Reader,
        key: &Text,
        form: DraftForm,
        field: &'static str,
    ) -> Option<&'static str> {
        let can_rename = !self.renames.claim(field).is_taken;
        reader.report(Problem::Draft {
            span: key.span,
            form,
            can_rename,
        });
        reader.losses += usize::from(form == DraftForm::Scopes);
        self.present.push(field);

        if form != DraftForm::Ref || !can_rename {
            return None;
        }
        reader.guess(Some(field))
    }

    fn read_unknown(&mut self, reader: &mut Reader, key: &Text) -> Option<&'static str> {
        // The kind is probably what is wrong, and the missing `path` the same fault.
        if key.value == "repository" {
            self.present.push("path");
        }

        let suggestion =
            field_meant(&key.value, self.allowed).map(|field| self.renames.claim(field));
        reader.report(Problem::UnknownRegistryField {
            key: key.clone(),
            kind: self.kind,
            is_default: self.role == Role::Default,
            suggestion,
        });

        let free = suggestion.filter(|suggestion| !suggestion.is_taken);
        reader.guess(free.map(|suggestion| suggestion.key))
    }

    fn report_missing(&self, reader: &mut Reader, object: &Node) {
        let owner = self.kind.map_or("a registry", RegistryKind::noun);
        let mut require = |field: &'static str| {
            if !self.present.contains(&field) {
                reader.missing(object, field, owner);
                reader.losses += usize::from(field == "packages");
            }
        };

        require("kind");
        let Some(kind) = self.kind else {
            return;
        };
        for field in kind.required() {
            require(field);
        }
        if self.allowed.contains(&"packages") {
            require("packages");
        }
    }
}

fn read_pattern(reader: &mut Reader, text: Text) -> Option<Text> {
    if names::pattern_error(&text.value).is_none() {
        return Some(text);
    }
    let repaired = reader
        .guess(names::repair_pattern(&text.value))
        .map(|value| Text {
            value,
            span: text.span,
        });
    reader.losses += usize::from(repaired.is_none());
    reader.report(Problem::InvalidPattern(text));
    repaired
}

fn read_kind(reader: &mut Reader, object: &Node, role: Role) -> Option<RegistryKind> {
    let misnamed = || {
        without_comments(object).find(|member| field_meant(&member.key.value, &["kind"]).is_some())
    };
    let written = object
        .member("kind")
        .or_else(|| reader.guess(misnamed()))
        .and_then(|member| reader.text(&member.value));
    let Some(text) = written else {
        return reader.guess(implied_kind(object));
    };

    let fits_role = |kind: &RegistryKind| role != Role::Default || *kind != RegistryKind::Artifact;
    match RegistryKind::named(&text.value) {
        Some(kind) if fits_role(&kind) => Some(kind),
        Some(_) => {
            reader.report(Problem::ArtifactAsDefault(text.span));
            None
        }
        None if text.value == "directory" => {
            reader.report(Problem::Draft {
                span: text.span,
                form: DraftForm::DirectoryKind,
                can_rename: false,
            });
            None
        }
        None => {
            let near = RegistryKind::near(&text.value).filter(fits_role);
            reader.report(Problem::UnknownKind { kind: text, near });
            reader.guess(near.or_else(|| implied_kind(object)))
        }
    }
}

/// The other fields tell the kind, so that they are checked although the kind is wrong.
fn implied_kind(object: &Node) -> Option<RegistryKind> {
    let telling = [
        ("repository", RegistryKind::Git),
        ("path", RegistryKind::Filesystem),
        ("location", RegistryKind::Artifact),
    ];
    telling
        .into_iter()
        .find(|(field, _)| object.member(field).is_some())
        .map(|(_, kind)| kind)
}
