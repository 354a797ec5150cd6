use crate::rules::plan_errors::{Class, report_certain};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "missing-port",
    level: Severity::Error,
    requires: Requires::Registries,
    summary: "A needed port that its registry does not have.",
    finds: "A dependency, direct or not, that is absent from the baseline of the registry that it is routed to. It \
        says why the name went there, and which other registry, newer baseline or near name has it. Overlays \
        that the build passes by other means go under `overlay-ports` in the settings.",
    vcpkg: "It fails. It never tries another registry, so `qt*` also captures `qtkeychain`, and a private port's own \
        dependencies have to be listed too.",
    fixes: Some("Unsafe: the name is added to the `packages` of the registry that has it."),
    bad: &[(MANIFEST, r#"{ "dependencies": ["acme-db"] }"#), (CONFIGURATION, with_acme!(r#""packages": ["acme-db"]"#))],
    good: &[
        (MANIFEST, r#"{ "dependencies": ["acme-db"] }"#),
        (CONFIGURATION, with_acme!(r#""packages": ["acme-db", "acme-util"]"#)),
    ],
    check,
};

fn check(context: &Context<'_>, out: &mut Findings) {
    report_certain(context, Class::Port, out);
}
