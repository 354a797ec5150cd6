//! vcpkg's own command-line options, as a build passes them on.

use super::definition::Build;
use super::mistake::{BuildMistake, MistakeKind};
use super::value::{BuildValue, Certainty, UNKNOWN};

/// For a CMake list, in which each item is one argument of vcpkg.
pub fn apply_list(build: &mut Build, items: &[BuildValue]) {
    let mut options = Vec::new();
    for item in items {
        let Some(mistake) = joined_options(item) else {
            options.push(item.clone());
            continue;
        };
        // They count as their author meant them, so that the mistake gives one finding.
        options.extend(split(item));
        if item.is_certain() {
            build.mistakes.push(BuildMistake {
                kind: mistake,
                text: item.shown(),
                place: item.place.clone(),
            });
        }
    }
    apply(build, &options);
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

pub fn apply(build: &mut Build, options: &[BuildValue]) {
    let mut options = options.iter();
    while let Some(option) = options.next() {
        let (name, attached) = option
            .text
            .split_once('=')
            .map_or((option.text.as_str(), None), |(name, value)| {
                (name, Some(value))
            });
        let mut value = || {
            attached
                .map(|value| option.part(value.trim_matches('"')))
                .or_else(|| options.next().cloned())
        };
        match name
            .strip_prefix("--")
            .map(|name| name.trim_start_matches("x-"))
        {
            Some("overlay-ports") => build.overlay_ports.extend(value()),
            Some("overlay-triplets") => build.overlay_triplets.extend(value()),
            Some("feature") => build
                .features
                .extend(value().filter(BuildValue::is_certain)),
            Some("host-triplet") => build.host_triplet = value().filter(BuildValue::is_certain),
            Some("no-default-features") => build.no_default_features = true,
            Some("allow-unsupported") => build.allows_unsupported = true,
            // It may expand to any option.
            None if name.starts_with(UNKNOWN) => build
                .overlay_ports
                .push(option.clone().at_most(Certainty::Unknown)),
            // The value of another option can follow it, and is not an option itself.
            Some(name)
                if attached.is_none()
                    && (name.ends_with("-root")
                        || name.ends_with("source")
                        || name.ends_with("sources")) =>
            {
                drop(value())
            }
            _ => {}
        }
    }
}

/// Splits a Windows command line at the spaces outside quotes, and undoes MSBuild's escape for a space.
pub fn split(line: &BuildValue) -> Vec<BuildValue> {
    let mut is_quoted = false;
    let separates = |character: char| {
        is_quoted ^= character == '"';
        character.is_whitespace() && !is_quoted
    };
    line.text
        .split(separates)
        .filter(|word| !word.is_empty())
        .map(|word| line.part(&word.replace('"', "").replace("%20", " ")))
        .collect()
}
