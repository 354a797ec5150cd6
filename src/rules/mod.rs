//! A file per rule, with its page beside its check. Rules neither print nor write.

#[macro_use]
mod example;
mod context;
mod last_fetch;
mod missing_path;
pub mod page;
mod plan_errors;
mod prelude;
pub mod root_advice;
mod rule;

pub use authoring::context::{RegistryCheck, RegistryContext};
pub use context::{Context, Findings};
pub use rule::{InUpdate, Requires, Rule};

pub mod authoring {
    pub mod broken_old_version;
    pub mod broken_version;
    pub mod context;
    mod publish;
    pub mod rewritten_version;
    pub mod shared_rules;
    pub mod unknown_dependency;
    pub mod unpublished_port;
}

pub mod syntax {
    pub mod duplicate_key;
    pub mod empty_file;
    pub mod invalid_encoding;
    pub mod invalid_json;
}

pub mod shape {
    pub mod artifacts_retired;
    pub mod draft_syntax;
    pub mod invalid_artifact;
    pub mod invalid_kind;
    pub mod invalid_manifest;
    pub mod missing_field;
    pub mod unknown_field;
    pub mod unknown_platform;
    pub mod unknown_registry_field;
    pub mod unreleased_field;
    pub mod wrong_type;
}

pub mod patterns {
    pub mod duplicate_package;
    pub mod invalid_pattern;
    pub mod unused_registry;
}

pub mod baselines {
    pub mod floating_baseline;
    pub mod ignored_builtin_baseline;
    pub mod invalid_baseline;
    pub mod missing_default_baseline;
    pub mod unpinned_default;
}

pub mod placement {
    pub mod conflicting_configuration;
    pub mod ignored_build_setting;
    pub mod ignored_configuration;
    pub mod ignored_in_port;
    mod setting_use;
    mod unused_manifest;
}

pub mod repositories {
    pub mod credential_in_url;
    pub mod insecure_transport;
    pub mod suspicious_repository;
}

pub mod overlays {
    pub mod broken_overlay_port;
    pub mod duplicate_overlay;
    pub mod empty_overlay;
    pub mod ignored_override;
    pub mod missing_overlay;
    pub mod missing_triplet_overlay;
    pub mod non_portable_path;
    pub mod overlay_is_project;
    pub mod shadowed_overlay;
    pub mod undeclared_overlay;
    pub mod unverified_overlay;
}

pub mod dependencies {
    pub mod conditional_failure;
    pub mod dependency_confusion;
    pub mod dependency_cycle;
    pub mod ignored_default_features;
    pub mod invalid_registry_file;
    pub mod invalid_triplet;
    pub mod missing_feature;
    pub mod missing_port;
    pub mod missing_version;
    pub mod mixed_versions;
    pub(super) mod similar_ports;
    pub mod unresolved_dependency;
    pub mod unsupported_port;
    pub mod unused_override;
}

pub mod building {
    mod add_dependency;
    pub mod broken_portfile;
    pub mod broken_triplet;
    mod helper_ports;
    mod port_scripts;
    pub mod undeclared_dependency;
}
pub mod contents {
    pub mod baseline_ahead;
    pub mod not_verified;
    pub mod stale_vcpkg_root;
    pub mod unknown_baseline;
    pub mod unknown_reference;
    pub mod unreachable_registry;
}

pub mod team {
    pub mod newer_than_vcpkg;
    pub mod policy;
    pub mod unused_allow;
}

