use crate::finding::Fix;
use crate::json::edit;
use crate::project::DeclaredRegistry;
use crate::registry::{Absence, PortLookup, RegistrySnapshot};
use crate::resolve::plan::PlanErrorKind;
use crate::resolve::router::Route;
use crate::rules::plan_errors::{FailedPort, OTHER_OVERLAYS, report_unconditional};
use crate::rules::prelude::*;
use crate::support::suggest;

pub const RULE: Rule = Rule {
    id: "missing-port",
    level: Severity::Error,
    requires: Requires::Registries,
    summary: "A required port that its registry does not have.",
    finds: "A dependency, direct or not, that is missing from the baseline of the registry that it is routed to. The \
        finding says why the name was routed there, whether the port was removed or never published, and which other \
        registry, newer baseline or similar name has it. Overlays that a script passes go under \
        `overlay-ports` in the settings.",
    vcpkg: "It fails. It never tries another registry, so `qt*` also captures `qtkeychain`, and a private port's own \
        dependencies have to be listed too.",
    fixes: Some("Unsafe: the name is added to the `packages` of the registry that has it."),
    bad: &[(MANIFEST, r#"{ "dependencies": ["acme-db"] }"#), (CONFIGURATION, with_acme!(r#""packages": ["acme-db"]"#))],
    good: &[
        (MANIFEST, r#"{ "dependencies": ["acme-db"] }"#),
        (CONFIGURATION, with_acme!(r#""packages": ["acme-db", "acme-util"]"#)),
    ],
    check,
};

fn check(context: &Context<'_>, out: &mut Findings) {
    report_unconditional(context, describe, out);
}

pub fn describe(failed: &FailedPort<'_>) -> Option<Finding> {
    let PlanErrorKind::Registry(PortLookup::NoPort) = failed.error.kind else { return None };
    let (context, name, route) = (failed.context, failed.error.name.as_str(), failed.error.route);
    let own = context.provider.snapshot(route.registry()?).filter(|_| failed.may_search);
    let has_port = |index: usize| context.provider.snapshot(index).is_some_and(|snapshot| snapshot.has_port(name));
    let other = own.and_then(|_| (0..context.router.registries.len()).find(|&index| has_port(index)));
    let other = other.map(|index| context.router.registries[index]);
    let absence = own.filter(|_| other.is_none()).map_or(Absence::Unknown, |snapshot| snapshot.why_absent(name));
    if let Some((what, help)) = explain_absence(failed, &absence) {
        return failed.finding(None, format!("{} {what}", failed.port()), help);
    }
    let remedy = match (other, absence) {
        (Some(other), _) if other.is_default => {
            format!(
                "{} has it; narrow the pattern, or list that registry in `registries` with {} in its `packages`",
                other.title(),
                quote(name)
            )
        }
        (Some(other), _) => format!("{} has it; add {} to that registry's `packages`", other.title(), quote(name)),
        (None, Absence::AddedLater(commit)) => {
            format!("a newer baseline has it, for example `{commit}`; run `vcpkg-lint update-baseline --need {name}`")
        }
        (None, _) => {
            let names = own.map(RegistrySnapshot::port_names).unwrap_or_default();
            match suggest::nearest(name, names.iter().map(String::as_str)) {
                Some(near) => format!("the name is close to {}; check its spelling", quote(near)),
                None => "check the name, or route it to a registry that has it".to_owned(),
            }
        }
    };
    let routed = match route {
        Route::Registry { pattern: Some(pattern), .. } => format!("{} routes it there", quote(&pattern.value)),
        _ => "no pattern matches it, so the default registry is used".to_owned(),
    };
    let message = format!("{} was not found in {} at its baseline; {routed}", failed.port(), failed.source());
    // Beside an exact name, a second one would only be a duplicate.
    let fix = other.filter(|_| route.reason() != "exact").and_then(|other| add_to_packages(other, name));
    Some(failed.finding(None, message, format!("{remedy}. {OTHER_OVERLAYS}"))?.fix(fix))
}

/// What happened to a port that the registry once had or almost has, and the help.
fn explain_absence(failed: &FailedPort<'_>, absence: &Absence) -> Option<(String, String)> {
    let (name, registry) = (&failed.error.name, failed.source());
    Some(match absence {
        Absence::Removed(version) => {
            let is_unpinned = failed.context.router.registries[failed.error.route.registry()?].is_unpinned();
            let baseline = if is_unpinned { "a `builtin-baseline`, and add " } else { "" };
            let entry = format!(r#"{{ "name": "{name}", "version": {} }}"#, edit::string(&version.to_string()));
            (
                format!("was removed from {registry}"),
                format!("its old versions still work: add {baseline}`{entry}` to `overrides`"),
            )
        }
        Absence::Deleted(commit) => (
            format!("was removed from {registry}, with all its versions"),
            format!(
                "use a `git` registry whose `baseline` and `reference` are both `{commit}`, the last commit \
                 that had it"
            ),
        ),
        Absence::Unpublished => (
            format!("was never published in {registry}: `ports/{name}` exists, but the baseline has no entry for it"),
            format!(
                "run `vcpkg x-add-version {name}` in the registry, commit the result, and use that commit as \
                 the baseline"
            ),
        ),
        Absence::AddedLater(_) | Absence::Unknown => return None,
    })
}

fn add_to_packages(declared: DeclaredRegistry<'_>, name: &str) -> Option<Fix> {
    let packages = declared.registry.packages_span.filter(|_| declared.registry.is_valid)?;
    let (object, index) = declared.document.descend(packages).last()?;
    let edit = edit::append(declared.document, &object.members().get(index)?.value, &edit::string(name));
    declared.document.fix(
        Safety::Unsafe,
        format!("add {} to the `packages` of {}", quote(name), declared.title()),
        vec![edit],
    )
}
