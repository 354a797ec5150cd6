use std::collections::HashSet;

use crate::build::{BuildMistake, MistakeKind};
use crate::rules::prelude::*;
use crate::support::suggest;

pub const RULE: Rule = Rule {
    id: "ignored-build-setting",
    level: Severity::Warning,
    requires: Requires::Files,
    summary: "A setting in a build file that has no effect.",
    finds: "A preset's variable that is a misspelling of one of vcpkg's, and a feature that the build requests but \
        the manifest does not have. Also two options in one item of `VCPKG_INSTALL_OPTIONS`, which is an error if \
        vcpkg rejects the item.",
    vcpkg: "It never sees the setting. For the feature it prints a warning and continues without it.",
    bad: &[(
        "CMakePresets.json",
        r#"{ "version": 3, "configurePresets": [{ "name": "dev", "cacheVariables": { "VCPKG_OVERLAY_PORT": "ports" } }] }"#,
    )],
    good: &[(
        "CMakePresets.json",
        r#"{ "version": 3, "configurePresets": [{ "name": "dev", "cacheVariables": { "VCPKG_OVERLAY_PORTS": "ports" } }] }"#,
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    for mistake in context
        .project
        .build_sets
        .iter()
        .flat_map(|set| &set.mistakes)
    {
        out.push(describe(mistake));
    }
    check_features(context, out);
}

fn describe(mistake: &BuildMistake) -> Finding {
    const SEPARATE: &str =
        "separate the options with `;` instead of a space, and join a value to its option with `=`";
    let text = quote(&mistake.text);
    let finding = |message: String, consequence: &str, help: &str| {
        Finding::new(mistake.place.clone(), message, consequence, help).subject(&mistake.text)
    };

    match mistake.kind {
        MistakeKind::SpaceInOption => finding(
            format!("{text} is passed to vcpkg as one argument"),
            "vcpkg will reject it as an unknown option, and install nothing",
            SEPARATE,
        )
        .severity(Severity::Error),
        MistakeKind::OptionInValue => finding(
            format!("{text} is passed to vcpkg as one argument"),
            "vcpkg will take the second option as a part of the first one's value",
            SEPARATE,
        ),
        MistakeKind::Misspelled { meant } => finding(
            format!("vcpkg does not read the variable {text}"),
            "vcpkg will run without this setting",
            &format!("did you mean `{meant}`?"),
        ),
    }
}

fn check_features(context: &Context<'_>, out: &mut Findings) {
    let project = context.project;
    let Some(manifest) = project
        .manifest
        .as_ref()
        .filter(|parsed| parsed.model.problems.is_empty() && project.is_complete())
    else {
        return;
    };
    let (features, mut reported) = (&manifest.model.features, HashSet::new());
    for feature in project
        .builds
        .iter()
        .flat_map(|build| &build.build.features)
    {
        if features.contains_key(&feature.text) || !reported.insert(&feature.text) {
            continue;
        }
        let help = match suggest::nearest(&feature.text, features.keys().map(String::as_str)) {
            Some(near) => format!("did you mean {}?", quote(near)),
            None if feature.text.contains([',', ' ']) => {
                "separate the features with `;`".to_owned()
            }
            None => "remove it, or add it to `features` in vcpkg.json".to_owned(),
        };
        let message = format!(
            "the build requests the feature {}, which the manifest does not have",
            quote(&feature.text)
        );
        out.push(
            Finding::new(
                feature.place.clone(),
                message,
                "vcpkg will print a warning and continue without it",
                help,
            )
            .subject(&feature.text),
        );
    }
}
