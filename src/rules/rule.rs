//! What every rule declares.

use super::context::{Context, Findings};
use crate::finding::Severity;

pub struct Rule {
    /// Permanent.
    pub id: &'static str,
    pub level: Severity,
    pub requires: Requires,
    pub in_update: InUpdate,
    /// Its error leaves every route as it is, but stops vcpkg all the same. `resolve` says so.
    pub stops_before_resolving: bool,
    pub summary: &'static str,
    pub finds: &'static str,
    /// What vcpkg does.
    pub vcpkg: &'static str,
    pub fixes: Option<&'static str>,
    /// Each example is files, as name and text. The tests run them.
    pub bad: &'static [(&'static str, &'static str)],
    pub good: &'static [(&'static str, &'static str)],
    /// Checks a project. A rule that is only for registries leaves it out.
    pub check: fn(&Context<'_>, &mut Findings),
}

impl Rule {
    /// For the fields that a rule leaves out.
    pub const DEFAULT: Self = Self {
        id: "",
        level: Severity::Warning,
        requires: Requires::Files,
        in_update: InUpdate::BlocksIfError,
        stops_before_resolving: false,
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

/// What a finding at the new baselines means for `update-baseline`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InUpdate {
    BlocksIfError,
    /// It is only a warning, but some install fails or does not build.
    Blocks,
    /// The registry cannot be read, so nothing can be verified.
    Aborts,
    /// It says nothing about the install, and is not run.
    Skipped,
}

/// What a rule must have before its silence means anything.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Requires {
    Files,
    Overlays,
    Registries,
    Policy,
    MinVcpkg,
    /// Only `check-registry` runs it.
    AuthoredRegistry,
    /// Only `check-registry --since` runs it.
    EarlierRevision,
    /// Only `check-registry` with a vcpkg root or `--online` runs it.
    PublicCatalog,
    /// It judges the result of the other rules.
    OtherRules,
}
