//! What nearly every rule uses.

pub use super::context::{Context, Findings};
pub use super::rule::{InUpdate, Requires, Rule};
pub use crate::finding::{Cure, Finding, Safety, Severity};
pub use crate::model::problem::Problem;
pub use crate::model::registry::RegistryKind;
pub use crate::model::{CONFIGURATION, MANIFEST};
pub use crate::support::prose::{list, list_up_to, quote};

pub const INSTALLS_NOTHING: &str = "vcpkg will fail and install nothing";
pub const FAILS_ON_THIS_MACHINE: &str = "vcpkg will fail on this machine";
pub const FAILS_AT_FIRST_PORT: &str = "vcpkg will fail as soon as it needs a port from there";
