//! A linter and validator for `vcpkg-configuration.json`.

mod finding;
mod git;
mod json;
mod model;
mod project;
mod registry;
mod resolve;
mod source;
mod support;
