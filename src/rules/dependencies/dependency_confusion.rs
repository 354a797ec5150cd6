use std::collections::{HashMap, HashSet};

use crate::model::repository::identity;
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
    let Some((manifest, default)) = context
        .project
        .manifest
        .as_ref()
        .zip(router.default)
        .filter(|_| router.is_certain())
    else {
        return;
    };
    let mut reported = HashSet::new();
    let mut privacy = HashMap::new();
    for DefaultFallback {
        from_registry,
        name,
        path,
        minimum,
    } in context
        .installs
        .plans
        .iter()
        .flat_map(|plan| &plan.fallbacks)
    {
        let Some((own, fallback)) = context
            .provider
            .snapshot(*from_registry)
            .zip(context.provider.snapshot(default))
        else {
            continue;
        };
        let (private, default) = (
            router.registries[*from_registry],
            router.registries[default],
        );
        let is_private = || {
            !private.is_public_catalog()
                && identity(private.location()) != identity(default.location())
                && !is_copy(own, fallback)
        };
        // If the project asks for a version that only the default has, the choice is deliberate.
        let asks_for_the_default = || {
            let declared = manifest
                .model
                .every_dependency()
                .filter(|dependency| dependency.name.value == *name);
            let minimums = declared
                .filter_map(|dependency| dependency.minimum.as_ref().map(|(version, _)| version));
            let is_private_too = |version| {
                matches!(
                    context
                        .provider
                        .load_port(*from_registry, name, Some(version)),
                    PortLookup::Found(_)
                )
            };
            match context.provider.overrides.get(name.as_str()) {
                Some(pin) => !is_private_too(&pin.version),
                None => !minimums.chain(minimum).all(is_private_too),
            }
        };
        if !(own.has_port(name)
            && fallback.has_port(name)
            && *privacy.entry(from_registry).or_insert_with(is_private)
            && !asks_for_the_default()
            && reported.insert(name))
        {
            continue;
        }
        let finding = Finding::new(
            manifest.document.place(path.entry),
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
                "add {} to the `packages` of the private registry; to keep the other port, list its registry \
                 in `registries` with this name",
                quote(name)
            ),
        );
        let packages = private
            .registry
            .packages_span
            .map(|span| private.document.head(span));
        out.push(
            finding
                .subject(name)
                .label(format!("leads to {}", quote(name)))
                .related(packages, format!("does not list {}", quote(name))),
        );
    }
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
