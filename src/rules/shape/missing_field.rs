use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "missing-field",
    level: Severity::Error,
    requires: Requires::Files,
    summary: "An object without a field that it needs.",
    finds: "A registry without `kind`, or without what its kind needs; an entry of `registries` without `packages`; \
        a dependency, feature or override that is incomplete. A field that is only misspelt is \
        `unknown-registry-field`'s.",
    vcpkg: "It ignores a separate configuration whole, and refuses a manifest. In an embedded configuration it says \
        nothing, and the registry is never used or fails later.",
    fixes: None,
    bad: &[(CONFIGURATION, r#"{ "default-registry": { "kind": "builtin" } }"#)],
    good: &[(CONFIGURATION, r#"{ "default-registry": { "kind": "builtin", "baseline": "<vcpkg commit>" } }"#)],
    check,
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (document, problem) in context.project.problems() {
        let Problem::MissingField { object, field, owner } = problem else { continue };
        let help = match *field {
            "kind" => r#"add `"kind"` with `"git"`, `"builtin"` or `"filesystem"`"#,
            "repository" => r#"add `"repository"` with the URL that `git clone` takes"#,
            "baseline" => {
                r#"add `"baseline"` with a full commit id of the registry, as `git rev-parse HEAD` prints it"#
            }
            "packages" => r#"add `"packages"` with the names to take from it, such as `["acme-*"]`"#,
            "path" => r#"add `"path"` with the folder that holds `versions/baseline.json`"#,
            "location" => r#"add `"location"` with the registry's URL"#,
            _ => &format!("add `\"{field}\"` with a string"),
        };
        let finding = Finding::new(
            document.head(*object),
            format!("{owner} needs `{field}`"),
            context.refusal(document, *object),
            help,
        );
        out.push(finding.label(format!("no `{field}` in this object")).subject(field));
    }
}
