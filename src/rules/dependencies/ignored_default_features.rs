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
        r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": [{ "name": "curl", "default-features": false }, "cpr"] }"#,
    )],
    good: &[(
        MANIFEST,
        r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": ["curl", "cpr"] }"#,
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(manifest) = context
        .project
        .manifest
        .as_ref()
        .filter(|_| context.router.is_certain())
    else {
        return;
    };
    let has_unwanted_features = |port: &&PlannedPort<'_>| {
        port.path.chain.is_empty()
            && !port.defaults_requested_by.contains(&None)
            && port
                .features
                .iter()
                .any(|feature| feature.requested_by.is_empty())
    };
    let ports = context
        .installs
        .plans
        .iter()
        .rev()
        .flat_map(|plan| &plan.ports)
        .filter(has_unwanted_features);
    let by_entry: HashMap<_, _> = ports.map(|port| (port.path.entry, port)).collect();
    for dependency in manifest.model.every_dependency() {
        let Some((span, port)) = dependency
            .no_default_features
            .zip(by_entry.get(&dependency.name.span))
        else {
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
