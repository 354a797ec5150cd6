//! `vcpkg.json`, of a project or of a port, as far as it bears on where packages come from.

use std::collections::{BTreeMap, HashMap};

use super::configuration::is_configuration_field;
use super::names;
use super::platform::Platform;
use super::problem::{FieldOwner, Problem, Reader, Renames, is_comment};
use super::version::{SCHEMES, Scheme, Version};
use crate::json::{Node, Text};
use crate::source::Span;
use crate::support::prose::quote;
use crate::support::suggest;

pub const EMBEDDING_KEYS: [&str; 2] = ["vcpkg-configuration", "configuration"];
const BEARING_FIELDS: [&str; 7] = [
    "vcpkg-configuration",
    "configuration",
    "builtin-baseline",
    "dependencies",
    "features",
    "default-features",
    "overrides",
];
const VERSION_FIELDS: [&str; 6] =
    ["name", "version", "version-semver", "version-date", "version-string", "port-version"];
const DESCRIBING_FIELDS: [&str; 8] =
    ["description", "summary", "homepage", "documentation", "license", "maintainers", "contacts", "supports"];
const DEPENDENCY_FIELDS: [&str; 6] = ["name", "features", "default-features", "host", "platform", "version>="];

pub fn is_manifest_field(key: &str) -> bool {
    BEARING_FIELDS.contains(&key) || VERSION_FIELDS.contains(&key) || DESCRIBING_FIELDS.contains(&key)
}

#[derive(Debug, Default)]
pub struct Manifest {
    pub name: Option<Text>,
    pub version: Option<Version>,
    pub scheme: Scheme,
    pub builtin_baseline: Option<Text>,
    pub dependencies: Vec<Dependency>,
    pub features: BTreeMap<String, Vec<Dependency>>,
    pub default_features: Vec<FeatureChoice>,
    pub overrides: Vec<Override>,
    pub problems: Vec<Problem>,
}

#[derive(Debug, Default)]
pub struct Dependency {
    pub name: Text,
    pub features: Vec<FeatureChoice>,
    pub drops_default_features: bool,
    pub is_host: bool,
    pub platform: Option<Platform>,
    pub minimum: Option<(Version, Span)>,
}

#[derive(Debug)]
pub struct FeatureChoice {
    pub name: String,
    pub platform: Option<Platform>,
}

#[derive(Debug)]
pub struct Override {
    pub name: Text,
    pub version: Version,
    pub version_span: Span,
}

impl Manifest {
    pub fn read_project(node: &Node) -> Self {
        Self::read(Reader::default(), node, false)
    }

    pub fn read_port(node: &Node) -> Self {
        let mut reader = Reader::default();
        let mut version = None;
        if node.is_object() {
            read_name(&mut reader, node, "a port");
            version = read_version(&mut reader, node, true);
        }
        let (version, scheme) = version.map(|(version, scheme, _)| (version, scheme)).unzip();
        Self { version, scheme: scheme.unwrap_or_default(), ..Self::read(reader, node, true) }
    }

    fn read(mut reader: Reader, node: &Node, is_port: bool) -> Self {
        let reader_ref = &mut reader;
        reader_ref.object(node);
        report_top_level_keys(reader_ref, node, is_port);
        let manifest = Self {
            name: node.get("name").and_then(Node::as_text),
            builtin_baseline: node.get("builtin-baseline").and_then(|value| reader_ref.text(value)),
            dependencies: read_dependencies(reader_ref, node),
            features: read_features(reader_ref, node),
            default_features: read_feature_choices(reader_ref, node.get("default-features")),
            overrides: read_overrides(reader_ref, node),
            ..Self::default()
        };
        Self { problems: reader.problems, ..manifest }
    }

    /// The first reason why vcpkg would not load it as a port.
    pub fn port_error(&self) -> Option<(Span, String)> {
        self.problems.iter().find_map(|problem| match problem {
            Problem::WrongType { span, expected, .. } => Some((*span, format!("a value must be {expected}"))),
            Problem::Malformed { text, expected } => {
                Some((text.span, format!("{} is not {expected}", quote(&text.value))))
            }
            Problem::MissingField { object, field, owner } => {
                Some((*object, format!("missing field `{field}` in {owner}")))
            }
            Problem::UnknownField { key, .. } => Some((key.span, format!("unknown field {}", quote(&key.value)))),
            Problem::InvalidPortName(name) => Some((name.span, format!("invalid port name {}", quote(&name.value)))),
            _ => None,
        })
    }

