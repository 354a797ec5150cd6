use crate::model::names;
use crate::resolve::plan::PlanErrorKind;
use crate::rules::plan_errors::{FailedPort, OTHER_OVERLAYS, report_unconditional};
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

    for (document, problem) in context.project.problems() {
        let Problem::InvalidPortName(name) = problem else {
            continue;
        };

        let help = match names::repair_identifier(&name.value) {
            Some(repaired) => format!("write {}", quote(&repaired)),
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
