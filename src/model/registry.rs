//! One registry of a configuration.

use super::names;
use super::problem::{DraftForm, Problem, Reader, Renames, is_comment};
pub use super::registry_kind::RegistryKind;
use crate::json::{Member, Node, Text};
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
    all.strip_suffix(&["packages"])
        .filter(|_| is_default)
        .unwrap_or(all)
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
    /// No problem was met in it.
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

    /// Its repository, path or location.
    pub fn address(&self) -> Option<&Text> {
        match self.kind? {
            RegistryKind::Git => self.repository.as_ref(),
            RegistryKind::Filesystem => self.path.as_ref(),
            RegistryKind::Artifact => self.location.as_ref(),
            RegistryKind::Builtin => None,
        }
    }

    pub fn read(reader: &mut Reader, object: &Node, is_default: bool) -> Self {
        let faults_before = reader.problems.len() + reader.losses;
        let mut registry = Self {
            span: object.span,
            kind: read_kind(reader, object, is_default),
            ..Self::default()
        };
        let allowed = fields(registry.kind, is_default);
        let mut renames = Renames::new(object);
        let mut present = Vec::new();
        for member in object
            .members()
            .iter()
            .filter(|member| !is_comment(&member.key))
        {
            let field = match allowed.iter().find(|field| **field == member.key.value) {
                Some(field) => Some(*field),
                None => {
                    registry.read_stray_key(reader, member, is_default, &mut renames, &mut present)
                }
            };
            if let Some(field) = field {
                present.push(field);
                registry.read_field(reader, field, &member.value);
            }
        }
        let needs_packages = registry.kind.is_some() && allowed.contains(&"packages");
        let required = ["kind"]
            .iter()
            .chain(registry.kind.map_or(&[][..], RegistryKind::required));
        for field in required
            .chain(needs_packages.then_some(&"packages"))
            .filter(|field| !present.contains(field))
        {
            reader.missing(
                object,
                field,
                registry.kind.map_or("a registry", RegistryKind::noun),
            );
            reader.losses += usize::from(*field == "packages");
        }
        reader.losses += usize::from(registry.kind.is_none());
        registry.is_valid = reader.problems.len() + reader.losses == faults_before;
        registry
    }

    /// Reports a key that this kind does not have, and gives the field to read its value as.
    fn read_stray_key(
        &self,
        reader: &mut Reader,
        Member { key, .. }: &Member,
        is_default: bool,
        renames: &mut Renames<'_>,
        present: &mut Vec<&'static str>,
    ) -> Option<&'static str> {
        let allowed = fields(self.kind, is_default);
        let draft = match key.value.as_str() {
            "ref" if allowed.contains(&"reference") => Some((DraftForm::Ref, "reference")),
            "scopes" if allowed.contains(&"packages") => Some((DraftForm::Scopes, "packages")),
            "path" if self.kind == Some(RegistryKind::Git) => {
                Some((DraftForm::GitPath, "repository"))
            }
            _ => None,
        };
        if let Some((form, field)) = draft {
            let can_rename = !renames.claim(field).is_taken;
            reader.report(Problem::Draft {
                span: key.span,
                form,
                can_rename,
            });
            reader.losses += usize::from(form == DraftForm::Scopes);
            present.push(field);
            return reader.guess((form == DraftForm::Ref && can_rename).then_some(field));
        }
        // The kind is probably what is wrong, and the missing `path` the same fault.
        present.extend((key.value == "repository").then_some("path"));
        let suggestion = field_meant(&key.value, allowed).map(|field| renames.claim(field));
        reader.report(Problem::UnknownRegistryField {
            key: key.clone(),
            kind: self.kind,
            is_default,
            suggestion,
        });
        reader.guess(
            suggestion
                .filter(|suggestion| !suggestion.is_taken)
                .map(|suggestion| suggestion.key),
        )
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
                let is_bad = |name: &Text| {
                    self.kind == Some(RegistryKind::Artifact) && !names::is_identifier(&name.value)
                };
                self.name
                    .iter()
                    .filter(|name| is_bad(name))
                    .for_each(|name| reader.report(Problem::ArtifactName(name.clone())));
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

fn read_kind(reader: &mut Reader, object: &Node, is_default: bool) -> Option<RegistryKind> {
    let misnamed = || {
        object.members().iter().find(|member| {
            !is_comment(&member.key) && field_meant(&member.key.value, &["kind"]).is_some()
        })
    };
    // The other fields tell the kind, so that they are checked although the kind is wrong.
    let implied = || {
        let telling = [
            ("repository", RegistryKind::Git),
            ("path", RegistryKind::Filesystem),
            ("location", RegistryKind::Artifact),
        ];
        telling
            .into_iter()
            .find(|(field, _)| object.member(field).is_some())
            .map(|(_, kind)| kind)
    };
    let written = object
        .member("kind")
        .or_else(|| reader.guess(misnamed()))
        .and_then(|member| reader.text(&member.value));
    let Some(text) = written else {
        return reader.guess(implied());
    };
    match RegistryKind::named(&text.value) {
        Some(RegistryKind::Artifact) if is_default => {
            reader.report(Problem::ArtifactAsDefault(text.span))
        }
        Some(kind) => return Some(kind),
        None if text.value == "directory" => {
            reader.report(Problem::Draft {
                span: text.span,
                form: DraftForm::DirectoryKind,
                can_rename: false,
            });
        }
        None => {
            let near = RegistryKind::near(&text.value)
                .filter(|kind| !is_default || *kind != RegistryKind::Artifact);
            reader.report(Problem::UnknownKind { kind: text, near });
            return reader.guess(near.or_else(implied));
        }
    }
    None
}
