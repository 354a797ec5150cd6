use super::context::RegistryContext;
use crate::registry::RegistrySnapshot;
use crate::resolve::own_ports::{OwnFailure, OwnFailureKind, Requirement};
use crate::rules::prelude::*;
use crate::support::limit::Limit;
use crate::support::suggest;

pub const RULE: Rule = Rule {
    id: "unknown-dependency",
    level: Severity::Note,
    requires: Requires::PublicCatalog,
    summary: "A port's dependency that neither its registry nor the public catalog has.",
    finds: "In `check-registry`, with a vcpkg root or `--online`: a dependency that users must get from a third \
        source. Also a feature or a version that the catalog's port lacks.",
    vcpkg: "It fails unless the project has another registry or an overlay with that port.",
    bad: &[
        (
            "versions/baseline.json",
            r#"{ "default": { "zlib": { "baseline": "1.3.1" } } }"#,
        ),
        (
            "versions/z-/zlib.json",
            r#"{ "versions": [{ "version": "1.3.1", "path": "$/ports/zlib" }] }"#,
        ),
        (
            "ports/zlib/vcpkg.json",
            r#"{ "name": "zlib", "version": "1.3.1", "dependencies": ["fnt"] }"#,
        ),
    ],
    good: &[
        (
            "versions/baseline.json",
            r#"{ "default": { "zlib": { "baseline": "1.3.1" } } }"#,
        ),
        (
            "versions/z-/zlib.json",
            r#"{ "versions": [{ "version": "1.3.1", "path": "$/ports/zlib" }] }"#,
        ),
        (
            "ports/zlib/vcpkg.json",
            r#"{ "name": "zlib", "version": "1.3.1", "dependencies": ["fmt"] }"#,
        ),
    ],
    ..Rule::DEFAULT
};

const MOST_SUGGESTIONS: Limit = Limit::new(50, "unknown dependencies that get a suggestion");

pub fn check_registry(context: &RegistryContext<'_>, out: &mut Findings) {
    let is_external = |failure: &OwnFailure| matches!(failure.kind, OwnFailureKind::External(_));
    if context.registry.is_baseline_damaged || !context.failures.iter().any(is_external) {
        return;
    }
    let Some(catalog) = (context.catalog)() else {
        return;
    };

    let mut known = catalog.port_names().to_vec();
    known.extend(context.registry.baseline.keys().cloned());
    known.sort_unstable();

    for failure in context.failures {
        let OwnFailureKind::External(requirements) = &failure.kind else {
            continue;
        };
        if known.binary_search(&failure.dependency).is_err() {
            let candidates = if MOST_SUGGESTIONS.has_room(out.kept.len()) {
                known.as_slice()
            } else {
                &[]
            };
            out.push(unknown_port(failure, candidates));
            continue;
        }
        for requirement in requirements {
            if let Some(finding) = unmet(failure, requirement, &catalog) {
                out.push(finding);
            }
        }
    }
}

const CONSEQUENCE: &str = "vcpkg will fail unless the project has another source for it";

fn unknown_port(failure: &OwnFailure, known: &[String]) -> Finding {
    let help = match suggest::nearest(&failure.dependency, known.iter().map(String::as_str)) {
        Some(near) => format!("did you mean {}?", quote(near)),
        None => "add the port to this registry, or tell its users where to get it".to_owned(),
    };
    let message = format!(
        "{} needs {}, which is neither in this registry's baseline nor in the public catalog",
        quote(&failure.port),
        quote(&failure.dependency)
    );
    Finding::new(failure.place.clone(), message, CONSEQUENCE, help).subject(&failure.dependency)
}

fn unmet(
    failure: &OwnFailure,
    requirement: &Requirement,
    catalog: &RegistrySnapshot,
) -> Option<Finding> {
    let name = &failure.dependency;
    let (what, help) = match requirement {
        Requirement::Feature(feature) if !catalog.has_feature(name, feature) => {
            let manifest = catalog.load_port(name, None).manifest()?;
            let help = match suggest::nearest(feature, manifest.features.keys().map(String::as_str))
            {
                Some(near) => format!("did you mean {}?", quote(near)),
                None => "remove the feature, or tell the registry's users which version has it"
                    .to_owned(),
            };
            (format!("the feature {}", quote(feature)), help)
        }
        Requirement::Version(version) if !catalog.lists(name, version) => {
            let listed = catalog.listed_versions(name)?;
            let newest = list(
                listed.iter().take(5).map(|entry| entry.version.to_string()),
                "and",
            );
            let help = format!(
                "`version>=` must name a listed version exactly. Newest versions: {newest}"
            );
            (format!("version {}", quote(&version.to_string())), help)
        }
        Requirement::Feature(_) | Requirement::Version(_) => return None,
    };

    let message = format!(
        "{} needs {what} of {}, which the public catalog's port does not have",
        quote(&failure.port),
        quote(name)
    );
    Some(Finding::new(failure.place.clone(), message, CONSEQUENCE, help).subject(name))
}
