//! What a repository's build passes to vcpkg. The files are read, and never run.

mod cmake_files;
mod cmake_variables;
mod definition;
mod finder;
mod install_options;
mod msbuild;
mod msbuild_file;
mod preset_files;
mod preset_macros;
mod presets;
mod value;
pub mod workflows;

pub use cmake_variables::{CMAKE_VARIABLES, ENVIRONMENT_VARIABLES};
pub use definition::{Build, BuildSet};
pub use finder::{BuildFinder, is_build_file};
pub use value::{BuildValue, Certainty};