    pub fn is_named(&self, name: &str) -> bool {
        self.name.as_ref().is_some_and(|own| own.value == name)
    }

    /// What it needs from elsewhere, with or without a feature.
    pub fn every_dependency(&self) -> impl Iterator<Item = &Dependency> {
        let all = self.dependencies.iter().chain(self.features.values().flatten());
        all.filter(|dependency| !self.is_named(&dependency.name.value))
    }
}

/// Any unknown key stops a port from loading. In a project, only those that bear on the configuration are ours to
/// report.
fn report_top_level_keys(reader: &mut Reader, node: &Node, is_port: bool) {
    let mut renames = Renames::new(node);
    for key in
        node.members().iter().map(|member| &member.key).filter(|key| !is_comment(key) && !is_manifest_field(&key.value))
    {
        let suggestion =
            suggest::nearest(&key.value, BEARING_FIELDS).or((key.value == "baseline").then_some("builtin-baseline"));
        if is_port || suggestion.is_some() || is_configuration_field(&key.value) {
            let suggestion = suggestion.map(|field| renames.claim(field));
            reader.report(Problem::UnknownField { key: key.clone(), home: FieldOwner::Manifest, suggestion });
        }
    }
}

fn report_entry_keys(reader: &mut Reader, entry: &Node, known: &[&'static str]) {
    let mut renames = Renames::new(entry);
    for key in entry.members().iter().map(|member| &member.key) {
        if !is_comment(key) && !known.contains(&key.value.as_str()) {
            let suggestion = suggest::nearest(&key.value, known.iter().copied()).map(|field| renames.claim(field));
            reader.report(Problem::UnknownField { key: key.clone(), home: FieldOwner::ManifestEntry, suggestion });
        }
    }
}

fn is_name_or_object(node: &Node) -> bool {
    node.is_object() || node.as_str().is_some()
}

/// The string itself, or the `name` of an object.
fn read_entry_name(reader: &mut Reader, entry: &Node, owner: &'static str) -> Option<Text> {
    match entry.get("name") {
        Some(name) => reader.text(name),
        None if entry.is_object() => {
            // A misspelled key is reported as such.
            if suggest::nearest("name", entry.members().iter().map(|member| member.key.value.as_str())).is_none() {
                reader.missing(entry, "name", owner);
            }
            None
        }
        None => reader.require(entry, "a string or an object", entry.as_text()),
    }
}

fn read_name(reader: &mut Reader, entry: &Node, owner: &'static str) -> Option<Text> {
    let name = read_entry_name(reader, entry, owner)?;
    if !names::is_identifier(&name.value) {
        reader.report(Problem::InvalidPortName(name));
        return None;
    }
    Some(name)
}

fn read_parsed<T>(
    reader: &mut Reader,
    node: &Node,
    expected: &'static str,
    parse: impl Fn(&str) -> Option<T>,
) -> Option<T> {
    let text = reader.text(node)?;
    let parsed = parse(&text.value);
    if parsed.is_none() {
        reader.report(Problem::Malformed { text, expected });
    }
    parsed
}

fn read_platform(reader: &mut Reader, entry: &Node) -> Option<Platform> {
    let expected = "a platform expression, such as `(windows & !uwp) | linux`";
    read_parsed(reader, entry.get("platform")?, expected, |text| Platform::parse(text, false))
}

const ANY_VERSION: &str = "a version, such as `1.2.3` or `1.2.3#1`";

/// A port's version must fit its scheme. An override's is only looked up, and may end in `#` and a port version.
fn read_version(reader: &mut Reader, entry: &Node, is_port: bool) -> Option<(Version, Scheme, Span)> {
    let mut given = SCHEMES.into_iter().filter_map(|(key, scheme)| Some((entry.member(key)?, scheme)));
    let Some((member, scheme)) = given.next() else {
        reader.missing(entry, "version", if is_port { "a port" } else { "an override" });
        return None;
    };
    if let Some((second, _)) = given.next() {
        reader.report(Problem::Malformed { text: second.key.clone(), expected: "the only version field" });
    }
    let expected = if is_port { scheme.example() } else { ANY_VERSION };
    let parse = |text: &str| Version::parse(text).filter(|_| !is_port || scheme.admits(text));
    let mut version = read_parsed(reader, &member.value, expected, parse)?;
    if let Some(node) = entry.get("port-version") {
        version.port_version = reader.require(node, "a whole number from 0", node.as_u32())?;
    }
    Some((version, scheme, member.value.span))
}

fn read_feature_choices(reader: &mut Reader, list: Option<&Node>) -> Vec<FeatureChoice> {
    let items = list.map_or(&[][..], |list| reader.array(list, "an array of features", is_name_or_object));
    let read = |item: &Node| {
        report_entry_keys(reader, item, &["name", "platform"]);
        let name = read_entry_name(reader, item, "a feature")?;
        if !names::is_identifier(&name.value) {
            let expected = "a feature name in lower case, and neither `core` nor `default`";
            reader.report(Problem::Malformed { text: name, expected });
            return None;
        }
        Some(FeatureChoice { name: name.value, platform: read_platform(reader, item) })
    };
    items.iter().filter_map(read).collect()
}

fn read_dependencies(reader: &mut Reader, owner: &Node) -> Vec<Dependency> {
    let Some(list) = owner.get("dependencies") else { return Vec::new() };
    let items =
        reader.array(list, "an array of dependencies", |node| node.as_str().is_some() || node.member("name").is_some());
    let read = |item: &Node| {
        report_entry_keys(reader, item, &DEPENDENCY_FIELDS);
        let minimum = item.get("version>=");
        Some(Dependency {
            features: read_feature_choices(reader, item.get("features")),
            drops_default_features: item.get("default-features").and_then(|node| reader.boolean(node)) == Some(false),
            is_host: item.get("host").and_then(|node| reader.boolean(node)) == Some(true),
            platform: read_platform(reader, item),
            minimum: minimum
                .and_then(|node| Some((read_parsed(reader, node, ANY_VERSION, Version::parse)?, node.span))),
            name: read_name(reader, item, "a dependency")?,
        })
    };
    items.iter().filter_map(read).collect()
}

fn read_features(reader: &mut Reader, manifest: &Node) -> BTreeMap<String, Vec<Dependency>> {
    let features = manifest.get("features").and_then(|features| reader.object(features)).map_or(&[][..], Node::members);
    let mut read = BTreeMap::new();
    for feature in features.iter().filter(|feature| !is_comment(&feature.key)) {
        if !names::is_identifier(&feature.key.value) {
            reader.report(Problem::Malformed { text: feature.key.clone(), expected: "a feature name in lower case" });
        }
        if reader.object(&feature.value).is_some_and(|object| object.member("description").is_none()) {
            reader.missing(&feature.value, "description", "a feature");
        }
        report_entry_keys(reader, &feature.value, &["description", "dependencies", "supports", "license"]);
        read.insert(feature.key.value.clone(), read_dependencies(reader, &feature.value));
    }
    read
}

fn read_overrides(reader: &mut Reader, manifest: &Node) -> Vec<Override> {
    let Some(list) = manifest.get("overrides") else { return Vec::new() };
    let items = reader.array(list, "an array of overrides", |node| node.member("name").is_some());
    let mut seen: HashMap<String, Span> = HashMap::new();
    let read = |item: &Node| {
        report_entry_keys(reader, item, &VERSION_FIELDS);
        reader.object(item)?;
        let (name, version) = (read_name(reader, item, "an override"), read_version(reader, item, false));
        let (name, (version, _, version_span)) = name.zip(version)?;
        let first = *seen.entry(name.value.clone()).or_insert(name.span);
        if first != name.span {
            reader.report(Problem::RepeatedOverride { name, first });
            return None;
        }
        Some(Override { name, version, version_span })
    };
    items.iter().filter_map(read).collect()
}
