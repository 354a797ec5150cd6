use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "invalid-kind",
    level: Severity::Error,
    requires: Requires::Files,
    summary: "A registry kind that does not exist, or that cannot be the default.",
    finds: "A `kind` other than `git`, `builtin`, `filesystem` and `artifact`, and an artifact registry as \
        `default-registry`.",
    vcpkg: "It ignores the whole configuration file. In an embedded configuration it silently ignores the registry. If that \
        is the default one, it then fails for every port that no other source has.",
    fixes: Some("Unsafe: a misspelled kind is corrected."),
    bad: &[(
        CONFIGURATION,
        r#"{ "default-registry": { "kind": "built-in", "baseline": "<vcpkg commit>" } }"#,
    )],
    good: &[(
        CONFIGURATION,
        r#"{ "default-registry": { "kind": "builtin", "baseline": "<vcpkg commit>" } }"#,
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (document, problem) in context.project.problems() {
        match problem {
            Problem::UnknownKind { kind, near } => {
                let kinds = list(RegistryKind::ALL.map(RegistryKind::name), "or");
                let help = near.map_or(format!("write {kinds}"), |near| {
                    format!("did you mean `{}`? The kind must be {kinds}", near.name())
                });
                let message = format!("unknown registry kind {}", quote(&kind.value));
                let finding = Finding::new(
                    document.place(kind.span),
                    message,
                    context.refusal(document, kind.span),
                    help,
                );
                let fix =
                    near.and_then(|near| document.rewrite(Safety::Unsafe, kind.span, near.name()));
                out.push(finding.subject(&kind.value).fix(fix));
            }
            Problem::ArtifactAsDefault(span) => {
                let help = "move it into `registries`; the default is a `git`, `builtin` or `filesystem` registry";
                let message = "an artifact registry cannot be the default registry";
                out.push(
                    Finding::new(
                        document.place(*span),
                        message,
                        context.refusal(document, *span),
                        help,
                    )
                    .subject("artifact"),
                );
            }
            _ => {}
        }
    }
}
