use crate::model::problem::Suggestion;
use crate::model::registry::fields;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "unknown-registry-field",
    level: Severity::Error,
    requires: Requires::Files,
    summary: "A key that a registry of this kind does not have.",
    finds: "A misspelled key, a word from another tool such as `branch`, `url` or `commit`, a key of another kind of \
        registry, and `packages` in `default-registry`. Keys that start with `$` are comments.",
    vcpkg: "It ignores the whole configuration file. In an embedded configuration it silently ignores the key.",
    fixes: Some("Unsafe: the key is renamed to the one that was probably meant."),
    bad: &[(CONFIGURATION, with_acme!(r#""pakages": ["acme-*"]"#))],
    good: &[(CONFIGURATION, with_acme!(r#""packages": ["acme-*"]"#))],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (document, problem) in context.project.problems() {
        let Problem::UnknownRegistryField {
            key,
            kind,
            is_default,
            suggestion,
        } = problem
        else {
            continue;
        };
        let is_default_packages = *is_default && key.value == "packages";
        let owner = if is_default_packages {
            "the default registry"
        } else {
            kind.map_or("a registry", RegistryKind::noun)
        };
        let help = match suggestion {
            _ if is_default_packages => {
                "remove it, because the default takes every name that no pattern matches; or move the \
                     registry into `registries`"
                    .to_owned()
            }
            Some(Suggestion { key, is_taken: false }) => format!("write `{key}`"),
            Some(Suggestion { key, .. }) => format!("remove it: the registry has `{key}` already"),
            None if *kind == Some(RegistryKind::Builtin)
                && matches!(key.value.as_str(), "repository" | "reference") =>
            {
                "remove it, because a builtin registry is the local vcpkg root; or make the kind `git`".to_owned()
            }
            None if *kind == Some(RegistryKind::Filesystem) && key.value == "repository" => {
                "make the kind `git`, or put a local directory in `path` instead".to_owned()
            }
            None => format!(
                "remove it, or start it with `$` to make it a comment; the fields are {}",
                list(fields(*kind, *is_default), "and")
            ),
        };
        let message = format!("{owner} has no field {}", quote(&key.value));
        let fix = suggestion
            .filter(|suggestion| !suggestion.is_taken)
            .and_then(|suggestion| document.rewrite(Safety::Unsafe, key.span, suggestion.key));
        out.push(
            Finding::new(
                document.place(key.span),
                message,
                context.refusal(document, key.span),
                help,
            )
            .subject(&key.value)
            .fix(fix),
        );
    }
}
