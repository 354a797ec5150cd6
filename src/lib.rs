//! A linter and validator for `vcpkg-configuration.json`.

mod check;
mod finding;
mod fix;
mod git;
mod json;
mod model;
mod project;
mod registry;
mod resolve;
mod rules;
mod source;
mod support;
