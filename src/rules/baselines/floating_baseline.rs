use crate::model::names;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "floating-baseline",
    level: Severity::Warning,
    requires: Requires::Files,
    summary: "A `builtin` registry whose baseline is no full commit id.",
    finds: "A tag, a branch, `HEAD`, a short id or an empty string as the `baseline` of a `builtin` registry.",
    vcpkg: "It hands the text to git in the local vcpkg root. That works where the root knows the name, and may give \
        other versions on each machine.",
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
            format!("the baseline {} is no full commit id", quote(&baseline.value)),
            "vcpkg will look it up in each machine's own vcpkg root, so the versions can differ, or it can fail",
            "write all 40 lower-case hex digits of a commit, as `git rev-parse` prints them in the vcpkg root",
        );
        out.push(finding.subject(&baseline.value));
    }
}
