//! What CMake presets, CMake files and MSBuild pass to vcpkg.

use serde_json::{Value, json};

use crate::support::*;

const PRESETS: &str = "CMakePresets.json";

/// The project needs `gadget`, which only the directory `ports` has.
pub fn needing_an_overlay() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write_json("registry/versions/baseline.json", json!({ "default": {} }));
    let default = json!({ "kind": "filesystem", "path": "registry", "baseline": "default" });
    sandbox.write_project(
        json!({ "dependencies": ["gadget"] }),
        json!({ "default-registry": default }),
    );
    sandbox.write_port("ports/gadget", port("gadget", "1", json!([])));
    sandbox
}

pub fn write_presets(sandbox: &Sandbox, presets: Value) {
    sandbox.write_json(
        PRESETS,
        json!({ "version": 6, "configurePresets": presets }),
    );
}

fn passing(name: &str, overlay: &str) -> Value {
    json!({ "name": name, "cacheVariables": { "VCPKG_OVERLAY_PORTS": overlay } })
}

#[test]
fn a_preset_passes_its_overlay_through_includes_parents_and_macros() {
    let sandbox = needing_an_overlay();
    let base = json!({ "name": "base", "hidden": true, "cacheVariables": {
        "VCPKG_OVERLAY_PORTS": { "type": "PATH", "value": "${sourceDir}/$env{WHERE}" },
        "VCPKG_TARGET_TRIPLET": "${presetName}",
    } });
    sandbox.write_json(
        "cmake/base.json",
        json!({ "version": 6, "configurePresets": [base] }),
    );
    let preset =
        json!({ "name": "x64-linux", "inherits": "base", "environment": { "WHERE": "ports" } });
    sandbox.write_json(
        PRESETS,
        json!({ "version": 6, "include": ["cmake/base.json"], "configurePresets": [preset] }),
    );

    sandbox.check("").is_clean();
    let resolved = sandbox
        .run("resolve --preset x64-linux --format json")
        .json();
    assert_eq!(resolved["build"]["triplet"], "x64-linux");
    assert_eq!(resolved["ports"][0]["source"]["location"], "ports/gadget");
    mentions(&sandbox.run("resolve").stdout, "base.json");
    sandbox
        .run("resolve --preset x64-linus")
        .failed_with("x64-linux");
}

#[test]
fn what_fails_in_only_some_builds_names_them() {
    let sandbox = needing_an_overlay();
    write_presets(
        &sandbox,
        json!([passing("dev", "ports"), { "name": "release" }]),
    );
    let run = sandbox.check("");
    assert_eq!(run.status, 0, "{}", run.stdout);
    mentions(&run.stdout, "`release`");
}

#[test]
fn a_bad_overlay_is_reported_at_the_presets_value() {
    let sandbox = needing_an_overlay();
    write_presets(
        &sandbox,
        json!([passing("dev", "${sourceDir}/ports;${sourceDir}/prots")]),
    );
    let run = sandbox.check("");
    run.only("missing-overlay");
    assert_eq!(
        (&run.findings()[0]["file"], &run.findings()[0]["line"]),
        (&json!(PRESETS), &json!(5))
    );
}

#[test]
fn a_possible_overlay_supplies_ports_and_may_be_absent() {
    let sandbox = needing_an_overlay();
    let text = "if(WIN32)\n  list(APPEND VCPKG_OVERLAY_PORTS \"${CMAKE_CURRENT_LIST_DIR}/../ports\" absent)\nendif()\n";
    sandbox.write("cmake/vcpkg.cmake", text);
    sandbox.write(
        "CMakeLists.txt",
        "include(cmake/vcpkg.cmake)\nproject(app)\n",
    );
    sandbox.check("").is_clean();
}

