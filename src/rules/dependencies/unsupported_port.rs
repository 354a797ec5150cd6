use crate::json::edit;
use crate::resolve::plan::PlanErrorKind;
use crate::rules::plan_errors::{FailedPort, report_unconditional};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "unsupported-port",
    level: Severity::Error,
    requires: Requires::Registries,
    summary: "A port or feature whose `supports` excludes the project's triplets.",
    finds: "A false `supports` in the install plan, for triplets that a flag, the settings or the build names. A \
        guessed triplet that `supports` rules out is skipped instead. A value that the triplet computes or sets per \
        port is never the reason.",
    vcpkg: "It fails, unless it is run with `--allow-unsupported`. It does not check the project's own `supports`.",
    fixes: None,
    bad: &[
        ("vcpkg-lint.json", r#"{ "triplets": ["x64-linux"], "overlay-ports": ["ports"] }"#),
        ("ports/zlib/vcpkg.json", r#"{ "name": "zlib", "version": "1", "supports": "windows" }"#),
        (MANIFEST, r#"{ "dependencies": ["zlib"] }"#),
    ],
    good: &[
        ("vcpkg-lint.json", r#"{ "triplets": ["x64-linux"], "overlay-ports": ["ports"] }"#),
        ("ports/zlib/vcpkg.json", r#"{ "name": "zlib", "version": "1", "supports": "windows" }"#),
        (
            MANIFEST,
            r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": [{ "name": "zlib", "platform": "windows" }] }"#,
        ),
    ],
    check,
};

fn check(context: &Context<'_>, out: &mut Findings) {
    report_unconditional(context, describe, out);
}

pub fn describe(failed: &FailedPort<'_>) -> Option<Finding> {
    let PlanErrorKind::Unsupported { feature, supports, triplet, works_for_host } = &failed.error.kind else {
        return None;
    };
    let platform = format!(r#"`"platform": {}`"#, edit::string(&supports.text.value));
    let dependency = quote(failed.error.path.chain.first().unwrap_or(&failed.error.name));
    let help = match feature {
        _ if *works_for_host && failed.error.path.chain.is_empty() => {
            r#"it is a build tool; add `"host": true` to the dependency"#.to_owned()
        }
        Some(feature) if failed.error.path.chain.is_empty() => {
            format!(
                r#"add {platform} to the feature {}; if it is a default feature, also add `"default-features": false`"#,
                quote(feature)
            )
        }
        _ => {
            format!(
                "add {platform} to the dependency {dependency}, so that it is installed only where it is \
                     supported"
            )
        }
    };
    let what = feature.as_ref().map(|feature| format!("feature {} of ", quote(feature))).unwrap_or_default();
    let message = format!(
        "{what}{} does not support {}; it requires {}",
        failed.port(),
        quote(triplet),
        quote(&supports.text.value)
    );
    failed.finding(None, message, help)
}
