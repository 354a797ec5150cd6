//! Reads a manifest. It keeps what is valid, and returns the rest as problems.

use std::collections::{BTreeMap, HashMap};

use super::fields::{self, EMBEDDING_KEYS};
use super::license;
use super::types::{Dependency, Feature, FeatureChoice, Manifest, Override};
use super::versions::{read_override_version, read_schemed_version, read_version_reference};
use crate::json::{Node, Text, Value};
use crate::model::names;
use crate::model::platform::Platform;
use crate::model::problem::{BadValue, FieldOwner, Problem, Reader, is_comment};
use crate::source::Span;
use crate::support::prose::quote;
use crate::support::suggest;

const OVERRIDE_FIELDS: [&str; 6] = [
    "name",
    "version",
    "version-semver",
    "version-date",
    "version-string",
    "port-version",
];

impl Manifest {
    pub fn read_project(node: &Node) -> Self {
        Self::read(Reader::default(), node, None)
    }

    pub fn read_port(node: &Node) -> Self {
        let mut reader = Reader::default();
        if node.is_object() && node.member("name").is_none() {
            reader.missing(node, "name", "a port");
        }
        let embedded: Vec<_> = EMBEDDING_KEYS
            .iter()
            .filter_map(|key| node.member(key))
            .collect();
        for member in &embedded {
            reader.object(&member.value);
        }
        if let [_, second] = embedded[..] {
            let message = "`configuration` and `vcpkg-configuration` cannot both be set";
            reader.report(Problem::InvalidValue(BadValue::new(
                second.key.clone(),
                message,
                "remove both",
            )));
        }
        let overrides = node
            .member("overrides")
            .filter(|member| !member.value.items().is_empty());
        let project_only_keys = embedded
            .into_iter()
            .chain(overrides)
            .map(|member| member.key.clone())
            .collect();
        Self {
            project_only_keys,
            ..Self::read(reader, node, Some("a port").filter(|_| node.is_object()))
        }
    }

    /// `owner` names the manifest if it must have a version.
    fn read(mut reader: Reader, node: &Node, owner: Option<&'static str>) -> Self {
        let problems = &mut reader;
        problems.object(node);
        fields::report_unknown(problems, node, &fields::TOP_LEVEL, FieldOwner::Manifest);
        let name = node.get("name").and_then(|name| problems.text(name));
        name.iter()
            .for_each(|name| check_name(problems, name, "name", Problem::InvalidValue));
        let (version, scheme) = read_schemed_version(problems, node, owner).unzip();
        ["description", "summary", "maintainers"]
            .iter()
            .filter_map(|key| node.get(key))
            .for_each(|value| check_paragraph(problems, value));
        ["homepage", "documentation"]
            .iter()
            .filter_map(|key| node.get(key))
            .for_each(|value| drop(problems.text(value)));
        node.get("contacts")
            .and_then(|value| problems.object(value));
        check_license(problems, node);
        let manifest = Self {
            name,
            version,
            scheme: scheme.unwrap_or_default(),
            description: description(node),
            license: node
                .get("license")
                .and_then(Node::as_str)
                .map(str::to_owned),
            supports: read_platform(problems, node.get("supports"), Problem::InvalidValue),
            builtin_baseline: node
                .get("builtin-baseline")
                .and_then(|value| problems.text(value)),
            dependencies: read_dependencies(problems, node),
            features: read_features(problems, node),
            default_features: read_feature_choices(problems, node.get("default-features")),
            overrides: read_overrides(problems, node),
            ..Self::default()
        };
        Self {
            problems: reader.problems,
            ..manifest
        }
    }
}

/// Decides which rule reports a bad value.
type AsProblem = fn(Box<BadValue>) -> Problem;

