//! Name to source, and the dependency walk.

pub mod attempts;
pub mod installs;
pub mod invocation;
pub mod lookup;
pub mod options;
pub mod own_ports;
pub mod packages;
pub mod plan;
pub mod provider;
pub mod router;
pub mod triplet;
pub mod walk;
