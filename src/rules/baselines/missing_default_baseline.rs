use crate::finding::Place;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "missing-default-baseline",
    level: Severity::Error,
    requires: Requires::Files,
    stops_before_resolving: true,
    summary: "Registries or version constraints without a baseline for the default registry.",
    finds: "A registry of ports in `registries` while the default is neither null nor pinned; `version>=` or \
        `overrides` with neither `builtin-baseline` nor `default-registry`. If there are other registries, a \
        filesystem default must set `baseline` explicitly. The rule applies only next to a manifest or a \
        `.vcpkg-root`.",
    vcpkg: "It fails before it installs anything.",
    bad: &[(
        MANIFEST,
        r#"{ "dependencies": [{ "name": "fmt", "version>=": "9.1.0" }] }"#,
    )],
    good: &[(
        MANIFEST,
        r#"{ "dependencies": [{ "name": "fmt", "version>=": "9.1.0" }], "builtin-baseline": "<vcpkg commit>" }"#,
    )],
    check,
    ..Rule::DEFAULT
};

const PIN: &str = "add `builtin-baseline` to vcpkg.json with `vcpkg-lint update-baseline --registry builtin`, or set a \
         `default-registry` with a baseline";

fn check(context: &Context<'_>, out: &mut Findings) {
    let Some((place, what)) = baseline_requirement(context) else {
        return;
    };
    let is_filesystem = context
        .router
        .default
        .is_some_and(|index| !context.router.registries[index].is_implicit);
    let help = match context.project.manifest {
        _ if is_filesystem => {
            r#"add `"baseline": "default"` to `default-registry`; it must be explicit when there are other registries"#
        }
        Some(_) => PIN,
        None => "set a `default-registry` with a baseline, or set it to `null`",
    };
    let message = format!("{what} needs a baseline for the default registry, and there is none");
    out.push(Finding::new(place, message, INSTALLS_NOTHING, help));
}

/// What in the project needs a baseline that the default registry lacks.
pub fn baseline_requirement(context: &Context<'_>) -> Option<(Place, &'static str)> {
    let project = context.project;
    let default = context.router.registries[context.router.default?];
    let is_read = project.manifest.is_some() || project.is_vcpkg_root;
    if !is_read
        || !project.is_complete()
        || project.configurations.len() > 1
        || default.registry.baseline.is_some()
        || !default.registry.is_valid
    {
        return None;
    }
    let is_meant = |(_, problem): (_, &Problem)| match problem {
        Problem::UnknownField {
            suggestion: Some(suggestion),
            ..
        } => suggestion.key == "builtin-baseline",
        _ => false,
    };
    let has_key = project
        .manifest
        .iter()
        .filter_map(|manifest| manifest.document.root.as_ref())
        .any(|root| root.member("builtin-baseline").is_some());
    if default.is_implicit && (has_key || project.problems().any(is_meant)) {
        return None;
    }
    let has_ports = |kind: RegistryKind| kind != RegistryKind::Artifact;
    if let Some(listed) = context
        .router
        .registries
        .iter()
        .find(|declared| !declared.is_default && declared.registry.kind.is_some_and(has_ports))
    {
        let at = if default.is_implicit {
            listed
        } else {
            &default
        };
        return Some((
            at.document.head(at.registry.span),
            "a configuration with `registries`",
        ));
    }
    let manifest = project.manifest.as_ref().filter(|_| default.is_implicit)?;
    let minimum = manifest
        .model
        .dependencies
        .iter()
        .find_map(|dependency| Some((dependency.minimum.as_ref()?.1, "`version>=`")));
    let (span, what) =
        minimum.or_else(|| Some((manifest.model.overrides.first()?.name.span, "an override")))?;
    Some((manifest.document.place(span), what))
}
