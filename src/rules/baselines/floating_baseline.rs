use crate::model::names;
use crate::model::version::is_release_tag;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "floating-baseline",
    level: Severity::Warning,
    requires: Requires::Files,
    summary: "A `builtin` registry whose baseline is not a full commit SHA.",
    finds: "A tag, a branch, `HEAD`, a short SHA or an empty string as the `baseline` of a `builtin` registry.",
    vcpkg: "It passes the text to git in the local vcpkg root. That works only if the root knows the name, and it \
        may select different versions on each machine.",
    fixes: Some(
        "Unsafe: it is replaced with the commit that it names in this machine's vcpkg root.",
    ),
    bad: &[(
        CONFIGURATION,
        r#"{ "default-registry": { "kind": "builtin", "baseline": "HEAD" } }"#,
    )],
    good: &[(
        CONFIGURATION,
        r#"{ "default-registry": { "kind": "builtin", "baseline": "<vcpkg commit>" } }"#,
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (index, declared) in context.router.registries.iter().enumerate() {
        if declared.registry.kind != Some(RegistryKind::Builtin) || declared.is_implicit {
            continue;
        }
        let Some(baseline) = &declared.registry.baseline else {
            continue;
        };
        if names::is_commit_id(&baseline.value) {
            continue;
        }

        let (message, consequence) = if is_release_tag(&baseline.value) {
            (
                "is a release tag, not a commit SHA",
                "the tag does not move, but vcpkg will fail in a vcpkg root that was cloned \
                 without tags",
            )
        } else {
            (
                "is not a full commit SHA",
                "vcpkg will look it up in each machine's own vcpkg root, so the versions can \
                 differ or the install can fail",
            )
        };
        let help = "use a full commit SHA of vcpkg. `vcpkg-lint update-baseline --registry builtin` writes the commit that \
            this name has in your vcpkg root, or a later release if there is one";
        let finding = Finding::new(
            declared.place(baseline),
            format!("baseline {} {message}", quote(&baseline.value)),
            consequence,
            help,
        );

        let commit = context
            .provider
            .snapshot(index)
            .and_then(|snapshot| snapshot.baseline_commit());
        let fix = commit.and_then(|commit| {
            declared
                .document
                .rewrite(Safety::Unsafe, baseline.span, commit)
        });
        out.push(finding.subject(&baseline.value).fix(fix));
    }
}
