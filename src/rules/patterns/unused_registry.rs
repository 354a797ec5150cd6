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

fn check(context: &Context<'_>, out: &mut Findings) {
    const CONSEQUENCE: &str = "vcpkg will never take a port from it";
    let router = context.router;
    for declared in router
        .registries
        .iter()
        .filter(|declared| declared.registry.patterns.is_empty())
    {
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
    let (span, help) = match (
        context
            .project
            .configuration()
            .and_then(|parsed| parsed.model.default_key),
        &default.registry.baseline,
    ) {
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