/// All rules, in the order of the documentation.
pub const ALL: &[Rule] = &[
    syntax::invalid_json::RULE,
    syntax::invalid_encoding::RULE,
    syntax::duplicate_key::RULE,
    syntax::empty_file::RULE,
    shape::wrong_type::RULE,
    shape::missing_field::RULE,
    shape::invalid_kind::RULE,
    shape::unknown_registry_field::RULE,
    shape::unknown_field::RULE,
    shape::invalid_manifest::RULE,
    shape::unknown_platform::RULE,
    shape::draft_syntax::RULE,
    shape::unreleased_field::RULE,
    shape::invalid_artifact::RULE,
    shape::artifacts_retired::RULE,
    patterns::invalid_pattern::RULE,
    patterns::duplicate_package::RULE,
    patterns::unused_registry::RULE,
    baselines::invalid_baseline::RULE,
    baselines::floating_baseline::RULE,
    baselines::missing_default_baseline::RULE,
    baselines::unpinned_default::RULE,
    baselines::ignored_builtin_baseline::RULE,
    placement::conflicting_configuration::RULE,
    placement::ignored_configuration::RULE,
    placement::ignored_in_port::RULE,
    placement::ignored_build_setting::RULE,
    repositories::credential_in_url::RULE,
    repositories::insecure_transport::RULE,
    repositories::suspicious_repository::RULE,
    overlays::missing_overlay::RULE,
    overlays::missing_triplet_overlay::RULE,
    overlays::unverified_overlay::RULE,
    overlays::undeclared_overlay::RULE,
    overlays::overlay_is_project::RULE,
    overlays::non_portable_path::RULE,
    overlays::duplicate_overlay::RULE,
    overlays::empty_overlay::RULE,
    overlays::broken_overlay_port::RULE,
    overlays::shadowed_overlay::RULE,
    overlays::ignored_override::RULE,
    dependencies::unresolved_dependency::RULE,
    dependencies::conditional_failure::RULE,
    dependencies::missing_port::RULE,
    dependencies::missing_version::RULE,
    dependencies::missing_feature::RULE,
    dependencies::unsupported_port::RULE,
    dependencies::dependency_cycle::RULE,
    dependencies::invalid_registry_file::RULE,
    dependencies::invalid_triplet::RULE,
    dependencies::mixed_versions::RULE,
    dependencies::ignored_default_features::RULE,
    dependencies::unused_override::RULE,
    dependencies::dependency_confusion::RULE,
    building::undeclared_dependency::RULE,
    building::broken_portfile::RULE,
    building::broken_triplet::RULE,
    contents::unreachable_registry::RULE,
    contents::unknown_reference::RULE,
    contents::unknown_baseline::RULE,
    contents::baseline_ahead::RULE,
    contents::stale_vcpkg_root::RULE,
    contents::not_verified::RULE,
    team::policy::RULE,
    team::newer_than_vcpkg::RULE,
    team::unused_allow::RULE,
    authoring::broken_version::RULE,
    authoring::broken_old_version::RULE,
    authoring::unpublished_port::RULE,
    authoring::rewritten_version::RULE,
    authoring::unknown_dependency::RULE,
];

/// What `check-registry` runs.
pub const FOR_REGISTRIES: &[(&Rule, RegistryCheck)] = &[
    (
        &dependencies::invalid_registry_file::RULE,
        authoring::shared_rules::invalid_files,
    ),
    (
        &authoring::broken_version::RULE,
        authoring::broken_version::check_registry,
    ),
    (
        &authoring::broken_old_version::RULE,
        authoring::broken_old_version::check_registry,
    ),
    (
        &authoring::unpublished_port::RULE,
        authoring::unpublished_port::check_registry,
    ),
    (
        &authoring::rewritten_version::RULE,
        authoring::rewritten_version::check_registry,
    ),
    (
        &dependencies::missing_version::RULE,
        authoring::shared_rules::missing_versions,
    ),
    (
        &dependencies::missing_feature::RULE,
        authoring::shared_rules::missing_features,
    ),
    (
        &dependencies::dependency_cycle::RULE,
        authoring::shared_rules::cycles,
    ),
    (
        &dependencies::conditional_failure::RULE,
        authoring::shared_rules::conditional_failures,
    ),
    (
        &authoring::unknown_dependency::RULE,
        authoring::unknown_dependency::check_registry,
    ),
    (
        &building::broken_portfile::RULE,
        building::broken_portfile::check_registry,
    ),
];

pub fn find(id: &str) -> Option<&'static Rule> {
    ALL.iter().find(|rule| rule.id == id)
}
