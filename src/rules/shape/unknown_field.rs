use crate::model::configuration::{PORT_FIELDS, is_configuration_field};
use crate::model::manifest::{EMBEDDING_KEYS, is_manifest_field};
use crate::model::problem::{FieldOwner, Suggestion};
use crate::model::registry::fields;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "unknown-field",
    level: Severity::Warning,
    requires: Requires::Files,
    summary: "A key that vcpkg does not know.",
    finds: "An unknown key at the top of the configuration or in a demand. The help says if it belongs in \
        `vcpkg.json`. Any unknown key in the manifest, where it is an error.",
    vcpkg: "In a configuration it prints a warning and ignores the key, so misspelled `registries` sends every name \
        to the default registry. It rejects a manifest that has an unknown key.",
    fixes: Some("Unsafe: the key is renamed to the one that was probably meant."),
    bad: &[(CONFIGURATION, r#"{ "overlay_ports": ["ports"] }"#)],
    good: &[(CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#)],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (document, problem) in context.project.problems() {
        let Problem::UnknownField {
            key,
            home,
            suggestion,
        } = problem
        else {
            continue;
        };
        let name = key.value.as_str();
        let elsewhere = match home {
            FieldOwner::Configuration if EMBEDDING_KEYS.contains(&name) => Some(
                "move its content up one level; this key only wraps a configuration in vcpkg.json",
            ),
            FieldOwner::Configuration if is_manifest_field(name) => {
                Some("it belongs at the top level of vcpkg.json; move it there")
            }
            FieldOwner::Configuration if fields(None, false).contains(&name) => {
                Some("it belongs in a registry, under `default-registry` or in `registries`")
            }
            FieldOwner::Demand if PORT_FIELDS.contains(&name) => {
                Some("move it to the top level; a demand can contain only settings for artifacts")
            }
            FieldOwner::Manifest if is_configuration_field(name) => Some(
                "move it into vcpkg-configuration.json, or under the key `vcpkg-configuration`",
            ),
            _ => None,
        };
        let rename = suggestion.filter(|suggestion| elsewhere.is_none() && !suggestion.is_taken);
        let help = match (elsewhere, suggestion) {
            (Some(help), _) => help.to_owned(),
            (
                _,
                Some(Suggestion {
                    key,
                    is_taken: false,
                }),
            ) => format!("write `{key}`"),
            (_, Some(Suggestion { key, .. })) => format!("merge it into `{key}`"),
            (_, None) => "remove it, or start it with `$` to make it a comment".to_owned(),
        };
        let consequence = if problem.is_refused() {
            context.file_refusal(document)
        } else {
            "vcpkg will ignore this field and its value"
        };
        let finding = Finding::new(
            document.place(key.span),
            format!("unknown field {}", quote(name)),
            consequence,
            help,
        );
        let finding = finding.subject(name).fix(
            rename
                .and_then(|suggestion| document.rewrite(Safety::Unsafe, key.span, suggestion.key)),
        );
        out.push(if problem.is_refused() {
            finding.severity(Severity::Error)
        } else {
            finding
        });
    }
}
