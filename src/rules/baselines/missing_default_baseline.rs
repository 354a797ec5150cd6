use crate::finding::Place;
use crate::project::Project;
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
        `.vcpkg-root`. Visual Studio's own vcpkg needs a baseline for any port: that is an error if it is the only \
        vcpkg, and a warning if the machine merely has it or another one.",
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

const PIN: &str = r#"run `vcpkg-lint update-baseline --registry builtin`, which adds `"builtin-baseline": "COMMIT"` to vcpkg.json with a commit of vcpkg"#;

fn check(context: &Context<'_>, out: &mut Findings) {
    let Some((place, what)) = baseline_requirement(context) else {
        return out.extend(visual_studio_refusal(context));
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
        None => {
            r#"add `"default-registry": { "kind": "builtin", "baseline": "COMMIT" }` with a commit of vcpkg, or `"default-registry": null`"#
        }
    };
    let message = format!("{what} needs a baseline for the default registry, and there is none");
    out.push(Finding::new(place, message, INSTALLS_NOTHING, help).cure(first_baseline(context)));
}

/// The cure that adds `builtin-baseline`, if the project has a manifest to take it.
pub fn first_baseline(context: &Context<'_>) -> Option<Cure> {
    context.project.manifest.as_ref()?;
    context.router.registries[context.router.default?].update(None)
}

/// The finding for a project without a baseline, if Visual Studio's vcpkg is the one that its build seems to use.
pub fn visual_studio_refusal(context: &Context<'_>) -> Option<Finding> {
    let (project, root) = (context.project, &context.provider.root);
    let source = root.visual_studio?;
    let has_own_vcpkg = root.submodule.is_some() || project.vcpkg_download().is_some();
    let build_names_a_clone = root
        .source
        .is_some_and(|used| used != source && !used.is_machine_wide());
    if has_own_vcpkg
        || build_names_a_clone
        || !project.has_known_routes()
        || !context.router.is_certain()
        || attempts_builtin_baseline(project)
    {
        return None;
    }

    let default = context
        .router
        .default
        .filter(|&index| context.router.registries[index].is_unpinned())?;
    let port = context.installs.first_port_from(default)?;
    let finding = Finding::new(
        project.manifest.as_ref()?.document.place(port.path.entry),
        format!(
            "Visual Studio's vcpkg ({}) needs a baseline, and there is none",
            source.describe()
        ),
        INSTALLS_NOTHING,
        format!("{PIN}. If the build uses another vcpkg, set `VCPKG_ROOT` to that one"),
    )
    .cure(first_baseline(context));
    if !root.is_stand_in {
        return Some(context.unless_supplied(finding));
    }
    let consequence = format!("if the build uses this vcpkg, {INSTALLS_NOTHING}");
    Some(
        Finding {
            consequence,
            ..finding
        }
        .lowered(Severity::Warning, "the build may use another vcpkg")
        .unconfirmed(),
    )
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
    if default.is_implicit && attempts_builtin_baseline(project) {
        return None;
    }

    let has_ports = |kind: RegistryKind| kind != RegistryKind::Artifact;
    let mut registries = context.router.registries.iter();
    if let Some(listed) = registries
        .find(|declared| !declared.is_default && declared.registry.kind.is_some_and(has_ports))
    {
        let at = if default.is_implicit {
            listed
        } else {
            &default
        };
        let place = at.document.head(at.registry.span);
        return Some((place, "a configuration with `registries`"));
    }

    if !default.is_implicit {
        return None;
    }
    let manifest = project.manifest.as_ref()?;
    for dependency in &manifest.model.dependencies {
        if let Some((_, span)) = dependency.minimum {
            return Some((manifest.document.place(span), "`version>=`"));
        }
    }
    let first = manifest.model.overrides.first()?;
    Some((manifest.document.place(first.name.span), "an override"))
}

/// Whether the manifest has the key `builtin-baseline`, or a misspelling of it.
fn attempts_builtin_baseline(project: &Project) -> bool {
    if let Some(manifest) = &project.manifest
        && let Some(root) = &manifest.document.root
        && root.member("builtin-baseline").is_some()
    {
        return true;
    }

    project.problems().any(|(_, problem)| match problem {
        Problem::UnknownField {
            suggestion: Some(suggestion),
            ..
        } => suggestion.key == "builtin-baseline",
        _ => false,
    })
}
