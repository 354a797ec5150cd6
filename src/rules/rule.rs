//! What every rule declares.

use super::context::{Context, Findings};
use crate::finding::Severity;

pub struct Rule {
    /// The rule's name, which never changes.
    pub id: &'static str,
    pub level: Severity,
    pub requires: Requires,
    pub in_update: InUpdate,
    /// Whether the rule's error leaves every route as it is, but stops vcpkg all the same. `resolve` says so.
    pub stops_before_resolving: bool,
    /// Whether the rule reports what one machine or one kind of run lacks. An exception to it is never unused.
    pub depends_on_the_machine: bool,
    pub summary: &'static str,
    pub finds: &'static str,
    /// What vcpkg does.
    pub vcpkg: &'static str,
    pub fixes: Option<&'static str>,
    /// The files of the bad example, as name and text. The tests run the examples.
    pub bad: &'static [(&'static str, &'static str)],
    pub good: &'static [(&'static str, &'static str)],
    /// Checks a project. A rule that is only for registries leaves it out.
    pub check: fn(&Context<'_>, &mut Findings),
}

impl Rule {
    /// The values of the fields that a rule leaves out.
    pub const DEFAULT: Self = Self {
        id: "",
        level: Severity::Warning,
        requires: Requires::Files,
        in_update: InUpdate::BlocksIfError,
        stops_before_resolving: false,
        depends_on_the_machine: false,
        summary: "",
        finds: "",
        vcpkg: "",
        fixes: None,
        bad: &[],
        good: &[],
        check: |_, _| {},
    };

    /// Whether a new finding of this rule stops `update-baseline`, whatever the settings say.
    pub fn blocks_updates(&self) -> bool {
        match self.in_update {
            InUpdate::BlocksIfError => self.level == Severity::Error,
            InUpdate::Blocks | InUpdate::Aborts => true,
            InUpdate::Skipped => false,
        }
    }
}

impl Requires {
    /// Why a rule must not run on a project, if there is a reason.
    pub fn reason_to_skip(self, context: &Context<'_>) -> Option<&'static str> {
        match self {
            Self::Registries => context.doubt_about_sources(),
            Self::EveryPort => context.doubt_about_ports(),
            Self::Policy if context.policy.is_none() => Some("there is no policy"),
            Self::MinVcpkg if context.min_vcpkg.is_none() => Some("no oldest vcpkg is named"),
            _ => None,
        }
    }

    /// Whether a rule saw enough for its silence to mean that there is nothing to find.
    pub fn has_all_inputs(self, context: &Context<'_>) -> bool {
        let project = context.project;
        project.has_known_routes()
            && match self {
                Self::Files | Self::Policy | Self::MinVcpkg => {
                    self.reason_to_skip(context).is_none()
                }
                Self::Overlays => project.overlays.iter().all(|overlay| overlay.is_verified()),
                Self::Registries | Self::EveryPort | Self::WhatWasRead => {
                    context.doubt_about_ports().is_none() && !context.may_see_other_ports()
                }
                Self::AuthoredRegistry
                | Self::EarlierRevision
                | Self::PublicCatalog
                | Self::OtherRules => false,
            }
    }
    pub fn reads_registries(self) -> bool {
        matches!(self, Self::Registries | Self::EveryPort | Self::WhatWasRead)
    }
}

/// What a finding at the new baselines means for `update-baseline`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InUpdate {
    BlocksIfError,
    /// The finding is only a warning, but some install fails or does not build.
    Blocks,
    /// The registry cannot be read, so nothing can be verified.
    Aborts,
    /// The rule says nothing about the install, and is not run.
    Skipped,
}

/// What a rule needs. It is not run without that, and its exceptions count as unused only if it has seen everything.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Requires {
    Files,
    Overlays,
    /// The rule reasons about the whole plan, so the source of every name must be certain.
    Registries,
    /// The rule reasons from what no planned port provides, so each of them must have been read.
    EveryPort,
    /// The rule reports only what a registry or a port that was read proves, so it runs however little that is.
    WhatWasRead,
    Policy,
    MinVcpkg,
    /// Only `check-registry` runs the rule.
    AuthoredRegistry,
    /// Only `check-registry --since` runs the rule.
    EarlierRevision,
    /// Only `check-registry` with a vcpkg root or `--online` runs the rule.
    PublicCatalog,
    /// The rule judges the result of the other rules.
    OtherRules,
}
