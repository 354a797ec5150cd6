use crate::model::configuration::normalized_commit;
use crate::rules::prelude::*;
use crate::rules::root_advice::update_root;

pub const RULE: Rule = Rule {
    id: "baseline-ahead",
    level: Severity::Warning,
    requires: Requires::Registries,
    summary: "A baseline that is newer than the commit at which vcpkg reads versions.",
    finds: "A baseline commit that is not an ancestor of `reference`. For the builtin registry, one that is not an \
        ancestor of the vcpkg root's `HEAD`.",
    vcpkg: "It reads the baseline at its commit, but the available versions at `reference`, or in the root's work \
        tree. It fails for each needed port whose baseline version is newer.",
    fixes: None,
    bad: &[(
        CONFIGURATION,
        with_default!("https://git.example.com/acme/registry", "<acme commit>", r#""reference": "old""#),
    )],
    good: &[(
        CONFIGURATION,
        with_default!("https://git.example.com/acme/registry", "<acme commit>", r#""reference": "main""#),
    )],
    check,
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for (_, declared, _) in context.snapshots().filter(|(_, _, snapshot)| snapshot.is_baseline_ahead()) {
        let Some(baseline) = &declared.registry.baseline else { continue };
        let reference = declared.registry.reference.as_ref();
        let (history, help) = match declared.registry.kind {
            Some(RegistryKind::Builtin) => (
                if context.provider.root.submodule.is_some() {
                    "the vcpkg submodule"
                } else {
                    "the vcpkg root's `HEAD`"
                }
                .to_owned(),
                update_root(context, normalized_commit(&baseline.value).as_deref(), false),
            ),
            _ => (
                quote(reference.map_or("HEAD", |reference| &reference.value)),
                "set `reference` to a branch that contains this commit, merge the commit, or use an older baseline"
                    .to_owned(),
            ),
        };
        let consequence = "vcpkg will look for versions there, and fail for each port whose baseline version is newer";
        let finding = Finding::new(
            declared.place(baseline),
            format!("the baseline is not in the history of {history}"),
            consequence,
            help,
        );
        out.push(
            finding
                .subject(&baseline.value)
                .related(reference.map(|reference| declared.place(reference)), "the available versions are read here"),
        );
    }
}
