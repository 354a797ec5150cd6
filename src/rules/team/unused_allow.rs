use crate::project::settings::Allow;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "unused-allow",
    level: Severity::Warning,
    requires: Requires::OtherRules,
    in_update: InUpdate::Skipped,
    summary: "An exception that matches nothing.",
    finds: "An entry of `allow` that matched no finding, although its rule ran on every project that the entry \
        applies to. A rule that needs a registry or an overlay has not run while that is unverified. An \
        exception that another machine or a run with `--online` may need is never reported.",
    vcpkg: "Nothing. A stale exception would hide the next real finding of its kind.",
    bad: &[(
        CONFIGURATION,
        r#"{ "$vcpkg-lint": { "allow": [{ "rule": "empty-file", "reason": "Filled in later." }] } }"#,
    )],
    good: &[(CONFIGURATION, "{}")],
    check,
    ..Rule::DEFAULT
};

/// What is unused is known only after all other rules and projects, so the engine calls `finding` then.
fn check(_: &Context<'_>, _: &mut Findings) {}

pub fn finding(allow: &Allow) -> Finding {
    let subject = allow
        .subject
        .as_ref()
        .map(|subject| format!(" and {}", quote(subject)))
        .unwrap_or_default();
    let finding = Finding::new(
        allow.place.clone(),
        format!(
            "the exception for `{}`{subject} matches nothing",
            allow.rule
        ),
        "it will hide the next finding of this kind before anyone has reviewed it",
        "remove it, or correct its `subject` to the one that `--format json` shows",
    );
    finding.subject(allow.rule)
}
