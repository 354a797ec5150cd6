use crate::json::{Document, Text};
use crate::model::configuration::normalized_commit;
use crate::model::names;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "invalid-baseline",
    level: Severity::Error,
    requires: Requires::Files,
    stops_before_resolving: true,
    summary: "A baseline that is not a full commit SHA.",
    finds: "A git registry's `baseline`, or the manifest's `builtin-baseline`, that is not 40 lower-case hex digits: \
        a branch, a tag, a short SHA, or upper-case letters.",
    vcpkg: "It fails at once for `builtin-baseline`, and for a git registry as soon as a port is taken from it.",
    fixes: Some("Safe: the SHA is converted to lower case, and surrounding spaces are removed."),
    bad: &[(
        CONFIGURATION,
        with_default!("https://git.example.com/acme/registry", "main"),
    )],
    good: &[(
        CONFIGURATION,
        with_default!("https://git.example.com/acme/registry", "<acme commit>"),
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for declared in &context.router.registries {
        if declared.registry.kind == Some(RegistryKind::Git)
            && let Some(baseline) = &declared.registry.baseline
        {
            let consequence = "vcpkg will fail as soon as it takes a port from this registry";
            report(
                declared.document,
                baseline,
                consequence,
                "that registry",
                out,
            );
        }
    }

    if let Some(manifest) = &context.project.manifest
        && let Some(baseline) = &manifest.model.builtin_baseline
    {
        let consequence = context.file_refusal(&manifest.document);
        report(&manifest.document, baseline, consequence, "vcpkg", out);
    }
}

/// Reports one baseline. `repository` says where the commit comes from.
fn report(
    document: &Document,
    baseline: &Text,
    consequence: &str,
    repository: &str,
    out: &mut Findings,
) {
    let value = &baseline.value;
    if names::is_commit_id(value) {
        return;
    }

    let suggestion = normalized_commit(value);
    let is_hex = value.len() >= 4 && value.bytes().all(|byte| byte.is_ascii_hexdigit());
    let label = match value.len() {
        _ if suggestion.is_some() => String::new(),
        0 => "empty".to_owned(),
        digits if is_hex => format!("{digits} digits, not 40"),
        _ => "branches and tags are not allowed".to_owned(),
    };
    let help = match suggestion {
        Some(_) => "write it in lower case, without surrounding spaces",
        None => &format!(
            "use the full 40-digit lower-case commit SHA, as `git rev-parse HEAD` prints it in a clone of {repository}"
        ),
    };

    let finding = Finding::new(
        document.place(baseline.span),
        format!("baseline {} is not a full commit SHA", quote(value)),
        consequence,
        help,
    );
    let fix = suggestion.and_then(|commit| document.rewrite(Safety::Safe, baseline.span, &commit));
    out.push(finding.label(label).subject(value).fix(fix));
}
