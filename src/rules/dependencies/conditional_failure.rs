use super::{
    dependency_cycle, invalid_registry_file, missing_feature, missing_port, missing_version,
    unresolved_dependency, unsupported_port,
};
use crate::resolve::installs::Condition;
use crate::rules::plan_errors::{Describe, findings};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "conditional-failure",
    level: Severity::Warning,
    requires: Requires::Registries,
    summary: "A dependency that fails only in some builds, on some triplets, or with an optional feature.",
    finds: "Any failure of the install plan, such as `missing-port` or `missing-feature`, when only some installs \
        are affected. Unless triplets are named, they are `x64-windows`, `x64-linux` and `arm64-osx`.",
    vcpkg: "It works for the author, and fails for whoever builds for that platform or enables the feature.",
    fixes: None,
    bad: &[
        (
            MANIFEST,
            r#"{ "dependencies": [{ "name": "zlib", "platform": "windows" }] }"#,
        ),
        (CONFIGURATION, r#"{ "default-registry": null }"#),
    ],
    good: &[
        (
            MANIFEST,
            r#"{ "dependencies": [{ "name": "zlib", "platform": "windows" }] }"#,
        ),
        (
            CONFIGURATION,
            r#"{ "default-registry": null, "overlay-ports": ["ports"] }"#,
        ),
    ],
    check,
};

/// The rules whose findings this one reports when they depend on a condition.
const RULES: &[Describe] = &[
    unresolved_dependency::describe,
    missing_port::describe,
    missing_version::describe,
    missing_feature::describe,
    unsupported_port::describe,
    dependency_cycle::describe,
    invalid_registry_file::describe,
];

fn check(context: &Context<'_>, out: &mut Findings) {
    for (finding, condition) in RULES
        .iter()
        .flat_map(|&describe| findings(context, describe, |when| *when != Condition::Always))
    {
        out.push(with_condition(finding, condition));
    }
}

pub fn with_condition(finding: Finding, condition: &Condition) -> Finding {
    let when = match condition {
        Condition::Triplets(triplets) => format!("on {}", list(triplets, "and")),
        Condition::Builds(builds) => {
            format!(
                "in the build{} {}",
                if builds.len() > 1 { "s" } else { "" },
                list_up_to(builds, "and", 4)
            )
        }
        Condition::Feature(Some(feature)) => format!("with the feature {}", quote(feature)),
        Condition::WithBaseline => "in a project with a baseline".to_owned(),
        Condition::Feature(None) => "with an optional feature".to_owned(),
        Condition::OtherPlatform | Condition::Always => {
            "on the platform that it is declared for".to_owned()
        }
    };
    let consequence = format!("vcpkg will fail {when}, and work otherwise");
    Finding {
        message: format!("{when}, {}", finding.message),
        consequence,
        ..finding
    }
}
