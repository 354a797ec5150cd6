use crate::rules::prelude::*;
use crate::support::inert;

pub const RULE: Rule = Rule {
    id: "policy",
    level: Severity::Error,
    requires: Requires::Policy,
    summary: "A configuration that breaks the team's own JSON schema.",
    finds: "Each violation of the schema that `--schema` or the setting `schema` names, at the value that causes it. \
        The nearest `description` in the schema becomes the help. A project without a configuration is checked as \
        `{}`.",
    vcpkg: "Nothing: the policy is the team's.",
    bad: &[
        ("vcpkg-lint.json", r#"{ "schema": "policy.json" }"#),
        ("policy.json", r#"{ "required": ["default-registry"] }"#),
        (CONFIGURATION, "{}"),
    ],
    good: &[
        ("vcpkg-lint.json", r#"{ "schema": "policy.json" }"#),
        ("policy.json", r#"{ "required": ["default-registry"] }"#),
        (CONFIGURATION, r#"{ "default-registry": null }"#),
    ],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    let project = context.project;
    let Some(policy) = context.policy else {
        return;
    };
    let mut documents = project.documents.iter();
    if documents.any(|document| document.is_partial && !document.is_empty()) {
        return;
    }

    let configuration = project.configuration();
    let Some(document) = configuration
        .map(|parsed| &parsed.document)
        .or(project.documents.first())
    else {
        return;
    };

    for violation in policy.violations(configuration.and_then(|parsed| project.object(parsed))) {
        let place = match violation.span {
            Some(span) => document.head(span),
            None => document.start(),
        };
        let mut finding = Finding::new(
            place,
            format!("policy violation: {}", violation.reason),
            "vcpkg accepts this, but the team's policy forbids it",
            violation
                .description
                .unwrap_or_else(|| "change it to what the policy schema allows".to_owned()),
        );

        if let Some(value) = &violation.value {
            finding = finding.subject(value);
        } else {
            let text = format!("against the policy: {}", violation.reason);
            finding.fingerprint_text = Some(inert::line(&text));
        }
        out.push(finding);
    }
}
