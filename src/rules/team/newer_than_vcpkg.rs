use crate::json::Text;
use crate::model::configuration::Configuration;
use crate::project::{Parsed, Project};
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

/// Something that older releases of vcpkg do not read.
struct Novelty<'a> {
    /// Where the configuration uses it.
    used: Option<&'a Text>,
    what: &'static str,
    since: &'static str,
    instead: &'static str,
}

fn check(context: &Context<'_>, out: &mut Findings) {
    let (Some(oldest), Some(parsed)) = (context.min_vcpkg, context.project.configuration()) else {
        return;
    };

    for Novelty {
        used,
        what,
        since,
        instead,
    } in novelties(context.project, parsed)
    {
        if let Some(text) = used
            && since > oldest
        {
            let finding = Finding::new(
                parsed.document.place(text.span),
                format!("{what} needs vcpkg {since}, which is later than {oldest}"),
                "an older vcpkg will reject or ignore it",
                format!("{instead}, or raise `min-vcpkg`"),
            );
            out.push(finding.subject(&text.value));
        }
    }
}

fn novelties<'a>(project: &Project, parsed: &'a Parsed<Configuration>) -> [Novelty<'a>; 5] {
    let embedding = project.embedding_key(parsed);
    let key = |name: &str| Some(&project.object(parsed)?.member(name)?.key);
    let star = parsed
        .model
        .registries
        .iter()
        .flat_map(|registry| &registry.patterns)
        .find(|pattern| pattern.value.ends_with('*'));

    [
        Novelty {
            used: embedding.filter(|key| key.value == "configuration"),
            what: "the key `configuration`",
            since: "2025-10-10",
            instead: "write `vcpkg-configuration`",
        },
        Novelty {
            used: embedding.filter(|key| key.value != "configuration"),
            what: "an embedded configuration",
            since: "2021-11-15",
            instead: "move it into vcpkg-configuration.json",
        },
        Novelty {
            used: key("overlay-ports"),
            what: "`overlay-ports` in the configuration",
            since: "2022-11-10",
            instead: "pass `--overlay-ports` to vcpkg",
        },
        Novelty {
            used: key("overlay-triplets"),
            what: "`overlay-triplets` in the configuration",
            since: "2022-11-10",
            instead: "pass `--overlay-triplets` to vcpkg",
        },
        Novelty {
            used: star,
            what: "`*` in `packages`",
            since: "2022-12-14",
            instead: "list the names one by one",
        },
    ]
}
