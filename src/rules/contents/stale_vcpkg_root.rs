use crate::model::configuration::normalized_commit;
use crate::registry::{RegistryError, RegistrySnapshot, Staleness};
use crate::rules::plan_errors::{Class, findings};
use crate::rules::prelude::*;
use crate::rules::root_advice::update_root;

pub const RULE: Rule = Rule {
    id: "stale-vcpkg-root",
    level: Severity::Warning,
    requires: Requires::Registries,
    summary: "A vcpkg root that cannot serve the project.",
    finds: "A root that is too old for the builtin baseline, is a shallow clone, or is no git clone; and a port or \
        version that an old root may simply not have yet. The help gives the command that cures it.",
    vcpkg: "It reads the builtin registry from the root and never fetches, so it fails on this machine although the \
        project may be right.",
    fixes: None,
    bad: &[(MANIFEST, r#"{ "builtin-baseline": "<commit newer than the root>" }"#)],
    good: &[(MANIFEST, r#"{ "builtin-baseline": "<vcpkg commit>" }"#)],
    check,
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (declared, error) in context.errors() {
        let (RegistryError::StaleRoot(staleness), Some(baseline)) = (error, &declared.registry.baseline) else {
            continue;
        };
        let update = |is_shallow: bool| update_root(context, normalized_commit(&baseline.value).as_deref(), is_shallow);
        let (what, help) = match staleness {
            Staleness::Old => (
                "does not have this commit",
                format!("{}; if the commit is still missing, the baseline is wrong", update(false)),
            ),
            Staleness::Shallow => (
                "is a shallow clone without this commit",
                format!("{}; in CI, clone vcpkg with its whole history", update(true)),
            ),
            Staleness::NoGit => (
                "is no git clone, so it has no commits",
                "replace it with `git clone https://github.com/microsoft/vcpkg`".to_owned(),
            ),
        };
        let finding =
            Finding::new(declared.place(baseline), format!("the vcpkg root {what}"), FAILS_ON_THIS_MACHINE, help);
        out.push(finding.subject(&baseline.value));
    }
    // Under a baseline that is ahead of the root, `baseline-ahead` has named the one cause of all these.
    let is_explained = |registry: Option<usize>| {
        registry.and_then(|index| context.provider.snapshot(index)).is_some_and(RegistrySnapshot::is_baseline_ahead)
    };
    findings(context, |class, error, _| class == Class::Root && !is_explained(error.route.registry()))
        .for_each(|(finding, _)| out.push(finding));
}
