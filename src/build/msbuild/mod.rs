//! The builds of Visual Studio projects: one for each configuration that turns vcpkg's manifest on.

mod condition;
mod evaluation;
mod imports;
mod predefined;
mod projects;
mod properties;
mod targets;
mod template;
mod workspace;
mod xml;

pub use projects::read;