#[test]
fn a_variable_set_after_project_or_in_a_comment_is_not_passed() {
    let sandbox = needing_an_overlay();
    sandbox.write(
        "CMakeLists.txt",
        "#[[\nset(VCPKG_OVERLAY_PORTS ports)\n]]\nproject(app)\nset(VCPKG_OVERLAY_PORTS ports)\n",
    );
    assert_eq!(
        sandbox.check("").rules(),
        ["ignored-build-setting", "undeclared-overlay"]
    );
    sandbox
        .check("--fix --unsafe-fixes")
        .only("ignored-build-setting");
    mentions(
        &sandbox.read(CONFIGURATION),
        r#""overlay-ports": ["ports"]"#,
    );
}

#[test]
fn msbuild_passes_an_overlay_from_an_imported_file() {
    let sandbox = needing_an_overlay();
    let options = "<VcpkgAdditionalInstallOptions>--overlay-ports=\"$(MSBuildThisFileDirectory)..\\Ports\"</VcpkgAdditionalInstallOptions>";
    sandbox.write(
        "props/Vcpkg.props",
        format!("<Project><PropertyGroup><VcpkgEnableManifest>true</VcpkgEnableManifest>{options}</PropertyGroup></Project>"),
    );
    sandbox.write(
        "app/app.vcxproj",
        r#"<Project><Import Project="..\props\vcpkg.props" /></Project>"#,
    );
    let run = sandbox.check("");
    assert!(
        run.rules().iter().all(|rule| rule == "non-portable-path"),
        "{}",
        run.stdout
    );
    assert_eq!(
        sandbox.run("resolve --format json").json()["ports"][0]["reason"],
        "overlay"
    );
}

