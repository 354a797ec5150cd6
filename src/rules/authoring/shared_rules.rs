//! What the rules that also apply to projects report in `check-registry`.

use super::context::RegistryContext;
use crate::finding::Place;
use crate::model::registry_files::versions_path;
use crate::project::vcpkg_root::is_vcpkg_root;
use crate::registry::authored::Unusable;
use crate::resolve::installs::Condition;
use crate::resolve::own_ports::{OwnFailure, OwnFailureKind};
use crate::rules::dependencies::conditional_failure::with_condition;
use crate::rules::prelude::*;
use crate::support::paths;

pub fn invalid_files(context: &RegistryContext<'_>, out: &mut Findings) {
    let registry = context.registry;
    if let Some(unusable) = &registry.unusable {
        out.push(unusable_registry(registry.baseline_file.start(), unusable));
    }

    for (subject, error) in &registry.file_errors {
        let file = quote(&paths::relative(error.place.file(), &registry.directory));
        let lost = if error.place.file() == registry.baseline_file.source.path {
            "any port of the registry"
        } else {
            "any version of the port"
        };
        let consequence = format!("vcpkg will reject the whole file, and fail to find {lost}");
        let help = if error.place.source.text.is_empty() && subject == "baseline.json" {
            r#"create it with `{ "default": {} }`"#
        } else {
            "correct this part of the file"
        };
        out.push(
            Finding::new(
                error.place.clone(),
                format!("{file} is invalid: {}", error.reason),
                consequence,
                help,
            )
            .subject(subject),
        );
    }
    for (name, place) in &registry.misplaced {
        let message = format!("the versions file of {} is in the wrong place", quote(name));
        out.push(
            Finding::new(
                place.clone(),
                message,
                "vcpkg will not find it",
                format!("move it to {}", quote(&versions_path(name))),
            )
            .subject(name),
        );
    }
}

fn unusable_registry(place: Place, unusable: &Unusable) -> Finding {
    let finding = match unusable {
        Unusable::BelowTop(path) => Finding::new(
            place,
            format!(
                "this git registry is in {}, not at the top of its repository",
                quote(path)
            ),
            "vcpkg looks for `versions` only at the top, so no project can use this registry",
            "move `ports` and `versions` to the top of the repository. If only this repository uses the ports, \
             list their directory under `overlay-ports` instead",
        ),
        Unusable::Sha256 => Finding::new(
            place,
            "this git registry is in a SHA-256 repository",
            "vcpkg accepts only 40-digit ids as `git-tree` and `baseline`, so no project can use this registry",
            "move the registry into a repository that is made with `git init --object-format=sha1`",
        ),
    };
    finding.subject("versions")
}
pub fn missing_versions(context: &RegistryContext<'_>, out: &mut Findings) {
    report_unconditional(
        context,
        |kind| matches!(kind, OwnFailureKind::Version(..)),
        out,
    );
}

pub fn missing_features(context: &RegistryContext<'_>, out: &mut Findings) {
    report_unconditional(
        context,
        |kind| matches!(kind, OwnFailureKind::Feature(..)),
        out,
    );
}

pub fn cycles(context: &RegistryContext<'_>, out: &mut Findings) {
    report_unconditional(
        context,
        |kind| matches!(kind, OwnFailureKind::Cycle(_)),
        out,
    );
}

pub fn conditional_failures(context: &RegistryContext<'_>, out: &mut Findings) {
    let conditional = context
        .failures
        .iter()
        .filter(|failure| failure.condition != Condition::Always);
    conditional
        .filter_map(|failure| {
            Some(with_condition(
                describe(context, failure)?,
                &failure.condition,
            ))
        })
        .for_each(|finding| out.push(finding));
}

fn report_unconditional(
    context: &RegistryContext<'_>,
    is_wanted: fn(&OwnFailureKind) -> bool,
    out: &mut Findings,
) {
    let wanted = context
        .failures
        .iter()
        .filter(|failure| failure.condition == Condition::Always && is_wanted(&failure.kind));
    wanted
        .filter_map(|failure| describe(context, failure))
        .for_each(|finding| out.push(finding));
}

fn describe(context: &RegistryContext<'_>, failure: &OwnFailure) -> Option<Finding> {
    if is_met_by_catalog(context, failure) {
        return None;
    }
    let (port, dependency) = (quote(&failure.port), quote(&failure.dependency));
    let (message, help) = match &failure.kind {
        OwnFailureKind::External(_) => return None,
        OwnFailureKind::Version(version, reason) => {
            let reason = reason
                .as_ref()
                .map_or("this registry does not list".to_owned(), |reason| {
                    format!("cannot be used: {reason}")
                });
            let listed = context
                .registry
                .snapshot
                .listed_versions(&failure.dependency)
                .unwrap_or_default();
            (
                format!(
                    "{port} needs version {} of {dependency}, which {reason}",
                    quote(&version.to_string())
                ),
                format!(
                    "`version>=` must name a listed version exactly. Newest versions: {}",
                    list(
                        listed.iter().take(5).map(|entry| entry.version.to_string()),
                        "and"
                    )
                ),
            )
        }
        OwnFailureKind::Feature(feature, available) => (
            format!(
                "{port} needs the feature {}, which {dependency} does not have",
                quote(feature)
            ),
            match available.is_empty() {
                true => format!("remove the feature, or add it to {dependency}"),
                false => format!(
                    "remove the feature, or add it to {dependency}. Available features: {}",
                    list_up_to(available, "and", 40)
                ),
            },
        ),
        OwnFailureKind::Cycle(ports) => (
            format!(
                "dependency cycle: {}",
                ports
                    .iter()
                    .chain(ports.first())
                    .map(|port| quote(port))
                    .collect::<Vec<_>>()
                    .join(" > ")
            ),
            "remove one of these dependencies, or turn off the feature that adds it".to_owned(),
        ),
    };
    Some(
        Finding::new(
            failure.place.clone(),
            message,
            format!("vcpkg will fail in every project that needs {port}"),
            help,
        )
        .subject(&failure.port),
    )
}

/// A project may route the name to the public catalog, and take only the other ports from this registry.
fn is_met_by_catalog(context: &RegistryContext<'_>, failure: &OwnFailure) -> bool {
    let catalog = || {
        if is_vcpkg_root(&context.registry.directory) {
            None
        } else {
            (context.catalog)()
        }
    };
    let name = &failure.dependency;
    match &failure.kind {
        OwnFailureKind::Version(version, _) => {
            catalog().is_some_and(|catalog| catalog.lists(name, version))
        }
        OwnFailureKind::Feature(feature, _) => {
            catalog().is_some_and(|catalog| catalog.has_feature(name, feature))
        }
        OwnFailureKind::External(_) | OwnFailureKind::Cycle(_) => false,
    }
}
