use std::collections::{HashMap, HashSet};

use crate::json::Document;
use crate::model::manifest::Manifest;
use crate::model::repository::identity;
use crate::project::DeclaredRegistry;
use crate::registry::{PortLookup, RegistrySnapshot};
use crate::resolve::plan::DefaultFallback;
use crate::rules::plan_errors::with_path;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "dependency-confusion",
    level: Severity::Warning,
    requires: Requires::Registries,
    summary: "A private port's dependency that resolves to a port of the same name in the default registry.",
    finds: "A port of a private registry needs a name that the same registry provides, but no pattern matches it, \
        and the default registry has a port of that name. Listing the name in either registry's `packages` resolves \
        the warning. A copy of the public catalog is not private, and a name that the project pins to a version that \
        only the default has is not reported.",
    vcpkg: "It silently installs the default registry's port, and runs its build script.",
    bad: &[
        (MANIFEST, r#"{ "dependencies": ["acme-net"] }"#),
        (CONFIGURATION, with_acme!(r#""packages": ["acme-net"]"#)),
    ],
    good: &[
        (MANIFEST, r#"{ "dependencies": ["acme-net"] }"#),
        (CONFIGURATION, with_acme!(r#""packages": ["acme-*"]"#)),
    ],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    let router = context.router;
    let (Some(manifest), Some(default_index)) = (&context.project.manifest, router.default) else {
        return;
    };

    let default = router.registries[default_index];
    let mut reported = HashSet::new();
    let mut privacy = HashMap::new();
    for fallback in context
        .installs
        .plans
        .iter()
        .flat_map(|plan| &plan.fallbacks)
    {
        let own_ports = context.provider.snapshot(fallback.from_registry);
        let default_ports = context.provider.snapshot(default_index);
        let (Some(own_ports), Some(default_ports)) = (own_ports, default_ports) else {
            continue;
        };
        if !own_ports.has_port(&fallback.name) || !default_ports.has_port(&fallback.name) {
            continue;
        }

        let own = router.registries[fallback.from_registry];
        let is_private = *privacy.entry(fallback.from_registry).or_insert_with(|| {
            !own.is_public_catalog()
                && identity(own.location()) != identity(default.location())
                && !is_copy(own_ports, default_ports)
        });
        if !is_private || is_deliberate(context, &manifest.model, fallback) {
            continue;
        }

        if reported.insert(&fallback.name) {
            out.push(describe(&manifest.document, fallback, own, default));
        }
    }
}

/// Whether the project asks for a version that only the default registry has, which makes its choice deliberate.
fn is_deliberate(context: &Context<'_>, manifest: &Manifest, fallback: &DefaultFallback) -> bool {
    let name = &fallback.name;
    let is_private_too = |version| {
        let lookup = context
            .provider
            .load_port(fallback.from_registry, name, Some(version));
        matches!(lookup, PortLookup::Found(_))
    };
    if let Some(pin) = context.provider.overrides.get(name.as_str()) {
        return !is_private_too(&pin.version);
    }

    let minimums = manifest
        .every_dependency()
        .filter(|dependency| dependency.name.value == *name)
        .filter_map(|dependency| dependency.minimum.as_ref().map(|(version, _)| version));
    !minimums.chain(&fallback.minimum).all(is_private_too)
}

fn describe(
    manifest: &Document,
    fallback: &DefaultFallback,
    private: DeclaredRegistry<'_>,
    default: DeclaredRegistry<'_>,
) -> Finding {
    let DefaultFallback { name, path, .. } = fallback;
    let finding = Finding::new(
        manifest.place(path.entry),
        format!(
            "{} comes from the default registry, although {} has its own",
            with_path(name, path),
            private.title()
        ),
        format!(
            "vcpkg will silently install the port of the same name from {}",
            default.title()
        ),
        format!(
            "add {} to the `packages` of the private registry; to keep the other port, list its \
             registry in `registries` with this name",
            quote(name)
        ),
    );

    let packages = private
        .registry
        .packages_span
        .map(|span| private.document.head(span));
    finding
        .subject(name)
        .label(format!("leads to {}", quote(name)))
        .related(packages, format!("does not list {}", quote(name)))
}

/// A mirror or fork of the catalog shares hundreds of names with it, or most of the names of both.
fn is_copy(registry: &RegistrySnapshot, default: &RegistrySnapshot) -> bool {
    let ours = registry.port_names();
    let shared = ours.iter().filter(|name| default.has_port(name)).count();
    shared >= 500
        || (shared >= 5
            && shared * 10 >= ours.len() * 8
            && shared * 10 >= default.port_names().len() * 4)
}
