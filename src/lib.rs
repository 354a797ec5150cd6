//! A linter and validator for `vcpkg-configuration.json`.

mod check;
mod diff;
mod finding;
mod fix;
mod git;
mod json;
mod model;
mod project;
mod registry;
mod report;
mod resolve;
mod rules;
mod schemas;
mod source;
mod support;
