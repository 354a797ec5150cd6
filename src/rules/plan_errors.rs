//! What the rules that report a `PlanError` share. Each such rule has a `describe` function with its own words.

use std::path::PathBuf;

use super::last_fetch;
use super::prelude::*;
use crate::project::DeclaredRegistry;
use crate::project::port::Port;
use crate::registry::PortLookup;
use crate::resolve::installs::Condition;
use crate::resolve::plan::{DependencyPath, PlanError, PlanErrorKind};
use crate::resolve::router::Route;
use crate::source::Span;
use crate::support::limit::Limit;
use crate::support::prose::with_full_stop;

/// Searching for a remedy reads every registry, so only the first findings of a rule get that search.
pub const MOST_SEARCHES: Limit = Limit::new(50, "failed ports for which a cure is searched");

pub const OTHER_OVERLAYS: &str = "If a script passes an overlay that has it, list that directory under `overlay-ports` in vcpkg-lint.json";

/// A `PlanError`, with what a rule needs to describe it.
pub struct FailedPort<'c> {
    pub context: &'c Context<'c>,
    pub error: &'c PlanError<'c>,
    pub may_search: bool,
}

/// Returns `None` if another finding covers the error.
pub type Describe = fn(&FailedPort<'_>) -> Option<Finding>;

impl FailedPort<'_> {
    /// The port's name, with the ports that lead to it.
    pub fn port(&self) -> String {
        with_path(&self.error.name, &self.error.path)
    }

    /// The registry that the port is routed to.
    pub fn registry(&self) -> Option<DeclaredRegistry<'_>> {
        Some(self.context.router.registries[self.error.route.registry()?])
    }

    pub fn source(&self) -> String {
        self.context.router.title(self.error.route)
    }

    /// A finding at `span` in the manifest, or else at the dependency that leads to the port.
    pub fn finding(&self, span: Option<Span>, message: String, help: String) -> Option<Finding> {
        let PlanError {
            name, route, path, ..
        } = self.error;
        let place = self
            .context
            .project
            .manifest
            .as_ref()?
            .document
            .place(span.unwrap_or(path.entry));
        let mut finding = Finding::new(place, message, INSTALLS_NOTHING, help).subject(name);
        if span.is_none() && !path.chain.is_empty() {
            finding = finding.label(format!("leads to {}", quote(name)));
        }
        if let Route::Registry {
            index,
            pattern: Some(pattern),
        } = route
        {
            finding = finding.related(
                self.context.router.registries[*index].place(pattern),
                "routed by this pattern",
            );
        }
        for triplet in self.context.installs.likely_triplets_of(self.error) {
            finding = finding.related(
                triplet.place.clone(),
                format!("{} is chosen here", quote(&triplet.name)),
            );
        }
        Some(finding)
    }
}

pub fn with_path(name: &str, path: &DependencyPath) -> String {
    match path.chain.as_slice() {
        [] => quote(name),
        chain => format!(
            "{} (needed by {})",
            quote(name),
            chain
                .iter()
                .map(|port| quote(port))
                .collect::<Vec<_>>()
                .join(" > ")
        ),
    }
}

/// A port elsewhere in the repository that would remove the error if it were an overlay. `undeclared-overlay` reports
/// it.
pub fn undeclared_port(context: &Context<'_>, error: &PlanError<'_>) -> Option<PathBuf> {
    if context.provider.date_of_curable_error(error).is_some() {
        return None;
    }
    let feature = match &error.kind {
        PlanErrorKind::Registry(
            PortLookup::NoPort | PortLookup::NoVersion { .. } | PortLookup::NotInRoot { .. },
        ) => None,
        PlanErrorKind::MissingFeature { feature, .. } if error.route.registry().is_some() => {
            Some(feature)
        }
        PlanErrorKind::NoSource
        | PlanErrorKind::BrokenOverlay(_)
        | PlanErrorKind::Registry(_)
        | PlanErrorKind::Incomparable { .. }
        | PlanErrorKind::MissingFeature { .. }
        | PlanErrorKind::Unsupported { .. }
        | PlanErrorKind::Cycle(_) => return None,
    };
    let contents = context.repository_contents();
    let is_declared = |port: &Port| {
        port.directory == context.project.directory
            || context
                .project
                .port_directories()
                .any(|directory| port.directory.starts_with(directory))
    };
    let mut ports = contents.ports.get(&error.name)?.iter();
    ports
        .find(|port| {
            !is_declared(port)
                && feature.is_none_or(|feature| port.manifest.features.contains_key(feature))
        })
        .map(|port| port.directory.clone())
}

