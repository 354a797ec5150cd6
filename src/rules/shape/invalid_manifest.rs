use crate::json::Document;
use crate::model::problem::BadValue;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "invalid-manifest",
    level: Severity::Error,
    requires: Requires::Files,
    summary: "A name, version, license or `supports` that vcpkg rejects.",
    finds: "A name with upper-case letters, a version that does not fit its field, two version fields, an invalid \
        SPDX expression, or an invalid `supports`. The message gives the cause.",
    vcpkg: "It rejects the manifest and installs nothing.",
    fixes: Some("Unsafe: the value is corrected if it is clear what was meant."),
    bad: &[(
        MANIFEST,
        r#"{ "name": "MyApp", "version": "3.04", "license": "MIT/ISC" }"#,
    )],
    good: &[(
        MANIFEST,
        r#"{ "name": "myapp", "version": "3.4", "license": "MIT OR ISC" }"#,
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (document, problem) in context.project.problems() {
        if let Problem::InvalidValue(value) = problem {
            out.push(finding(context, document, value));
        }
    }
}

pub fn finding(context: &Context<'_>, document: &Document, value: &BadValue) -> Finding {
    let BadValue {
        text,
        message,
        help,
        replacement,
    } = value;
    let fix = replacement
        .as_ref()
        .and_then(|replacement| document.rewrite(Safety::Unsafe, text.span, replacement));
    Finding::new(
        document.place(text.span),
        message,
        context.file_refusal(document),
        help,
    )
    .subject(&text.value)
    .fix(fix)
}
