use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "invalid-artifact",
    level: Severity::Error,
    requires: Requires::Files,
    summary: "An invalid artifact registry name, or nested `demands`.",
    finds: "The `name` of an artifact registry that is not a valid identifier, and `demands` inside a demand.",
    vcpkg: "It ignores the whole configuration file, including its port registries.",
    bad: &[(
        CONFIGURATION,
        r#"{ "demands": { "windows": { "demands": { "x64": { "message": "hello" } } } } }"#,
    )],
    good: &[(
        CONFIGURATION,
        r#"{ "demands": { "windows and x64": { "message": "hello" } } }"#,
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (document, problem) in context.project.problems() {
        let (span, subject, message, help) = match problem {
            Problem::ArtifactName(name) => (
                name.span,
                name.value.as_str(),
                format!("invalid artifact registry name {}", quote(&name.value)),
                "use lower-case letters, digits and single dashes, and no reserved word such as `default` or `core`",
            ),
            Problem::NestedDemands(key) => (
                *key,
                "demands",
                "`demands` cannot be nested".to_owned(),
                "join the two conditions with `and` in one key of the outer `demands`",
            ),
            _ => continue,
        };
        out.push(
            Finding::new(
                document.place(span),
                message,
                context.refusal(document, span),
                help,
            )
            .subject(subject),
        );
    }
}
