//! A file per rule, with its page beside its check. Rules neither print nor write.

#[macro_use]
mod example;
mod context;
mod folder;
pub mod page;
mod plan_errors;
mod root_advice;

pub use context::{Context, Findings};

use crate::finding::Severity;

/// Declares each rule's module, and lists the rules in the order of the documentation.
macro_rules! register {
    ($($group:ident: $($rule:ident)+;)+) => {
        $(pub mod $group { $(pub mod $rule;)+ })+
        pub const ALL: &[Rule] = &[$($($group::$rule::RULE,)+)+];
    };
}

register! {
    syntax:
        invalid_json
        invalid_encoding
        duplicate_key
        empty_file;
    shape:
        wrong_type
        missing_field
        invalid_kind
        unknown_registry_field
        unknown_field
        draft_syntax
        unreleased_field
        invalid_artifact
        artifacts_retired;
    patterns:
        invalid_pattern
        duplicate_package
        unused_registry;
    baselines:
        invalid_baseline
        floating_baseline
        missing_default_baseline
        unpinned_default
        ignored_builtin_baseline;
    placement:
        conflicting_configuration
        ignored_configuration;
    repositories:
        credential_in_url
        insecure_transport
        suspicious_repository;
    overlays:
        missing_overlay
        missing_triplet_overlay
        unverified_overlay
        overlay_is_project
        non_portable_path
        duplicate_overlay
        empty_overlay
        broken_overlay_port
        shadowed_overlay
        ignored_override;
    dependencies:
        unresolved_dependency
        conditional_failure
        missing_port
        missing_version
        dependency_confusion;
    contents:
        unreachable_registry
        unknown_reference
        unknown_baseline
        baseline_ahead
        stale_vcpkg_root;
    team:
        policy
        newer_than_vcpkg
        unused_allow;
}

pub struct Rule {
    /// Permanent.
    pub id: &'static str,
    pub level: Severity,
    pub requires: Requires,
    pub summary: &'static str,
    pub finds: &'static str,
    /// What vcpkg does.
    pub vcpkg: &'static str,
    pub fixes: Option<&'static str>,
    /// Each example is files, as name and text. The tests run them.
    pub bad: &'static [(&'static str, &'static str)],
    pub good: &'static [(&'static str, &'static str)],
    pub check: fn(&Context<'_>, &mut Findings),
}

/// What a rule must have before its silence means anything.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Requires {
    Files,
    Overlays,
    Registries,
    Policy,
    MinVcpkg,
}

pub fn find(id: &str) -> Option<&'static Rule> {
    ALL.iter().find(|rule| rule.id == id)
}

/// What nearly every rule uses.
mod prelude {
    pub use super::{Context, Findings, Requires, Rule};
    pub use crate::finding::{Finding, Safety, Severity};
    pub use crate::model::problem::Problem;
    pub use crate::model::registry::RegistryKind;
    pub use crate::model::{CONFIGURATION, MANIFEST};
    pub use crate::support::prose::{list, quote};

    pub const INSTALLS_NOTHING: &str = "vcpkg will fail and install nothing";
    pub const FAILS_ON_THIS_MACHINE: &str = "vcpkg will fail on this machine";
    pub const FAILS_AT_FIRST_PORT: &str = "vcpkg will fail as soon as it needs a port from there";
}
