//! `CONTROL`, the manifest format of old ports.

use std::collections::HashMap;

use super::manifest::{Dependency, Feature, FeatureChoice, Manifest};
use super::names;
use super::platform::Platform;
use super::version::Version;
use crate::json::{MOST_VALUES, Text};
use crate::source::Span;
use crate::support::prose::quote;

type Paragraph<'a> = HashMap<&'a str, String>;

const SOURCE_FIELDS: [&str; 10] = [
    "Source",
    "Version",
    "Port-Version",
    "Description",
    "Maintainer",
    "Homepage",
    "Build-Depends",
    "Default-Features",
    "Supports",
    "Type",
];
const FEATURE_FIELDS: [&str; 3] = ["Feature", "Description", "Build-Depends"];

/// The error says why vcpkg cannot load the file.
pub fn parse(text: &str) -> Result<Manifest, String> {
    if text.matches([',', '\n']).count() > MOST_VALUES {
        return Err(format!(
            "it has more values than the limit of {MOST_VALUES}"
        ));
    }

    let paragraphs = paragraphs(text)?;
    let (source, features) = paragraphs.split_first().ok_or("it is empty")?;
    let port_version = match optional(source, "Port-Version") {
        "" => 0,
        number => number
            .parse()
            .map_err(|_| "`Port-Version` is not a whole number")?,
    };
    require_known(source, &SOURCE_FIELDS)?;
    // Spaces at the end are a part of the version, and the catalog lists them too.
    let version = untrimmed(source, "Version")?.trim_start();

    Ok(Manifest {
        supports: supports(source)?,
        name: Some(without_span(required(source, "Source")?)),
        version: Some(Version {
            text: version.to_owned(),
            port_version,
        }),
        description: required(source, "Description").ok().map(str::to_owned),
        dependencies: dependencies(source)?,
        default_features: entries(optional(source, "Default-Features"))
            .map(choice)
            .collect(),
        features: features.iter().map(feature).collect::<Result<_, _>>()?,
        ..Manifest::default()
    })
}

fn supports(source: &Paragraph<'_>) -> Result<Option<Platform>, String> {
    let text = optional(source, "Supports");
    if text.is_empty() {
        return Ok(None);
    }

    match Platform::parse(text, true) {
        Some(platform) => Ok(Some(platform)),
        None => Err(format!("invalid platform expression {}", quote(text))),
    }
}

fn feature(paragraph: &Paragraph<'_>) -> Result<(String, Feature), String> {
    require_known(paragraph, &FEATURE_FIELDS)?;
    let description = required(paragraph, "Description")?;
    let name = required(paragraph, "Feature")?;

    let feature = Feature {
        description: Some(description.to_owned()),
        dependencies: dependencies(paragraph)?,
        ..Feature::default()
    };
    Ok((name.to_owned(), feature))
}

fn without_span(value: &str) -> Text {
    Text {
        value: value.to_owned(),
        ..Text::default()
    }
}

fn require_known(paragraph: &Paragraph<'_>, known: &[&str]) -> Result<(), String> {
    let unknown = paragraph
        .keys()
        .filter(|field| !known.contains(field))
        .min();
    match unknown {
        Some(field) => Err(format!("unknown field {}", quote(field))),
        None => Ok(()),
    }
}

fn optional<'a>(paragraph: &'a Paragraph<'_>, field: &str) -> &'a str {
    paragraph.get(field).map_or("", |value| value.trim())
}

fn required<'a>(paragraph: &'a Paragraph<'_>, field: &str) -> Result<&'a str, String> {
    untrimmed(paragraph, field).map(str::trim)
}

fn untrimmed<'a>(paragraph: &'a Paragraph<'_>, field: &str) -> Result<&'a str, String> {
    paragraph
        .get(field)
        .map(String::as_str)
        .ok_or_else(|| format!("it has no `{field}:` field"))
}

