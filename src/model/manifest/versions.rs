//! The version fields of a manifest, of an override, and of an entry in a registry.

use crate::json::{Member, Node, Text};
use crate::model::problem::{BadValue, Problem, Reader};
use crate::model::version::{SCHEMES, Scheme, Version};
use crate::source::Span;
use crate::support::prose::quote;

pub const VERSION_FIELDS: [&str; 5] = [
    "version",
    "version-semver",
    "version-date",
    "version-string",
    "port-version",
];

pub fn read_port_version(reader: &mut Reader, object: &Node) -> Option<u32> {
    let node = object.get("port-version")?;
    reader.require(
        node,
        "a non-negative integer",
        node.as_u32()
            .filter(|&number| i32::try_from(number).is_ok()),
    )
}

/// The one version field. `owner` names the object if it must have one.
fn version_field<'n>(
    reader: &mut Reader,
    object: &'n Node,
    owner: Option<&'static str>,
) -> Option<(&'n Member, Scheme)> {
    let mut given = SCHEMES
        .into_iter()
        .filter_map(|(key, scheme)| Some((object.member(key)?, scheme)));
    let Some((first, scheme)) = given.next() else {
        report_no_version(reader, object, owner);
        return None;
    };

    for (second, _) in given {
        let message = format!(
            "{} and {} cannot both be set",
            quote(&first.key.value),
            quote(&second.key.value)
        );
        let help = "keep only one version field";
        reader.report(Problem::InvalidValue(BadValue::new(
            second.key.clone(),
            message,
            help,
        )));
    }
    Some((first, scheme))
}

fn report_no_version(reader: &mut Reader, object: &Node, owner: Option<&'static str>) {
    if let Some(owner) = owner {
        reader.missing(object, "version", owner);
    } else if let Some(member) = object.member("port-version") {
        let message = "`port-version` is set without a version";
        let help = "add a `version`, or remove `port-version`";
        reader.report(Problem::InvalidValue(BadValue::new(
            member.key.clone(),
            message,
            help,
        )));
    }
}

/// The version of a port or project, which must fit its scheme.
pub fn read_schemed_version(
    reader: &mut Reader,
    object: &Node,
    owner: Option<&'static str>,
) -> Option<(Version, Scheme)> {
    let port_version = read_port_version(reader, object).unwrap_or(0);
    let (member, scheme) = version_field(reader, object, owner)?;
    let text = reader.text(&member.value)?;
    if !scheme.admits(&text.value) {
        reader.report(Problem::InvalidValue(wrong_scheme(member, text, scheme)));
        return None;
    }
    Some((
        Version {
            text: text.value,
            port_version,
        },
        scheme,
    ))
}

/// An override's version is only looked up, so `version` can hold any text, and it may end in a port version.
pub fn read_override_version(reader: &mut Reader, object: &Node) -> Option<(Version, Span)> {
    let port_version = read_port_version(reader, object);
    let (member, scheme) = version_field(reader, object, Some("an override"))?;
    let mut version = read_version_reference(reader, &member.value)?;
    let text = member.value.as_text()?;

    if port_version.is_some() && text.value.contains('#') {
        let help = "remove either `port-version` or the part from `#` on";
        reader.report(Problem::InvalidValue(BadValue::new(
            text,
            "the port version is given twice",
            help,
        )));
    } else if matches!(scheme, Scheme::Semver | Scheme::Date) && !scheme.admits(&version.text) {
        let message = format!("{} is not {}", quote(&version.text), scheme.example());
        let help = "rename the field to `version`, which accepts any version in an override";
        reader.report(Problem::InvalidValue(BadValue::new(text, message, help)));
    }

    version.port_version = port_version.unwrap_or(version.port_version);
    Some((version, member.value.span))
}

/// Reads `1.2.3` or `1.2.3#4`.
pub fn read_version_reference(reader: &mut Reader, node: &Node) -> Option<Version> {
    let text = reader.text(node)?;
    let version = Version::parse(&text.value);
    if version.is_none() {
        let message = format!(
            "invalid version {}: `#` must be followed by a port version",
            quote(&text.value)
        );
        reader.report(Problem::Malformed(BadValue::new(
            text,
            message,
            "write it as in `1.2.3` or `1.2.3#1`",
        )));
    }
    version
}

/// A slip in a version, and the version without it, if that fits the scheme.
fn find_repair(value: &str, scheme: Scheme) -> Option<(&'static str, String)> {
    let without_zeros = |part: &str| {
        part.parse::<u64>()
            .map_or(part.to_owned(), |number| number.to_string())
    };
    let unpadded = value
        .split('.')
        .map(without_zeros)
        .collect::<Vec<_>>()
        .join(".");
    let repairs = [
        ("it has surrounding spaces", value.to_owned()),
        (
            "it starts with `v`",
            value.trim_start_matches(['v', 'V']).to_owned(),
        ),
        ("a number has a leading zero", unpadded),
        ("a semantic version has three numbers", format!("{value}.0")),
    ];
    repairs
        .into_iter()
        .find(|(_, repaired)| scheme.admits(repaired))
}

fn wrong_scheme(member: &Member, text: Text, scheme: Scheme) -> Box<BadValue> {
    let repair = find_repair(text.value.trim(), scheme);
    let other_field = SCHEMES
        .into_iter()
        .find(|(_, other)| other.admits(&text.value))
        .map_or("version-string", |(key, _)| key);
    let rename = format!("rename the field to `{other_field}`");

    let (cause, help) = match &repair {
        _ if text.value.contains('#') => (
            "it contains `#`".to_owned(),
            "put the number after `#` in `port-version`".to_owned(),
        ),
        Some((cause, repaired)) => (
            (*cause).to_owned(),
            format!("write {}, or {rename}", quote(repaired)),
        ),
        None => (
            format!("expected {}", scheme.example()),
            format!("correct it, or {rename}"),
        ),
    };

    let message = format!(
        "invalid {} {}: {cause}",
        quote(&member.key.value),
        quote(&text.value)
    );
    BadValue::new(text, message, help).with_replacement(repair.map(|(_, repaired)| repaired))
}
