//! What CMake files and presets pass to vcpkg, where CMake's rules are easy to get wrong.

use serde_json::{Value, json};

use crate::builds::{needing_an_overlay, write_presets};
use crate::support::*;

const LISTS: &str = "CMakeLists.txt";
const SET_OVERLAY: &str = "set(VCPKG_OVERLAY_PORTS \"${CMAKE_CURRENT_LIST_DIR}/../ports\")\n";
const INCLUDE_VCPKG: &str = "include(\"$ENV{VCPKG_ROOT}/scripts/buildsystems/vcpkg.cmake\")\n";

/// What the build passes if these commands come before `project()`.
fn build_of(commands: &str) -> Value {
    let sandbox = needing_an_overlay();
    sandbox.write(
        LISTS,
        format!("cmake_minimum_required(VERSION 3.25)\n{commands}\nproject(app)\n"),
    );
    sandbox
        .run("resolve --preset CMakeLists.txt --format json")
        .json()["build"]
        .clone()
}

#[test]
fn a_chainloaded_toolchain_passes_an_overlay() {
    let sandbox = needing_an_overlay();
    sandbox.write(LISTS, "project(app)");
    sandbox.write("cmake/compiler.cmake", SET_OVERLAY);
    let variables =
        json!({ "VCPKG_CHAINLOAD_TOOLCHAIN_FILE": "${sourceDir}/cmake/compiler.cmake" });
    write_presets(
        &sandbox,
        json!([{ "name": "dev", "cacheVariables": variables }]),
    );

    sandbox.check("").is_clean();
}

#[test]
fn a_toolchain_above_the_source_directory_is_read_until_vcpkg_installs() {
    let sandbox = needing_an_overlay();
    sandbox.write(
        "../cmake/toolchain.cmake",
        format!("set(VCPKG_OVERLAY_PORTS ports)\n{INCLUDE_VCPKG}set(VCPKG_OVERLAY_PORTS late)"),
    );
    sandbox.write(
        LISTS,
        "set(CMAKE_TOOLCHAIN_FILE \"${CMAKE_SOURCE_DIR}/../cmake/toolchain.cmake\")\nproject(app)",
    );
    sandbox.git("..", "init -q");

    let build = &sandbox
        .run("resolve --preset CMakeLists.txt --format json")
        .json()["build"];
    assert_eq!(
        build["overlay_ports"],
        json!([{ "path": "ports", "certain": true }])
    );
}

#[test]
fn an_overlay_can_be_a_list_in_the_environment() {
    let build = build_of(
        "set(ENV{VCPKG_OVERLAY_PORTS} \"${CMAKE_SOURCE_DIR}/registry:${CMAKE_SOURCE_DIR}/ports:$ENV{VCPKG_OVERLAY_PORTS}\")",
    );
    let paths: Vec<Value> = items(&build["overlay_ports"])
        .iter()
        .map(|overlay| overlay["path"].clone())
        .collect();
    assert_eq!(paths, ["registry", "ports"]);
}

#[test]
fn a_line_continues_with_either_line_end() {
    for line_end in ["\n", "\r\n"] {
        let build = build_of(&format!("set(VCPKG_OVERLAY_PORTS \"po\\{line_end}rts\")"));
        assert_eq!(build["overlay_ports"][0]["path"], "ports");
    }
}

#[test]
fn a_variable_that_another_command_may_change_is_not_certain() {
    let changes = [
        "macro(detect)\nset(ARCH x64)\nendmacro()\nset(ARCH none)\ndetect()",
        "function(detect out)\nset(${out} x64 PARENT_SCOPE)\nendfunction()\nset(ARCH none)\ndetect(ARCH)",
        "set(ARCH none)\nlist(JOIN PARTS \"\" ARCH)",
        "set(ARCH none)\nforeach(ARCH x64)\nendforeach()",
    ];
    for commands in changes {
        let build = build_of(&format!(
            "{commands}\nset(VCPKG_TARGET_TRIPLET ${{ARCH}}-linux)"
        ));
        assert_eq!(build["triplet"], Value::Null, "{commands}");
    }
}

#[test]
fn a_variable_keeps_its_value_where_cmake_does_not_change_it() {
    let cases = [
        ("block()\nset(ARCH other)\nendblock()", "x64-linux"),
        (
            "block(PROPAGATE ARCH)\nset(ARCH x86)\nendblock()",
            "x86-linux",
        ),
        (
            "block(SCOPE_FOR POLICIES)\nset(ARCH x86)\nendblock()",
            "x86-linux",
        ),
        (
            "function(local)\nset(ARCH other)\nendfunction()\nlocal()",
            "x64-linux",
        ),
        (
            "macro(never_called)\nset(ARCH other)\nendmacro()",
            "x64-linux",
        ),
        ("set(ARCH other CACHE STRING \"\" FORCE)", "x64-linux"),
        (
            "cmake_policy(VERSION 3.20)\nset(ARCH x86 CACHE STRING \"\" FORCE)",
            "x86-linux",
        ),
    ];
    for (commands, triplet) in cases {
        let build = build_of(&format!(
            "set(ARCH x64)\n{commands}\nset(VCPKG_TARGET_TRIPLET ${{ARCH}}-linux)"
        ));
        assert_eq!(build["triplet"], triplet, "{commands}");
    }
}