fn paragraphs(text: &str) -> Result<Vec<Paragraph<'_>>, String> {
    let mut paragraphs = Vec::new();
    let mut paragraph = Paragraph::new();
    let mut last_field = "";
    for (index, line) in text.lines().chain([""]).enumerate() {
        if line.starts_with('#') {
            continue;
        }

        if line.trim().is_empty() {
            if !paragraph.is_empty() {
                paragraphs.push(std::mem::take(&mut paragraph));
            }
        } else if line.starts_with(' ')
            && let Some(value) = paragraph.get_mut(last_field)
        {
            value.push_str(line);
        } else {
            let (field, value) = line
                .split_once(':')
                .ok_or_else(|| format!("line {} is not `Field: value`", index + 1))?;
            last_field = field.trim_start();
            if paragraph.insert(last_field, value.to_owned()).is_some() {
                return Err(format!("line {} repeats a field", index + 1));
            }
        }
    }
    Ok(paragraphs)
}

/// Splits at the commas that stand outside brackets.
fn entries(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0_usize;
    let separates = move |character| {
        match character {
            '[' | '(' => depth += 1,
            ']' | ')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        character == ',' && depth == 0
    };
    list.split(separates)
        .map(str::trim)
        .filter(|entry| !entry.is_empty())
}

fn choice(name: &str) -> FeatureChoice {
    FeatureChoice {
        name: without_span(name),
        platform: None,
    }
}

fn dependencies(paragraph: &Paragraph<'_>) -> Result<Vec<Dependency>, String> {
    let read =
        |entry| dependency(entry).ok_or_else(|| format!("invalid dependency {}", quote(entry)));
    entries(optional(paragraph, "Build-Depends"))
        .map(read)
        .collect()
}

/// Reads `name[feature, feature] (platform)`. vcpkg ignores a platform that is invalid.
fn dependency(entry: &str) -> Option<Dependency> {
    let (head, platform) = match entry.split_once('(') {
        Some((head, rest)) => (
            head.trim_end(),
            Platform::parse(rest.strip_suffix(')')?, true),
        ),
        None => (entry, None),
    };
    let (name, features) = match head.split_once('[') {
        Some((name, rest)) => (name, rest.strip_suffix(']')?),
        None => (head, ""),
    };
    if !names::is_identifier(name) {
        return None;
    }

    Some(Dependency {
        name: without_span(name),
        features: entries(features)
            .filter(|feature| *feature != "core")
            .map(choice)
            .collect(),
        no_default_features: entries(features)
            .any(|feature| feature == "core")
            .then(Span::default),
        platform,
        ..Dependency::default()
    })
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn it_accepts_the_oddities_of_old_catalog_ports() {
        let port = parse("Source: a\r\nVersion: 0.15.1 \r\nBuild-Depends: b (!windows-static)\r\n")
            .unwrap();
        assert_eq!(port.version.unwrap().text, "0.15.1 ");
        assert!(port.dependencies[0].platform.is_none());
    }

    #[test]
    fn reads_features_platforms_and_continued_lines() {
        let text = "# old\r\nSource: curl\r\nVersion: 7.1\r\nPort-Version: 2\r\nBuild-Depends: zlib,\r\n  ssh[core, a] (!uwp&&!arm)\r\n\
                    Default-Features: ssl\r\n\r\nFeature: ssl\r\nDescription: TLS\r\nBuild-Depends: openssl\r\n";
        let port = parse(text).unwrap();
        assert_eq!(port.version.unwrap().to_string(), "7.1#2");
        let ssh = &port.dependencies[1];
        assert!(
            ssh.name.value == "ssh" && ssh.no_default_features.is_some() && ssh.platform.is_some()
        );
        assert_eq!(
            ssh.features
                .iter()
                .map(|feature| &feature.name.value)
                .collect::<Vec<_>>(),
            ["a"]
        );
        assert_eq!(
            port.features[&port.default_features[0].name.value].dependencies[0]
                .name
                .value,
            "openssl"
        );
    }

    #[test]
    fn says_why_a_file_is_broken() {
        assert_eq!(
            parse("Source: a\n").unwrap_err(),
            "it has no `Version:` field"
        );
        assert_eq!(
            parse("Source: a\nVersion 1\n").unwrap_err(),
            "line 2 is not `Field: value`"
        );
    }
}
