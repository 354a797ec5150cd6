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
        let message = format!("{owner} has no field {}", quote(&key.value));
        let help = match suggestion {
            _ if is_default_packages => {
                "remove it, because the default takes every name that no pattern matches; or move \
                 the registry into `registries`"
                    .to_owned()
            }
            Some(near) if near.is_taken => {
                format!("remove it: the registry has `{}` already", near.key)
            }
            Some(near) => format!("write `{}`", near.key),
            None => match help_to_change_kind(*kind, &key.value) {
                Some(help) => help.to_owned(),
                None => format!(
                    "remove it, or start it with `$` to make it a comment; the fields are {}",
                    list(fields(*kind, *is_default), "and")
                ),
            },
        };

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

/// The help for a field that a git registry would have.
fn help_to_change_kind(kind: Option<RegistryKind>, field: &str) -> Option<&'static str> {
    match (kind?, field) {
        (RegistryKind::Builtin, "repository" | "reference") => Some(
            "remove it, because a builtin registry is the local vcpkg root; or make the kind `git`",
        ),
        (RegistryKind::Filesystem, "repository") => {
            Some("make the kind `git`, or put a local directory in `path` instead")
        }
        _ => None,
    }
}
