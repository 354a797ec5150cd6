use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "duplicate-key",
    level: Severity::Error,
    requires: Requires::Files,
    summary: "A key that appears twice in one object.",
    finds: "A duplicate key in any object, including `$comment`. Also a port that `overrides` names twice.",
    vcpkg: "It treats a duplicate key as invalid JSON, and ignores the whole configuration file. A repeated override \
        fails the manifest.",
    bad: &[(
        CONFIGURATION,
        r#"{ "overlay-ports": [], "overlay-ports": ["ports"] }"#,
    )],
    good: &[(CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#)],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    check_keys(context, out);
    check_overrides(context, out);
}

fn check_keys(context: &Context<'_>, out: &mut Findings) {
    for document in &context.project.documents {
        if document.is_partial {
            continue;
        }

        for (key, first) in &document.repeated_keys {
            let help = if key.value.starts_with('$') {
                "give each comment its own key, such as `$comment-2`"
            } else {
                "merge the two values under one key"
            };
            let message = format!("duplicate key {}", quote(&key.value));
            let finding = Finding::new(
                document.place(key.span),
                message,
                context.file_refusal(document),
                help,
            );
            out.push(
                finding
                    .subject(&key.value)
                    .related(document.place(*first), "first used here"),
            );
        }
    }
}

fn check_overrides(context: &Context<'_>, out: &mut Findings) {
    for (document, problem) in context.project.problems() {
        let Problem::RepeatedOverride { name, first } = problem else {
            continue;
        };

        let message = format!("{} is overridden twice", quote(&name.value));
        let finding = Finding::new(
            document.place(name.span),
            message,
            context.file_refusal(document),
            "keep one of the two overrides",
        );
        out.push(
            finding
                .subject(&name.value)
                .related(document.place(*first), "first overridden here"),
        );
    }
}
