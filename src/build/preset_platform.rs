//! The system that a preset is for, and the triplet that vcpkg's toolchain file derives for one that names none.

use super::cmake::Variables;
use super::definition::{Build, Guess};
use super::preset_files::HOST_MACRO;
use super::preset_macros::Macros;
use super::value::{BuildValue, Certainty};
use crate::finding::Place;
use crate::json::Node;

/// The triplet that vcpkg's toolchain file would choose, or `None` if the preset does not show its system.
pub fn derived_triplet(macros: &Macros<'_, '_>) -> Option<BuildValue> {
    let (system, place) = system_of(macros)?;
    let architecture = architecture_of(macros, system)?;
    Some(BuildValue::new(format!("{architecture}-{system}"), place).at_most(Certainty::Possible))
}

/// A preset for one system is not built for the triplets that the CMake files choose on other systems.
pub fn narrow_to_preset(build: &mut Build, cache: &Variables, derived: Option<BuildValue>) {
    if build.triplet.is_some() {
        return;
    }

    let named = cache
        .get("VCPKG_TARGET_TRIPLET")
        .and_then(|values| values.first());
    let Some(own) = named
        .or(derived.as_ref())
        .filter(|own| own.certainty < Certainty::Unknown)
    else {
        return;
    };
    let system_word =
        |triplet: &BuildValue| triplet.text.split('-').nth(1).map(str::to_ascii_lowercase);
    let system = system_word(own);
    build
        .likely_triplets
        .retain(|triplet| system_word(triplet) == system);

    if build.likely_triplets.is_empty() && named.is_none() && build.computed_triplet.is_none() {
        build.likely_triplets.extend(derived);
    }
    if !build.likely_triplets.is_empty() {
        build.guess = Guess::Nothing;
    }
}

/// The system's word in a triplet, and what shows it.
fn system_of(macros: &Macros<'_, '_>) -> Option<(&'static str, Place)> {
    // A cross build, or one with MinGW, is not for the machine that runs it.
    let generator = macros.field("generator");
    let generator_name = generator
        .and_then(|(_, node)| node.as_str())
        .unwrap_or_default();
    let is_for_other_system = ["MinGW", "MSYS"]
        .iter()
        .any(|start| generator_name.starts_with(start))
        || ["CMAKE_SYSTEM_NAME", "VCPKG_CHAINLOAD_TOOLCHAIN_FILE"]
            .iter()
            .any(|name| macros.cache_variable(name).is_some());
    if is_for_other_system {
        return None;
    }

    if let Some((owner, condition)) = macros.field("condition")
        && let Some(system) = required_host(condition)
    {
        return Some((system, owner.document.head(condition.span)));
    }

    let (owner, node) = generator?;
    let system = match generator_name {
        "Xcode" => "osx",
        name if name.starts_with("Visual Studio") || name.starts_with("NMake") => "windows",
        _ => return None,
    };
    Some((system, owner.document.place(node.span)))
}

/// Whether a preset cannot be used on the system that runs this program.
pub fn is_for_other_host(macros: &Macros<'_, '_>) -> bool {
    let host = match std::env::consts::OS {
        "windows" => "Windows",
        "macos" => "Darwin",
        "linux" => "Linux",
        _ => return false,
    };
    let generator = macros
        .field("generator")
        .and_then(|(_, node)| node.as_str())
        .unwrap_or_default();
    let needs_other_host = (generator.starts_with("Visual Studio") && host != "Windows")
        || (generator == "Xcode" && host != "Darwin");
    needs_other_host
        || macros
            .field("condition")
            .is_some_and(|(_, condition)| holds_on(condition, host) == Some(false))
}

/// Whether a condition holds on a system, or `None` if that depends on more than `${hostSystemName}`.
fn holds_on(condition: &Node, host: &str) -> Option<bool> {
    let value_of = |node: &'_ Node| -> Option<String> {
        Some(node.as_str()?.replace(HOST_MACRO, host)).filter(|text| !text.contains('$'))
    };
    let is_equal = || Some(value_of(condition.get("lhs")?)? == value_of(condition.get("rhs")?)?);
    let is_in_list = || {
        let wanted = value_of(condition.get("string")?)?;
        let list: Option<Vec<String>> = condition
            .get("list")?
            .items()
            .iter()
            .map(value_of)
            .collect();
        Some(list?.contains(&wanted))
    };
    // One operand with the deciding value is enough, whatever the others are.
    let combined = |deciding: bool| {
        let operands = condition.get("conditions")?.items().iter();
        let values: Vec<Option<bool>> = operands.map(|operand| holds_on(operand, host)).collect();
        if values.contains(&Some(deciding)) {
            Some(deciding)
        } else {
            (!values.contains(&None)).then_some(!deciding)
        }
    };

    match condition.get("type")?.as_str()? {
        "equals" => is_equal(),
        "notEquals" => Some(!is_equal()?),
        "inList" => is_in_list(),
        "notInList" => Some(!is_in_list()?),
        "anyOf" => combined(true),
        "allOf" => combined(false),
        "not" => Some(!holds_on(condition.get("condition")?, host)?),
        _ => None,
    }
}

/// The system that a condition requires, if it holds on only one.
fn required_host(condition: &Node) -> Option<&'static str> {
    let text_of = |key: &str| condition.get(key).and_then(Node::as_str);
    match text_of("type")? {
        "allOf" => condition
            .get("conditions")?
            .items()
            .iter()
            .take(20)
            .find_map(required_host),
        "equals" => match (text_of("lhs")?, text_of("rhs")?) {
            (HOST_MACRO, system) | (system, HOST_MACRO) => match system {
                "Windows" => Some("windows"),
                "Linux" => Some("linux"),
                "Darwin" => Some("osx"),
                _ => None,
            },
            _ => None,
        },
        _ => None,
    }
}

fn architecture_of(macros: &Macros<'_, '_>, system: &str) -> Option<&'static str> {
    let written = match system {
        "osx" => macros.cache_variable("CMAKE_OSX_ARCHITECTURES"),
        "windows" => macros.field("architecture"),
        _ => None,
    };
    let Some(written) = written.and_then(|(_, node)| node.get("value").unwrap_or(node).as_str())
    else {
        return Some(default_architecture(macros, system));
    };

    match written
        .split([';', ','])
        .next()?
        .to_ascii_lowercase()
        .as_str()
    {
        "win32" | "x86" => Some("x86"),
        "x64" | "amd64" | "x86_64" => Some("x64"),
        "arm64" => Some("arm64"),
        "arm" => Some("arm"),
        _ => None,
    }
}

fn default_architecture(macros: &Macros<'_, '_>, system: &str) -> &'static str {
    let generator = macros
        .field("generator")
        .and_then(|(_, node)| node.as_str());
    match (system, generator) {
        ("osx", _) => "arm64",
        (_, Some("Visual Studio 14 2015" | "Visual Studio 15 2017")) => "x86",
        _ => "x64",
    }
}