#[test]
fn a_file_that_cannot_be_evaluated_is_admitted_and_gives_no_error() {
    let presets = |presets: Value| json!({ "version": 6, "configurePresets": presets }).to_string();
    let doubling: Value = (0..60)
        .map(|n| {
            (
                format!("V{n}"),
                json!(format!("$env{{V{0}}}$env{{V{0}}}", n + 1)),
            )
        })
        .collect();
    let overlay = json!({ "VCPKG_OVERLAY_PORTS": "$env{V0}" });
    let cases = [
        (PRESETS, "not JSON: VCPKG_OVERLAY_PORTS".to_owned()),
        (PRESETS, "[".repeat(10_000)),
        (
            PRESETS,
            json!({ "include": [PRESETS, "absent.json"], "configurePresets": [{ "name": "a", "inherits": "b" }] })
                .to_string(),
        ),
        (
            PRESETS,
            presets(
                json!([{ "name": "a", "inherits": "b" }, { "name": "b", "inherits": "a", "cacheVariables": overlay }]),
            ),
        ),
        (PRESETS, presets(json!([{ "name": "a", "environment": { "V0": "$env{V0}/x" }, "cacheVariables": overlay }]))),
        (PRESETS, presets(json!([{ "name": "a", "environment": doubling, "cacheVariables": overlay }]))),
        ("CMakeLists.txt", "include(CMakeLists.txt)\ninclude(CMakeLists.txt)\n".to_owned()),
        ("CMakeLists.txt", format!("set(A a)\n{}set(VCPKG_OVERLAY_PORTS ${{A}})", "set(A ${A}${A})\n".repeat(60))),
        ("app.vcxproj", "<Project><PropertyGroup><VcpkgTriplet>".to_owned()),
        ("app.vcxproj", r#"<!DOCTYPE a [<!ENTITY e SYSTEM "vcpkg.json">]><Project>&e;</Project>"#.to_owned()),
    ];
    for (name, text) in cases {
        let sandbox = needing_an_overlay();
        sandbox.write(name, &text);
        let run = sandbox.check("");
        let is_unread = !items(&run.json()["projects"][0]["unread"]).is_empty();
        let rule = if is_unread {
            "undeclared-overlay"
        } else {
            "unverified-overlay"
        };
        assert_eq!(
            (run.status, run.rules()),
            (0, vec![rule.to_owned()]),
            "{text:.200}: {}",
            run.stdout
        );
    }
}

#[test]
fn a_change_to_a_presets_overlay_is_a_reroute() {
    let sandbox = needing_an_overlay();
    sandbox.write_port("other/gadget", port("gadget", "1", json!([])));
    write_presets(&sandbox, json!([passing("dev", "${sourceDir}/ports")]));
    sandbox.commit(".");
    write_presets(&sandbox, json!([passing("dev", "${sourceDir}/other")]));
    let change = &sandbox.run("diff --format json").json()["changes"][0];
    assert_eq!(
        [&change["kind"], &change["from"], &change["to"]],
        ["reroute", "ports/gadget", "other/gadget"]
    );
}

#[test]
fn a_build_file_stands_for_its_projects() {
    let sandbox = needing_an_overlay();
    write_presets(
        &sandbox,
        json!([passing("dev", "${sourceDir}/ports;${sourceDir}/absent")]),
    );
    sandbox.write("docs/CMakeLists.txt", "");
    sandbox.check(PRESETS).only("missing-overlay");
    sandbox.check("docs/CMakeLists.txt").is_clean();
}

#[test]
fn a_setting_turns_reading_builds_off() {
    let sandbox = needing_an_overlay();
    write_presets(&sandbox, json!([passing("dev", "absent")]));
    sandbox.write_json(
        "vcpkg-lint.json",
        json!({ "read-builds": false, "overlay-ports": ["ports"] }),
    );
    sandbox.check("").is_clean();
}

#[test]
fn an_overlay_whose_ports_a_script_generates_is_unverified() {
    let sandbox = needing_an_overlay();
    sandbox.write("generated/.gitignore", "/*\n!/.gitignore\n!/patches\n");
    sandbox.write("generated/patches/gadget/fix.patch", "");
    write_presets(&sandbox, json!([passing("dev", "${sourceDir}/generated")]));
    sandbox.commit(".");
    sandbox.check("").only("unverified-overlay");
}

#[test]
fn a_workflow_that_pins_an_older_vcpkg_is_reported() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_json(MANIFEST, world.manifest("zlib"));
    let workflow = |commit: &str| {
        format!(
            "steps:\n  - uses: lukka/run-vcpkg@v11\n    with:\n      vcpkgGitCommitId: '{commit}'\n"
        )
    };
    sandbox.write(".github/workflows/ci.yml", workflow(&world.public[0]));
    sandbox.commit(".");
    mentions(
        &sandbox.check("--vcpkg-root ../root").only("baseline-ahead"),
        "vcpkgGitCommitId",
    );
    sandbox.write(".github/workflows/ci.yml", workflow(&world.public[1]));
    sandbox.check("--vcpkg-root ../root").is_clean();
}

#[test]
fn less_common_ways_to_pass_an_overlay_are_followed() {
    let options = |path: &str| {
        format!(
            "<Project><PropertyGroup><VcpkgEnableManifest>true</VcpkgEnableManifest><VcpkgAdditionalInstallOptions>--overlay-ports={path}</VcpkgAdditionalInstallOptions></PropertyGroup></Project>"
        )
    };
    let presets = json!({ "configurePresets": [passing("dev", "${sourceDir}/ports")] }).to_string();
    let in_macro = "macro(use_ports)\n  set(VCPKG_OVERLAY_PORTS ${CMAKE_CURRENT_LIST_DIR}/ports)\nendmacro()\n";
    for files in [
        [
            (PRESETS, presets.as_str()),
            ("CMakeLists.txt", "unset(VCPKG_OVERLAY_PORTS)"),
        ],
        [
            (PRESETS, &presets),
            (
                "CMakeLists.txt",
                "set(VCPKG_OVERLAY_PORTS absent PARENT_SCOPE)",
            ),
        ],
        [
            ("cmake/ports.cmake", in_macro),
            ("CMakeLists.txt", "include(cmake/ports.cmake)\nuse_ports()"),
        ],
        [
            ("props/vcpkg.props", &options("$(ProjectDir)ports")),
            (
                "app.vcxproj",
                r#"<Project><Import Project="props\*.Props"/></Project>"#,
            ),
        ],
        [
            ("por/app.vcxproj", &options("$(MSBuildProjectDirectory)ts")),
            ("app.sln", ""),
        ],
    ] {
        let sandbox = needing_an_overlay();
        files
            .iter()
            .for_each(|(name, content)| sandbox.write(name, content));
        sandbox.check("").is_clean();
    }
}

