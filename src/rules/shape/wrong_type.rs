use super::invalid_manifest;
use crate::json::edit;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "wrong-type",
    level: Severity::Error,
    requires: Requires::Files,
    summary: "A value of the wrong type.",
    finds: "A value whose JSON type is not the field's, in the configuration or the manifest. In a dependency, \
        feature or override, also a string that is not a valid platform expression, version or \
        feature name.",
    vcpkg: "It ignores the whole configuration file, ignores the value in an embedded configuration, and rejects a \
        manifest.",
    fixes: Some(
        "Safe: a single string or object is put into an array. In an embedded configuration the same fix is unsafe, \
        because vcpkg works there today without the value. Unsafe: a platform expression or feature name is corrected.",
    ),
    bad: &[(CONFIGURATION, r#"{ "overlay-ports": "ports" }"#)],
    good: &[(CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#)],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (document, problem) in context.project.problems() {
        match problem {
            Problem::WrongType {
                span,
                expected,
                found,
                is_lone_item,
            } => {
                let place = document.head(*span);
                let field = place
                    .json_path
                    .rsplit_once('.')
                    .map(|(_, field)| field.to_owned());
                let message = format!(
                    "{} must be {expected}, not {found}",
                    field
                        .as_deref()
                        .map_or("the file's value".to_owned(), quote)
                );
                let help = match field.as_deref() {
                    _ if *is_lone_item => "put it in `[` and `]`".to_owned(),
                    Some("default-registry") => {
                        r#"write an object, such as `{ "kind": "builtin", "baseline": "<commit>" }`"#.to_owned()
                    }
                    _ => format!("write {expected}"),
                };
                let safety = if context.is_embedded(document, *span) {
                    Safety::Unsafe
                } else {
                    Safety::Safe
                };
                let fix = document.fix(
                    safety,
                    "put it in an array",
                    is_lone_item.then(|| edit::wrap_in_array(*span)),
                );
                let finding = Finding::new(place, message, context.refusal(document, *span), help);
                out.push(finding.subject(field.as_deref().unwrap_or("$")).fix(fix));
            }
            Problem::Malformed(value) => {
                out.push(invalid_manifest::finding(context, document, value))
            }
            _ => {}
        }
    }
}