fn check_name(reader: &mut Reader, name: &Text, what: &str, as_problem: AsProblem) {
    if !names::is_identifier(&name.value) {
        let repaired = names::repair_identifier(&name.value);
        let help = repaired.as_ref().map_or(
            "use only lower-case letters, digits and single dashes".to_owned(),
            |name| format!("write {}", quote(name)),
        );
        let message = format!(
            "invalid {what} {}: {}",
            quote(&name.value),
            names::identifier_error(&name.value)
        );
        reader.report(as_problem(
            BadValue::new(name.clone(), message, help).with_replacement(repaired),
        ));
    }
}

fn check_paragraph(reader: &mut Reader, node: &Node) {
    match &node.value {
        Value::Array(lines) => lines.iter().for_each(|line| drop(reader.text(line))),
        _ => drop(reader.require(node, "a string or an array of strings", node.as_str())),
    }
}

fn description(owner: &Node) -> Option<String> {
    let node = owner.get("description")?;
    node.items()
        .first()
        .unwrap_or(node)
        .as_str()
        .map(str::to_owned)
}

fn check_license(reader: &mut Reader, owner: &Node) {
    let Some(node) = owner
        .get("license")
        .filter(|node| !matches!(node.value, Value::Null))
    else {
        return;
    };
    let Some(text) = reader.require(node, "a string or `null`", node.as_text()) else {
        return;
    };
    let Some(cause) = license::error(&text.value) else {
        return;
    };
    let repaired = license::repair(&text.value);
    let help = repaired.as_ref().map_or(
        "use SPDX identifiers joined by `OR` or `AND`, such as `MIT OR Apache-2.0`, or `null` for any other license"
            .to_owned(),
        |repaired| format!("write {}", quote(repaired)),
    );
    let message = format!("invalid license expression {}: {cause}", quote(&text.value));
    reader.report(Problem::InvalidValue(
        BadValue::new(text, message, help).with_replacement(repaired),
    ));
}

fn read_platform(
    reader: &mut Reader,
    node: Option<&Node>,
    as_problem: AsProblem,
) -> Option<Platform> {
    let text = reader.text(node?)?;
    if Platform::parse(&text.value, false).is_some() {
        return Some(Platform { text });
    }
    let repaired = Platform::repair(&text.value);
    let help = match &repaired {
        Some(repaired) => format!("write {}", quote(repaired)),
        None if text.value.trim().is_empty() => "remove the field".to_owned(),
        None => {
            "combine platform names with `!`, `&` and `|`, and use parentheses to mix them, as in \
                 `(windows & !uwp) | linux`"
                .to_owned()
        }
    };
    let message = format!("invalid platform expression {}", quote(&text.value));
    reader.report(as_problem(
        BadValue::new(text, message, help).with_replacement(repaired),
    ));
    None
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
            let keys = entry
                .members()
                .iter()
                .filter(|member| !is_comment(&member.key))
                .map(|member| member.key.value.as_str());
            if suggest::nearest("name", keys).is_none() {
                reader.missing(entry, "name", owner);
            }
            None
        }
        None => reader.require(entry, "a string or an object", entry.as_text()),
    }
}

fn read_port_name(reader: &mut Reader, entry: &Node, owner: &'static str) -> Option<Text> {
    let name = read_entry_name(reader, entry, owner)?;
    if !names::is_identifier(&name.value) {
        reader.report(Problem::InvalidPortName(name));
        return None;
    }
    Some(name)
}

fn read_feature_choices(reader: &mut Reader, list: Option<&Node>) -> Vec<FeatureChoice> {
    let items = list.map_or(&[][..], |list| {
        reader.array(list, "an array of features", is_name_or_object)
    });
    let read = |item: &Node| {
        fields::report_unknown(
            reader,
            item,
            &["name", "platform"],
            FieldOwner::ManifestEntry,
        );
        let platform = read_platform(reader, item.get("platform"), Problem::Malformed);
        let name = read_entry_name(reader, item, "a feature")?;
        let help = match name.value.as_str() {
            "core" => {
                r#"remove it; to get a dependency without its default features, add `"default-features": false`"#
            }
            "default" => "remove it; default features are enabled unless you turn them off",
            _ => {
                check_name(reader, &name, "feature name", Problem::Malformed);
                return names::is_identifier(&name.value)
                    .then_some(FeatureChoice { name, platform });
            }
        };
        let message = format!("{} cannot be listed as a feature", quote(&name.value));
        reader.report(Problem::Malformed(BadValue::new(name, message, help)));
        None
    };
    items.iter().filter_map(read).collect()
}

