use std::collections::HashMap;

use crate::resolve::plan::PlannedPort;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "ignored-default-features",
    level: Severity::Note,
    requires: Requires::Registries,
    summary: "A `\"default-features\": false` that another port undoes.",
    finds: "A dependency whose default features the project turns off, while another port depends on it without \
        doing so.",
    vcpkg: "It silently installs the default features. They are off only if everything that needs the port turns \
        them off.",
    bad: &[(
        MANIFEST,
        r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": [{ "name": "curl", "default-features": false }, "curlcpp"] }"#,
    )],
    good: &[(
        MANIFEST,
        r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": ["curl", "curlcpp"] }"#,
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(manifest) = &context.project.manifest else {
        return;
    };

    let mut by_entry = HashMap::new();
    for plan in context.installs.plans.iter().rev() {
        for port in plan.ports.iter().filter(|port| has_unwanted_features(port)) {
            by_entry.insert(port.path.entry, port);
        }
    }

    for dependency in manifest.model.every_dependency() {
        let Some(span) = dependency.no_default_features else {
            continue;
        };
        let Some(port) = by_entry.get(&dependency.name.span) else {
            continue;
        };

        let others = list(port.defaults_requested_by.iter().flatten(), "and");
        let unwanted = port
            .features
            .iter()
            .filter(|feature| feature.requested_by.is_empty())
            .map(|feature| &feature.name);
        let finding = Finding::new(
            manifest.document.place(span),
            format!(
                "the default features of {} are turned on again by {others}",
                quote(&port.name)
            ),
            format!("vcpkg will install it with {}", list(unwanted, "and")),
            format!(
                r#"remove this setting, or add `"default-features": false` to the dependency in an overlay of {others}"#
            ),
        );
        out.push(finding.subject(&port.name));
    }
}

/// Whether a direct dependency has default features that the project did not ask for.
fn has_unwanted_features(port: &PlannedPort<'_>) -> bool {
    port.path.chain.is_empty()
        && !port.defaults_requested_by.contains(&None)
        && port
            .features
            .iter()
            .any(|feature| feature.requested_by.is_empty())
}
