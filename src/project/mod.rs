//! Finds and loads projects, with their overlays and settings.

mod build_overlays;
mod definition;
pub mod discover;
pub mod file_names;
mod ignored_files;
pub mod load;
pub mod local_ports;
pub mod overlay;
pub mod overlay_loader;
mod overlay_reader;
pub mod policy;
pub mod port;
pub mod port_directories;
pub mod root_finder;
pub mod settings;
pub mod target;
pub mod vcpkg_root;
mod walk;

pub use definition::{
    DeclaredRegistry, IgnoredReason, LoadedProject, Parsed, Pins, Project, ProjectBuild,
};
