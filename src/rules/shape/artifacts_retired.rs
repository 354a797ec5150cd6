use std::collections::HashSet;

use crate::json::{Node, edit};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "artifacts-retired",
    level: Severity::Note,
    requires: Requires::Files,
    summary: "Use of vcpkg artifacts, which are being removed.",
    finds: "A configuration that uses artifacts, and an artifact registry that nothing requires, such as the one \
        that `vcpkg new` used to add.",
    vcpkg: "It says that artifacts will be removed shortly after 2026-07-01. Ports are not affected.",
    fixes: Some("Unsafe: an artifact registry that nothing requires is removed."),
    bad: &[(
        CONFIGURATION,
        r#"{ "registries": [{ "kind": "artifact", "name": "tools", "location": "https://example.com/tools.zip" }] }"#,
    )],
    good: &[(CONFIGURATION, "{}")],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    const CONSEQUENCE: &str =
        "vcpkg has announced the removal of artifacts for shortly after 2026-07-01";
    let Some(parsed) = context
        .project
        .configuration()
        .filter(|_| context.project.is_complete())
    else {
        return;
    };
    let document = &parsed.document;
    if let Some(key) = parsed.model.artifact_keys.first() {
        let help = "get these tools another way, or stay on a release of vcpkg that has artifacts";
        out.push(
            Finding::new(
                document.place(key.span),
                "this configuration uses vcpkg artifacts",
                CONSEQUENCE,
                help,
            )
            .subject(&key.value),
        );
    }
    let required = context
        .project
        .object(parsed)
        .map(required_registries)
        .unwrap_or_default();
    for registry in parsed
        .model
        .registries
        .iter()
        .filter(|registry| registry.kind == Some(RegistryKind::Artifact) && registry.is_valid)
    {
        let name = registry.name.as_ref().map_or("", |name| &name.value);
        if !required.contains(&Some(name)) && !required.contains(&None) {
            let message = format!("nothing requires the artifact registry {}", quote(name));
            let fix = document.fix(
                Safety::Unsafe,
                "remove the registry",
                edit::remove(document, [registry.span]),
            );
            out.push(
                Finding::new(
                    document.head(registry.span),
                    message,
                    CONSEQUENCE,
                    "remove it; ports do not use it",
                )
                .subject(name)
                .fix(fix),
            );
        }
    }
}

/// The registry in each `registry:artifact` that is required. `None` is an artifact that any registry may supply.
fn required_registries(configuration: &Node) -> HashSet<Option<&str>> {
    let demands = configuration
        .get("demands")
        .into_iter()
        .flat_map(Node::members)
        .map(|demand| &demand.value);
    let requirements = demands
        .chain([configuration])
        .filter_map(|holder| holder.get("requires"))
        .flat_map(Node::members);
    requirements
        .map(|requirement| {
            requirement
                .key
                .value
                .split_once(':')
                .map(|(registry, _)| registry)
        })
        .collect()
}
