//! Reads a registry's baseline, versions and ports. The only home of fetching and the cache.

mod absence;
pub mod authored;
mod builtin;
mod checkout;
mod database;
mod filesystem;
mod git;
mod history;
mod local_repository;
mod lookup;
mod mirror;
mod port_files;
mod ports;
mod quick_pass;
mod registries;
mod repositories;
mod snapshot;
mod spec;
mod timeline;

pub use absence::Absence;
pub use database::BaselineError;
pub use lookup::{LoadedPort, PortLookup, RegistryError, Staleness};
pub use registries::Registries;
pub use repositories::Repositories;
pub use snapshot::RegistrySnapshot;
pub use timeline::{Revision, Timeline, is_release_tag};
