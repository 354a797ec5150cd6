//! A linter and validator for `vcpkg-configuration.json`.

mod finding;
mod json;
mod source;
mod support;
