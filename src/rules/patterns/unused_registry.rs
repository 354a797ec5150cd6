use crate::resolve::router::Route;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "unused-registry",
    level: Severity::Warning,
    requires: Requires::Files,
    summary: "A registry that no name can reach.",
    finds: "An empty `packages`, and a `default-registry` beside the pattern `*`, which matches every name first.",
    vcpkg: "It silently ignores that registry. Moving its baseline has no effect.",
    bad: &[(CONFIGURATION, with_acme!(r#""packages": []"#))],
    good: &[(CONFIGURATION, with_acme!(r#""packages": ["acme-*"]"#))],
    check,
    ..Rule::DEFAULT
};

const CONSEQUENCE: &str = "vcpkg will never take a port from it";

fn check(context: &Context<'_>, out: &mut Findings) {
    check_empty_packages(context, out);
    check_default(context, out);
}

fn check_empty_packages(context: &Context<'_>, out: &mut Findings) {
    for declared in &context.router.registries {
        if !declared.registry.patterns.is_empty() {
            continue;
        }
        let Some(packages) = declared.registry.packages_span else {
            continue;
        };

        let message = format!("{} has no packages", declared.title());
        let help = "list the names to take from it, or remove the registry";
        out.push(
            Finding::new(declared.document.head(packages), message, CONSEQUENCE, help)
                .subject(declared.location()),
        );
    }
}

fn check_default(context: &Context<'_>, out: &mut Findings) {
    let router = context.router;
    let Route::Registry {
        index,
        pattern: Some(star),
    } = router.route_prefix("")
    else {
        return;
    };
    let Some(default) = router.default.map(|index| router.registries[index]) else {
        return;
    };

    let configuration = context.project.configuration();
    let default_key = configuration.and_then(|parsed| parsed.model.default_key);
    let (span, help) = match (default_key, &default.registry.baseline) {
        (Some(key), _) => (
            key,
            "set `default-registry` to `null`, or narrow the pattern",
        ),
        (None, Some(baseline)) => (
            baseline.span,
            "remove `builtin-baseline` and set `default-registry` to `null`, or narrow the pattern",
        ),
        (None, None) => return,
    };

    let finding = Finding::new(
        default.document.place(span),
        "the default registry is never used, because `*` matches every name",
        CONSEQUENCE,
        help,
    );
    out.push(finding.subject(default.location()).related(
        router.registries[index].place(star),
        "every name matches this",
    ));
}
