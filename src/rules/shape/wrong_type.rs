use super::invalid_manifest;
use crate::finding::Fix;
use crate::json::{Document, edit};
use crate::rules::prelude::*;
use crate::source::Span;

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

const DEFAULT_REGISTRY_HELP: &str =
    r#"write an object, such as `{ "kind": "builtin", "baseline": "<commit>" }`"#;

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
                let what = field
                    .as_deref()
                    .map_or("the file's value".to_owned(), quote);
                let message = format!("{what} must be {expected}, not {found}");

                let mut fix = None;
                let help = if *is_lone_item {
                    fix = wrap_in_array(context, document, *span);
                    "put it in `[` and `]`".to_owned()
                } else if field.as_deref() == Some("default-registry") {
                    DEFAULT_REGISTRY_HELP.to_owned()
                } else {
                    format!("write {expected}")
                };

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

fn wrap_in_array(context: &Context<'_>, document: &Document, span: Span) -> Option<Fix> {
    let safety = if context.is_embedded(document, span) {
        Safety::Unsafe
    } else {
        Safety::Safe
    };
    document.fix(safety, "put it in an array", edit::wrap_in_array(span))
}
