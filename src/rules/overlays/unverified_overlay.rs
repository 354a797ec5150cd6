use std::collections::BTreeSet;

use crate::files::locate::Presence;
use crate::registry::PortLookup;
use crate::resolve::invocation::Basis;
use crate::resolve::plan::PlanErrorKind;
use crate::rules::dependencies::similar_ports::similar_ports;
use crate::rules::plan_errors::MOST_SEARCHES;
use crate::rules::prelude::*;
use crate::support::limit::TakeWithin;

pub const RULE: Rule = Rule {
    id: "unverified-overlay",
    level: Severity::Note,
    requires: Requires::Overlays,
    depends_on_the_machine: true,
    summary: "An overlay whose contents are not in this checkout.",
    finds: "An overlay in a submodule that is not checked out, one that git ignores or whose ports it ignores, a \
        template's `@NAME@`, and a value in a build file that cannot be evaluated. While a port overlay is \
        unverified, no dependency is reported as missing: the note names those that must come from there.",
    vcpkg: "It fails on a missing port overlay and skips a missing triplet overlay, unless the build creates the \
        directory first.",
    bad: &[
        (".gitmodules", "[submodule \"tools\"]\n  path = tools"),
        (CONFIGURATION, r#"{ "overlay-ports": ["tools/ports"] }"#),
    ],
    good: &[(CONFIGURATION, r#"{ "overlay-ports": ["ports"] }"#)],
    check,
    ..Rule::DEFAULT
};

const IF_NOT_GENERATED: &str =
    "if the build does not generate this overlay, change `.gitignore` and commit its files";

const IF_NOT_READABLE: &str = "to check everything, set `\"read-builds\": false` in vcpkg-lint.json and list the overlays there";

fn check(context: &Context<'_>, out: &mut Findings) {
    // `not-verified` reports the same as errors.
    if !context.requires_verified {
        out.extend(findings(context));
    }
}

pub fn findings(context: &Context<'_>) -> Vec<Finding> {
    let mut out = Vec::new();
    for overlay in &context.project.overlays {
        let Some(place) = &overlay.place else {
            continue;
        };

        let (what, help) = match &overlay.located.presence {
            Presence::InAbsentSubmodule(submodule) => (
                format!(
                    "is in the submodule {}, which is not checked out",
                    context.show(submodule)
                ),
                "run `git submodule update --init`",
            ),

            Presence::Unevaluated => (
                "is known only when the build runs".to_owned(),
                IF_NOT_READABLE,
            ),
            Presence::Template => (
                "has a template placeholder".to_owned(),
                "check the generated file as well",
            ),
            Presence::Ignored => (
                "does not exist, and git ignores it".to_owned(),
                IF_NOT_GENERATED,
            ),
            _ if overlay.is_ignored => {
                ("has contents that git ignores".to_owned(), IF_NOT_GENERATED)
            }
            _ => continue,
        };

        let mut message = format!("overlay {} {what}", quote(&overlay.written));
        let missing = if overlay.gives_ports() {
            missing_ports(context)
        } else {
            missing_triplets(context)
        };
        let mut help = help.to_owned();
        if overlay.gives_ports()
            && let Some(question) = question_about_typo(context, &missing)
        {
            help = format!("{help}. {question}");
        }
        if !missing.is_empty() {
            message += &format!(", and {} must come from there", list(missing, "and"));
        }
        let consequence =
            "its contents were not verified, and vcpkg needs them when the build runs";
        let finding = Finding::new(place.clone(), message, consequence, help);
        out.push(finding.subject(&overlay.written));
    }
    out
}

/// Asks about the first of the missing names that is close to a port of its registry.
fn question_about_typo(context: &Context<'_>, missing: &BTreeSet<&str>) -> Option<String> {
    missing.iter().take_within(MOST_SEARCHES).find_map(|name| {
        let snapshot = context
            .provider
            .snapshot(context.router.route(name).registry()?)?;
        let similar = similar_ports(name, snapshot.port_names());
        (!similar.is_empty()).then(|| {
            format!(
                "If {} is not there, did you mean {}?",
                quote(name),
                list(similar, "or")
            )
        })
    })
}

/// The needed ports that no source which we can see has.
fn missing_ports<'c>(context: &'c Context<'_>) -> BTreeSet<&'c str> {
    let errors = context.installs.plans.iter().flat_map(|plan| &plan.errors);
    let missing = errors.filter(|error| {
        matches!(
            error.kind,
            PlanErrorKind::NoSource | PlanErrorKind::Registry(PortLookup::NoPort)
        )
    });
    missing.map(|error| error.name.as_str()).collect()
}

/// The named triplets that no file which we can see defines.
fn missing_triplets<'c>(context: &'c Context<'_>) -> BTreeSet<&'c str> {
    let mut visible = context.router.overlays.clone();
    visible.retain(|overlay| !overlay.is_unavailable());
    let triplets = context
        .installs
        .checked
        .iter()
        .map(|checked| &checked.triplet);
    let missing = triplets.filter(|triplet| {
        triplet.basis == Basis::Named && context.provider.lacks_triplet(&visible, &triplet.name)
    });
    missing.map(|triplet| triplet.name.as_str()).collect()
}