/// Adds the date of an old vcpkg root to a finding about what a port of it has or supports.
fn with_age_of_root(context: &Context<'_>, error: &PlanError<'_>, finding: Finding) -> Finding {
    // The help for a port or a version that is missing says that already.
    if matches!(error.kind, PlanErrorKind::Registry(_))
        || context.provider.root.pinned_revision().is_some()
    {
        return finding;
    }
    let Some(date) = error
        .route
        .registry()
        .and_then(|index| context.date_of_old_catalog(index))
    else {
        return finding;
    };
    let help = format!(
        "{} The vcpkg root is from {date}, and the port may have changed since; {}",
        with_full_stop(&finding.help),
        context.update_root(None, false)
    );
    Finding { help, ..finding }
}

/// A private registry from whose cache the port, or one that leads to it, was read, and the day of its last fetch.
fn cached_registry<'c>(
    context: &Context<'c>,
    error: &PlanError<'_>,
) -> Option<(DeclaredRegistry<'c>, &'c str)> {
    let mut names = [&error.name].into_iter().chain(&error.path.chain);
    names.find_map(|name| {
        let index = context.router.route(name).registry()?;
        let snapshot = context.provider.snapshot(index)?;
        let date = snapshot
            .date_of_ports()
            .filter(|_| snapshot.may_be_outdated())?;
        Some((context.router.registries[index], date))
    })
}

/// The findings that `describe` gives for the errors whose condition is wanted.
pub fn findings<'c>(
    context: &'c Context<'c>,
    describe: Describe,
    is_wanted: fn(&Condition) -> bool,
) -> Vec<(Finding, &'c Condition)> {
    let mut findings = Vec::new();
    for (error, condition) in context
        .installs
        .errors
        .iter()
        .filter(|(_, condition)| is_wanted(condition))
    {
        if undeclared_port(context, error).is_some() {
            continue;
        }
        let failed = FailedPort {
            context,
            error,
            may_search: MOST_SEARCHES.has_room(findings.len()),
        };
        let Some(mut finding) = describe(&failed) else {
            continue;
        };
        if let Some((declared, date)) = failed
            .registry()
            .zip(context.provider.date_of_curable_error(error))
        {
            finding = last_fetch::as_of(finding, declared, date).unconfirmed();
        } else if context.provider.depends_on_the_root(error) {
            // A name that no clone has is nearly always a typo, which the hook must stop.
            let severity = match error.kind {
                PlanErrorKind::Registry(PortLookup::NoPort) | PlanErrorKind::NoSource => {
                    Severity::Warning
                }
                _ => Severity::Note,
            };
            finding = context.about_this_root(with_age_of_root(context, error, finding), severity);
        } else if let Some((declared, date)) = cached_registry(context, error) {
            finding = last_fetch::with_caveat(finding, declared, date);
        }
        findings.push((finding, condition));
    }
    findings
}

/// Reports the errors that stop every install. `conditional-failure` reports the others.
pub fn report_unconditional(context: &Context<'_>, describe: Describe, out: &mut Findings) {
    for (finding, _) in findings(context, describe, |condition| {
        *condition == Condition::Always
    }) {
        out.push(context.unless_supplied(finding));
    }
}
