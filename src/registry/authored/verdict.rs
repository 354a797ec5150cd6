//! Judges whether an entry of a versions file points to the port and version that it names.

use std::sync::Arc;

use super::contents::Fault;
use crate::git::Lookup;
use crate::model::manifest::Manifest;
use crate::model::version::Version;
use crate::registry::read::database;

/// What an entry of a versions file claims: that `tree`, its `git-tree` or `path`, holds this version of this port.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Claim {
    pub tree: String,
    pub name: String,
    pub version: Version,
    pub keeps_manifest: bool,
}

#[derive(Clone)]
pub enum Verdict {
    /// The entry is right. The manifest is here if the claim asks to keep it.
    Valid {
        manifest: Option<Arc<Manifest>>,
    },
    Faulty(Fault),
    /// This clone cannot tell.
    Unknown,
}

/// Compares an entry with the port that it points to, whose files `read` gives.
pub fn judge(claim: &Claim, read: impl Fn(&str) -> Lookup<Vec<u8>>) -> Verdict {
    match database::expect_port(database::port(read), &claim.name, &claim.version) {
        Lookup::Found(Ok(manifest)) => Verdict::Valid {
            manifest: claim.keeps_manifest.then_some(manifest),
        },
        Lookup::Found(Err(reason)) => Verdict::Faulty(Fault::Invalid(reason)),
        Lookup::Absent | Lookup::Unknown => Verdict::Unknown,
    }
}
