use super::missing_default_baseline::{
    baseline_requirement, first_baseline, visual_studio_refusal,
};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "unpinned-default",
    level: Severity::Note,
    requires: Requires::Files,
    summary: "Dependencies without any baseline.",
    finds: "A project that takes ports from the builtin registry and has neither `builtin-baseline` nor \
        `default-registry`, unless a submodule pins vcpkg, or CMake downloads it at a fixed tag or commit.",
    vcpkg: "It installs whatever the machine's vcpkg root has checked out, so versions differ by machine. The vcpkg \
        that comes with Visual Studio rejects such a project.",
    bad: &[(MANIFEST, r#"{ "dependencies": ["fmt"] }"#)],
    good: &[(
        MANIFEST,
        r#"{ "dependencies": ["fmt"], "builtin-baseline": "<vcpkg commit>" }"#,
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    let project = context.project;
    let (Some(manifest), Some(default)) = (&project.manifest, context.router.default) else {
        return;
    };
    if !context.router.registries[default].is_unpinned() {
        return;
    }
    let Some(port) = context.installs.first_port_from(default) else {
        return;
    };

    // A project that is a vcpkg root, or has one as a submodule, is pinned by its own history.
    let downloads_pinned = project
        .vcpkg_download()
        .is_some_and(|download| download.revision.is_some());
    let is_pinned =
        project.is_vcpkg_root || context.provider.root.submodule.is_some() || downloads_pinned;
    if !project.has_known_routes()
        || is_pinned
        || baseline_requirement(context).is_some()
        || visual_studio_refusal(context).is_some()
    {
        return;
    }

    let root = manifest.document.root.as_ref();
    let span = match root.and_then(|root| root.member("dependencies")) {
        Some(member) => member.key.span,
        None => port.path.entry,
    };
    out.push(Finding::new(
        manifest.document.place(span),
        "the dependencies have no baseline",
        "vcpkg will install the versions that each machine's vcpkg root has, and Visual Studio's \
         vcpkg will reject the project",
        "add `builtin-baseline` with `vcpkg-lint update-baseline --registry builtin`",
    ).cure(first_baseline(context)));
}
