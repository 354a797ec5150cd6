use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "newer-than-vcpkg",
    level: Severity::Warning,
    requires: Requires::MinVcpkg,
    summary: "A feature that the team's oldest vcpkg lacks.",
    finds: "What needs a release later than `--min-vcpkg` or the setting `min-vcpkg`: an embedded configuration \
        (2021-11-15), overlays in the file (2022-11-10), `*` in `packages` (2022-12-14), and the key `configuration` \
        (2025-10-10).",
    vcpkg: "An older release rejects the feature or ignores it.",
    bad: &[
        ("vcpkg-lint.json", r#"{ "min-vcpkg": "2024-01-11" }"#),
        (MANIFEST, r#"{ "configuration": {} }"#),
    ],
    good: &[
        ("vcpkg-lint.json", r#"{ "min-vcpkg": "2024-01-11" }"#),
        (MANIFEST, r#"{ "vcpkg-configuration": {} }"#),
    ],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    let Some((oldest, parsed)) = context.min_vcpkg.zip(context.project.configuration()) else {
        return;
    };
    let embedding = context.project.embedding_key(parsed);
    let key = |name: &str| {
        context
            .project
            .object(parsed)
            .and_then(|object| object.member(name))
            .map(|member| &member.key)
    };
    let star = parsed
        .model
        .registries
        .iter()
        .flat_map(|registry| &registry.patterns)
        .find(|pattern| pattern.value.ends_with('*'));
    let features = [
        (
            embedding.filter(|key| key.value == "configuration"),
            "the key `configuration`",
            "2025-10-10",
            "write `vcpkg-configuration`",
        ),
        (
            embedding.filter(|key| key.value != "configuration"),
            "an embedded configuration",
            "2021-11-15",
            "move it into vcpkg-configuration.json",
        ),
        (
            key("overlay-ports"),
            "`overlay-ports` in the configuration",
            "2022-11-10",
            "pass `--overlay-ports` to vcpkg",
        ),
        (
            key("overlay-triplets"),
            "`overlay-triplets` in the configuration",
            "2022-11-10",
            "pass `--overlay-triplets` to vcpkg",
        ),
        (
            star,
            "`*` in `packages`",
            "2022-12-14",
            "list the names one by one",
        ),
    ];
    for (used, what, since, instead) in features {
        let Some(text) = used.filter(|_| since > oldest) else {
            continue;
        };
        let finding = Finding::new(
            parsed.document.place(text.span),
            format!("{what} needs vcpkg {since}, which is later than {oldest}"),
            "an older vcpkg will reject or ignore it",
            format!("{instead}, or raise `min-vcpkg`"),
        );
        out.push(finding.subject(&text.value));
    }
}
