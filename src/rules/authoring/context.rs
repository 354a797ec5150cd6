//! What the rules of `check-registry` look at.

use std::sync::Arc;

use crate::files::file_tree::FileTree;
use crate::registry::RegistrySnapshot;
use crate::registry::authored::AuthoredRegistry;
use crate::resolve::own_ports::OwnFailure;
use crate::rules::context::Findings;

pub struct RegistryContext<'a> {
    pub tree: &'a FileTree,

    pub registry: &'a AuthoredRegistry,
    pub failures: &'a [OwnFailure],
    /// The public catalog, if it can be read. The first call may fetch it.
    pub catalog: &'a dyn Fn() -> Option<Arc<RegistrySnapshot>>,
}

pub type RegistryCheck = fn(&RegistryContext<'_>, &mut Findings);
