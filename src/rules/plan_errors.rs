//! Puts into words what stops the dependency walk. Several rules report it, by its cause and by when it happens.

use super::prelude::*;
use super::root_advice::update_root;
use crate::finding::Fix;
use crate::json::{Document, edit};
use crate::model::repository::PUBLIC_CATALOG;
use crate::model::version::Version;
use crate::project::DeclaredRegistry;
use crate::registry::{Absence, PortLookup, RegistrySnapshot};
use crate::resolve::installs::Condition;
use crate::resolve::plan::{DependencyPath, PlanError, PlanErrorKind, VersionSource};
use crate::resolve::router::Route;
use crate::support::suggest;

/// Looking for a remedy costs time for each registry and each of its ports, so only so many findings get one.
const MOST_SEARCHES: usize = 50;
const OTHER_OVERLAYS: &str =
    "If the build passes an overlay that has it, list that folder under `overlay-ports` in vcpkg-lint.json";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Unresolved,
    Port,
    Version,
    /// The fault is in this machine's vcpkg root.
    Root,
}

fn class(error: &PlanError<'_>) -> Class {
    match error.kind {
        PlanErrorKind::NoSource | PlanErrorKind::BrokenOverlay(_) => Class::Unresolved,
        PlanErrorKind::Registry(PortLookup::NoPort) => Class::Port,
        PlanErrorKind::Registry(PortLookup::NotInRoot { .. }) => Class::Root,
        _ => Class::Version,
    }
}

/// The findings for the obstacles that `is_wanted` picks.
pub fn findings<'c>(
    context: &'c Context<'_>,
    is_wanted: impl Fn(Class, &PlanError<'_>, &Condition) -> bool + 'c,
) -> impl Iterator<Item = (Finding, &'c Condition)> {
    let wanted =
        context.installs.errors.iter().filter(move |(error, condition)| is_wanted(class(error), error, condition));
    wanted
        .enumerate()
        .filter_map(|(number, (error, condition))| Some((describe(context, error, number < MOST_SEARCHES)?, condition)))
}

/// Reports the obstacles of one class that stop every install.
pub fn report_certain(context: &Context<'_>, wanted: Class, out: &mut Findings) {
    findings(context, |class, _, condition| class == wanted && *condition == Condition::Always)
        .for_each(|(finding, _)| out.push(finding));
}

/// A name, with the ports that lead to it.
pub fn needed(name: &str, path: &DependencyPath) -> String {
    match path.chain.as_slice() {
        [] => quote(name),
        chain => format!(
            "{} (needed by {})",
            quote(name),
            chain.iter().map(|port| quote(port)).collect::<Vec<_>>().join(" > ")
        ),
    }
}