#[test]
fn a_default_for_the_triplet_does_not_replace_a_presets() {
    let sandbox = needing_an_overlay();
    sandbox.write(
        LISTS,
        "if(NOT DEFINED VCPKG_TARGET_TRIPLET)\nset(VCPKG_TARGET_TRIPLET x86-windows)\nendif()\nproject(app)",
    );
    write_presets(
        &sandbox,
        json!([{ "name": "dev", "cacheVariables": { "VCPKG_TARGET_TRIPLET": "x64-linux" } }]),
    );

    assert_eq!(
        sandbox.run("resolve --preset dev --format json").json()["build"]["triplet"],
        "x64-linux"
    );
}

#[test]
fn an_overlay_that_is_false_is_not_passed() {
    for value in ["OFF", "false", "ports-NOTFOUND"] {
        assert_eq!(
            build_of(&format!("set(VCPKG_OVERLAY_PORTS {value})"))["overlay_ports"],
            json!([])
        );
    }
}

#[test]
fn two_options_in_one_item_are_reported() {
    let sandbox = needing_an_overlay();
    let check = |options: &str| {
        sandbox.write(
            LISTS,
            format!("set(VCPKG_INSTALL_OPTIONS {options})\nproject(app)"),
        );
        sandbox.check("")
    };

    let rejected = check("\"--allow-unsupported --overlay-ports=${CMAKE_SOURCE_DIR}/ports\"");
    mentions(&rejected.only("ignored-build-setting"), "`;`");
    assert_eq!(rejected.status, 1);

    let swallowed = check("\"--x-buildtrees-root=out --overlay-ports=${CMAKE_SOURCE_DIR}/ports\"");
    swallowed.only("ignored-build-setting");
    assert_eq!(swallowed.status, 0);

    check("\"--allow-unsupported;--overlay-ports=${CMAKE_SOURCE_DIR}/ports\"").is_clean();
}

#[test]
fn a_presets_file_can_be_named_like_a_manifest() {
    let sandbox = needing_an_overlay();
    let preset =
        json!({ "name": "dev", "cacheVariables": { "VCPKG_OVERLAY_PORTS": "${sourceDir}/ports" } });
    sandbox.write_json(
        "cmake/vcpkg.json",
        json!({ "version": 4, "configurePresets": [preset] }),
    );
    sandbox.write_json(
        "CMakePresets.json",
        json!({ "version": 4, "include": ["cmake/vcpkg.json"] }),
    );

    for path in [".", "cmake/vcpkg.json"] {
        let run = sandbox.check(path);
        run.is_clean();
        assert_eq!(run.json()["summary"]["projects"], 1);
    }
}

#[test]
fn a_shadowed_overlay_is_reported_in_the_preset_that_has_both() {
    let sandbox = needing_an_overlay();
    sandbox.write_port("mine/gadget", port("gadget", "2", json!([])));
    let passing = |name: &str, overlays: &str| json!({ "name": name, "cacheVariables": { "VCPKG_OVERLAY_PORTS": overlays } });
    write_presets(
        &sandbox,
        json!([
            passing("plain", "${sourceDir}/mine"),
            passing("both", "${sourceDir}/mine;${sourceDir}/ports")
        ]),
    );

    let line = sandbox.check("").findings()[0]["line"].as_u64().unwrap() as usize;
    mentions(
        sandbox
            .read("CMakePresets.json")
            .lines()
            .nth(line - 1)
            .unwrap(),
        "mine;${sourceDir}/ports",
    );
}

#[test]
fn an_unreadable_build_file_is_not_shown_as_an_overlay() {
    let sandbox = needing_an_overlay();
    sandbox.write(LISTS, "include(absent-vcpkg.cmake)\nproject(app)");

    let output = sandbox.run("resolve").stdout;
    mentions(
        &output,
        "The build runs `absent-vcpkg.cmake`, which is not available",
    );
    assert!(!output.contains("The overlay"), "{output}");
}

#[test]
fn a_triplets_value_can_be_in_the_cache_or_for_one_port() {
    let sandbox = needing_an_overlay();
    let dependency = json!({ "name": "absent", "platform": "!static" });
    sandbox.write_port(
        "ports/gadget",
        json!({ "name": "gadget", "version": "1", "supports": "static", "dependencies": [dependency] }),
    );

    let triplets = [
        "set(VCPKG_LIBRARY_LINKAGE static CACHE STRING \"\")",
        "set(VCPKG_LIBRARY_LINKAGE dynamic)\nif(PORT STREQUAL gadget)\nset(VCPKG_LIBRARY_LINKAGE static)\nendif()",
        "if(PORT STREQUAL gadget)\nset(VCPKG_LIBRARY_LINKAGE static)\nreturn()\nendif()\nset(VCPKG_LIBRARY_LINKAGE dynamic)",
    ];
    for text in triplets {
        sandbox.write(
            "triplets/x64-own.cmake",
            format!("set(VCPKG_TARGET_ARCHITECTURE x64)\n{text}"),
        );
        sandbox
            .check("--overlay-ports ports --overlay-triplets triplets --triplet x64-own")
            .is_clean();
    }
}
