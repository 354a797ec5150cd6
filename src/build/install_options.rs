//! vcpkg's own command-line options, as a build passes them on.

use super::definition::Build;
use super::mistake::{BuildMistake, MistakeKind};
use super::value::{BuildValue, Certainty};

/// Applies a CMake list, in which each item is one argument of vcpkg.
pub fn apply_list(build: &mut Build, items: &[BuildValue]) {
    let mut options = Vec::new();
    for item in items {
        let Some(mistake) = joined_options(item) else {
            options.push(item.clone());
            continue;
        };
        // They count as their author meant them, so that the mistake gives one finding.
        options.extend(intended_arguments(item));
        if item.is_certain() {
            build.mistakes.push(BuildMistake {
                kind: mistake,
                text: item.text.to_string(),
                place: item.place.clone(),
            });
        }
    }
    apply(build, &options);
}

/// Splits an item before each option. A value after `=` stays whole, because a directory's name can have spaces.
fn intended_arguments(item: &BuildValue) -> Vec<BuildValue> {
    let ends = item.text.match_indices(" --").map(|(space, _)| space);
    let mut arguments = Vec::new();
    let mut start = 0;
    for end in ends.chain([item.text.len()]) {
        let option = item.part(item.text.slice(start..end));
        if option.text.contains('=') {
            arguments.push(option);
        } else {
            arguments.extend(split(&option));
        }
        start = end + 1;
    }
    arguments
}

fn joined_options(item: &BuildValue) -> Option<MistakeKind> {
    let option = item.text.strip_prefix("--")?;
    let (name, value) = option.split_once('=').unwrap_or((option, ""));
    if name.contains(' ') {
        Some(MistakeKind::SpaceInOption)
    } else if value.contains(" --") {
        Some(MistakeKind::OptionInValue)
    } else {
        None
    }
}

/// Applies a list of options, each of which is one argument of vcpkg.
pub fn apply(build: &mut Build, options: &[BuildValue]) {
    let mut options = options.iter();
    while let Some(option) = options.next() {
        if option.text.starts_with_unknown() {
            // It may expand to any option.
            build
                .overlay_ports
                .push(option.clone().at_most(Certainty::Unknown));
            continue;
        }
        // An unset property before an option, or in place of one, is empty.
        let start = option
            .text
            .find("--")
            .filter(|&start| option.text.slice(0..start).without_unset().is_empty());
        let Some(text) = start.map(|start| &option.text[start + 2..]) else {
            continue;
        };

        let (name, value) = match text.split_once('=') {
            Some((name, value)) => {
                let value = option
                    .text
                    .slice(option.text.len() - value.len()..option.text.len());
                (name, Some(option.part(value.without_quotes())))
            }
            None if takes_value(text) => (text, options.next().cloned()),
            None => (text, None),
        };
        apply_option(
            build,
            name.trim_start_matches("x-"),
            value.filter(|value| !value.text.is_empty()),
        );
    }
}

fn takes_value(name: &str) -> bool {
    [
        "-ports",
        "-triplets",
        "-triplet",
        "feature",
        "-root",
        "source",
        "sources",
    ]
    .iter()
    .any(|ending| name.ends_with(ending))
}

fn apply_option(build: &mut Build, name: &str, value: Option<BuildValue>) {
    match name {
        "overlay-ports" => build.overlay_ports.extend(value),
        "overlay-triplets" => build.overlay_triplets.extend(value),
        "feature" => build.features.extend(value.filter(BuildValue::is_certain)),
        "host-triplet" => build.set_hosts(value.as_slice()),
        "no-default-features" => build.no_default_features = true,
        "allow-unsupported" => build.allows_unsupported = true,
        _ => {}
    }
}

/// Splits a Windows command line at the spaces outside quotes.
pub fn split(line: &BuildValue) -> Vec<BuildValue> {
    let mut is_quoted = false;
    let separates = |character: char| {
        is_quoted ^= character == '"';
        character.is_whitespace() && !is_quoted
    };
    let words = line.text.parts(separates);
    words
        .iter()
        .map(|word| line.part(word.without_quotes()))
        .collect()
}