fn describe(context: &Context<'_>, error: &PlanError<'_>, may_search: bool) -> Option<Finding> {
    let manifest: &Document = &context.project.manifest.as_ref()?.document;
    let PlanError { name, route, kind, version_source, path } = error;
    let (port, registry) = (needed(name, path), context.router.title(*route));
    let span = match version_source {
        VersionSource::Override(span) | VersionSource::Minimum(Some(span)) if class(error) != Class::Port => *span,
        _ => path.entry,
    };
    let finding = |message: String, help: String| {
        let finding = Finding::new(manifest.place(span), message, INSTALLS_NOTHING, help).subject(name);
        if path.chain.is_empty() || span != path.entry {
            finding
        } else {
            finding.label(format!("leads to {}", quote(name)))
        }
    };
    let version_of = |version: &Version| format!("version {} of {port}", quote(&version.to_string()));
    let finding = match kind {
        PlanErrorKind::NoSource => {
            let help = format!("add {} to the `packages` of a registry, or set a `default-registry`. {OTHER_OVERLAYS}", quote(name));
            let null = context.project.configuration().and_then(|parsed| Some(parsed.document.place(parsed.model.default_key?)));
            finding(format!("{port} has no source"), help).related(null, "null, so a name that no pattern matches goes nowhere")
        }
        PlanErrorKind::BrokenOverlay(broken) => {
            let (reason, help) = broken.explain(broken.error.as_ref()?);
            let message = format!("{port} leads to {registry}, which cannot load: {reason}");
            finding(message, help).related(broken.place.clone(), "the overlay port")
        }
        PlanErrorKind::Registry(PortLookup::NoPort) => {
            let message = format!("{port} is not in {registry} at its baseline");
            missing_port(context, name, path, *route, finding(message, String::new()), may_search)
        }
                PlanErrorKind::Registry(PortLookup::NoVersion { version, was_removed: true, .. }) => {
            let declared = context.router.registries[route.registry()?];
            let baseline = &declared.registry.baseline.as_ref()?.value;
            let help = match declared.registry.kind {
                Some(RegistryKind::Builtin) => format!("take it from a `git` registry for `{PUBLIC_CATALOG}` whose `baseline` and `reference` are both {}, or stop depending on it", quote(baseline)),
                _ => format!("add `\"reference\": \"{baseline}\"` to the registry, so that vcpkg reads the versions at the baseline"),
            };
            finding(format!("{} was removed from {registry} after the baseline", version_of(version)), help)
        }
        PlanErrorKind::Registry(PortLookup::NoVersion { version, listed, .. }) => {
            let remedy = match version_source {
                VersionSource::Baseline => "the baseline names it, so set `reference` to a branch that holds the baseline commit, or add the version to the registry with `vcpkg x-add-version`",
                VersionSource::Minimum(None) => "a port's `version>=` asks for it, so use a registry that has it, or pin another version in `overrides`",
                _ => "name a version that the registry has, exactly as it is published",
            };
            let versions = listed.iter().take(5).map(|entry| entry.version.to_string());
            let entry = if listed.is_empty() { "It lists no version at all".to_owned() } else { format!("The newest on offer: {}", list(versions, "and")) };
            finding(format!("{} is not on offer in {registry}", version_of(version)), format!("{remedy}. {entry}"))
        }
        PlanErrorKind::Registry(PortLookup::Broken { version, reason }) => finding(
            format!("{} cannot be loaded from {registry}: {reason}", version_of(version)),
            "correct the port or its entry in the registry, or pin another version in `overrides`".to_owned(),
        ),
        PlanErrorKind::Incomparable { minimum, selected } => finding(
            format!("{} cannot be compared with {}, which is chosen already", version_of(minimum), quote(&selected.to_string())),
            "versions of different schemes, and different `version-string` texts, have no order: pin one in `overrides`".to_owned(),
        ),
        PlanErrorKind::Registry(PortLookup::NotInRoot { version, upstream }) => {
            let names = context.provider.snapshot(route.registry()?).filter(|_| may_search && version.is_none()).map(RegistrySnapshot::port_names);
            let near = names.as_ref().and_then(|names| suggest::nearest(name, names.iter().map(String::as_str)));
            let typo = near.filter(|_| upstream.is_none()).map(|near| format!("did you mean {}? If not, ", quote(near)));
            let doubt = if upstream.is_some() { "" } else { ". It may not exist at all: `--online` tells" };
                        let help = match context.provider.snapshot(route.registry()?).is_some_and(RegistrySnapshot::is_shallow) {
                true => format!("the root is a shallow clone; {}", update_root(context, None, true)),
                false => format!("{}{}{doubt}", typo.unwrap_or_default(), update_root(context, None, false)),
            };
            let message = format!("the vcpkg root does not have {}", version.as_ref().map_or(port.clone(), version_of));
            Finding { consequence: FAILS_ON_THIS_MACHINE.to_owned(), ..finding(message, help) }
        }
        PlanErrorKind::Registry(PortLookup::Found(_) | PortLookup::Unknown) => return None,
    };
    Some(match route {
        Route::Registry { index, pattern: Some(pattern) } => {
            finding.related(context.router.registries[*index].place(pattern), "routed by this pattern")
        }
        _ => finding,
    })
}