#[test]
fn an_overlay_that_only_one_build_puts_in_front_shadows_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write_project(json!({}), json!({ "overlay-triplets": ["usual"] }));
    for overlay in ["usual", "fuzzing"] {
        sandbox.write(&format!("{overlay}/x64-own.cmake"), "");
    }
    let fuzzing = json!({ "name": "fuzzing", "cacheVariables": { "VCPKG_OVERLAY_TRIPLETS": "${sourceDir}/fuzzing" } });
    let is_reported = |presets: serde_json::Value| {
        sandbox.write_json(
            "CMakePresets.json",
            json!({ "version": 3, "configurePresets": presets }),
        );
        sandbox
            .check("")
            .rules()
            .contains(&"shadowed-overlay".to_owned())
    };
    assert!(is_reported(json!([fuzzing])));
    assert!(!is_reported(json!([fuzzing, { "name": "release" }])));
}

#[test]
fn each_host_gets_the_presets_that_are_named_after_it() {
    let sandbox = needing_an_overlay();
    let preset = json!({ "name": "dev", "inherits": "host" });
    sandbox.write_json(PRESETS, json!({ "version": 9, "include": ["cmake/${hostSystemName}.json"], "configurePresets": [preset] }));
    for (host, triplet) in [("Windows", "x64-windows"), ("Linux", "x64-linux")] {
        let variables =
            json!({ "VCPKG_OVERLAY_PORTS": "${sourceDir}/ports", "VCPKG_TARGET_TRIPLET": triplet });
        let base = json!({ "name": "host", "hidden": true, "cacheVariables": variables });
        sandbox.write_json(
            &format!("cmake/{host}.json"),
            json!({ "version": 9, "configurePresets": [base] }),
        );
    }

    let run = sandbox.check("");
    run.is_clean();
    assert_eq!(run.json()["projects"][0]["unread"], json!([]));
    assert_eq!(run.triplets().len(), 2, "{:?}", run.triplets());
}

#[test]
fn a_toolchain_file_that_is_named_after_the_host_is_read() {
    let sandbox = needing_an_overlay();
    sandbox.write("CMakeLists.txt", "project(app)");
    sandbox.write(
        "cmake/Linux.cmake",
        "set(VCPKG_OVERLAY_PORTS ${CMAKE_SOURCE_DIR}/ports)",
    );
    write_presets(
        &sandbox,
        json!([{ "name": "dev", "toolchainFile": "${sourceDir}/cmake/${hostSystemName}.cmake" }]),
    );
    let run = sandbox.check("");
    run.is_clean();
    assert_eq!(run.json()["projects"][0]["unread"], json!([]));
}

#[test]
fn caching_a_variable_unchanged_is_not_a_late_setting() {
    let sandbox = Sandbox::new();
    sandbox.write(MANIFEST, "{}");
    let caching = |value: &str| {
        sandbox.write(
            "CMakeLists.txt",
            format!("project(app)\nset(VCPKG_TARGET_TRIPLET \"{value}\" CACHE STRING \"\" FORCE)"),
        );
        sandbox.check("")
    };
    caching("${VCPKG_TARGET_TRIPLET}").is_clean();
    caching("${VCPKG_TARGET_TRIPLET}-static").only("ignored-build-setting");
}
