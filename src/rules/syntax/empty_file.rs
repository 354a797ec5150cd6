use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "empty-file",
    level: Severity::Warning,
    requires: Requires::Files,
    summary: "A configuration file of zero bytes.",
    finds: "An empty `vcpkg-configuration.json`, which is usually what a failed script or merge leaves.",
    vcpkg: "It silently treats the file as missing.",
    bad: &[(CONFIGURATION, "")],
    good: &[(CONFIGURATION, "{}")],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    let project = context.project;
    for document in &project.documents {
        if !document.is_empty() || project.is_manifest(document) {
            continue;
        }

        let help = "restore its content, or delete the file";
        out.push(Finding::new(
            document.start(),
            "the file is empty",
            "vcpkg will continue as if the file did not exist",
            help,
        ));
    }
}
