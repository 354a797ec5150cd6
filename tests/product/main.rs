//! The product as its users meet it: the real binary, real files and real git. One crate, so that it links once.
#![allow(clippy::unwrap_used, clippy::panic)]

mod authors;
mod builds;
mod compatibility;
mod corpus;
mod diff;
mod discovery;
mod fixes;
mod formats;
mod git;
mod install;
mod limits;
mod online;
mod plan;
mod properties;
mod registries;
mod removed;
mod rules;
mod server;
mod settings;
mod structure;
mod support;
mod update;
