use crate::finding::Place;
use crate::git::Repository;
use crate::model::configuration::normalized_commit;
use crate::model::repository::PUBLIC_CATALOG;
use crate::project::vcpkg_root::VcpkgRoot;
use crate::registry::{PortLookup, RegistryError, Staleness};
use crate::resolve::plan::PlanErrorKind;
use crate::rules::plan_errors::{FailedPort, findings};
use crate::rules::prelude::*;
use crate::rules::root_advice;
use crate::support::paths;

pub const RULE: Rule = Rule {
    id: "stale-vcpkg-root",
    level: Severity::Warning,
    requires: Requires::WhatWasRead,
    depends_on_the_machine: true,
    summary: "A vcpkg root that lacks what the project needs.",
    finds: "A root that is too old for the builtin baseline, is a shallow clone, or is not a git clone. Also a port \
        or version that an old root may not have yet. The help gives the command that fixes it. It is a note \
        if the root was only found on the machine, if another clone serves the project, or if the project pins a commit \
        that no clone has.",
    vcpkg: "It reads the builtin registry from the root and never fetches, so it fails on this machine although the \
        project may be right.",
    bad: &[(
        MANIFEST,
        r#"{ "builtin-baseline": "<commit newer than the root>", "dependencies": ["zlib"] }"#,
    )],
    good: &[(
        MANIFEST,
        r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": ["zlib"] }"#,
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    // What a clone without the pinned commit lacks besides says nothing about the one that the build uses.
    if context.provider.lacks_pin() {
        return out.extend(absent_pin(context));
    }

    out.extend(passed_over_clone(context));
    check_baselines(context, out);
    for (finding, _) in findings(context, describe, |_| true) {
        out.push(finding);
    }
}

/// Where the project first needs the builtin registry: at its baseline, or else at a dependency.
fn place_of_builtin(context: &Context<'_>) -> Option<Place> {
    let (index, _) = context.provider.builtin_snapshots().next()?;
    let declared = context.router.registries[index];
    if let Some(baseline) = &declared.registry.baseline {
        return Some(declared.place(baseline));
    }

    let port = context.installs.first_port_from(index)?;
    Some(
        context
            .project
            .manifest
            .as_ref()?
            .document
            .place(port.path.entry),
    )
}

/// The note for a project that pins a commit of vcpkg which no clone on this machine has.
fn absent_pin(context: &Context<'_>) -> Option<Finding> {
    let root = &context.provider.root;
    root.directory.as_ref()?;
    let finding = Finding::new(
        place_of_builtin(context)?,
        format!(
            "no clone of vcpkg on this machine has the commit that {} pins",
            root.pinned_by()?
        ),
        "the ports were not checked at that commit, so vcpkg may still fail",
        root_advice::get_pinned_commit(root),
    );
    let finding = finding
        .subject(root.pinned_revision()?)
        .cure(Cure::Fetch(PUBLIC_CATALOG.to_owned()));
    Some(finding.lowered(Severity::Note, "the build does not use this clone of vcpkg"))
}

/// The note for the clone that comes first, if another one was used because this one does not serve the project.
fn passed_over_clone(context: &Context<'_>) -> Option<Finding> {
    let (directory, source) = context.provider.root.passed_over.clone()?;
    let shown = paths::with_slashes(&directory);
    let old_root = VcpkgRoot {
        directory: Some(directory),
        ..VcpkgRoot::default()
    };
    let is_shallow = Repository::new(old_root.directory.as_ref()?.join(".git")).is_shallow();
    let update =
        root_advice::update_root(&old_root, &context.tree.current_directory, None, is_shallow);

    let first_document = context.project.documents.first()?;
    let finding = Finding::new(
        place_of_builtin(context).unwrap_or_else(|| first_document.start()),
        format!(
            "the vcpkg root {} ({}) lacks what the project needs, so another clone was used",
            quote(&shown),
            source.describe()
        ),
        format!("if the build uses this clone of vcpkg, {FAILS_ON_THIS_MACHINE}"),
        format!("{update}. If the build does not use it, set `VCPKG_ROOT` to the one that it uses"),
    );
    Some(
        finding
            .subject(&shown)
            .lowered(Severity::Note, "another clone of vcpkg serves the project")
            .unconfirmed(),
    )
}

/// Reports each baseline that the root cannot show.
fn check_baselines(context: &Context<'_>, out: &mut Findings) {
    for (declared, _, error) in context.errors() {
        let (RegistryError::StaleRoot(staleness), Some(baseline)) =
            (error, &declared.registry.baseline)
        else {
            continue;
        };

        let update = |is_shallow: bool| {
            context.update_root(normalized_commit(&baseline.value).as_deref(), is_shallow)
        };
        let (what, help) = match staleness {
            Staleness::Old => (
                "does not have this commit",
                format!(
                    "{}; if the commit is still missing, the baseline is wrong",
                    update(false)
                ),
            ),
            Staleness::Shallow => (
                "is a shallow clone without this commit",
                format!(
                    "{}; in CI, clone vcpkg with its whole history",
                    update(true)
                ),
            ),
            Staleness::NoGit => (
                "is not a git clone, so it has no commits",
                "replace it with `git clone https://github.com/microsoft/vcpkg`".to_owned(),
            ),
        };

        let finding = Finding::new(
            declared.place(baseline),
            format!("the vcpkg root {what}"),
            FAILS_ON_THIS_MACHINE,
            help,
        );
        // The check is not partial because of this note. The registry is either unverified too, which has a line of
        // its own, or the public catalog has stood in for the root.
        out.push(Finding {
            is_unconfirmed: false,
            ..context.about_this_root(finding.subject(&baseline.value), Severity::Note)
        });
    }
}

/// Describes a port or a version that the root lacks, and that a newer one may have.
fn describe(failed: &FailedPort<'_>) -> Option<Finding> {
    let PlanErrorKind::Registry(PortLookup::NotInRoot { version, upstream }) = &failed.error.kind
    else {
        return None;
    };
    let context = failed.context;
    // If the baseline is ahead of the root, `baseline-ahead` has reported the one cause of all these.
    let snapshot = context.provider.snapshot(failed.error.route.registry()?)?;
    if snapshot.is_baseline_ahead() {
        return None;
    }

    let mut help = context.update_root(None, snapshot.is_shallow());
    if snapshot.is_shallow() {
        help = format!("the root is a shallow clone; {help}");
    } else if upstream.is_none() {
        help.push_str(". It may not exist at all; `--online` checks that");
    }

    let version = version
        .as_ref()
        .map(|version| format!("version {} of ", quote(&version.to_string())));
    let message = format!(
        "the vcpkg root does not have {}{}",
        version.unwrap_or_default(),
        failed.port()
    );
    let finding = failed.finding(failed.error.version_source.span(), message, help)?;
    Some(Finding {
        consequence: FAILS_ON_THIS_MACHINE.to_owned(),
        ..finding.cure(
            upstream
                .is_none()
                .then(|| Cure::Fetch(PUBLIC_CATALOG.to_owned())),
        )
    })
}
