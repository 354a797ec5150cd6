//! The product as its users meet it: the real binary, real files and real git. One crate, so that it links once.
#![allow(clippy::unwrap_used, clippy::panic)]

mod advice;
mod authors;
mod builds;
mod clones;
mod cmake;
mod compatibility;

mod diff;
mod discovery;
mod fixes;
mod formats;
mod git;
mod histories;
mod hooks;
mod install;
#[cfg(unix)]
mod interrupts;
mod limits;
mod machines;
mod no_baseline;
mod online;
mod packages;
mod plan;
mod portfiles;
mod properties;
mod publishing;
mod registries;
mod release;
mod remedies;
mod removed;
mod rules;
mod server;
mod settings;
mod staged;
mod structure;
#[path = "../support/mod.rs"]
mod support;
mod templates;
mod triplets;
mod unknowns;
mod update;
mod visual_studio;
mod wiring;