fn missing_port(
    context: &Context<'_>,
    name: &str,
    path: &DependencyPath,
    route: Route<'_>,
    finding: Finding,
    may_search: bool,
) -> Finding {
    let routed = match route {
        Route::Registry { pattern: Some(pattern), .. } => format!("{} sends it there", quote(&pattern.value)),
        _ => "no pattern matches it, so it falls to the default registry".to_owned(),
    };
    let own = route.registry().and_then(|index| context.provider.snapshot(index)).filter(|_| may_search);
    let has_it = |&(index, _): &(usize, &DeclaredRegistry<'_>)| {
        context.provider.snapshot(index).is_some_and(|snapshot| snapshot.has_port(name))
    };
    let other =
        own.and_then(|_| context.router.registries.iter().enumerate().find(has_it)).map(|(_, declared)| *declared);
    let names = own.map(RegistrySnapshot::port_names).unwrap_or_default();
    let absence = own.map_or(Absence::Unknown, |snapshot| snapshot.why_absent(name));
    let is_unpinned = route.registry().is_some_and(|index| context.router.registries[index].is_unpinned());
    let registry = context.router.title(route);
    let explained = match &absence {
        _ if other.is_some() => None,
        Absence::Removed(version) => Some((
            format!("was removed from {registry}"),
            format!(
                "its old versions still work: add {}`{{ \"name\": \"{name}\", \"version\": {} }}` to `overrides`",
                if is_unpinned { "a `builtin-baseline`, and add " } else { "" },
                edit::string(&version.to_string())
            ),
        )),
        Absence::Deleted(commit) => Some((
            format!("was removed from {registry}, with all its versions"),
            format!(
                "take it from a `git` registry whose `baseline` and `reference` are both `{commit}`, the last commit that had it"
            ),
        )),
        Absence::Unpublished => Some((
            format!("was never published in {registry}: `ports/{name}` exists, but the baseline has no entry for it"),
            format!(
                "run `vcpkg x-add-version {name}` in the registry, commit the result, and use that commit as the baseline"
            ),
        )),
        Absence::AddedLater(_) | Absence::Unknown => None,
    };
    if let Some((what, help)) = explained {
        return Finding { message: format!("{} {what}", needed(name, path)), help, ..finding };
    }
    let remedy = match (other, absence) {
        (Some(other), _) if other.is_default => {
            format!(
                "{} has it, so narrow the pattern, or list that registry in `registries` with {} in its `packages`",
                other.title(),
                quote(name)
            )
        }
        (Some(other), _) => format!("{} has it, so add {} to that registry's `packages`", other.title(), quote(name)),
        (None, Absence::AddedLater(commit)) => {
            format!("a newer baseline has it, so move the baseline forward, for example to `{commit}`")
        }
        (None, _) => match suggest::nearest(name, names.iter().map(String::as_str)) {
            Some(near) => format!("the name is close to {}, so check its spelling", quote(near)),
            None => "check the name, or route it to a registry that has it".to_owned(),
        },
    };
    // Beside an exact name, a second one would only be a duplicate.
    let fix = other.filter(|_| route.reason() != "exact").and_then(|other| claim(other, name));
    Finding {
        message: format!("{}; {routed}", finding.message),
        help: format!("{remedy}. {OTHER_OVERLAYS}"),
        fix,
        ..finding
    }
}

/// Adds a name to a registry's `packages`.
fn claim(declared: DeclaredRegistry<'_>, name: &str) -> Option<Fix> {
    let packages = declared.registry.packages_span.filter(|_| declared.registry.is_valid)?;
    let (object, index) = declared.document.descend(packages).last()?;
    let edit = edit::append(declared.document, &object.members().get(index)?.value, &edit::string(name));
    declared.document.fix(
        Safety::Unsafe,
        format!("add {} to the `packages` of {}", quote(name), declared.title()),
        vec![edit],
    )
}
