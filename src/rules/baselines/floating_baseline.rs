use crate::model::names;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "floating-baseline",
    level: Severity::Warning,
    requires: Requires::Files,
    summary: "A `builtin` registry whose baseline is not a full commit SHA.",
    finds: "A tag, a branch, `HEAD`, a short SHA or an empty string as the `baseline` of a `builtin` registry.",
    vcpkg: "It passes the text to git in the local vcpkg root. That works only if the root knows the name, and it \
        may select different versions on each machine.",
    fixes: None,
    bad: &[(CONFIGURATION, r#"{ "default-registry": { "kind": "builtin", "baseline": "HEAD" } }"#)],
    good: &[(CONFIGURATION, r#"{ "default-registry": { "kind": "builtin", "baseline": "<vcpkg commit>" } }"#)],
    check,
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for declared in context
        .router
        .registries
        .iter()
        .filter(|declared| declared.registry.kind == Some(RegistryKind::Builtin) && !declared.is_implicit)
    {
        let Some(baseline) =
            declared.registry.baseline.as_ref().filter(|baseline| !names::is_commit_id(&baseline.value))
        else {
            continue;
        };
        let finding = Finding::new(
            declared.place(baseline),
            format!("baseline {} is not a full commit SHA", quote(&baseline.value)),
            "vcpkg will look it up in each machine's own vcpkg root, so the versions can differ or the install \
             can fail",
            "use the full 40-digit lower-case commit SHA, as `git rev-parse` prints it in the vcpkg root",
        );
        out.push(finding.subject(&baseline.value));
    }
}
