use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "missing-field",
    level: Severity::Error,
    requires: Requires::Files,
    summary: "An object that is missing a required field.",
    finds: "A registry without `kind`, or without what its kind needs; an entry of `registries` without `packages`; \
        a dependency, feature or override that is incomplete. A misspelled field is reported as \
        `unknown-registry-field` instead.",
    vcpkg: "It ignores the whole configuration file, and rejects a manifest. In an embedded configuration it reports \
        nothing, and the registry is never used or fails later.",
    bad: &[(
        CONFIGURATION,
        r#"{ "default-registry": { "kind": "builtin" } }"#,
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
        let Problem::MissingField {
            object,
            field,
            owner,
        } = problem
        else {
            continue;
        };

        let help = match *field {
            "kind" => r#"add `"kind": "git"`, `"kind": "builtin"` or `"kind": "filesystem"`"#,
            "repository" => r#"add `"repository": "URL"`, with the URL that `git clone` takes"#,
            "baseline" if *owner == RegistryKind::Builtin.noun() => {
                r#"add `"baseline": "COMMIT"`, with what `git rev-parse HEAD` prints in your clone of vcpkg"#
            }
            "baseline" => {
                r#"add `"baseline": "COMMIT"`, with what `git rev-parse HEAD` prints in a clone of that registry, and not of this project"#
            }
            "packages" => r#"add the names to take from it, as in `"packages": ["acme-*"]`"#,
            "path" => {
                r#"add `"path": "DIRECTORY"`, with the directory that contains `versions/baseline.json`"#
            }
            "location" => r#"add `"location": "URL"`, with the registry's URL"#,
            _ => &format!("add `\"{field}\"` with a string"),
        };
        let finding = Finding::new(
            document.head(*object),
            format!("missing field `{field}` in {owner}"),
            context.refusal(document, *object),
            help,
        );
        out.push(
            finding
                .label(format!("no `{field}` in this object"))
                .subject(field),
        );
    }
}
