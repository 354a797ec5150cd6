//! Reads a registry's baseline, versions and ports. `fetch` finds the git repositories on this machine, and is the only
//! code that fetches into the cache. `open` chooses among them for one declared registry, and gives a snapshot. `read`
//! answers questions about that snapshot. `authored` loads a whole registry for `check-registry`.

pub mod authored;
mod fetch;
mod open;
mod read;
mod registries;
mod spec;
mod timeline;

pub use fetch::repositories::{Observer, Repositories};
pub use read::absence::Absence;
pub use read::database::BaselineError;
pub use read::lookup::{LoadedPort, PortLookup, RegistryError, Staleness, Unlisted};
pub use read::search::ports_that_may_mention;
pub use read::snapshot::RegistrySnapshot;
pub use registries::Registries;
pub use timeline::{Revision, Timeline};
