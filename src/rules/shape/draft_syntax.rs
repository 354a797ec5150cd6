use crate::finding::Fix;
use crate::json::{Document, edit};
use crate::model::names;
use crate::model::problem::DraftForm;
use crate::rules::prelude::*;
use crate::source::{Edit, Span};

pub const RULE: Rule = Rule {
    id: "draft-syntax",
    level: Severity::Error,
    requires: Requires::Files,
    summary: "Syntax from the first proposal for registries, which vcpkg does not accept.",
    finds: "`ref`, `scopes`, the kind `directory`, and `path` in a git registry. The help gives the current syntax.",
    vcpkg: "It ignores the whole configuration file. In an embedded configuration it silently ignores the entry.",
    fixes: Some(
        "Unsafe: `ref` becomes `reference`, and `scopes` becomes `packages`, with a name and a prefix for each scope.",
    ),
    bad: &[(CONFIGURATION, with_acme!(r#""scopes": ["acme"]"#))],
    good: &[(
        CONFIGURATION,
        with_acme!(r#""packages": ["acme", "acme-*"]"#),
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (document, problem) in context.project.problems() {
        let Problem::Draft {
            span,
            form,
            can_rename,
        } = problem
        else {
            continue;
        };

        let (subject, what, help) = match form {
            DraftForm::Ref => ("ref", "`ref`", "write `reference`"),
            DraftForm::Scopes => (
                "scopes",
                "`scopes`",
                r#"write `packages`; the scope `boost` becomes `["boost", "boost-*"]`"#,
            ),
            DraftForm::DirectoryKind => (
                "directory",
                "the kind `directory`",
                "list a directory of ports under `overlay-ports`; for a registry with a `versions` directory, \
                 write the kind `filesystem`",
            ),
            DraftForm::GitPath => (
                "path",
                "`path` in a git registry",
                "remove it: a git registry is always at the root of its repository",
            ),
        };
        let fix = match form {
            DraftForm::Ref if *can_rename => document.rewrite(Safety::Unsafe, *span, "reference"),
            DraftForm::Scopes if *can_rename => scopes_to_packages(document, *span),
            _ => None,
        };

        let message = format!("{what} is from an early proposal, and vcpkg does not accept it");
        out.push(
            Finding::new(
                document.place(*span),
                message,
                context.refusal(document, *span),
                help,
            )
            .subject(subject)
            .fix(fix),
        );
    }
}

fn scopes_to_packages(document: &Document, key: Span) -> Option<Fix> {
    let (registry, index) = document.descend(key).last()?;
    let scopes = registry.members().get(index)?.value.items();
    if scopes.is_empty() {
        return None;
    }

    let mut edits = vec![Edit::replace(key, edit::string("packages"))];
    for scope in scopes {
        let name = scope.as_str().filter(|name| names::is_identifier(name))?;
        edits.push(Edit::insert(scope.span.end, format!(", \"{name}-*\"")));
    }
    document.fix(Safety::Unsafe, "write `packages`", edits)
}
