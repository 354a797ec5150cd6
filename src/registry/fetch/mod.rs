//! Finds the git repositories that hold a registry, and with `--online` fetches them into the cache.

pub mod cache;
pub mod mirror;
pub mod repositories;
