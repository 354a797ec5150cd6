use crate::project::DeclaredRegistry;
use crate::registry::{BaselineError, RegistryError};
use crate::rules::last_fetch;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "unknown-baseline",
    level: Severity::Error,
    requires: Requires::WhatWasRead,
    summary: "A baseline that the registry does not have.",
    finds: "A SHA that is not in the repository or is not a commit, a commit without `versions/baseline.json`, or a \
        key that is missing from that file. Without `--online`, a commit that the last fetch did not bring is a note.",
    vcpkg: "It fails once it needs a port from there.",
    bad: &[(
        CONFIGURATION,
        with_default!("https://git.example.com/acme/registry", "<vcpkg commit>"),
    )],
    good: &[(
        CONFIGURATION,
        with_default!("https://git.example.com/acme/registry", "<acme commit>"),
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (declared, snapshot, error) in context.errors() {
        let RegistryError::UnknownBaseline(error) = error else {
            continue;
        };
        let baseline = declared.registry.baseline.as_ref();
        let Some(at) = baseline.or(declared.registry.address()) else {
            continue;
        };

        let (message, help) = explain(declared, &at.value, error);
        let finding = Finding::new(declared.place(at), message, FAILS_AT_FIRST_PORT, help);
        out.push(last_fetch::of_registry(
            finding.subject(&at.value),
            declared,
            snapshot,
        ));
    }
}

/// The message and the help.
fn explain(
    declared: DeclaredRegistry<'_>,
    baseline: &str,
    error: &BaselineError,
) -> (String, String) {
    let registry = declared.title();
    let is_filesystem = declared.registry.kind == Some(RegistryKind::Filesystem);
    match error {
        BaselineError::NoCommit(newest) => {
            let mut help = format!(
                "use a commit that is pushed to this repository, such as its newest, `{newest}`"
            );
            if declared.registry.kind == Some(RegistryKind::Builtin) {
                help += "; if it is a commit of your fork, pass that clone as `--vcpkg-root`";
            }
            (
                format!("{registry} has no commit {}", quote(baseline)),
                help,
            )
        }
        BaselineError::NotACommit(kind) => (
            format!("the baseline is a git {kind}, not a commit"),
            "use what `git rev-parse HEAD` prints in a clone of that registry; a port's `git-tree` \
             is not a commit"
                .to_owned(),
        ),
        BaselineError::NoFile if is_filesystem => (
            format!("{registry} has no `versions/baseline.json`"),
            "add that file, with a version for each port".to_owned(),
        ),
        BaselineError::NoFile => (
            "the baseline commit has no `versions/baseline.json`".to_owned(),
            "use a later commit, or the branch that contains the registry; for a plain directory \
             of ports use `overlay-ports`"
                .to_owned(),
        ),
        BaselineError::NoKey { wanted, keys } => {
            let remedy = if is_filesystem {
                "set `baseline` to one of that file's keys"
            } else {
                "use a commit where that file has the key"
            };
            let help = if keys.is_empty() {
                format!("{remedy}; it has no keys")
            } else {
                format!("{remedy}; it has {}", list(keys, "and"))
            };
            let wanted = quote(wanted);
            (
                format!("`versions/baseline.json` of {registry} has no key {wanted}"),
                help,
            )
        }
    }
}
