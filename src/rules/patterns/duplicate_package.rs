use crate::finding::Declaration;
use crate::json::{Text, edit};
use crate::model::repository::PUBLIC_CATALOG;
use crate::rules::prelude::*;
use crate::support::prose::brief;

pub const RULE: Rule = Rule {
    id: "duplicate-package",
    level: Severity::Warning,
    requires: Requires::Files,
    summary: "A pattern that is declared more than once.",
    finds: "The same text in `packages` twice, in one registry or in several. There is one finding for each pattern, \
        with every place. Patterns that only overlap are fine.",
    vcpkg: "It prints a warning and uses the first declaration.",
    fixes: Some(
        "Safe: the ignored declarations are removed, and so is a registry that has no other pattern.",
    ),
    bad: &[(
        CONFIGURATION,
        with_acme!(r#""packages": ["acme-net", "acme-log", "acme-net"]"#),
    )],
    good: &[(
        CONFIGURATION,
        with_acme!(r#""packages": ["acme-net", "acme-log"]"#),
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(document) = context
        .project
        .configuration()
        .map(|parsed| &parsed.document)
    else {
        return;
    };
    let registry = |index: usize| context.router.registries[index];
    // An invalid pattern is routed as it was meant. Until it is written so, it repeats nothing.
    let is_as_written = |(_, text): &&(usize, &Text)| {
        let written = document.source.slice(text.span);
        written.contains('\\')
            || written
                .trim_matches(|character: char| !character.is_ascii() || "\"'`".contains(character))
                == text.value
    };
    for (pattern, declarations) in context
        .router
        .patterns()
        .filter(|(_, declarations)| declarations.len() > 1)
    {
        let declarations: Vec<(usize, &Text)> =
            declarations.iter().filter(is_as_written).copied().collect();
        let [(winner, first), (loser, second), more @ ..] = declarations.as_slice() else {
            continue;
        };
        let is_in_one_registry = declarations.iter().all(|(index, _)| index == winner);
        let mut finding = Finding::new(
            document.place(second.span),
            format!("Package \"{}\" is duplicated.", brief(pattern)),
            format!(
                "vcpkg will use the first declaration, in {}, and ignore the rest",
                registry(*winner).title()
            ),
            if is_in_one_registry {
                "remove the duplicate"
            } else {
                "keep it only in the registry that should supply it"
            },
        )
        .subject(pattern)
        .label(format!("ignored, in {}", registry(*loser).title()))
        .related(
            document.place(first.span),
            format!("first declared in {}", registry(*winner).title()),
        );
        for (index, text) in more {
            finding = finding.related(
                document.place(text.span),
                format!("also ignored, in {}", registry(*index).title()),
            );
        }
        let declare = |&(index, text): &(usize, &Text)| Declaration {
            json_path: document.place(text.span).json_path,
            registry: brief(
                registry(index)
                    .registry
                    .address()
                    .map_or(PUBLIC_CATALOG, |address| &address.value),
            ),
        };
        finding.declarations = declarations.iter().map(declare).collect();
        // A registry that would be left with no pattern goes too, because vcpkg takes nothing from it.
        let removed = declarations[1..]
            .chunk_by(|left, right| left.0 == right.0)
            .flat_map(|ignored| {
                let registry = registry(ignored[0].0).registry;
                match ignored.len() == registry.patterns.len() && registry.is_valid {
                    true => vec![registry.span],
                    false => ignored.iter().map(|(_, text)| text.span).collect(),
                }
            });
        let edits = edit::remove(document, removed);
        out.push(finding.fix(document.fix(Safety::Safe, "remove the ignored declarations", edits)));
    }
}
