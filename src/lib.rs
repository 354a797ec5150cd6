//! A linter and validator for `vcpkg-configuration.json`.

mod finding;
mod json;
mod model;
mod source;
mod support;
