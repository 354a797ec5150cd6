use std::collections::HashSet;

use crate::project::build::{CMAKE_VARIABLES, ENVIRONMENT_VARIABLES};
use crate::rules::prelude::*;
use crate::support::suggest;

pub const RULE: Rule = Rule {
    id: "ignored-build-setting",
    level: Severity::Warning,
    requires: Requires::Files,
    summary: "A setting in a build file that has no effect.",
    finds: "A preset's variable that is a misspelling of one of vcpkg's, and a feature that the build requests but \
        the manifest does not have.",
    vcpkg: "It never sees the variable. For the feature it prints a warning and continues without it.",
    fixes: None,
    bad: &[(
        "CMakePresets.json",
        r#"{ "version": 3, "configurePresets": [{ "name": "dev", "cacheVariables": { "VCPKG_OVERLAY_PORT": "ports" } }] }"#,
    )],
    good: &[(
        "CMakePresets.json",
        r#"{ "version": 3, "configurePresets": [{ "name": "dev", "cacheVariables": { "VCPKG_OVERLAY_PORTS": "ports" } }] }"#,
    )],
    check,
};

fn check(context: &Context<'_>, out: &mut Findings) {
    let project = context.project;
    for (document, key, is_environment) in project.build_sets.iter().flat_map(|set| &set.unread_variables) {
        let known: &[&str] = if *is_environment { &ENVIRONMENT_VARIABLES } else { &CMAKE_VARIABLES };
        let is_near = |known: &&&str| {
            **known != key.value && strsim::osa_distance(&suggest::letters(known), &suggest::letters(&key.value)) <= 1
        };
        let Some(near) = known.iter().find(is_near) else { continue };
        let message = format!("vcpkg does not read the variable {}", quote(&key.value));
        let finding = Finding::new(
            document.place(key.span),
            message,
            "vcpkg will run without this setting",
            format!("did you mean `{near}`?"),
        );
        out.push(finding.subject(&key.value));
    }
    let Some(manifest) =
        project.manifest.as_ref().filter(|parsed| parsed.model.problems.is_empty() && project.is_complete())
    else {
        return;
    };
    let (features, mut reported) = (&manifest.model.features, HashSet::new());
    for feature in project.builds.iter().flat_map(|build| &build.build.features) {
        if features.contains_key(&feature.text) || !reported.insert(&feature.text) {
            continue;
        }
        let help = match suggest::nearest(&feature.text, features.keys().map(String::as_str)) {
            Some(near) => format!("did you mean {}?", quote(near)),
            None if feature.text.contains([',', ' ']) => "separate the features with `;`".to_owned(),
            None => "remove it, or add it to `features` in vcpkg.json".to_owned(),
        };
        let message =
            format!("the build requests the feature {}, which the manifest does not have", quote(&feature.text));
        out.push(
            Finding::new(feature.place.clone(), message, "vcpkg will print a warning and continue without it", help)
                .subject(&feature.text),
        );
    }
}
