use std::collections::HashSet;

use crate::files::locate::Presence;
use crate::project::DeclaredRegistry;
use crate::registry::Repositories;
use crate::rules::overlays::unverified_overlay;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "not-verified",
    level: Severity::Error,
    requires: Requires::Files,
    in_update: InUpdate::Skipped,
    summary: "A needed registry or overlay that could not be verified, if a full check is required.",
    finds: "Only with `--require-verified`, or `\"require-verified\": true` in the settings: each registry that a \
        dependency comes from and that cannot be read here, and each overlay that `unverified-overlay` would report. \
        Without either, the check passes and says that it was partial.",
    vcpkg: "It may work or fail. The ports from there were not checked.",
    bad: &[
        ("vcpkg-lint.json", r#"{ "require-verified": true }"#),
        (".gitmodules", "[submodule \"tools\"]\n  path = tools"),
        (CONFIGURATION, r#"{ "overlay-ports": ["tools/ports"] }"#),
    ],
    good: &[
        ("vcpkg-lint.json", r#"{ "require-verified": true }"#),
        (CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#),
    ],
    // Every report needs the gaps, also without the flag, so the engine calls `gaps` itself.
    ..Rule::DEFAULT
};

/// Something that a project needs, and that could not be verified.
#[derive(Clone)]
pub struct Gap {
    pub finding: Finding,
    /// Why a registry was not verified, or `None` for an overlay.
    pub cause: Option<Cause>,
}

/// Why the contents of a registry could not be verified.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    /// git is missing or fails, with its message.
    Git(String),
    /// The builtin registry has a baseline, and no root was found.
    NoRoot,
    /// There is no vcpkg root and no baseline either, so fetching cannot help.
    NoRootOrBaseline,
    /// The root lacks the baseline, the pinned commit or a version.
    OldRoot,
    /// vcpkg is a submodule that is not checked out.
    UnfetchedVcpkg,
    /// The registry is in a submodule that is not checked out.
    AbsentSubmodule,
    NotFetched,
    /// Fetching was allowed, or does not apply, and it still cannot be read.
    Unreadable,
}

impl Cause {
    pub fn of(context: &Context<'_>, declared: DeclaredRegistry<'_>) -> Self {
        let root = &context.provider.root;
        let repositories = context.provider.repositories();
        if declared.registry.kind == Some(RegistryKind::Filesystem) {
            return match declared.directory.map(|located| &located.presence) {
                Some(Presence::InAbsentSubmodule(_)) => Self::AbsentSubmodule,
                _ => Self::Unreadable,
            };
        }
        if let Some(message) = root
            .git_failure
            .clone()
            .or_else(|| repositories?.git_failure())
        {
            return Self::Git(message);
        }

        let is_builtin = declared.registry.kind == Some(RegistryKind::Builtin);
        let has_ports = root
            .directory
            .as_ref()
            .is_some_and(|root| root.join("ports").is_dir());
        if declared.is_unpinned() && root.commit_to_read().is_none() && !has_ports {
            Self::NoRootOrBaseline
        } else if repositories.is_some_and(Repositories::is_online) {
            Self::Unreadable
        } else if !is_builtin {
            Self::NotFetched
        } else if has_ports {
            Self::OldRoot
        } else if root.submodule.is_some() {
            Self::UnfetchedVcpkg
        } else {
            Self::NoRoot
        }
    }

    pub fn is_cured_by_fetching(&self) -> bool {
        matches!(
            self,
            Self::NoRoot | Self::OldRoot | Self::UnfetchedVcpkg | Self::NotFetched
        )
    }

    pub fn is_cured_by_a_root(&self) -> bool {
        matches!(
            self,
            Self::NoRoot | Self::NoRootOrBaseline | Self::OldRoot | Self::UnfetchedVcpkg
        )
    }

    /// The cause, as the end of a sentence.
    pub fn reason(&self) -> &str {
        match self {
            Self::Git(message) => message,
            Self::NoRoot | Self::NoRootOrBaseline => "no clone of vcpkg was found",
            Self::OldRoot => "the vcpkg root lacks what the project needs",
            Self::UnfetchedVcpkg => "the vcpkg submodule is not checked out",
            Self::AbsentSubmodule => "its submodule is not checked out",
            Self::NotFetched => "not fetched yet",
            Self::Unreadable => "its address, path or baseline cannot be read",
        }
    }

    pub fn remedy(&self) -> &'static str {
        match self {
            Self::Git(_) => "install or repair git, until `git status` works",
            Self::NoRoot => {
                "name one with `VCPKG_ROOT` or `--vcpkg-root`, or run `vcpkg-lint --online` once"
            }
            Self::NoRootOrBaseline => "name one with `VCPKG_ROOT` or `--vcpkg-root`",
            Self::OldRoot => "update it, or run `vcpkg-lint --online` once",
            Self::UnfetchedVcpkg | Self::AbsentSubmodule => "run `git submodule update --init`",
            Self::NotFetched => "run `vcpkg-lint --online` once",
            Self::Unreadable => "correct it in the configuration",
        }
    }
}

/// The registries that a needed port comes from and that could not be read, and the overlays that could not be seen.
pub fn gaps(context: &Context<'_>) -> Vec<Gap> {
    const CONSEQUENCE: &str = "the ports from there were not checked, so vcpkg may still fail";

    let mut gaps = Vec::new();
    let planned = context.installs.plans.iter().flat_map(|plan| &plan.ports);
    let needed: HashSet<usize> = planned.filter_map(|port| port.route.registry()).collect();
    for index in context.unverified_registries() {
        if !needed.contains(&index) {
            continue;
        }
        let declared = context.router.registries[index];
        let cause = Cause::of(context, declared);
        let place = match declared
            .registry
            .address()
            .or(declared.registry.baseline.as_ref())
        {
            Some(text) => declared.place(text),
            None => declared.document.start(),
        };
        let message = format!("{} was not verified: {}", declared.title(), cause.reason());
        let finding = Finding::new(place, message, CONSEQUENCE, cause.remedy());
        gaps.push(Gap {
            finding: finding.subject(declared.location()),
            cause: Some(cause),
        });
    }

    for finding in unverified_overlay::findings(context) {
        gaps.push(Gap {
            finding,
            cause: None,
        });
    }
    gaps
}
