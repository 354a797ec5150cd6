//! Turns the properties of one configuration into a build, as vcpkg's `vcpkg.targets` does.

use std::path::PathBuf;

use super::properties::{Alternative, MOST_ALTERNATIVES, Properties, architecture_of, are_equal};
use crate::build::definition::{Build, Guess};
use crate::build::install_options;
use crate::build::mistake::{BuildMistake, MistakeKind};
use crate::build::text::ExpandedText;
use crate::build::value::{BuildValue, Certainty};
use crate::finding::Place;
use crate::model::reach::Reach;
use crate::support::paths;

/// The properties that vcpkg puts into a triplet, a path or its command line.
pub const TEXTS: [&str; 6] = [
    "vcpkgtriplet",
    "vcpkghosttriplet",
    "vcpkgplatformtarget",
    "vcpkgostarget",
    "vcpkgmanifestroot",
    "vcpkgadditionalinstalloptions",
];

/// The properties that vcpkg compares with `true`.
pub const SWITCHES: [&str; 6] = [
    "vcpkgenabled",
    "vcpkgenablemanifest",
    "vcpkgmanifestinstall",
    "vcpkgusestatic",
    "vcpkgusemd",
    "appcontainerapplication",
];

/// Whether the configuration installs the manifest's dependencies.
pub fn installs(properties: &Properties<'_>) -> Reach {
    let is_not_off = |name: &str| {
        let values = properties.get(name);
        Reach::of_all(values.iter().map(|value| {
            if value.text.is_empty() {
                Some(true)
            } else {
                are_equal(&value.text, &"true".into())
            }
        }))
    };
    is_true(properties, "vcpkgenablemanifest")
        .max(is_not_off("vcpkgenabled"))
        .max(is_not_off("vcpkgmanifestinstall"))
}

fn is_true(properties: &Properties<'_>, name: &str) -> Reach {
    Reach::of_all(
        properties
            .get(name)
            .iter()
            .map(|value| are_equal(&value.text, &"true".into())),
    )
}

/// `place` stands for the configuration, where no property has a place of its own.
pub fn into_build(properties: &Properties<'_>, place: &dyn Fn() -> Place) -> Build {
    let mut build = Build {
        working_directory: properties.file.directory.to_owned(),
        manifest_directories: manifest_directories(properties),

        guess: Guess::Windows,
        ..Build::default()
    };
    build.set_hosts(&values(properties, "vcpkghosttriplet"));
    build.set_triplets(triplets(properties, place));
    if build.likely_triplets.len() > 1 && build.computed_triplet.is_none() {
        build.guess = Guess::Nothing;
    }

    for line in values(properties, "vcpkgadditionalinstalloptions") {
        install_options::apply(&mut build, &install_options::split(&line));
    }
    // The working directory of the install is not the same in every release of vcpkg.
    for overlay in build
        .overlay_ports
        .iter_mut()
        .chain(&mut build.overlay_triplets)
    {
        if !paths::is_absolute_anywhere(&overlay.text) {
            overlay.certainty = overlay.certainty.max(Certainty::Possible);
        }
    }

    for (property, option) in [
        ("VcpkgOverlayPorts", "--overlay-ports"),
        ("VcpkgOverlayTriplets", "--overlay-triplets"),
    ] {
        if let Some(value) = values(properties, &property.to_ascii_lowercase()).pop() {
            let kind = MistakeKind::InventedProperty { option };
            build.mistakes.push(BuildMistake {
                kind,
                text: property.to_owned(),
                place: value.place,
            });
        }
    }

    let roots = properties.get("vcpkgmanifestroot");
    if roots.len() > 1 || roots.iter().any(|root| !root.text.is_known()) {
        build.make_uncertain();
    }
    build
}

/// The values that files give to a property.
fn values(properties: &Properties<'_>, name: &str) -> Vec<BuildValue> {
    let alternatives = properties.get(name);
    let certainty = if alternatives.len() == 1 {
        Certainty::Certain
    } else {
        Certainty::Possible
    };
    let value = |alternative: Alternative| {
        Some(BuildValue::new(alternative.text, alternative.written?.place()).at_most(certainty))
    };
    alternatives
        .into_iter()
        .filter(|alternative| !alternative.text.is_empty())
        .filter_map(value)
        .collect()
}

