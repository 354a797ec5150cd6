//! What every rule declares.

use super::context::{Context, Findings};
use crate::finding::Severity;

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

impl Rule {
    /// Whether its findings mean that an install fails. Two rules are warnings only because some installs work.
    pub fn is_about_failure(&self) -> bool {
        self.level == Severity::Error
            || matches!(
                self.id,
                "conditional-failure" | "undeclared-overlay" | "mixed-versions"
            )
    }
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
}
