//! Finds the settings in presets that do not do what their author meant.

use std::collections::HashSet;

use super::cmake::{CMAKE_VARIABLES, CmakeFiles, ENVIRONMENT_VARIABLES, TOOLCHAIN};
use super::mistake::{BuildMistake, MistakeKind, REMOVED_CACHE, find_removed_cache};
use super::preset_files::{Preset, PresetFiles};
use crate::json::{Member, Node};
use crate::model::reach::Reach;
use crate::support::limit::Limit;
use crate::support::suggest;

/// Each suspect is searched for in all the files.
const MOST_SUSPECTS: Limit = Limit::new(50, "misspelled preset variables");

/// The accounts that are the same on every machine of a CI service or in every container.
const COMMON_ACCOUNTS: [&str; 6] = [
    "runner",
    "runneradmin",
    "vscode",
    "codespace",
    "public",
    "shared",
];

pub fn find(
    presets: &[Preset<'_>],
    files: &PresetFiles,
    cmake: &CmakeFiles<'_>,
) -> Vec<BuildMistake> {
    // A file that was not read may use any variable.
    let has_read_all = files.unread.is_empty() && !cmake.has_unread_file;
    let mut mistakes = if has_read_all {
        misspellings(presets, files, cmake)
    } else {
        Vec::new()
    };

    for name in ["VCPKG_TARGET_TRIPLET", "VCPKG_MANIFEST_FEATURES"] {
        let found: Vec<BuildMistake> = presets
            .iter()
            .filter_map(|preset| in_environment(preset, name))
            .collect();
        let reference = format!("{{{name}}}");
        if has_read_all
            && !found.is_empty()
            && !files.mention(&reference)
            && !cmake.mention(&format!("ENV{reference}"))
        {
            mistakes.extend(found);
        }
    }

    for preset in presets {
        for setting in settings_of(preset) {
            let is_shared = || files.is_shared(preset.document);
            mistakes.extend(mistake_in_value(preset, &setting, is_shared));
        }
    }
    mistakes
}

/// A text that a preset gives to one of vcpkg's variables, or to the toolchain file.
struct Setting<'a> {
    name: &'a str,
    node: &'a Node,
    is_cache_variable: bool,
}

fn settings_of<'a>(preset: &Preset<'a>) -> Vec<Setting<'a>> {
    let of_member = |member: &'a Member, is_cache_variable: bool| Setting {
        name: &member.key.value,
        node: member.value.get("value").unwrap_or(&member.value),
        is_cache_variable,
    };
    let mut settings: Vec<Setting<'a>> = preset
        .cache
        .iter()
        .map(|member| of_member(member, true))
        .collect();
    settings.extend(
        preset
            .environment
            .values()
            .map(|member| of_member(member, false)),
    );
    settings.extend(preset.field("toolchainFile").map(|node| Setting {
        name: TOOLCHAIN,
        node,
        is_cache_variable: true,
    }));

    settings.retain(|setting| setting.name == TOOLCHAIN || setting.name.starts_with("VCPKG_"));
    settings.sort_by_key(|setting| setting.node.span);
    settings
}

fn mistake_in_value(
    preset: &Preset<'_>,
    setting: &Setting<'_>,
    is_shared: impl Fn() -> bool,
) -> Option<BuildMistake> {
    let text = setting.node.as_str()?;
    let place = || preset.document.place(setting.node.span);
    if let Some(mistake) =
        BuildMistake::of_triplet_variable(setting.name, text, Reach::Maybe, place())
    {
        return Some(mistake);
    }

    let is_list = setting.is_cache_variable && CMAKE_VARIABLES.contains(&setting.name);

    let (kind, subject) = if text.contains("$ENV{") {
        (MistakeKind::CmakeSyntaxInPreset, text)
    } else if find_removed_cache(text).is_some() {
        (MistakeKind::RemovedCache, REMOVED_CACHE)
    } else if setting.name == TOOLCHAIN && is_in_home_directory(text) && is_shared() {
        (MistakeKind::ToolchainInHome, text)
    } else if is_list
        && text.contains("${pathListSep}")
        && !is_only_for_windows(preset)
        && is_shared()
    {
        (MistakeKind::PathListSeparator, setting.name)
    } else {
        return None;
    };
    Some(BuildMistake {
        kind,
        text: subject.to_owned(),
        place: place(),
    })
}

fn is_in_home_directory(path: &str) -> bool {
    let path = path.replace('\\', "/").to_ascii_lowercase();
    let parts: Vec<&str> = path.split('/').collect();
    let [start, "users" | "home", account, _, ..] = parts.as_slice() else {
        return false;
    };
    let is_absolute = start.is_empty() || (start.len() == 2 && start.ends_with(':'));
    is_absolute && !account.contains('$') && !COMMON_ACCOUNTS.contains(account)
}

fn is_only_for_windows(preset: &Preset<'_>) -> bool {
    let text_of = |key: &str| preset.field("condition")?.get(key)?.as_str();
    text_of("type") == Some("equals") && [text_of("lhs"), text_of("rhs")].contains(&Some("Windows"))
}

fn in_environment(preset: &Preset<'_>, name: &str) -> Option<BuildMistake> {
    let member = preset.environment.get(name)?;
    let has_value = member.value.as_str().is_some_and(|value| !value.is_empty());
    let is_also_in_cache = preset.cache.iter().any(|other| other.key.value == name);
    (has_value && !is_also_in_cache).then(|| BuildMistake {
        kind: MistakeKind::InEnvironment,
        text: name.to_owned(),
        place: preset.document.place(member.key.span),
    })
}

fn misspellings(
    presets: &[Preset<'_>],
    files: &PresetFiles,
    cmake: &CmakeFiles<'_>,
) -> Vec<BuildMistake> {
    let mut suspects = Vec::new();
    for preset in presets {
        let mut environment: Vec<&Member> = preset.environment.values().copied().collect();
        environment.sort_by_key(|member| member.key.span);

        suspects.extend(
            preset
                .cache
                .iter()
                .filter_map(|member| misspelled(preset, member, &CMAKE_VARIABLES)),
        );
        suspects.extend(
            environment
                .iter()
                .filter_map(|member| misspelled(preset, member, &ENVIRONMENT_VARIABLES)),
        );
    }

    let mut seen = HashSet::new();
    suspects.retain(|suspect| seen.insert(suspect.text.clone()));
    MOST_SUSPECTS.truncate(&mut suspects);
    suspects.retain(|suspect| !is_read(&suspect.text, files, cmake));
    suspects
}

fn misspelled(
    preset: &Preset<'_>,
    member: &Member,
    known: &[&'static str],
) -> Option<BuildMistake> {
    let name = &member.key.value;
    if known.contains(&name.as_str())
        || CMAKE_VARIABLES.contains(&name.as_str())
        || name.len() > 100
    {
        return None;
    }

    let letters = suggest::letters(name);
    let meant = known
        .iter()
        .find(|known| strsim::osa_distance(&suggest::letters(known), &letters) <= 1)?;
    Some(BuildMistake {
        kind: MistakeKind::Misspelled { meant },
        text: name.clone(),
        place: preset.document.place(member.key.span),
    })
}

/// Whether the project's own files use a variable.
fn is_read(name: &str, files: &PresetFiles, cmake: &CmakeFiles<'_>) -> bool {
    let reference = format!("{{{name}}}");
    files.mention(&reference)
        || [reference, format!("{name} "), format!("{name})")]
            .iter()
            .any(|usage| cmake.mention(usage))
}
