use crate::rules::plan_errors::{Class, report_certain};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "missing-version",
    level: Severity::Error,
    requires: Requires::Registries,
    summary: "A needed version that is not on offer.",
    finds: "A baseline version, override or `version>=` that the registry does not list, lists with an entry that \
        leads nowhere, or cannot compare with the version chosen. A copy of a remote registry may be stale, so \
        there it needs `--online`.",
    vcpkg: "It fails. `version>=` is not a range: the very version that it names must exist.",
    fixes: None,
    bad: &[(
        MANIFEST,
        r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": [{ "name": "fmt", "version>=": "9" }] }"#,
    )],
    good: &[(
        MANIFEST,
        r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": [{ "name": "fmt", "version>=": "9.1.0" }] }"#,
    )],
    check,
};

fn check(context: &Context<'_>, out: &mut Findings) {
    report_certain(context, Class::Version, out);
}
