//! Settings that never reach vcpkg.

use serde_json::{Value, json};

use crate::builds::write_presets;
use crate::support::*;

const RULE: &str = "ignored-build-setting";
const TOOLCHAIN: &str = "$ENV{VCPKG_ROOT}/scripts/buildsystems/vcpkg.cmake";

fn project() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write_project(
        json!({ "dependencies": ["gadget"] }),
        json!({ "default-registry": null, "overlay-ports": ["ports"] }),
    );
    sandbox.write_port("ports/gadget", json!({ "name": "gadget", "version": "1" }));
    sandbox
}

fn check_cmake(text: &str) -> Run {
    let sandbox = project();
    sandbox.write("CMakeLists.txt", text.replace("TOOLCHAIN_PATH", TOOLCHAIN));
    sandbox.write(
        "both.cmake",
        "list(APPEND VCPKG_INSTALL_OPTIONS --x-${STEP})",
    );
    sandbox.check("")
}

fn with_preset(mut preset: Value) -> Sandbox {
    let sandbox = project();
    preset["name"] = json!("dev");
    write_presets(&sandbox, json!([preset]));
    sandbox
}

#[test]
fn a_variable_is_too_late_after_the_install() {
    for text in [
        "project(a)\nset(VCPKG_TARGET_TRIPLET x64-linux)\nmessage(${VCPKG_TARGET_TRIPLET})",
        "project(a)\nif(WIN32)\nset(VCPKG_HOST_TRIPLET x64-linux CACHE STRING \"\")\nendif()",
        "project(a)\nlist(APPEND VCPKG_MANIFEST_FEATURES tests)",
        "if(A)\nproject(a)\nelse()\nproject(b)\nendif()\nset(VCPKG_TARGET_TRIPLET x64-linux)",
        "project(a)\nset(CMAKE_TOOLCHAIN_FILE TOOLCHAIN_PATH)",
    ] {
        mentions(&check_cmake(text).only(RULE), "after `project()`");
    }
    let included =
        check_cmake("project(a)\ninclude(TOOLCHAIN_PATH)\nset(VCPKG_TARGET_TRIPLET x64-linux)");
    mentions(&included.only(RULE), "above the `include()`");
}

#[test]
fn a_late_variable_that_may_have_a_purpose_is_left_alone() {
    for text in [
        "project(a)\nset(VCPKG_TARGET_TRIPLET \"\" CACHE STRING \"\")",
        "project(a)\nset(VCPKG_TARGET_TRIPLET x64-linux)\nif(USE)\ninclude(TOOLCHAIN_PATH)\nendif()",
        "project(a)\nset(VCPKG_TARGET_TRIPLET x64-linux)\ninclude(${SOMETHING})",
        "project(a)\nset(CMAKE_TOOLCHAIN_FILE TOOLCHAIN_PATH)\ninclude(${CMAKE_TOOLCHAIN_FILE})",
        "project(a)\nset(CMAKE_TOOLCHAIN_FILE other.cmake)",
        "if(A)\nproject(a)\nendif()\nset(VCPKG_TARGET_TRIPLET x64-linux)\nproject(b)",
        "project(a)\nset(VCPKG_TARGET_TRIPLET x64-linux)\nexecute_process(COMMAND vcpkg install --triplet ${VCPKG_TARGET_TRIPLET})",
        "set(VCPKG_TARGET_TRIPLET x64-linux)\nproject(a)\nset(VCPKG_TARGET_TRIPLET x64-linux)",
        "set(STEP a)\ninclude(both.cmake)\nproject(a)\nset(STEP b)\ninclude(both.cmake)",
    ] {
        check_cmake(text).is_clean();
    }
}

#[test]
fn a_triplet_in_the_environment_counts_only_if_a_file_reads_it() {
    let sandbox = with_preset(json!({ "environment": { "VCPKG_TARGET_TRIPLET": "x64-linux" } }));
    mentions(&sandbox.check("").only(RULE), "cacheVariables");
    sandbox.write(
        "CMakeLists.txt",
        "set(VCPKG_TARGET_TRIPLET $ENV{VCPKG_TARGET_TRIPLET})\nproject(a)",
    );
    sandbox.check("").is_clean();
}

