use std::collections::BTreeSet;

use crate::resolve::triplet::{self, BUILD_TYPE, LIBRARY_LINKAGE, Triplet, TripletScript};
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "broken-triplet",
    level: Severity::Warning,
    requires: Requires::Overlays,
    in_update: InUpdate::Skipped,
    summary: "A triplet that cannot build ports.",
    finds: "In a triplet of the project's own that is planned, if all of its file can be read: a name that says Linux, \
        macOS or another system while the file names none, and one of `VCPKG_C_FLAGS` and `VCPKG_CXX_FLAGS` without \
        the other. The same goes for their `_DEBUG` and `_RELEASE` forms. Also a triplet without `VCPKG_LIBRARY_LINKAGE`, \
        and one whose `VCPKG_BUILD_TYPE` is `debug`.",
    vcpkg: "It takes a triplet without a system for Windows, and looks for Visual Studio. With half of a pair of flags or \
        no linkage, it fails on every port that uses CMake. With only the debug configuration, ports install no headers.",
    bad: &[
        (
            MANIFEST,
            r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": ["zlib"] }"#,
        ),
        (CONFIGURATION, r#"{ "overlay-triplets": ["triplets"] }"#),
        (
            "triplets/x64-linux.cmake",
            "set(VCPKG_TARGET_ARCHITECTURE x64)\nset(VCPKG_CRT_LINKAGE dynamic)\nset(VCPKG_LIBRARY_LINKAGE static)",
        ),
    ],
    good: &[
        (
            MANIFEST,
            r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": ["zlib"] }"#,
        ),
        (CONFIGURATION, r#"{ "overlay-triplets": ["triplets"] }"#),
        (
            "triplets/x64-linux.cmake",
            "set(VCPKG_TARGET_ARCHITECTURE x64)\nset(VCPKG_CRT_LINKAGE dynamic)\nset(VCPKG_LIBRARY_LINKAGE static)\n\
            set(VCPKG_CMAKE_SYSTEM_NAME Linux)",
        ),
    ],
    check,
    ..Rule::DEFAULT
};

fn check(context: &Context<'_>, out: &mut Findings) {
    let targets = context
        .installs
        .checked
        .iter()
        .map(|build| build.triplet.name.as_str());
    let hosts = context
        .project
        .builds
        .iter()
        .filter_map(|build| build.build.host_triplet.as_ref());
    let hosts = hosts
        .map(|host| host.text.as_str())
        .chain(context.provider.host_triplet());

    for name in targets.chain(hosts).collect::<BTreeSet<&str>>() {
        let winner = triplet::files_of(name, &context.router.overlays, None).next();
        if !matches!(winner, Some((_, Some(_)))) {
            continue;
        }
        let triplet = context.provider.triplet(context.router, name);
        let Some(script) = &triplet.script else {
            continue;
        };
        for finding in missing_system(name, script)
            .into_iter()
            .chain(lone_flags(script))
            .chain(missing_linkage(name, script))
            .chain(debug_only(&triplet, script))
        {
            out.push(finding.subject(name).about_the_build());
        }
    }
}

fn missing_system(name: &str, script: &TripletScript) -> Option<Finding> {
    let system = triplet::other_system_in(name)?;
    if script.may_set("VCPKG_CMAKE_SYSTEM_NAME") || script.may_set("VCPKG_CHAINLOAD_TOOLCHAIN_FILE")
    {
        return None;
    }
    Some(Finding::new(
        script.start.clone(),
        format!(
            "the triplet {} does not set `VCPKG_CMAKE_SYSTEM_NAME`",
            quote(name)
        ),
        "vcpkg will take it for a triplet for desktop Windows",
        format!("add `set(VCPKG_CMAKE_SYSTEM_NAME {system})`"),
    ))
}

fn missing_linkage(name: &str, script: &TripletScript) -> Option<Finding> {
    if script.may_set(LIBRARY_LINKAGE) {
        return None;
    }
    Some(Finding::new(
        script.start.clone(),
        format!(
            "the triplet {} does not set `{LIBRARY_LINKAGE}`",
            quote(name)
        ),
        "vcpkg will fail to build every port that uses CMake",
        format!("add `set({LIBRARY_LINKAGE} static)`, or the same with `dynamic`"),
    ))
}

fn debug_only(triplet: &Triplet, script: &TripletScript) -> Option<Finding> {
    if triplet.value_of(BUILD_TYPE) != Some("debug") {
        return None;
    }
    Some(Finding::new(
        script.definition_of(BUILD_TYPE)?.clone(),
        format!("`{BUILD_TYPE}` is `debug`, which vcpkg does not support"),
        "ports will fail to build, or install no headers",
        "remove the line, so that both configurations are built. The only supported value is `release`",
    ))
}

fn lone_flags(script: &TripletScript) -> Vec<Finding> {
    let mut findings = Vec::new();
    for ending in ["", "_DEBUG", "_RELEASE"] {
        let [c, cxx] = ["C", "CXX"].map(|language| format!("VCPKG_{language}_FLAGS{ending}"));
        for (present, absent) in [(&c, &cxx), (&cxx, &c)] {
            if let Some(place) = script.definition_of(present)
                && !script.may_set(absent)
            {
                findings.push(Finding::new(
                    place.clone(),
                    format!("the triplet sets `{present}`, but not `{absent}`"),
                    "vcpkg will fail to build every port that uses CMake",
                    format!("add `set({absent} \"\")`, or give it the same flags"),
                ));
            }
        }
    }
    findings
}
