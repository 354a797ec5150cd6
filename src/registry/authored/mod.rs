//! A registry as it is in its author's work tree, with every version verified.

mod baselines;
mod contents;
mod layout;
mod loader;
mod past;
mod port_reader;
mod sparse;
mod trees;
mod verdict;
mod verify;

pub use contents::{AuthoredPort, AuthoredRegistry, Entry, Fault, PortDirectory, Unusable};
pub use layout::find_registry;
pub use loader::RegistryLoader;
pub use past::Since;
