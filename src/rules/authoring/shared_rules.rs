//! What the rules that also apply to projects report in `check-registry`.

use super::context::RegistryContext;
use crate::finding::Place;
use crate::model::registry_files::versions_path;
use crate::project::vcpkg_root::is_vcpkg_root;
use crate::registry::authored::Unusable;
use crate::resolve::installs::Condition;
use crate::resolve::own_ports::{OwnFailure, OwnFailureKind};
use crate::rules::dependencies::conditional_failure::with_condition;
use crate::rules::dependencies::dependency_cycle::{CYCLE_HELP, cycle_message};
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
    for failure in context.failures {
        if failure.condition != Condition::Always
            && let Some(finding) = describe(context, failure)
        {
            out.push(with_condition(finding, &failure.condition));
        }
    }
}

fn report_unconditional(
    context: &RegistryContext<'_>,
    is_wanted: fn(&OwnFailureKind) -> bool,
    out: &mut Findings,
) {
    for failure in context.failures {
        if failure.condition == Condition::Always
            && is_wanted(&failure.kind)
            && let Some(finding) = describe(context, failure)
        {
            out.push(finding);
        }
    }
}

fn describe(context: &RegistryContext<'_>, failure: &OwnFailure) -> Option<Finding> {
    if is_met_by_catalog(context, failure) {
        return None;
    }

    let port = quote(&failure.port);
    let dependency = quote(&failure.dependency);
    let (message, help) = match &failure.kind {
        OwnFailureKind::External(_) => return None,
        OwnFailureKind::Version(version, reason) => {
            let version = quote(&version.to_string());
            let reason = match reason {
                Some(reason) => format!("cannot be used: {reason}"),
                None => "this registry does not list".to_owned(),
            };
            (
                format!("{port} needs version {version} of {dependency}, which {reason}"),
                help_for_version(context, &failure.dependency),
            )
        }
        OwnFailureKind::Feature(feature, available) => {
            let feature = quote(feature);
            let mut help = format!("remove the feature, or add it to {dependency}");
            if !available.is_empty() {
                help += &format!(". Available features: {}", list_up_to(available, "and", 40));
            }
            (
                format!("{port} needs the feature {feature}, which {dependency} does not have"),
                help,
            )
        }
        OwnFailureKind::Cycle(ports) => (cycle_message(ports), CYCLE_HELP.to_owned()),
    };

    let consequence = format!("vcpkg will fail in every project that needs {port}");
    Some(Finding::new(failure.place.clone(), message, consequence, help).subject(&failure.port))
}

fn help_for_version(context: &RegistryContext<'_>, name: &str) -> String {
    let listed = context
        .registry
        .snapshot
        .listed_versions(name)
        .unwrap_or_default();
    let newest = listed.iter().take(5).map(|entry| entry.version.to_string());
    format!(
        "`version>=` must name a listed version exactly. Newest versions: {}",
        list(newest, "and")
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
