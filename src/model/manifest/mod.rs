//! `vcpkg.json`, of a project or of a port, by vcpkg's own grammar.

mod fields;
mod license;
mod reader;
mod types;
mod versions;

pub use fields::{DEPENDENCY, EMBEDDING_KEYS, FEATURE, OVERRIDE, TOP_LEVEL, is_manifest_field};
pub use types::{Dependency, Feature, FeatureChoice, Manifest, Override};
pub use versions::{VERSION_FIELDS, read_port_version, read_schemed_version};
