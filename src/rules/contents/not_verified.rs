use std::collections::HashSet;

use crate::files::locate::Presence;
use crate::registry::Repositories;
use crate::rules::overlays::unverified_overlay;
use crate::rules::prelude::*;
use crate::rules::root_advice;

pub const RULE: Rule = Rule {
    id: "not-verified",
    level: Severity::Error,
    requires: Requires::Files,
    in_update: InUpdate::Skipped,
    depends_on_the_machine: true,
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
    /// The builtin registry has a baseline, and no clone with ports was found.
    NoRoot(Lack),
    /// There is no vcpkg root and no baseline either, so fetching cannot help.
    NoRootOrBaseline(Lack),
    /// No clone has the commit that the project pins. The value says how to get it.
    AbsentPin(&'static str),
    /// The root lacks the baseline or a version.
    OldRoot,
    /// vcpkg is a submodule that is not checked out.
    UnfetchedVcpkg,
    /// The registry is in a submodule that is not checked out.
    AbsentSubmodule,
    NotFetched,
    /// Our cache, as it was fetched on this day, lacks what the project needs.
    OldFetch(String),
    /// Fetching was allowed, or does not apply, and it still cannot be read.
    Unreadable,
}

/// Why there are no ports of a vcpkg root to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lack {
    Root,
    /// The root has no `ports` directory, as with Visual Studio's vcpkg.
    Ports,
}

impl Cause {
    pub fn of(context: &Context<'_>, index: usize) -> Self {
        let declared = context.router.registries[index];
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
        let last_fetch = context
            .provider
            .snapshot(index)
            .and_then(|snapshot| snapshot.last_fetch.clone());
        let is_online = repositories.is_some_and(Repositories::is_online);
        let is_submodule_absent = root
            .submodule
            .as_ref()
            .is_some_and(|submodule| !submodule.directory.join(".git").exists());
        let lack = if root.directory.is_some() {
            Lack::Ports
        } else {
            Lack::Root
        };

        if is_builtin && is_submodule_absent {
            Self::UnfetchedVcpkg
        } else if is_builtin && context.provider.lacks_pin() {
            Self::AbsentPin(root_advice::get_pinned_commit(root))
        } else if declared.is_unpinned() && !has_ports {
            Self::NoRootOrBaseline(lack)
        } else if is_online {
            Self::Unreadable
        } else if is_builtin && has_ports {
            Self::OldRoot
        } else if let Some(date) = last_fetch {
            Self::OldFetch(date)
        } else if is_builtin {
            Self::NoRoot(lack)
        } else {
            Self::NotFetched
        }
    }

    fn is_cured_by_fetching(&self) -> bool {
        !matches!(
            self,
            Self::Git(_) | Self::NoRootOrBaseline(_) | Self::AbsentSubmodule | Self::Unreadable
        )
    }

    fn is_cured_by_a_root(&self) -> bool {
        matches!(
            self,
            Self::NoRoot(_)
                | Self::NoRootOrBaseline(_)
                | Self::OldRoot
                | Self::UnfetchedVcpkg
                | Self::AbsentPin(_)
        )
    }

    /// The cause, as the end of a sentence.
    pub fn reason(&self) -> String {
        let reason = match self {
            Self::Git(message) => message,
            Self::NoRoot(Lack::Root) | Self::NoRootOrBaseline(Lack::Root) => {
                "no clone of vcpkg was found"
            }
            Self::NoRoot(Lack::Ports) | Self::NoRootOrBaseline(Lack::Ports) => {
                "the vcpkg root has no ports of its own"
            }
            Self::AbsentPin(_) => {
                "the commit of vcpkg that the project pins is not on this machine"
            }
            Self::OldRoot => "the vcpkg root lacks what the project needs",
            Self::UnfetchedVcpkg => "the vcpkg submodule is not checked out",
            Self::AbsentSubmodule => "its submodule is not checked out",
            Self::NotFetched => "not fetched yet",
            Self::OldFetch(date) => {
                &format!("the fetch on {date} did not bring what the project needs")
            }
            Self::Unreadable => "its address, path or baseline cannot be read",
        };
        reason.to_owned()
    }

    pub fn remedy(&self) -> &'static str {
        match self {
            Self::Git(_) => "install or repair git, until `git status` works",
            Self::NoRoot(Lack::Root) => {
                "name one with `VCPKG_ROOT` or `--vcpkg-root`, or run `vcpkg-lint --online` once"
            }
            Self::NoRoot(Lack::Ports) => {
                "run `vcpkg-lint --online` once, or name a clone of vcpkg with `--vcpkg-root`"
            }
            Self::NoRootOrBaseline(Lack::Root) => "name one with `VCPKG_ROOT` or `--vcpkg-root`",
            Self::NoRootOrBaseline(Lack::Ports) => {
                "add a baseline, or name a clone of vcpkg with `--vcpkg-root`"
            }
            Self::AbsentPin(remedy) => remedy,
            Self::OldRoot => "update it, or run `vcpkg-lint --online` once",
            Self::UnfetchedVcpkg | Self::AbsentSubmodule => "run `git submodule update --init`",
            Self::NotFetched => "run `vcpkg-lint --online` once",
            Self::OldFetch(_) => "run `vcpkg-lint --online`",
            Self::Unreadable => "correct it in the configuration",
        }
    }
}

/// Whether a note names what the last fetch of a registry did not bring. That note then stands for the gap.
fn has_dated_note(context: &Context<'_>, index: usize) -> bool {
    let provider = context.provider;
    let has_own_error = provider
        .snapshot(index)
        .is_some_and(|snapshot| snapshot.date_of_curable_error().is_some());
    has_own_error
        || context.installs.errors.iter().any(|(error, _)| {
            error.route.registry() == Some(index) && provider.date_of_curable_error(error).is_some()
        })
}

/// The registries that a needed port comes from and that could not be read, and the overlays that could not be seen.
pub fn gaps(context: &Context<'_>) -> Vec<Gap> {
    const CONSEQUENCE: &str = "the ports from there were not checked, so vcpkg may still fail";

    let mut gaps = Vec::new();
    let planned = context.installs.ports();
    let needed: HashSet<usize> = planned.filter_map(|port| port.route.registry()).collect();
    for index in context.unverified_registries() {
        if !needed.contains(&index) || has_dated_note(context, index) {
            continue;
        }
        let declared = context.router.registries[index];
        let cause = Cause::of(context, index);
        let place = match declared
            .registry
            .address()
            .or(declared.registry.baseline.as_ref())
        {
            Some(text) => declared.place(text),
            None => declared.document.start(),
        };
        let message = format!("{} was not verified: {}", declared.title(), cause.reason());
        let finding = Finding::new(place, message, CONSEQUENCE, cause.remedy())
            .cure(
                cause
                    .is_cured_by_fetching()
                    .then(|| Cure::Fetch(declared.url().to_owned())),
            )
            .cure(cause.is_cured_by_a_root().then_some(Cure::ChooseRoot));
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
