//! A registry as it is in its author's work tree, with every version verified.

mod contents;
mod layout;
mod loader;
mod past;
mod trees;

pub use contents::{AuthoredPort, AuthoredRegistry, Entry, Fault, PortDirectory, Unusable};
pub use layout::find_registry;
pub use loader::RegistryLoader;
