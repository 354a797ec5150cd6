//! Tree to typed values. Reading is lenient: it keeps what is sound, and returns the rest as plain problems.

pub mod cmake;
pub mod cmake_blocks;
pub mod configuration;
pub mod control;
pub mod manifest;
pub mod names;
pub mod package_names;
pub mod platform;
pub mod portfile;
pub mod problem;
pub mod reach;
pub mod registry;
pub mod registry_files;
mod registry_kind;
pub mod repository;
pub mod version;

pub const CONFIGURATION: &str = "vcpkg-configuration.json";
pub const MANIFEST: &str = "vcpkg.json";
pub const CONTROL: &str = "CONTROL";
pub const PORTFILE: &str = "portfile.cmake";
pub const USAGE: &str = "usage";
pub const ROOT_MARKER: &str = ".vcpkg-root";
pub const BASELINE_FILE: &str = "versions/baseline.json";
