//! Opens each kind of registry at a baseline, by choosing the storage that its snapshot reads.

pub mod access;
pub mod builtin;
pub mod filesystem;
pub mod git;
pub mod references;
