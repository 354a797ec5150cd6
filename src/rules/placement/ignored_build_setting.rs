use std::collections::HashSet;

use super::{setting_use, unused_manifest};
use crate::build::{BuildMistake, InstallPoint, MistakeKind};
use crate::finding::{Fix, Place};
use crate::model::reach::Reach;
use crate::rules::prelude::*;
use crate::source::{Edit, Span};
use crate::support::suggest;

pub const RULE: Rule = Rule {
    id: "ignored-build-setting",
    level: Severity::Warning,
    requires: Requires::Files,
    summary: "A setting in a build file that has no effect.",
    finds: "A variable of vcpkg's, or its toolchain file, that is set after `project()`. In a preset: a misspelled \
        variable, a triplet or features under `environment`, and `$ENV{}` for `$env{}`. A feature that the build \
        requests but the manifest does not have. A manifest whose only builds are Visual Studio projects, if none of them \
        turns it on and no script installs it. The binary cache \
        `x-gha`, which vcpkg removed in April 2025. Also two options in one item of `VCPKG_INSTALL_OPTIONS`, which is \
        an error if vcpkg rejects the item. Unless the project's own files use them: a triplet's linkage or build type \
        set in the project, `VCPKG_TARGET_TRIPLET` in a workflow's `env`, and the MSBuild properties \
        `VcpkgOverlayPorts` and `VcpkgOverlayTriplets`.",
    vcpkg: "It never sees the setting. For the feature and for `x-gha` it prints a warning, and continues without it.",
    fixes: Some("Unsafe: `$ENV{` becomes `$env{`."),
    bad: &[(
        "CMakePresets.json",
        r#"{ "version": 3, "configurePresets": [{ "name": "dev", "cacheVariables": { "VCPKG_OVERLAY_PORT": "${sourceDir}/ports" } }] }"#,
    )],
    good: &[(
        "CMakePresets.json",
        r#"{ "version": 3, "configurePresets": [{ "name": "dev", "cacheVariables": { "VCPKG_OVERLAY_PORTS": "${sourceDir}/ports" } }] }"#,
    )],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    let in_builds = context
        .project
        .build_sets
        .iter()
        .flat_map(|set| set.mistakes.clone());
    let in_ci_files = context
        .project
        .ci_files
        .iter()
        .flat_map(|file| file.mistakes());
    for mistake in in_builds.chain(in_ci_files) {
        if let Some(finding) = describe(&mistake)
            && !setting_use::is_harmless(context, &mistake)
        {
            out.push(finding);
        }
    }
    check_features(context, out);
    if let Some(finding) = unused_manifest::find(context) {
        out.push(finding);
    }
}

