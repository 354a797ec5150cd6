//! Our own JSON schemas, as they lie in `schemas/`.

pub const CONFIGURATION: &str = include_str!("../schemas/vcpkg-configuration.schema.json");
pub const SETTINGS: &str = include_str!("../schemas/vcpkg-lint.schema.json");
