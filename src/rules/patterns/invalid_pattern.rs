use crate::model::names::{PatternError, pattern_error, repair_pattern};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "invalid-pattern",
    level: Severity::Error,
    requires: Requires::Files,
    summary: "An entry of `packages` that is neither a name nor a prefix.",
    finds: "Anything but lower-case letters, digits, single dashes between them, and one `*` at the end. It says \
        which character is wrong.",
    vcpkg: "It ignores a separate configuration whole. In an embedded one the pattern matches nothing, so its names \
        go to the default registry without a word.",
    fixes: Some("Unsafe: capitals become lower case, and `_` becomes `-`."),
    bad: &[(CONFIGURATION, with_acme!(r#""packages": ["Acme_*"]"#))],
    good: &[(CONFIGURATION, with_acme!(r#""packages": ["acme-*"]"#))],
    check,
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (document, problem) in context.project.problems() {
        let Problem::InvalidPattern(pattern) = problem else { continue };
        let Some(error) = pattern_error(&pattern.value) else { continue };
        let (reason, help) = explain(error);
        let repaired = repair_pattern(&pattern.value);
        let help = repaired.as_ref().map_or(help.to_owned(), |repaired| format!("write {}", quote(repaired)));
        let message = format!("{} is no package pattern: {reason}", quote(&pattern.value));
        let fix = repaired.and_then(|repaired| document.rewrite(Safety::Unsafe, pattern.span, &repaired));
        out.push(
            Finding::new(document.place(pattern.span), message, context.refusal(document, pattern.span), help)
                .subject(&pattern.value)
                .fix(fix),
        );
    }
}

fn explain(error: PatternError) -> (String, &'static str) {
    const GRAMMAR: &str =
        "write a port's name, or the start of names and then `*`, in lower-case letters, digits and dashes";
    match error {
        PatternError::Empty => ("it is empty".into(), "remove it, or write `*` to match every name"),
        PatternError::StarInside => (
            "`*` can only be the last character".into(),
            "write a prefix such as `acme-*`, or list the names one by one",
        ),
        PatternError::LeadingDash => ("it starts with `-`".into(), GRAMMAR),
        PatternError::DoubleDash => ("it has two dashes in a row".into(), "write a single `-`"),
        PatternError::TrailingDash => ("it ends with `-`".into(), "add `*` to make it a prefix, or remove the dash"),
        PatternError::Character('[') => {
            ("`[` starts a feature".into(), "write the port's name alone; its features come from the same registry")
        }
        PatternError::Character(',') => ("`,` is not allowed".into(), "give each name a string of its own"),
        PatternError::Character(' ') => ("a space is not allowed".into(), GRAMMAR),
        PatternError::Character(capital @ 'A'..='Z') => {
            (format!("`{capital}` is a capital, and port names are lower case"), GRAMMAR)
        }
        PatternError::Character(sign @ ('?' | '+' | '.' | '^' | '$' | '|' | '!')) => {
            (format!("`{sign}` is not allowed, as a pattern is no glob or regular expression"), GRAMMAR)
        }
        PatternError::Character(other) if other.is_ascii_graphic() => {
            (format!("{} is not allowed", quote(&other.to_string())), GRAMMAR)
        }
        PatternError::Character(other) => {
            (format!("{} (U+{:04X}) is not allowed", quote(&other.to_string()), u32::from(other)), GRAMMAR)
        }
    }
}
