use crate::registry::{BaselineError, RegistryError};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "unknown-baseline",
    level: Severity::Error,
    requires: Requires::Registries,
    summary: "A baseline that the registry does not have.",
    finds: "A SHA that is not in the repository or is not a commit, a commit without `versions/baseline.json`, or a \
        key that is missing from that file. Checking that a remote repository lacks a commit requires `--online`.",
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
    for (declared, error) in context.errors() {
        let RegistryError::UnknownBaseline(error) = error else {
            continue;
        };
        let Some(at) = declared
            .registry
            .baseline
            .as_ref()
            .or(declared.registry.address())
        else {
            continue;
        };
        let (registry, is_filesystem) = (
            declared.title(),
            declared.registry.kind == Some(RegistryKind::Filesystem),
        );
        let (message, help) = match error {
            BaselineError::NoCommit(newest) => {
                let fork = if declared.registry.kind == Some(RegistryKind::Builtin) {
                    "; if it is a commit of your fork, pass that clone as `--vcpkg-root`"
                } else {
                    ""
                };
                (
                    format!("{registry} has no commit {}", quote(&at.value)),
                    format!("use a commit that is pushed to this repository, such as its newest, `{newest}`{fork}"),
                )
            }
            BaselineError::NotACommit(kind) => (
                format!("the baseline is a git {kind}, not a commit"),
                "use a commit of the registry, as `git rev-parse HEAD` prints it; a port's `git-tree` is not a commit"
                    .to_owned(),
            ),
            BaselineError::NoFile if is_filesystem => (
                format!("{registry} has no `versions/baseline.json`"),
                "add that file, with a version for each port".to_owned(),
            ),
            BaselineError::NoFile => (
                "the baseline commit has no `versions/baseline.json`".to_owned(),
                "use a later commit, or the branch that contains the registry; for a plain directory of ports \
                 use `overlay-ports`"
                    .to_owned(),
            ),
            BaselineError::NoKey { wanted, keys } => {
                let has =
                    if keys.is_empty() { "it has no keys".to_owned() } else { format!("it has {}", list(keys, "and")) };
                let remedy = if is_filesystem {
                    "set `baseline` to one of that file's keys"
                } else {
                    "use a commit where that file has the key"
                };
                (
                    format!("`versions/baseline.json` of {registry} has no key {}", quote(wanted)),
                    format!("{remedy}; {has}"),
                )
            }
        };
        out.push(
            Finding::new(declared.place(at), message, FAILS_AT_FIRST_PORT, help).subject(&at.value),
        );
    }
}
