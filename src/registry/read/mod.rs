//! Reads an opened registry. A `RegistrySnapshot` caches the answers. It gets files from its `Storage`, and what only
//! git can tell from its `History`.

pub mod absence;
pub mod checkout;
pub mod database;
pub mod history;
pub mod local_repository;
pub mod lookup;
mod ports;
mod quick_pass;
pub mod search;
pub mod snapshot;
pub mod storage;
