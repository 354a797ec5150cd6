//! What a repository's build passes to vcpkg. The files are read, and never run.

mod budget;
pub mod ci_files;
mod cmake;
mod definition;
pub mod file_kinds;
mod finder;
mod install_options;
mod mistake;
mod msbuild;
mod preset_files;
mod preset_macros;
mod preset_mistakes;
mod preset_platform;
mod preset_settings;
mod presets;

pub mod root_hints;
mod text;
pub mod unread;
mod value;

pub use cmake::{CMAKE_LISTS, PackageRequest, Packages};
pub use definition::{Build, BuildSet, Guess, IdleProjects, VcpkgDownload};
pub use finder::{BuildFinder, SearchArea};
pub use mistake::{BuildMistake, InstallPoint, MistakeKind};
pub use preset_files::is_preset_document;
pub use preset_macros::Shell;
pub use value::{BuildValue, Certainty};
