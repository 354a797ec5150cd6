use crate::json::edit;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "ignored-builtin-baseline",
    level: Severity::Warning,
    requires: Requires::Files,
    summary: "A `builtin-baseline` that is overridden by `default-registry`.",
    finds: "`builtin-baseline` in the manifest beside `default-registry` in `vcpkg-configuration.json`.",
    vcpkg: "It prints a warning and uses the default registry. Moving `builtin-baseline` has no effect.",
    fixes: Some(
        "Unsafe: `builtin-baseline` is removed, although scripts often read it to choose a vcpkg commit. There is no \
        fix while vcpkg ignores the configuration, because the baseline then counts.",
    ),
    bad: &[
        (MANIFEST, r#"{ "builtin-baseline": "<vcpkg commit>" }"#),
        (
            CONFIGURATION,
            with_default!("https://github.com/microsoft/vcpkg", "<vcpkg commit>"),
        ),
    ],
    good: &[(
        CONFIGURATION,
        with_default!("https://github.com/microsoft/vcpkg", "<vcpkg commit>"),
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    let project = context.project;
    let (Some(manifest), Some(separate)) = (&project.manifest, project.configuration()) else {
        return;
    };
    let Some(baseline) = &manifest.model.builtin_baseline else {
        return;
    };
    let Some(default_key) = separate.model.default_key else {
        return;
    };
    if project.is_manifest(&separate.document) {
        return;
    }

    let document = &manifest.document;
    let edits = if !project.is_dropped && project.ignored_files.is_empty() {
        edit::remove(document, [baseline.span])
    } else {
        None
    };
    let finding = Finding::new(
        document.place(baseline.span),
        "`builtin-baseline` has no effect when `default-registry` is set",
        "vcpkg will ignore it, and use the default registry of vcpkg-configuration.json",
        "remove `builtin-baseline` unless a script reads it, and keep the pin in `default-registry`",
    );
    let finding = finding
        .subject(&baseline.value)
        .related(separate.document.place(default_key), "this takes priority");
    out.push(finding.fix(document.fix(Safety::Unsafe, "remove `builtin-baseline`", edits)));
}
