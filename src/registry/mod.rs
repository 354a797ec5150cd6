//! Reads a registry's baseline, versions and ports. The only home of fetching and the cache.

mod absence;
mod builtin;
mod checkout;
mod database;
mod history;
mod lookup;
mod registries;
mod repositories;
mod snapshot;
mod spec;

mod filesystem;
mod git;
mod mirror;
mod ports;

pub use absence::Absence;
pub use database::BaselineError;
pub use lookup::{LoadedPort, PortLookup, RegistryError, Staleness};
pub use registries::Registries;
pub use repositories::Repositories;
pub use snapshot::RegistrySnapshot;
