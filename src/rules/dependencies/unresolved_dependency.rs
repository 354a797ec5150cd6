use crate::model::names;
use crate::rules::plan_errors::{Class, report_certain};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "unresolved-dependency",
    level: Severity::Error,
    requires: Requires::Registries,
    summary: "A needed name that has no usable source.",
    finds: "A dependency, direct or not, that no overlay or pattern has while `default-registry` is null; one that \
        leads to an overlay port that cannot load; and one whose name no port can have.",
    vcpkg: "It fails before it installs anything. The top-level configuration routes the dependencies of every port \
        too, helpers such as `vcpkg-cmake` included.",
    fixes: None,
    bad: &[(MANIFEST, r#"{ "dependencies": ["zlib"] }"#), (CONFIGURATION, r#"{ "default-registry": null }"#)],
    good: &[
        (MANIFEST, r#"{ "dependencies": ["zlib"] }"#),
        (CONFIGURATION, r#"{ "default-registry": null, "overlay-ports": ["ports"] }"#),
    ],
    check,
};

fn check(context: &Context<'_>, out: &mut Findings) {
    report_certain(context, Class::Unresolved, out);
    for (document, problem) in context.project.problems() {
        let Problem::InvalidPortName(name) = problem else { continue };
        let help = match names::repair_pattern(&name.value).filter(|repaired| names::is_identifier(repaired)) {
            Some(repaired) => format!("write {}", quote(&repaired)),
            None if name.value.contains('[') => {
                r#"write features as in `{ "name": "curl", "features": ["ssl"] }`"#.to_owned()
            }
            None => "use lower-case letters, digits and single dashes".to_owned(),
        };
        let message = format!("no port can have the name {}", quote(&name.value));
        out.push(
            Finding::new(document.place(name.span), message, context.file_refusal(document), help).subject(&name.value),
        );
    }
}
