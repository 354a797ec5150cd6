//! Finds and loads projects, with their overlays and settings.

pub mod build;
mod definition;
pub mod discover;
pub mod file_names;
pub mod file_tree;
pub mod files;
mod git_ignores;
mod ignore_file;
pub mod load;
pub mod local_ports;
pub mod locate;
pub mod overlay;
pub mod overlay_loader;
pub mod policy;
pub mod port;
pub mod port_directories;
pub mod settings;
mod submodules;
pub mod target;
pub mod vcpkg_root;
mod walk;

pub use definition::{
    DeclaredRegistry, IgnoredReason, LoadedProject, Parsed, Pins, Project, ProjectBuild,
};
