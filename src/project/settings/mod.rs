//! `vcpkg-lint.json`, and the `"$vcpkg-lint"` object of a configuration.

mod loader;
mod reader;
mod values;

pub use loader::SettingsLoader;
pub use values::{Allow, FailOn, INLINE_KEY, Level, NamedTriplet, SETTINGS, Settings};
