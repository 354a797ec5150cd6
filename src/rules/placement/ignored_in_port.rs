use crate::project::DeclaredRegistry;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "ignored-in-port",
    level: Severity::Note,
    requires: Requires::Overlays,
    summary: "An overlay port with settings that count only in a project.",
    finds: "`overrides` or an embedded configuration in the manifest of an overlay port.",
    vcpkg: "It silently ignores them. Only the top-level project decides versions and sources.",
    bad: &[
        (
            "ports/zlib/vcpkg.json",
            r#"{ "name": "zlib", "version": "1", "overrides": [{ "name": "fmt", "version": "9" }] }"#,
        ),
        (CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#),
    ],
    good: &[
        (
            "ports/zlib/vcpkg.json",
            r#"{ "name": "zlib", "version": "1" }"#,
        ),
        (CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#),
    ],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    let overlays = &context.project.overlays;
    let has_baseline = !context
        .router
        .registries
        .iter()
        .any(DeclaredRegistry::is_unpinned);
    let help = if has_baseline {
        "move it to the project that uses this port"
    } else {
        "remove it. To use it in the project instead, first give that a baseline with \
        `vcpkg-lint update-baseline --registry builtin`, because vcpkg rejects overrides and registries without one"
    };
    for (name, port) in overlays.iter().flat_map(|overlay| overlay.ports.named()) {
        let Some(document) = &port.document else {
            continue;
        };
        for key in &port.manifest.project_only_keys {
            let finding = Finding::new(
                document.place(key.span),
                format!(
                    "{} has no effect in the port {}",
                    quote(&key.value),
                    quote(name)
                ),
                "vcpkg will ignore it, because only the top-level project decides versions and sources",
                help,
            );
            out.push(finding.subject(name));
        }
    }
}
