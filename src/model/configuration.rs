//! The configuration object, whether it is a file of its own or embedded in the manifest.

use super::names;
use super::problem::{FieldOwner, Problem, Reader, Reading, Renames, without_comments};
use super::registry::{Registry, Role, fields};
use crate::json::{Member, Node, Text, Value};
use crate::source::Span;
use crate::support::suggest;

pub const PORT_FIELDS: [&str; 4] = [
    "default-registry",
    "registries",
    "overlay-ports",
    "overlay-triplets",
];
pub const ARTIFACT_FIELDS: [&str; 7] = [
    "requires", "demands", "message", "warning", "error", "apply", "settings",
];

pub fn is_configuration_field(key: &str) -> bool {
    PORT_FIELDS.contains(&key) || ARTIFACT_FIELDS.contains(&key)
}

#[derive(Clone, Debug, Default)]
pub struct Configuration {
    pub span: Span,
    /// The key `default-registry`, whatever its value.
    pub default_key: Option<Span>,
    /// The default registry. With a `default_key`, `None` means that the value is null or unreadable.
    pub default_registry: Option<Registry>,
    pub registries: Vec<Registry>,
    pub overlay_ports: Vec<Text>,
    pub overlay_triplets: Vec<Text>,
    pub overlay_port_dirs: Vec<Text>,
    pub overlay_port_dirs_key: Option<Span>,
    /// The top-level keys that only artifacts use.
    pub artifact_keys: Vec<Text>,
    pub problems: Vec<Problem>,
    /// Nothing that decides where a name comes from was lost.
    pub has_known_routes: bool,
}

impl Configuration {
    pub fn read(node: &Node, reading: Reading) -> Self {
        let mut reader = Reader {
            reading,
            ..Reader::default()
        };
        let mut configuration = Self {
            span: node.span,
            ..Self::default()
        };

        reader.object(node);
        let mut renames = Renames::new(node);
        for member in without_comments(node) {
            configuration.read_member(&mut reader, member, &mut renames);
        }
        Self {
            has_known_routes: reader.losses == 0,
            problems: reader.problems,
            ..configuration
        }
    }

    fn read_member(&mut self, reader: &mut Reader, member: &Member, renames: &mut Renames<'_>) {
        let Member { key, value } = member;
        match key.value.as_str() {
            "default-registry" => {
                self.default_key = Some(key.span);
                self.default_registry = read_default_registry(reader, value);
            }
            "registries" => self.registries = read_registries(reader, value),
            "overlay-ports" => self.overlay_ports = reader.texts(value),
            "overlay-triplets" => {
                self.overlay_triplets =
                    reader.without_affecting_routes(|reader| reader.texts(value))
            }
            "overlay-port-dirs" => {
                // vcpkg ignores this key, so no value of it is an error.
                self.overlay_port_dirs = Reader::default().texts(value);
                self.overlay_port_dirs_key = Some(key.span);
            }
            field if ARTIFACT_FIELDS.contains(&field) => {
                self.artifact_keys.push(key.clone());
                reader.without_affecting_routes(|reader| read_artifact_field(reader, member));
            }
            _ => {
                let suggestion = top_level_key_meant(&key.value).map(|field| renames.claim(field));
                // No loss: vcpkg goes on without the key just as we do, and what fails then does fail.
                reader.report(Problem::UnknownField {
                    key: key.clone(),
                    home: FieldOwner::Configuration,
                    suggestion,
                });
            }
        }
    }

    pub fn is_refused(&self) -> bool {
        self.problems.iter().any(Problem::is_refused)
    }
}

fn read_default_registry(reader: &mut Reader, node: &Node) -> Option<Registry> {
    match node.value {
        Value::Null => None,
        Value::Object(_) => Some(Registry::read(reader, node, Role::Default)),
        _ => {
            reader.wrong_type(node, "a registry object or `null`");
            None
        }
    }
}

fn read_registries(reader: &mut Reader, list: &Node) -> Vec<Registry> {
    let is_registry = |node: &Node| {
        fields(None, false)
            .iter()
            .any(|field| node.member(field).is_some())
    };

    let mut registries = Vec::new();
    for item in reader.array(list, "an array of registry objects", is_registry) {
        if let Some(object) = reader.object(item) {
            registries.push(Registry::read(reader, object, Role::Listed));
        }
    }
    registries
}

fn top_level_key_meant(key: &str) -> Option<&'static str> {
    match suggest::letters(key).as_str() {
        "overlays" | "overlay" | "ports" | "portoverlays" => Some("overlay-ports"),
        "triplets" | "tripletoverlays" => Some("overlay-triplets"),
        "default" | "defaultregistries" => Some("default-registry"),
        "registry" => Some("registries"),
        "schema" => Some("$schema"),
        "comment" => Some("$comment"),
        _ => suggest::nearest(key, PORT_FIELDS.into_iter().chain(ARTIFACT_FIELDS)),
    }
}

fn read_artifact_field(reader: &mut Reader, Member { key, value }: &Member) {
    match key.value.as_str() {
        "message" | "warning" | "error" => {
            reader.text(value);
        }
        "apply" | "settings" => {
            reader.object(value);
        }
        "requires" => {
            reader.object(value);
            for requirement in value.members() {
                reader.text(&requirement.value);
            }
        }
        "demands" => {
            reader.object(value);
            for demand in without_comments(value) {
                read_demand(reader, &demand.value);
            }
        }
        _ => {}
    }
}

fn read_demand(reader: &mut Reader, demand: &Node) {
    reader.object(demand);
    let mut renames = Renames::new(demand);
    for member in without_comments(demand) {
        match member.key.value.as_str() {
            "demands" => reader.report(Problem::NestedDemands(member.key.span)),
            field if ARTIFACT_FIELDS.contains(&field) => read_artifact_field(reader, member),
            // vcpkg ignores a port field here without a word, so it is reported like any other.
            field => {
                let allowed = ARTIFACT_FIELDS
                    .into_iter()
                    .filter(|known| *known != "demands");
                let suggestion = suggest::nearest(field, allowed).map(|known| renames.claim(known));
                reader.report(Problem::UnknownField {
                    key: member.key.clone(),
                    home: FieldOwner::Demand,
                    suggestion,
                });
            }
        }
    }
}

/// Whether an object looks like a configuration, and not like some other tool's file.
pub fn looks_like_configuration(node: &Node) -> bool {
    PORT_FIELDS
        .iter()
        .chain(&["requires"])
        .any(|field| node.member(field).is_some())
}

/// The commit that a baseline names, also where it is written in capitals.
pub fn normalized_commit(baseline: &str) -> Option<String> {
    let commit = baseline.trim().to_ascii_lowercase();
    names::is_commit_id(&commit).then_some(commit)
}
