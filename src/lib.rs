//! A linter and validator for `vcpkg-configuration.json`.
//!
//! [`check`] is for a tool that embeds the linter, and [`run`] is the whole command line.

// In the order of the data flow: a module uses only those above it. See docs/architecture.md.
mod support;

mod source;

mod finding;
mod git;

mod json;

mod model;
mod schemas;

mod files;

mod build;

mod project;

mod registry;

mod resolve;

mod rules;

mod check;

mod diff;
mod fix;
mod hook;

mod update;

mod report;

mod api;
mod server;

mod cli;

#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod invariants;

pub use api::{Diagnostic, Error, check};
pub use cli::run;
pub use finding::Severity;
