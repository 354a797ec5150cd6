use crate::registry::RegistryError;
use crate::rules::last_fetch;
use crate::rules::prelude::*;
use crate::support::suggest;

pub const RULE: Rule = Rule {
    id: "unknown-reference",
    level: Severity::Error,
    requires: Requires::WhatWasRead,
    in_update: InUpdate::Aborts,
    summary: "A `reference` that the repository does not have.",
    finds: "A branch or tag that was deleted or misspelled, and a repository whose `HEAD` is invalid. Without \
        `--online`, one that the last fetch did not find is a note.",
    vcpkg: "It fails to fetch, once it needs a port from there.",
    bad: &[(
        CONFIGURATION,
        with_default!(
            "https://git.example.com/acme/registry",
            "<acme commit>",
            r#""reference": "master""#
        ),
    )],
    good: &[(
        CONFIGURATION,
        with_default!(
            "https://git.example.com/acme/registry",
            "<acme commit>",
            r#""reference": "main""#
        ),
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (declared, snapshot, error) in context.errors() {
        let RegistryError::UnknownReference(branches) = error else {
            continue;
        };
        let written = declared.registry.reference.as_ref();
        let Some(at) = written.or(declared.registry.address()) else {
            continue;
        };

        let reference = declared.reference();
        let help = match suggest::nearest(reference, branches.iter().map(String::as_str)) {
            Some(near) => format!("did you mean {}?", quote(near)),
            None if branches.is_empty() => {
                "push a branch to the repository; it has none".to_owned()
            }
            None => format!(
                "set `reference` to a branch or tag that exists, such as {}",
                list(branches, "or")
            ),
        };
        let message = format!("{} has no reference {}", declared.title(), quote(reference));
        let finding = Finding::new(declared.place(at), message, FAILS_AT_FIRST_PORT, help);
        out.push(last_fetch::of_registry(
            finding.subject(reference),
            declared,
            snapshot,
        ));
    }
}
