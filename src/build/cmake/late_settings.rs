//! Notes the variables that are set after vcpkg's toolchain file has read them.

use std::collections::HashSet;
use std::path::PathBuf;

use super::toolchain::{TOOLCHAIN, is_vcpkg_toolchain};
use crate::build::mistake::{BuildMistake, InstallPoint, MistakeKind};
use crate::build::value::{BuildValue, is_false};
use crate::finding::Place;
use crate::model::cmake::Command;
use crate::model::reach::Reach;
use crate::support::limit::Limit;

/// Every later command is searched for each of them.
const MOST_SETTINGS: Limit = Limit::new(50, "CMake settings that come too late");

#[derive(Default)]
pub struct LateSettings {
    /// Where vcpkg has installed, or `None` if it has not yet.
    point: Option<InstallPoint>,
    /// The commands that ran in time. A file can be included before the install, and again after it.
    early: HashSet<(PathBuf, usize)>,
    found: Vec<BuildMistake>,
}

impl LateSettings {
    /// vcpkg installs here, unless it has done so already.
    pub fn start(&mut self, point: InstallPoint) {
        if self.point != Some(InstallPoint::Include) {
            self.point = Some(point);
        }
    }

    /// Records a command that assigns one of vcpkg's variables.
    pub fn note_change(
        &mut self,
        name: &str,
        before: &[BuildValue],
        after: &[BuildValue],
        reach: Reach,
        place: Place,
    ) {
        let command = (place.file().to_owned(), place.span.start);
        let Some(point) = self.point else {
            self.early.insert(command);
            return;
        };

        // `set(NAME ${NAME} CACHE …)` keeps whatever value the command line gave.
        let own_value = format!("${{{name}}}");
        let is_new = |value: &&BuildValue| {
            value.text.as_str() != own_value && before.iter().all(|old| old.text != value.text)
        };
        let has_effect = after
            .iter()
            .filter(is_new)
            .any(|value| would_matter(name, &value.text));
        if has_effect && !self.early.contains(&command) && MOST_SETTINGS.has_room(self.found.len())
        {
            self.found.push(BuildMistake {
                kind: MistakeKind::SetTooLate(point, reach),
                text: name.to_owned(),
                place,
            });
        }
    }

    /// A project can set such a variable for its own use, as when it passes it on to another build.
    pub fn forget_those_read_by(&mut self, command: &Command<'_>) {
        let may_read_one = |text: &str| text.contains("${VCPKG_") || text.contains(TOOLCHAIN);
        if self.found.is_empty()
            || !command
                .arguments
                .iter()
                .any(|argument| may_read_one(argument.text))
        {
            return;
        }
        let words = command.words();
        self.found.retain(|setting| {
            let reference = format!("${{{}}}", setting.text);
            let assigns_it = words.iter().take(2).any(|word| *word == setting.text);
            assigns_it || !words.iter().any(|word| word.contains(&reference))
        });
    }

    /// Drops the settings found so far, because a later command may be the one that loads the toolchain file.
    pub fn forget_all(&mut self) {
        self.found.clear();
    }

    pub fn into_mistakes(self) -> Vec<BuildMistake> {
        self.found
    }
}

/// Whether vcpkg would have done something else, had it seen this value.
fn would_matter(name: &str, value: &str) -> bool {
    match name {
        TOOLCHAIN => is_vcpkg_toolchain(value),
        "VCPKG_MANIFEST_MODE" | "VCPKG_MANIFEST_INSTALL" => !value.is_empty(),
        _ => !is_false(value),
    }
}
