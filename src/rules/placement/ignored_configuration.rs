use crate::project::IgnoredReason;
use crate::rules::prelude::*;
use crate::support::paths;

pub const RULE: Rule = Rule {
    id: "ignored-configuration",
    level: Severity::Warning,
    requires: Requires::Files,
    summary: "A configuration that vcpkg will not read.",
    finds: "A file with a configuration's content whose name is slightly wrong; one inside a port; one with no \
        `vcpkg.json` or `.vcpkg-root` beside it, unless it is for artifacts.",
    vcpkg: "It reads only `vcpkg-configuration.json` beside the top-level manifest or, in classic mode, in the vcpkg \
        root. It silently ignores any other file.",
    bad: &[(
        "vcpkg_configuration.json",
        r#"{ "overlay-ports": ["ports"] }"#,
    )],
    good: &[(CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#)],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    const NEVER: &str = "vcpkg will not read it, so its registries and overlays have no effect";
    for (place, why) in &context.project.ignored_files {
        let name = paths::name(place.file());
        let (message, consequence, help) = match why {
            IgnoredReason::Misnamed => (
                format!("{} is not the name that vcpkg looks for", quote(name)),
                NEVER,
                "rename it to `vcpkg-configuration.json`",
            ),
            IgnoredReason::LetterCase => (
                format!("{} has upper-case letters in its name", quote(name)),
                "vcpkg will read it on Windows, but not on Linux",
                "rename it to `vcpkg-configuration.json` with `git mv`",
            ),
            IgnoredReason::InPort => (
                "this configuration is inside a port".to_owned(),
                NEVER,
                "move what the port needs into the top-level project's configuration, which decides the source \
                 of every dependency",
            ),
            IgnoredReason::Alone => (
                "this configuration has no `vcpkg.json` beside it".to_owned(),
                NEVER,
                "move it beside the project's `vcpkg.json`; if it is a template, list it under `exclude` in \
                 vcpkg-lint.json",
            ),
        };
        out.push(Finding::new(place.clone(), message, consequence, help).subject(name));
    }
}
