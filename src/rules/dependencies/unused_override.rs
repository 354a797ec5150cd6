use std::collections::HashSet;

use crate::resolve::plan::Scope;
use crate::resolve::triplet::USUAL_TRIPLETS;
use crate::resolve::walk::plan;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "unused-override",
    level: Severity::Note,
    requires: Requires::Registries,
    summary: "An override for a port that the project does not need.",
    finds: "An entry of `overrides` whose port is not in the dependency graph on any platform or with any feature.",
    vcpkg: "It silently ignores the entry. An override pins a version, but does not add a dependency.",
    bad: &[(
        MANIFEST,
        r#"{ "builtin-baseline": "<vcpkg commit>", "overrides": [{ "name": "fmt", "version": "9.1.0" }] }"#,
    )],
    good: &[(
        MANIFEST,
        r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": ["fmt"], "overrides": [{ "name": "fmt", "version": "9.1.0" }] }"#,
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    let Some(manifest) = &context.project.manifest else {
        return;
    };
    if !manifest.model.problems.is_empty() {
        return;
    }

    let needed: HashSet<&String> = context.installs.ports().map(|port| &port.name).collect();
    // An override of an overlay port belongs to `ignored-override`.
    let is_candidate = |name: &String| {
        !needed.contains(name) && context.router.overlay_candidates(name).next().is_none()
    };
    let candidates: Vec<_> = manifest
        .model
        .overrides
        .iter()
        .filter(|entry| is_candidate(&entry.name.value))
        .collect();
    if candidates.is_empty() {
        return;
    }

    let request = context
        .provider
        .request(USUAL_TRIPLETS[0], Scope::AllPlatforms);
    let everything = plan(context.provider, request);
    if everything.ports.iter().any(|port| port.release.is_none()) {
        return;
    }

    let needed: HashSet<&String> = everything.ports.iter().map(|port| &port.name).collect();
    for entry in candidates {
        let name = &entry.name;
        if needed.contains(&name.value) {
            continue;
        }

        let finding = Finding::new(
            manifest.document.place(name.span),
            format!("the override of {} is unused", quote(&name.value)),
            "vcpkg will not install this port, because nothing depends on it",
            "remove the override, or add the port to `dependencies`",
        );
        out.push(finding.subject(&name.value));
    }
}
