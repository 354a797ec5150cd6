//! A setting in a build file that does not do what its author meant.

use crate::finding::Place;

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
    /// A variable is set after vcpkg's toolchain file has read it.
    SetTooLate(InstallPoint),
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