fn read_dependencies(reader: &mut Reader, owner: &Node) -> Vec<Dependency> {
    let Some(list) = owner.get("dependencies") else {
        return Vec::new();
    };
    let items = reader.array(list, "an array of dependencies", |node| {
        node.as_str().is_some() || node.member("name").is_some()
    });
    let read = |item: &Node| {
        fields::report_unknown(reader, item, &fields::DEPENDENCY, FieldOwner::ManifestEntry);
        Some(Dependency {
            features: read_feature_choices(reader, item.get("features")),
            no_default_features: item
                .get("default-features")
                .filter(|node| reader.boolean(node) == Some(false))
                .map(|node| node.span),
            is_host: item.get("host").and_then(|node| reader.boolean(node)) == Some(true),
            platform: read_platform(reader, item.get("platform"), Problem::Malformed),
            minimum: item
                .get("version>=")
                .and_then(|node| Some((read_version_reference(reader, node)?, node.span))),
            name: read_port_name(reader, item, "a dependency")?,
        })
    };
    items.iter().filter_map(read).collect()
}

fn read_features(reader: &mut Reader, manifest: &Node) -> BTreeMap<String, Feature> {
    let members = manifest
        .get("features")
        .and_then(|features| reader.object(features))
        .map_or(&[][..], Node::members);
    let mut features = BTreeMap::new();
    for member in members.iter().filter(|member| !is_comment(&member.key)) {
        let object = &member.value;
        check_name(reader, &member.key, "feature name", Problem::Malformed);
        let is_misspelled = || {
            suggest::nearest(
                "description",
                object
                    .members()
                    .iter()
                    .filter(|member| !is_comment(&member.key))
                    .map(|member| member.key.value.as_str()),
            )
            .is_some()
        };
        match (reader.object(object), object.get("description")) {
            (_, Some(description)) => check_paragraph(reader, description),
            (Some(_), None) if !is_misspelled() => {
                reader.missing(object, "description", "a feature")
            }
            _ => {}
        }
        fields::report_unknown(reader, object, &fields::FEATURE, FieldOwner::ManifestEntry);
        check_license(reader, object);
        let supports = read_platform(reader, object.get("supports"), Problem::InvalidValue);
        features.insert(
            member.key.value.clone(),
            Feature {
                description: description(object),
                dependencies: read_dependencies(reader, object),
                supports,
            },
        );
    }
    features
}

fn read_overrides(reader: &mut Reader, manifest: &Node) -> Vec<Override> {
    let Some(list) = manifest.get("overrides") else {
        return Vec::new();
    };
    let items = reader.array(list, "an array of overrides", |node| {
        node.member("name").is_some()
    });
    let mut seen: HashMap<String, Span> = HashMap::new();
    let read = |item: &Node| {
        fields::report_unknown(reader, item, &OVERRIDE_FIELDS, FieldOwner::ManifestEntry);
        reader.object(item)?;
        let (name, version) = (
            read_port_name(reader, item, "an override"),
            read_override_version(reader, item),
        );
        let (name, (version, version_span)) = name.zip(version)?;
        let first = *seen.entry(name.value.clone()).or_insert(name.span);
        if first != name.span {
            reader.report(Problem::RepeatedOverride { name, first });
            return None;
        }
        Some(Override {
            name,
            version,
            version_span,
        })
    };
    items.iter().filter_map(read).collect()
}