#[test]
fn cmakes_syntax_for_the_environment_is_corrected_in_a_preset() {
    for preset in [
        json!({ "toolchainFile": TOOLCHAIN }),
        json!({ "cacheVariables": { "VCPKG_OVERLAY_TRIPLETS": "$ENV{A}/t;$ENV{B}/t" } }),
    ] {
        let sandbox = with_preset(preset);
        assert!(sandbox.check("--fix").rules().contains(&RULE.to_owned()));
        assert_eq!(
            sandbox
                .check("--fix --unsafe-fixes --fail-on warning")
                .status,
            0
        );
        assert!(!sandbox.read("CMakePresets.json").contains("$ENV"));
    }
}

#[test]
fn a_shared_preset_must_work_for_everyone() {
    let in_home = |home: &str| json!({ "toolchainFile": format!("{home}/vcpkg/scripts/buildsystems/vcpkg.cmake") });
    with_preset(in_home("/home/runner")).check("").is_clean();
    with_preset(in_home("C:/tools")).check("").is_clean();

    let sandbox = with_preset(in_home("C:\\Users\\dev"));
    sandbox.check("").only("non-portable-path");
    std::fs::rename(
        sandbox.project.join("CMakePresets.json"),
        sandbox.project.join("CMakeUserPresets.json"),
    )
    .unwrap();
    sandbox.check("").is_clean();

    let sandbox = with_preset(
        json!({ "cacheVariables": { "VCPKG_OVERLAY_TRIPLETS": "${sourceDir}/a${pathListSep}${sourceDir}/b" } }),
    );
    sandbox.write("a/x64-a.cmake", "");
    sandbox.write("b/x64-b.cmake", "");
    mentions(
        &sandbox.check("").only("non-portable-path"),
        "separate them with `;`",
    );
}

#[test]
fn a_manifest_that_visual_studio_ignores_is_reported_unless_a_script_installs_it() {
    let sandbox = project();
    sandbox.write("app/app.vcxproj", "<Project/>");
    sandbox.write("setup.cmd", "vcpkg integrate install");
    mentions(&sandbox.check("").only(RULE), "`app/app.vcxproj`");

    for script in [
        "msbuild /p:VcpkgEnableManifest=true",
        "\"%VCPKG_ROOT%\\vcpkg.exe\" install",
    ] {
        sandbox.write("setup.cmd", script);
        sandbox.check("").is_clean();
    }
    sandbox.write("setup.cmd", "");
    sandbox.write("app/app.vcxproj", "<Project><PropertyGroup><VcpkgEnableManifest>true</VcpkgEnableManifest></PropertyGroup></Project>");
    sandbox.check("").is_clean();
}

#[test]
fn the_removed_cache_is_found_in_a_workflow_and_a_preset_but_not_in_prose() {
    let sandbox = project();
    let workflow = ".github/workflows/ci.yml";
    sandbox.write(
        workflow,
        "# clear;x-gha,readwrite\n- name: Replace x-gha with files\n",
    );
    sandbox.check("").is_clean();
    sandbox.write(
        workflow,
        "env:\r\n  VCPKG_BINARY_SOURCES: clear;x-gha,readwrite\r\n",
    );
    mentions(&sandbox.check("").only(RULE), "x-gha");

    let preset = json!({ "environment": { "VCPKG_BINARY_SOURCES": "x-gha,readwrite" } });
    with_preset(preset).check("").only(RULE);
}

#[test]
fn diff_fails_only_on_what_the_change_brings() {
    let sandbox = project();
    let late = "project(a)\nset(VCPKG_TARGET_TRIPLET x64-linux)\n";
    sandbox.write("CMakeLists.txt", late);
    sandbox.commit(".");

    sandbox.write("CMakeLists.txt", format!("# A new line\n{late}"));
    assert_eq!(sandbox.run("diff --fail-on warning").status, 0);
    sandbox.write(
        "ports/gadget/portfile.cmake",
        "vcpkg_from_github(REF v1 SHA512 0)",
    );
    let run = sandbox.run("diff --fail-on warning");
    assert_eq!(run.status, 1);
    assert!(run.stdout.contains("broken-portfile") && !run.stdout.contains(RULE));
}
