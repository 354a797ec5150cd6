use crate::finding::Fix;
use crate::json::{Document, Node, Text, Value, edit};
use crate::rules::prelude::*;
use crate::source::{Edit, Span};

pub const RULE: Rule = Rule {
    id: "unreleased-field",
    level: Severity::Warning,
    requires: Requires::Files,
    summary: "`overlay-port-dirs`, which is documented but was never released.",
    finds: "The key `overlay-port-dirs`. Its directories are checked like other overlays. `resolve \
        --draft-overlay-port-dirs` shows what the documentation describes.",
    vcpkg: "The feature was withdrawn before it shipped. vcpkg prints a warning and ignores the key, so the ports \
        come from a registry.",
    fixes: Some(
        "Unsafe: the key becomes `overlay-ports`, or its directories move to the front of an `overlay-ports` that \
        already exists.",
    ),
    bad: &[(CONFIGURATION, r#"{ "overlay-port-dirs": ["ports"] }"#)],
    good: &[(CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#)],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for parsed in &context.project.configurations {
        let Some(key) = parsed.model.overlay_port_dirs_key else {
            continue;
        };

        let document = &parsed.document;
        let object = context.project.object(parsed);
        let fix = match object.and_then(|object| object.get("overlay-ports")) {
            None => document.rewrite(Safety::Unsafe, key, "overlay-ports"),
            Some(existing) => merge(document, key, &parsed.model.overlay_port_dirs, existing),
        };
        let finding = Finding::new(
            document.place(key),
            "`overlay-port-dirs` is not supported by any vcpkg release",
            "vcpkg will ignore it, and take these ports from a registry",
            "list the directories under `overlay-ports`",
        );
        out.push(finding.subject("overlay-port-dirs").fix(fix));
    }
}

fn merge(document: &Document, key: Span, directories: &[Text], existing: &Node) -> Option<Fix> {
    if !matches!(existing.value, Value::Array(_)) {
        return None;
    }

    let written: Vec<&str> = directories
        .iter()
        .map(|directory| document.source.slice(directory.span))
        .collect();
    let mut edits = edit::remove(document, [key])?;
    edits.push(match existing.items().first() {
        Some(first) => Edit::insert(
            first.span.start,
            written
                .iter()
                .flat_map(|directory| [directory, ", "])
                .collect::<String>(),
        ),
        None => edit::append(document, existing, &written.join(", ")),
    });
    edits.sort_by_key(|edit| edit.span);
    document.fix(
        Safety::Unsafe,
        "move the directories into `overlay-ports`",
        edits,
    )
}
