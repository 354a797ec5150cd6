//! A setting in a build file that does not do what its author meant.

use crate::finding::Place;
use crate::model::reach::Reach;

pub const REMOVED_CACHE: &str = "x-gha";
#[derive(Clone, Debug)]
pub struct BuildMistake {
    pub kind: MistakeKind,
    /// The variable or the value that it is about.
    pub text: String,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MistakeKind {
    /// An item of `VCPKG_INSTALL_OPTIONS` has a space in the option's name.
    SpaceInOption,
    /// An item of `VCPKG_INSTALL_OPTIONS` has a second option in the first one's value.
    OptionInValue,
    /// A preset's variable is a slip away from this one of vcpkg's, and nothing reads it.
    Misspelled {
        meant: &'static str,
    },
    /// A variable is set after vcpkg's toolchain file has read it, always or under a condition.
    SetTooLate(InstallPoint, Reach),
    /// A variable that only a triplet can set is given this value, always or under a condition.
    TripletVariable(&'static str, Reach),
    /// A workflow has the triplet in its `env`.
    InWorkflowEnvironment,
    /// An MSBuild property that vcpkg does not have stands for this option.
    InventedProperty {
        option: &'static str,
    },
    /// A CMake variable has an overlay's path that is relative to CMake's working directory.
    RelativeOverlay,
    /// A CMake variable is in a preset's `environment`, and nothing reads it there.
    InEnvironment,
    /// A preset has `$ENV{NAME}`.
    CmakeSyntaxInPreset,
    /// `x-gha` is a binary source.
    RemovedCache,
    ToolchainInHome,
    /// A preset's cache variable has `${pathListSep}`.
    PathListSeparator,
}

impl BuildMistake {
    /// The mistake, if this is a variable of triplets with one of its valid values.
    pub(super) fn of_triplet_variable(
        name: &str,
        value: &str,
        reach: Reach,
        place: Place,
    ) -> Option<Self> {
        let values = match name {
            "VCPKG_LIBRARY_LINKAGE" | "VCPKG_CRT_LINKAGE" => ["static", "dynamic"],
            "VCPKG_BUILD_TYPE" => ["release", "debug"],
            _ => return None,
        };
        let value = values
            .into_iter()
            .find(|known| known.eq_ignore_ascii_case(value))?;
        Some(Self {
            kind: MistakeKind::TripletVariable(value, reach),
            text: name.to_owned(),
            place,
        })
    }
}

/// Where vcpkg's toolchain file runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InstallPoint {
    Project,
    Include,
}

/// The position of `x-gha` in a line or a value that gives binary sources.
pub fn find_removed_cache(text: &str) -> Option<usize> {
    let start = text.find(REMOVED_CACHE)?;
    let (before, after) = (&text[..start], &text[start + REMOVED_CACHE.len()..]);
    let is_in_list =
        before.ends_with(';') || after.starts_with(",read") || after.starts_with(",write");
    let names_the_setting = before.contains("BINARY_SOURCES") || before.contains("--binarysource");
    let is_whole_word = !after.starts_with(|next: char| next.is_alphanumeric() || next == '-');
    (is_whole_word && (is_in_list || names_the_setting || text == REMOVED_CACHE)).then_some(start)
}
