//! The flags that affect how a project is resolved.

use crate::project::settings::NamedTriplet;

#[derive(Clone, Debug, Default)]
pub struct ResolveOptions {
    /// The triplets from `--triplet`, which replace those of the settings.
    pub triplets: Vec<NamedTriplet>,
    pub host_triplet: Option<String>,
}
