use crate::finding::{Declaration, Fix};
use crate::json::{Document, Text, edit};
use crate::model::repository::PUBLIC_CATALOG;
use crate::project::DeclaredRegistry;
use crate::registry::PortLookup;
use crate::resolve::plan::PlanErrorKind;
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
        "Safe: the ignored declarations are removed. Unsafe if a registry has no other pattern, and goes with them. That \
        is not offered while a port is missing, which only that registry may have.",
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

/// A pattern in the `packages` of one registry.
struct Occurrence<'a> {
    registry_index: usize,
    declared: DeclaredRegistry<'a>,
    text: &'a Text,
}

fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(configuration) = context.project.configuration() else {
        return;
    };
    let document = &configuration.document;

    for (pattern, declarations) in context.router.patterns() {
        if declarations.len() < 2 {
            continue;
        }
        let occurrences: Vec<Occurrence<'_>> = declarations
            .iter()
            .filter(|(_, text)| is_as_written(document, text))
            .map(|&(registry_index, text)| Occurrence {
                registry_index,
                declared: context.router.registries[registry_index],
                text,
            })
            .collect();
        if let Some(finding) = describe(document, pattern, &occurrences) {
            out.push(finding.fix(remove(context, document, &occurrences[1..])));
        }
    }
}

/// An invalid pattern is routed as it was meant. Until it is written so, it repeats nothing.
fn is_as_written(document: &Document, text: &Text) -> bool {
    let written = document.source.slice(text.span);
    let is_quote = |character: char| !character.is_ascii() || "\"'`".contains(character);
    written.contains('\\') || written.trim_matches(is_quote) == text.value
}

fn describe(document: &Document, pattern: &str, occurrences: &[Occurrence<'_>]) -> Option<Finding> {
    let [first, second, more @ ..] = occurrences else {
        return None;
    };
    let winner = first.declared.title();
    let is_in_one_registry = occurrences
        .iter()
        .all(|other| other.registry_index == first.registry_index);
    let help = if is_in_one_registry {
        "remove the duplicate"
    } else {
        "keep it only in the registry that should supply it"
    };

    let mut finding = Finding::new(
        document.place(second.text.span),
        format!("Package \"{}\" is duplicated.", brief(pattern)),
        format!("vcpkg will use the first declaration, in {winner}, and ignore the rest"),
        help,
    )
    .subject(pattern)
    .label(format!("ignored, in {}", second.declared.title()))
    .related(
        document.place(first.text.span),
        format!("first declared in {winner}"),
    );
    for other in more {
        let label = format!("also ignored, in {}", other.declared.title());
        finding = finding.related(document.place(other.text.span), label);
    }

    for occurrence in occurrences {
        let address = occurrence.declared.registry.address();
        finding.declarations.push(Declaration {
            json_path: document.place(occurrence.text.span).json_path,
            registry: brief(address.map_or(PUBLIC_CATALOG, |address| &address.value)),
        });
    }
    Some(finding)
}

/// A registry that would be left with no pattern goes too, because vcpkg takes nothing from it.
fn remove(context: &Context<'_>, document: &Document, ignored: &[Occurrence<'_>]) -> Option<Fix> {
    let mut spans = Vec::new();
    let mut safety = Safety::Safe;
    for group in ignored.chunk_by(|left, right| left.registry_index == right.registry_index) {
        let registry = group[0].declared.registry;
        if group.len() == registry.patterns.len() && registry.is_valid {
            spans.push(registry.span);
            safety = Safety::Unsafe;
        } else {
            spans.extend(group.iter().map(|occurrence| occurrence.text.span));
        }
    }

    let mut errors = context.installs.errors.iter();
    if safety == Safety::Unsafe
        && errors
            .any(|(error, _)| matches!(error.kind, PlanErrorKind::Registry(PortLookup::NoPort)))
    {
        return None;
    }
    document.fix(
        safety,
        "remove the ignored declarations",
        edit::remove(document, spans),
    )
}
