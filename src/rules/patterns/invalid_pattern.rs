use crate::model::names::{PatternError, pattern_error, repair_pattern};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "invalid-pattern",
    level: Severity::Error,
    requires: Requires::Files,
    summary: "An entry of `packages` that is neither a name nor a prefix.",
    finds: "Anything but lower-case letters, digits, single dashes between them, and one `*` at the end. It says \
        which character is wrong.",
    vcpkg: "It ignores the whole configuration file. In an embedded configuration the pattern matches nothing, so \
        its names silently go to the default registry.",
    fixes: Some("Unsafe: upper-case letters become lower case, and `_` becomes `-`."),
    bad: &[(CONFIGURATION, with_acme!(r#""packages": ["Acme_*"]"#))],
    good: &[(CONFIGURATION, with_acme!(r#""packages": ["acme-*"]"#))],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (document, problem) in context.project.problems() {
        let Problem::InvalidPattern(pattern) = problem else {
            continue;
        };
        let Some(error) = pattern_error(&pattern.value) else {
            continue;
        };

        let (reason, help) = explain(error);
        let repaired = repair_pattern(&pattern.value);
        let help = repaired.as_ref().map_or(help.to_owned(), |repaired| {
            format!("write {}", quote(repaired))
        });
        let message = format!(
            "invalid package pattern {}: {reason}",
            quote(&pattern.value)
        );

        let fix =
            repaired.and_then(|repaired| document.rewrite(Safety::Unsafe, pattern.span, &repaired));
        out.push(
            Finding::new(
                document.place(pattern.span),
                message,
                context.refusal(document, pattern.span),
                help,
            )
            .subject(&pattern.value)
            .fix(fix),
        );
    }
}

/// The reason and the help.
fn explain(error: PatternError) -> (String, &'static str) {
    const GRAMMAR: &str = "write a port's name, or a prefix followed by `*`, in lower-case letters, digits and dashes";
    match error {
        PatternError::Empty => (
            "it is empty".into(),
            "remove it, or write `*` to match every name",
        ),
        PatternError::StarInside => (
            "`*` can only be the last character".into(),
            "write a prefix such as `acme-*`, or list the names one by one",
        ),
        PatternError::LeadingDash => ("it starts with `-`".into(), GRAMMAR),
        PatternError::DoubleDash => ("it has two dashes in a row".into(), "write a single `-`"),
        PatternError::TrailingDash => (
            "it ends with `-`".into(),
            "add `*` to make it a prefix, or remove the dash",
        ),
        PatternError::Character('[') => (
            "`[` starts a feature".into(),
            "write the port's name alone; its features come from the same registry",
        ),
        PatternError::Character(',') => (
            "`,` is not allowed".into(),
            "use a separate string for each name",
        ),
        PatternError::Character(' ') => ("a space is not allowed".into(), GRAMMAR),
        PatternError::Character(capital @ 'A'..='Z') => (
            format!("`{capital}` is upper case, and port names are lower case"),
            GRAMMAR,
        ),
        PatternError::Character(sign @ ('?' | '+' | '.' | '^' | '$' | '|' | '!')) => (
            format!(
                "`{sign}` is not allowed, because a pattern is not a glob or regular expression"
            ),
            GRAMMAR,
        ),
        PatternError::Character(other) if other.is_ascii_graphic() => (
            format!("{} is not allowed", quote(&other.to_string())),
            GRAMMAR,
        ),
        PatternError::Character(other) => (
            format!(
                "{} (U+{:04X}) is not allowed",
                quote(&other.to_string()),
                u32::from(other)
            ),
            GRAMMAR,
        ),
    }
}
