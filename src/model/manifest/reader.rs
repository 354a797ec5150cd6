//! Reads a manifest. It keeps what is valid, and returns the rest as problems.

use std::collections::{BTreeMap, HashMap};

use super::fields::{self, EMBEDDING_KEYS};
use super::license;
use super::types::{Dependency, Feature, FeatureChoice, Manifest, Override};
use super::versions::{read_override_version, read_schemed_version, read_version_reference};
use crate::json::{Node, Text, Value};
use crate::model::names;
use crate::model::platform::Platform;
use crate::model::problem::{BadValue, FieldOwner, Problem, Reader, without_comments};
use crate::source::Span;
use crate::support::prose::quote;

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

        let owner = node.is_object().then_some("a port");
        Self {
            project_only_keys,
            ..Self::read(reader, node, owner)
        }
    }

    /// `owner` names the manifest if it must have a version.
    fn read(mut reader: Reader, node: &Node, owner: Option<&'static str>) -> Self {
        let problems = &mut reader;
        problems.object(node);
        fields::report_unknown(problems, node, &fields::TOP_LEVEL, FieldOwner::Manifest);
        let name = node.get("name").and_then(|name| problems.text(name));
        if let Some(name) = &name {
            check_name(problems, name, "name", Problem::InvalidValue);
        }
        let (version, scheme) = read_schemed_version(problems, node, owner).unzip();
        check_metadata(problems, node);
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
    if names::is_identifier(&name.value) {
        return;
    }

    let repaired = names::repair_identifier(&name.value);
    let help = match &repaired {
        Some(repaired) => format!("write {}", quote(repaired)),
        None => "use only lower-case letters, digits and single dashes".to_owned(),
    };
    let message = format!(
        "invalid {what} {}: {}",
        quote(&name.value),
        names::identifier_error(&name.value)
    );
    reader.report(as_problem(
        BadValue::new(name.clone(), message, help).with_replacement(repaired),
    ));
}

/// The fields that only describe a port.
fn check_metadata(reader: &mut Reader, manifest: &Node) {
    for key in ["description", "summary", "maintainers"] {
        if let Some(value) = manifest.get(key) {
            check_paragraph(reader, value);
        }
    }
    for key in ["homepage", "documentation"] {
        if let Some(value) = manifest.get(key) {
            reader.text(value);
        }
    }
    if let Some(value) = manifest.get("contacts") {
        reader.object(value);
    }
    check_license(reader, manifest);
}

fn check_paragraph(reader: &mut Reader, node: &Node) {
    match &node.value {
        Value::String(_) => {}
        Value::Array(lines) => {
            for line in lines {
                reader.text(line);
            }
        }
        _ => reader.wrong_type(node, "a string or an array of strings"),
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
    let help = match &repaired {
        Some(repaired) => format!("write {}", quote(repaired)),
        None => "use SPDX identifiers joined by `OR` or `AND`, such as `MIT OR Apache-2.0`, or \
                 `null` for any other license"
            .to_owned(),
    };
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
            if !fields::has_near_miss(entry, "name") {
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
    let Some(list) = list else {
        return Vec::new();
    };
    let items = reader.array(list, "an array of features", is_name_or_object);
    items
        .iter()
        .filter_map(|item| read_feature_choice(reader, item))
        .collect()
}

fn read_feature_choice(reader: &mut Reader, item: &Node) -> Option<FeatureChoice> {
    fields::report_unknown(
        reader,
        item,
        &["name", "platform"],
        FieldOwner::ManifestEntry,
    );
    let platform = read_platform(reader, item.get("platform"), Problem::Malformed);
    let name = read_entry_name(reader, item, "a feature")?;

    if let Some(help) = help_for_reserved_feature(&name.value) {
        let message = format!("{} cannot be listed as a feature", quote(&name.value));
        reader.report(Problem::Malformed(BadValue::new(name, message, help)));
        return None;
    }

    check_name(reader, &name, "feature name", Problem::Malformed);
    names::is_identifier(&name.value).then_some(FeatureChoice { name, platform })
}

fn help_for_reserved_feature(name: &str) -> Option<&'static str> {
    match name {
        "core" => Some(
            r#"remove it; to get a dependency without its default features, add `"default-features": false`"#,
        ),
        "default" => Some("remove it; default features are enabled unless you turn them off"),
        _ => None,
    }
}

fn read_dependencies(reader: &mut Reader, owner: &Node) -> Vec<Dependency> {
    let Some(list) = owner.get("dependencies") else {
        return Vec::new();
    };
    let items = reader.array(list, "an array of dependencies", |node| {
        node.as_str().is_some() || node.member("name").is_some()
    });
    items
        .iter()
        .filter_map(|item| read_dependency(reader, item))
        .collect()
}

fn read_dependency(reader: &mut Reader, item: &Node) -> Option<Dependency> {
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
}

fn read_features(reader: &mut Reader, manifest: &Node) -> BTreeMap<String, Feature> {
    let Some(object) = manifest.get("features") else {
        return BTreeMap::new();
    };
    reader.object(object);

    let mut features = BTreeMap::new();
    for member in without_comments(object) {
        check_name(reader, &member.key, "feature name", Problem::Malformed);
        features.insert(
            member.key.value.clone(),
            read_feature(reader, &member.value),
        );
    }
    features
}

fn read_feature(reader: &mut Reader, object: &Node) -> Feature {
    reader.object(object);
    if let Some(description) = object.get("description") {
        check_paragraph(reader, description);
    } else if object.is_object() && !fields::has_near_miss(object, "description") {
        reader.missing(object, "description", "a feature");
    }
    fields::report_unknown(reader, object, &fields::FEATURE, FieldOwner::ManifestEntry);
    check_license(reader, object);

    Feature {
        description: description(object),
        supports: read_platform(reader, object.get("supports"), Problem::InvalidValue),
        dependencies: read_dependencies(reader, object),
    }
}

fn read_overrides(reader: &mut Reader, manifest: &Node) -> Vec<Override> {
    let Some(list) = manifest.get("overrides") else {
        return Vec::new();
    };
    let items = reader.array(list, "an array of overrides", |node| {
        node.member("name").is_some()
    });

    let mut overrides = Vec::new();
    let mut seen: HashMap<String, Span> = HashMap::new();
    for item in items {
        let Some(entry) = read_override(reader, item) else {
            continue;
        };

        let first = *seen
            .entry(entry.name.value.clone())
            .or_insert(entry.name.span);
        if first == entry.name.span {
            overrides.push(entry);
        } else {
            reader.report(Problem::RepeatedOverride {
                name: entry.name,
                first,
            });
        }
    }
    overrides
}

fn read_override(reader: &mut Reader, item: &Node) -> Option<Override> {
    fields::report_unknown(reader, item, fields::OVERRIDE, FieldOwner::ManifestEntry);
    reader.object(item)?;

    // The version's problems are reported even if the name is invalid.
    let name = read_port_name(reader, item, "an override");
    let (version, version_span) = read_override_version(reader, item)?;
    Some(Override {
        name: name?,
        version,
        version_span,
    })
}
