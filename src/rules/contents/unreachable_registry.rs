use crate::registry::RegistryError;
use crate::rules::last_fetch;
use crate::rules::missing_path::missing_directory_reason;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "unreachable-registry",
    level: Severity::Error,
    requires: Requires::WhatWasRead,
    in_update: InUpdate::Aborts,
    depends_on_the_machine: true,
    summary: "A registry that cannot be found or reached.",
    finds: "A filesystem registry whose directory is missing or is not a registry, and a repository that git cannot \
        reach, with git's reason. A remote repository is tried only with `--online`; until one fetch \
        succeeds, later runs repeat the reason as a note. Inside a submodule that is not \
        checked out, a registry is only unverified.",
    vcpkg: "It fails once it needs a port from there, often with the misleading message that the port does not exist.",
    bad: &[(
        CONFIGURATION,
        r#"{ "default-registry": { "kind": "filesystem", "path": "ports" } }"#,
    )],
    good: &[(CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#)],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (declared, snapshot, error) in context.errors() {
        let (what, help) = match error {
            RegistryError::Unreachable(reason) => (
                format!("cannot be reached: {reason}"),
                "check the address, and that git can fetch it here without asking anything. Unlock an ssh key with \
                 `ssh-add`, or run `git ls-remote` with the address once to sign in or to accept the host"
                    .to_owned(),
            ),
            RegistryError::NoDirectory => {
                let Some(located) = declared.directory else {
                    continue;
                };
                let Some((what, help)) = missing_directory_reason(declared.location(), located)
                else {
                    continue;
                };
                (what.to_owned(), help)
            }
            RegistryError::NoRegistry { holds_ports: true } => (
                "is a directory of ports, not a registry: it has no `versions/baseline.json`"
                    .to_owned(),
                "list the directory under `overlay-ports` instead".to_owned(),
            ),
            RegistryError::NoRegistry { .. } => (
                "has no `versions/baseline.json`".to_owned(),
                "use the directory that contains the registry's `versions` directory".to_owned(),
            ),
            _ => continue,
        };

        let address = declared.registry.address();
        let Some(at) = address.or(declared.registry.baseline.as_ref()) else {
            continue;
        };

        let finding = Finding::new(
            declared.place(at),
            format!("{} {what}", declared.title()),
            FAILS_AT_FIRST_PORT,
            help,
        );
        out.push(last_fetch::of_registry(
            finding.subject(declared.location()),
            declared,
            snapshot,
        ));
    }
}
