use crate::model::names;
use crate::resolve::plan::PlanErrorKind;
use crate::resolve::router::Route;
use crate::rules::dependencies::similar_ports::similar_ports;
use crate::rules::plan_errors::{FailedPort, MOST_SEARCHES, OTHER_OVERLAYS, report_unconditional};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "unresolved-dependency",
    level: Severity::Error,
    requires: Requires::WhatWasRead,
    summary: "A dependency that has no usable source.",
    finds: "A dependency, direct or not, that no overlay or pattern has while `default-registry` is null; one that \
        resolves to an overlay port that cannot be loaded; and one with an invalid name.",
    vcpkg: "It fails before it installs anything. The top-level configuration routes the dependencies of every port \
        too, helpers such as `vcpkg-cmake` included.",
    bad: &[
        (MANIFEST, r#"{ "dependencies": ["zlib"] }"#),
        (CONFIGURATION, r#"{ "default-registry": null }"#),
    ],
    good: &[
        (MANIFEST, r#"{ "dependencies": ["zlib"] }"#),
        (
            CONFIGURATION,
            r#"{ "default-registry": null, "overlay-ports": ["ports"] }"#,
        ),
    ],
    check,
    ..Rule::DEFAULT
};

pub fn describe(failed: &FailedPort<'_>) -> Option<Finding> {
    match failed.error.kind {
        PlanErrorKind::NoSource => {
            let name = quote(&failed.error.name);
            let help = format!(
                "add {name} to the `packages` of a registry, or set a `default-registry`. {OTHER_OVERLAYS}"
            );
            let configuration = failed.context.project.configuration();
            let null = configuration
                .and_then(|parsed| Some(parsed.document.place(parsed.model.default_key?)));
            let finding = failed.finding(None, format!("{} has no source", failed.port()), help)?;
            Some(finding.related(
                null,
                "null, so a name that no pattern matches has no source",
            ))
        }
        PlanErrorKind::BrokenOverlay(port) => {
            let (reason, help) = port.explain(port.error.as_ref()?);
            let message = format!(
                "{} resolves to {}, which cannot be loaded: {reason}",
                failed.port(),
                failed.source()
            );
            Some(
                failed
                    .finding(None, message, help)?
                    .related(port.place.clone(), "the overlay port"),
            )
        }
        _ => None,
    }
}

fn check(context: &Context<'_>, out: &mut Findings) {
    report_unconditional(context, describe, out);

    let mut searches = 0;
    for (document, problem) in context.project.problems() {
        let Problem::InvalidPortName(name) = problem else {
            continue;
        };

        let help = match names::repair_identifier(&name.value) {
            Some(repaired) => {
                searches += 1;
                help_for_repaired(context, &repaired, MOST_SEARCHES.allows(searches))
            }
            None if name.value.contains('*') => {
                "dependencies and overrides name one port each; to pin a group, add a `git` registry with an \
                 older `baseline` and this pattern in `packages`"
                    .to_owned()
            }
            None if name.value.contains('[') => {
                r#"write features as in `{ "name": "curl", "features": ["ssl"] }`"#.to_owned()
            }
            None => "use lower-case letters, digits and single dashes".to_owned(),
        };
        let message = format!("invalid port name {}", quote(&name.value));
        out.push(
            Finding::new(
                document.place(name.span),
                message,
                context.file_refusal(document),
                help,
            )
            .subject(&name.value),
        );
    }
}

/// A name that follows the rules need not be a port, as `lua5-4` for `lua5.4` shows.
fn help_for_repaired(context: &Context<'_>, name: &str, may_search: bool) -> String {
    const RULES: &str = "use lower-case letters, digits and single dashes";
    let route = context.router.route(name);
    let snapshot = route
        .registry()
        .and_then(|index| context.provider.open(index));
    if matches!(route, Route::Overlay { .. })
        || snapshot
            .as_ref()
            .is_some_and(|snapshot| snapshot.has_port(name))
    {
        return format!("write {}", quote(name));
    }
    let Some(snapshot) =
        snapshot.filter(|snapshot| may_search && !snapshot.port_names().is_empty())
    else {
        return format!("{RULES}; write {} if the port has that name", quote(name));
    };

    let without_version = name.trim_end_matches(|last: char| last.is_ascii_digit() || last == '-');
    let similar = match similar_ports(name, snapshot.port_names()) {
        none if none.is_empty() && snapshot.has_port(without_version) => vec![without_version],
        similar => similar,
    };
    if similar.is_empty() {
        format!("{RULES}, and check the name, because the registry has no such port")
    } else {
        format!("did you mean {}?", list(similar, "or"))
    }
}