pub fn manifest_directories(properties: &Properties<'_>) -> Vec<PathBuf> {
    let directory = properties.file.directory;
    let directory_of = |root: &Alternative| {
        if root.text.is_empty() || !root.text.is_known() {
            return properties.file.manifest_directory.clone();
        }
        Some(
            properties
                .workspace
                .locate(directory, &root.text)?
                .path
                .clone(),
        )
    };
    properties
        .get("vcpkgmanifestroot")
        .iter()
        .filter_map(directory_of)
        .collect()
}

/// Every triplet that the configuration can have.
fn triplets(properties: &Properties<'_>, place: &dyn Fn() -> Place) -> Vec<BuildValue> {
    let explicit = properties.get("vcpkgtriplet");
    let mut triplets: Vec<Alternative> = Vec::new();

    for target in targets(properties) {
        for linkage in linkages(properties, &target) {
            for Alternative { text, written } in &explicit {
                let mut text = if text.is_empty() {
                    let mut name = target.architecture.clone().followed_by("-");
                    name.push(&target.system);
                    name
                } else {
                    text.clone()
                };
                if !text.ends_with(linkage) {
                    text.push_str(linkage);
                }
                // vcpkg takes a triplet's name in any letter case.
                text.make_ascii_lowercase();
                if MOST_ALTERNATIVES.has_room(triplets.len())
                    && triplets.iter().all(|known| known.text != text)
                {
                    triplets.push(Alternative {
                        text,
                        written: written.clone(),
                    });
                }
            }
        }
    }

    let certainty = if triplets.len() == 1 {
        Certainty::Certain
    } else {
        Certainty::Possible
    };
    let value = |triplet: Alternative| {
        let place = triplet
            .written
            .map_or_else(place, |written| written.place());
        BuildValue::new(triplet.text, place).at_most(certainty)
    };
    triplets.into_iter().map(value).collect()
}

/// The first two words of a triplet.
struct Target {
    architecture: ExpandedText,
    system: ExpandedText,
    /// The platforms of Microsoft's game development kit decide the runtime.
    uses_md: Option<bool>,
}

fn targets(properties: &Properties<'_>) -> Vec<Target> {
    let platform = properties.get("platform").pop().unwrap_or_default().text;
    let default_systems = choices(
        is_true(properties, "appcontainerapplication"),
        ExpandedText::from("uwp"),
        ExpandedText::from("windows"),
    );

    let mut targets = Vec::new();
    for architecture in properties.get("vcpkgplatformtarget") {
        for system in properties.get("vcpkgostarget") {
            if architecture.text.is_empty()
                && system.text.is_empty()
                && let Some(target) = gaming_target(&platform)
            {
                targets.push(target);
                continue;
            }

            let architecture = if architecture.text.is_empty() {
                &platform
            } else {
                &architecture.text
            };
            let architecture = architecture
                .as_plain()
                .map_or_else(|| architecture.clone(), |name| architecture_of(name).into());
            let systems = if system.text.is_empty() {
                default_systems.clone()
            } else {
                vec![system.text.clone()]
            };
            for system in systems {
                targets.push(Target {
                    architecture: architecture.clone(),
                    system,
                    uses_md: None,
                });
            }
        }
    }
    MOST_ALTERNATIVES.truncate(&mut targets);
    targets
}

fn gaming_target(platform: &str) -> Option<Target> {
    let system = match platform.to_ascii_lowercase().as_str() {
        "gaming.desktop.x64" => "windows",
        "gaming.xbox.scarlett.x64" => "xbox-scarlett",
        "gaming.xbox.xboxone.x64" => "xbox-xboxone",
        _ => return None,
    };
    Some(Target {
        architecture: "x64".into(),
        system: system.into(),
        uses_md: Some(system == "windows"),
    })
}

/// The endings that vcpkg appends, also to a triplet that the project names.
fn linkages(properties: &Properties<'_>, target: &Target) -> Vec<&'static str> {
    let uses_md = match target.uses_md {
        Some(true) => Reach::Always,
        Some(false) => Reach::Never,
        None => is_true(properties, "vcpkgusemd"),
    };
    let if_static = choices(uses_md, "-static-md", "-static");
    choices(is_true(properties, "vcpkgusestatic"), if_static, vec![""]).concat()
}

fn choices<T>(condition: Reach, if_true: T, if_false: T) -> Vec<T> {
    match condition {
        Reach::Always => vec![if_true],
        Reach::Maybe => vec![if_true, if_false],
        Reach::Never => vec![if_false],
    }
}
