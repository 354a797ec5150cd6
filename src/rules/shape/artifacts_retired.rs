use std::collections::HashSet;

use crate::json::{Node, edit};
use crate::model::configuration::Configuration;
use crate::project::Parsed;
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

const CONSEQUENCE: &str =
    "vcpkg has announced the removal of artifacts for shortly after 2026-07-01";

fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(parsed) = context.project.configuration() else {
        return;
    };
    if !context.project.is_complete() {
        return;
    }

    if let Some(key) = parsed.model.artifact_keys.first() {
        let finding = Finding::new(
            parsed.document.place(key.span),
            "this configuration uses vcpkg artifacts",
            CONSEQUENCE,
            "get these tools another way, or stay on a release of vcpkg that has artifacts",
        );
        out.push(finding.subject(&key.value));
    }
    check_registries(context, parsed, out);
}

fn check_registries(context: &Context<'_>, parsed: &Parsed<Configuration>, out: &mut Findings) {
    let document = &parsed.document;
    let object = context.project.object(parsed);
    let required = object.map(required_registries).unwrap_or_default();

    for registry in &parsed.model.registries {
        if registry.kind != Some(RegistryKind::Artifact) || !registry.is_valid {
            continue;
        }
        let name = registry.name.as_ref().map_or("", |name| &name.value);
        if required.contains(&Some(name)) || required.contains(&None) {
            continue;
        }

        let finding = Finding::new(
            document.head(registry.span),
            format!("nothing requires the artifact registry {}", quote(name)),
            CONSEQUENCE,
            "remove it; ports do not use it",
        );
        let edits = edit::remove(document, [registry.span]);
        let fix = document.fix(Safety::Unsafe, "remove the registry", edits);
        out.push(finding.subject(name).fix(fix));
    }
}

/// The registry in each `registry:artifact` that is required. `None` is an artifact that any registry may supply.
fn required_registries(configuration: &Node) -> HashSet<Option<&str>> {
    let mut holders = vec![configuration];
    if let Some(demands) = configuration.get("demands") {
        holders.extend(demands.members().iter().map(|demand| &demand.value));
    }

    holders
        .into_iter()
        .filter_map(|holder| holder.get("requires"))
        .flat_map(Node::members)
        .map(|requirement| {
            let (registry, _) = requirement.key.value.split_once(':')?;
            Some(registry)
        })
        .collect()
}
