//! Finds the settings in presets that do not do what their author meant.

use std::collections::HashSet;

use super::cmake::{CMAKE_VARIABLES, CmakeFiles, ENVIRONMENT_VARIABLES};
use super::mistake::{BuildMistake, MistakeKind};
use super::preset_files::{Preset, PresetFiles};
use crate::json::Member;
use crate::support::suggest;

/// Each is searched for in all the files.
const MOST_SUSPECTS: usize = 50;

pub fn find(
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
    suspects.truncate(MOST_SUSPECTS);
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