/// The finding for a mistake, or `None` if `non-portable-path` reports it.
fn describe(mistake: &BuildMistake) -> Option<Finding> {
    const WITHOUT: &str = "vcpkg will run without this setting";
    const MOVE_UP: &str = "move it above `project()`, and delete the build directory";
    const MOVE_UP_WITH_CONDITION: &str = "set it in a preset or above `project()`, and delete the build directory. \
        Up there the compiler and the target are not known yet, so `if(MSVC)` is false: test `CMAKE_HOST_WIN32` or \
        an option of your own";
    const SEPARATE: &str =
        "separate the options with `;` instead of a space, and join a value to its option with `=`";
    let text = quote(&mistake.text);
    let finding = |message: String, consequence: &str, help: &str| {
        Finding::new(mistake.place.clone(), message, consequence, help).subject(&mistake.text)
    };

    Some(match mistake.kind {
        MistakeKind::SpaceInOption => finding(
            format!("{text} is passed to vcpkg as one argument"),
            "vcpkg will reject it as an unknown option, and install nothing",
            SEPARATE,
        )
        .raised_to_error(),
        MistakeKind::OptionInValue => finding(
            format!("{text} is passed to vcpkg as one argument"),
            "vcpkg will take the second option as a part of the first one's value",
            SEPARATE,
        ),
        MistakeKind::Misspelled { meant } => finding(
            format!("vcpkg does not read the variable {text}"),
            WITHOUT,
            &format!("did you mean `{meant}`?"),
        ),
        MistakeKind::SetTooLate(InstallPoint::Project, reach) => finding(
            format!("{text} is set after `project()`"),
            "CMake runs vcpkg's toolchain file during the first `project()`, so this setting will come too late",
            if reach == Reach::Always { MOVE_UP } else { MOVE_UP_WITH_CONDITION },
        )
        .about_the_build(),
        MistakeKind::TripletVariable(value, _) => finding(
            format!("{text} has no effect outside a triplet"),
            "vcpkg will build the ports as the triplet says, whatever is set here",
            &help_for_triplet_variable(&mistake.text, value),
        )
        .about_the_build(),
        MistakeKind::InWorkflowEnvironment => finding(
            format!("neither vcpkg nor CMake reads {text} from the environment"),
            "vcpkg will install for the runner's default triplet",
            "pass it to CMake with `-DVCPKG_TARGET_TRIPLET=…`. For a plain `vcpkg install`, set `VCPKG_DEFAULT_TRIPLET`",
        )
        .about_the_build(),
        MistakeKind::InventedProperty { option } => finding(
            format!("vcpkg has no MSBuild property {text}"),
            WITHOUT,
            &format!("write `<VcpkgAdditionalInstallOptions>{option}=PATH</VcpkgAdditionalInstallOptions>`, or list the directory under `{}` in the configuration", &option[2..]),
        )
        .about_the_build(),
        MistakeKind::SetTooLate(InstallPoint::Include, _) => finding(
            format!("{text} is set after vcpkg's toolchain file is included"),
            "vcpkg installs while that file runs, so this setting will come too late",
            "move it above the `include()` of `vcpkg.cmake`, and delete the build directory",
        )
        .about_the_build(),
        MistakeKind::InEnvironment => finding(
            format!("vcpkg does not read {text} from the environment"),
            WITHOUT,
            "move it from `environment` to `cacheVariables`",
        )
        .about_the_build(),
        MistakeKind::CmakeSyntaxInPreset => finding(
            "a preset does not expand `$ENV{…}`".to_owned(),
            "CMake will pass the text on as it is written",
            "write `$env{…}`, in lower case",
        )
        .fix(lower_case_macros(&mistake.place))
        .about_the_build(),
        MistakeKind::RemovedCache => finding(
            format!("the binary cache {text} no longer works"),
            "vcpkg removed it in April 2025, when GitHub closed the service behind it, so every run will build every port",
            "use a `files` source in a directory that `actions/cache` saves, or a `nuget` source on GitHub Packages",
        )
        .about_the_build(),
        MistakeKind::ToolchainInHome | MistakeKind::PathListSeparator | MistakeKind::RelativeOverlay => return None,
    })
}

/// The fix that corrects the letter case of macros, or `None` if the macro is written with escapes.
fn lower_case_macros(place: &Place) -> Option<Fix> {
    let edit = |(offset, opener): (usize, &str)| {
        let start = place.span.start + offset;
        Edit::replace(Span::new(start, start + opener.len()), "$env{")
    };
    let edits: Vec<Edit> = place
        .source
        .slice(place.span)
        .match_indices("$ENV{")
        .map(edit)
        .collect();
    (!edits.is_empty()).then(|| Fix {
        title: "write `$env{`".to_owned(),
        safety: Safety::Unsafe,
        source: place.source.clone(),
        edits,
    })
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
        if features.contains_key(feature.text.as_str()) || !reported.insert(&feature.text) {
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

fn help_for_triplet_variable(name: &str, value: &str) -> String {
    if value == "debug" {
        return "remove it: vcpkg does not support a build of only the debug libraries".to_owned();
    }
    format!("remove it, and set `VCPKG_TARGET_TRIPLET` to a triplet that has `set({name} {value})`")
}
