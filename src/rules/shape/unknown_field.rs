use crate::json::{Document, Text};
use crate::model::configuration::{PORT_FIELDS, is_configuration_field};
use crate::model::manifest::{EMBEDDING_KEYS, is_manifest_field};
use crate::model::problem::FieldOwner;
use crate::model::registry::fields;
use crate::model::version::SCHEMES;
use crate::rules::prelude::*;
use crate::support::prose::override_entry;

const MINIMUM: &str = "version>=";

pub const RULE: Rule = Rule {
    id: "unknown-field",
    level: Severity::Warning,
    requires: Requires::Files,
    summary: "A key that vcpkg does not know.",
    finds: "An unknown key at the top of the configuration or in a demand. The help says if it belongs in \
        `vcpkg.json`. Any unknown key in the manifest, where it is an error.",
    vcpkg: "In a configuration it prints a warning and ignores the key, so misspelled `registries` sends every name \
        to the default registry. It rejects a manifest that has an unknown key.",
    fixes: Some(
        "Unsafe: the key is renamed to the one that was probably meant. A dependency's `version` is not, \
        because `version>=` means something else.",
    ),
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
        let mut fix = None;
        let mut choices = Vec::new();
        let exact = suggestion
            .filter(|near| near.key == MINIMUM)
            .and_then(|_| exact_version(document, key));
        let help = match (help_to_move(name, home), suggestion, exact) {
            (Some(help), ..) => help.to_owned(),
            (None, Some(near), Some(entry)) => {
                // A minimum would pass the check and install a later version, so only a person may choose it.
                if !near.is_taken {
                    choices.extend(document.rewrite(Safety::Unsafe, key.span, MINIMUM));
                }
                format!(
                    "for exactly this version, remove the field and add {entry} to `overrides`, which needs a \
                     baseline. For this version or any later one, write `{MINIMUM}`"
                )
            }
            (None, Some(near), None) if near.is_taken => format!("merge it into `{}`", near.key),
            (None, Some(near), None) => {
                fix = document.rewrite(Safety::Unsafe, key.span, near.key);
                format!("write `{}`", near.key)
            }
            (None, None, _) => "remove it, or start it with `$` to make it a comment".to_owned(),
        };

        let place = document.place(key.span);
        let message = format!("unknown field {}", quote(name));
        let finding = if problem.is_refused() {
            Finding::new(place, message, context.file_refusal(document), help).raised_to_error()
        } else {
            Finding::new(
                place,
                message,
                "vcpkg will ignore this field and its value",
                help,
            )
        };
        out.push(Finding { choices, ..finding }.subject(name).fix(fix));
    }
}

/// The entry of `overrides` for a key of a dependency that asks for one version, such as `version` or `version=`.
fn exact_version(document: &Document, key: &Text) -> Option<String> {
    let field = key.value.trim_end_matches(['=', ' ']);
    if !SCHEMES
        .iter()
        .any(|(scheme, _)| field.eq_ignore_ascii_case(scheme))
    {
        return None;
    }
    let (dependency, index) = document.descend(key.span).last()?;
    let version = dependency
        .members()
        .get(index)?
        .value
        .as_str()?
        .trim_start_matches(['=', ' ']);
    let is_range = version.starts_with(['>', '^', '~']);
    let name = dependency.get("name")?.as_str()?;
    (!is_range).then(|| override_entry(name, version))
}

/// The help for a field that belongs in another object.
fn help_to_move(name: &str, home: &FieldOwner) -> Option<&'static str> {
    let help = match home {
        FieldOwner::Configuration if EMBEDDING_KEYS.contains(&name) => {
            "move its content up one level; this key only wraps a configuration in vcpkg.json"
        }
        FieldOwner::Configuration if is_manifest_field(name) => {
            "it belongs at the top level of vcpkg.json; move it there"
        }
        FieldOwner::Configuration if fields(None, false).contains(&name) => {
            "it belongs in a registry, under `default-registry` or in `registries`"
        }
        FieldOwner::Demand if PORT_FIELDS.contains(&name) => {
            "move it to the top level; a demand can contain only settings for artifacts"
        }
        FieldOwner::Manifest if is_configuration_field(name) => {
            "move it into vcpkg-configuration.json, or under the key `vcpkg-configuration`"
        }
        _ => return None,
    };
    Some(help)
}
