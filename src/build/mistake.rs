//! A setting in a build file that does not do what its author meant.

use crate::finding::Place;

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
    Misspelled { meant: &'static str },
}
