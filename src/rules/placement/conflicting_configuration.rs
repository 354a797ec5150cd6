use crate::project::Project;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "conflicting-configuration",
    level: Severity::Error,
    requires: Requires::Files,
    summary: "Two configurations, or two defaults in one manifest.",
    finds: "An embedded configuration beside `vcpkg-configuration.json`, both embedding keys at once, and an \
        embedded `default-registry` beside `builtin-baseline`.",
    vcpkg: "It fails before it installs anything.",
    bad: &[
        (
            MANIFEST,
            r#"{ "vcpkg-configuration": { "overlay-ports": ["ports"] } }"#,
        ),
        (CONFIGURATION, r#"{ "overlay-triplets": ["triplets"] }"#),
    ],
    good: &[(
        CONFIGURATION,
        r#"{ "overlay-ports": ["ports"], "overlay-triplets": ["triplets"] }"#,
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    check_configurations(context.project, out);
    check_defaults(context.project, out);
}

fn check_configurations(project: &Project, out: &mut Findings) {
    let Some((first, others)) = project.configurations.split_first() else {
        return;
    };

    let place = |parsed| match project.embedding_key(parsed) {
        Some(key) => parsed.document.place(key.span),
        None => parsed.document.start(),
    };
    for other in others {
        let finding = Finding::new(
            place(other),
            "the project has two configurations",
            INSTALLS_NOTHING,
            "merge them, and keep only one",
        );
        out.push(finding.related(place(first), "the other one"));
    }
}

fn check_defaults(project: &Project, out: &mut Findings) {
    let Some(manifest) = &project.manifest else {
        return;
    };
    let Some(baseline) = &manifest.model.builtin_baseline else {
        return;
    };
    let mut embedded = project
        .configurations
        .iter()
        .filter(|parsed| project.is_manifest(&parsed.document));
    let Some(default_key) = embedded.find_map(|parsed| parsed.model.default_key) else {
        return;
    };

    let finding = Finding::new(
        manifest.document.place(baseline.span),
        "`builtin-baseline` conflicts with the embedded `default-registry`",
        INSTALLS_NOTHING,
        "remove one of the two",
    );
    out.push(finding.related(
        manifest.document.place(default_key),
        "this sets the default too",
    ));
}
