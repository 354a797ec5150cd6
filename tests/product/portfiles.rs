//! Ports and triplets that vcpkg plans, and then cannot build.

use serde_json::{Value, json};

use crate::support::*;

const PORTFILE: &str = "ports/gadget/portfile.cmake";

fn with_port(dependencies: Value, portfile: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write_project(
        json!({ "dependencies": ["gadget"] }),
        json!({ "default-registry": null, "overlay-ports": ["ports"], "overlay-triplets": ["triplets"] }),
    );
    sandbox.write_port("ports/gadget", port("gadget", "1", dependencies));
    sandbox.write_port("ports/vcpkg-cmake", port("vcpkg-cmake", "1", json!([])));
    sandbox.write_port("ports/middle", port("middle", "1", json!(["vcpkg-cmake"])));
    sandbox.write("ports/gadget/patches/fix.patch", "");
    sandbox.write(
        "triplets/x64-unused-linux.cmake",
        "set(VCPKG_CXX_FLAGS -O2)",
    );
    sandbox.write(PORTFILE, portfile.replace("HASH", &"a1".repeat(64)));
    sandbox
}

#[test]
fn each_kind_of_fault_in_a_portfile_is_named() {
    for (portfile, words) in [
        ("vcpkg_download_distfile(A SHA512 0)", "placeholder"),
        ("vcpkg_from_gitlab(REF v1 SHA512 \"HASH0\")", "129 digits"),
        ("VCPKG_FROM_GITHUB(REF develop SHA512 HASH)", "`develop`"),
        (
            "vcpkg_from_git(PATCHES patches/fix.patch\r\n gone.diff\r\n REF ${COMMIT})",
            "no file `gone.diff`",
        ),
        (
            "vcpkg_from_git(PATCHES Patches/fix.patch)",
            "write `patches/fix.patch`",
        ),
        (
            "file(INSTALL \"${CURRENT_PORT_DIR}/usage\" DESTINATION share)",
            "no file `usage`",
        ),
        (
            "vcpkg_cmake_configure()\nvcpkg_cmake_install()",
            "\"host\": true",
        ),
    ] {
        mentions(
            &with_port(json!([]), portfile)
                .check("")
                .only("broken-portfile"),
            words,
        );
    }
}

#[test]
fn what_is_not_certain_from_a_portfile_is_left_alone() {
    for portfile in [
        "vcpkg_from_github(REF v1 SHA512 HASH HEAD_REF main PATCHES ./patches/fix.patch ${MORE})",
        "vcpkg_from_github(REF v${VERSION} SHA512 ${SUM})",
        "if(A)\nvcpkg_from_github(REF main SHA512 0)\nendif()",
        "return()\nvcpkg_download_distfile(A SHA512 0)",
        "file(WRITE config.cmake \"include(${CMAKE_CURRENT_LIST_DIR}/targets.cmake)\")",
        "file(WRITE ${CURRENT_PORT_DIR}/made.patch \"\")\nvcpkg_from_git(PATCHES made.patch)",
        "include(${CMAKE_CURRENT_LIST_DIR}/local.cmake OPTIONAL)",
        "function(vcpkg_cmake_install)\nendfunction()\nvcpkg_cmake_install()",
        "vcpkg_configure_meson()\nvcpkg_install_meson()",
    ] {
        with_port(json!([]), portfile).check("").is_clean();
    }
    // The script of a dependency can load the helper.
    let sandbox = with_port(json!(["middle"]), "vcpkg_cmake_configure()");
    sandbox.write(
        "ports/middle/portfile.cmake",
        "file(WRITE share/vcpkg-port-config.cmake \"\")",
    );
    sandbox.check("").is_clean();
}

#[test]
fn the_fix_adds_the_helper_as_a_host_dependency() {
    let sandbox = with_port(json!([]), "vcpkg_cmake_configure()");
    sandbox.check("--fix").only("broken-portfile");
    sandbox.check("--fix --unsafe-fixes").is_clean();
    let manifest: Value = serde_json::from_str(&sandbox.read("ports/gadget/vcpkg.json")).unwrap();
    assert_eq!(
        manifest["dependencies"],
        json!([{ "name": "vcpkg-cmake", "host": true }])
    );
}

#[test]
fn a_registry_has_its_portfiles_checked_without_the_public_catalog() {
    let sandbox = Sandbox::new();
    let check = || sandbox.run("check-registry --format json");
    let publish = |version: &str, dependencies: Value| {
        sandbox.publish(".", &[port("gadget", version, dependencies)])
    };
    publish("1", json!(["vcpkg-cmake"]));
    check().is_clean();

    sandbox.write(PORTFILE, "vcpkg_cmake_config_fixup()");
    assert_eq!(check().rules(), ["broken-portfile", "unpublished-port"]);
    // A port of the public catalog may depend on the helper.
    sandbox.write_json(
        "ports/gadget/vcpkg.json",
        port("gadget", "1", json!(["zlib"])),
    );
    check().only("unpublished-port");

    std::fs::remove_file(sandbox.project.join(PORTFILE)).unwrap();
    mentions(&check().stdout, "has no `portfile.cmake`");
}

fn check_triplet(name: &str, text: &str) -> Run {
    let sandbox = with_port(json!([]), "");
    sandbox.write(
        &format!("triplets/{name}.cmake"),
        format!("set(VCPKG_TARGET_ARCHITECTURE x64)\nset(VCPKG_LIBRARY_LINKAGE static)\n{text}"),
    );
    sandbox.write("triplets/parts/flags.cmake", "set(VCPKG_C_FLAGS -O2)");
    sandbox.check(&format!("--triplet {name}"))
}

#[test]
fn a_triplet_needs_its_system_and_both_flags() {
    mentions(
        &check_triplet("x64-osx-own", "").only("broken-triplet"),
        "VCPKG_CMAKE_SYSTEM_NAME Darwin",
    );
    for (text, absent) in [
        ("set(VCPKG_CXX_FLAGS \"\")", "`VCPKG_C_FLAGS`"),
        (
            "string(APPEND VCPKG_C_FLAGS_DEBUG \" /Z7\")",
            "`VCPKG_CXX_FLAGS_DEBUG`",
        ),
    ] {
        mentions(
            &check_triplet("x64-windows-own", text).only("broken-triplet"),
            absent,
        );
    }
}

#[test]
fn a_triplet_that_may_be_complete_is_left_alone() {
    for text in [
        "set(VCPKG_CHAINLOAD_TOOLCHAIN_FILE own.cmake)",
        "include(${BASE})\nset(VCPKG_CXX_FLAGS -O2)",
        "set(VCPKG_CMAKE_SYSTEM_NAME Linux)\ninclude(${CMAKE_CURRENT_LIST_DIR}/parts/flags.cmake)\nset(VCPKG_CXX_FLAGS -O2)",
        "set(VCPKG_CMAKE_SYSTEM_NAME Linux)\nset(VCPKG_CXX_FLAGS -O2)\nforeach(L C)\nset(VCPKG_${L}_FLAGS -O2)\nendforeach()",
        "set(VCPKG_CMAKE_SYSTEM_NAME Linux)\nif(PORT STREQUAL a)\nset(VCPKG_CXX_FLAGS -O2)\nendif()",
    ] {
        check_triplet("x64-linux-own", text).is_clean();
    }
}

#[test]
fn a_git_source_needs_a_commit_id() {
    for reference in ["v1.2", "\"v${VERSION}\"", "abc1234"] {
        let sandbox = with_port(json!([]), &format!("vcpkg_from_git(REF {reference})"));
        mentions(&sandbox.check("").only("broken-portfile"), "FETCH_REF");
    }
    with_port(json!([]), "vcpkg_from_git(REF ${COMMIT})")
        .check("")
        .is_clean();
}

#[test]
fn a_helper_is_needed_unless_an_included_script_may_define_its_function() {
    let include = "include(${CMAKE_CURRENT_LIST_DIR}/steps.cmake)\n";
    let sandbox = with_port(json!([]), &format!("{include}vcpkg_cmake_install()"));
    sandbox.write(
        "ports/gadget/steps.cmake",
        format!("{include}vcpkg_cmake_build()"),
    );
    sandbox.check("").only("broken-portfile");

    for script in [
        "function(vcpkg_cmake_install)\nendfunction()",
        "include(${CURRENT_INSTALLED_DIR}/share/kit/kit.cmake)",
    ] {
        sandbox.write("ports/gadget/steps.cmake", script);
        sandbox.check("").is_clean();
    }
}

#[test]
fn a_portfile_that_is_generated_is_not_missing() {
    for (file, content) in [
        ("ports/gadget/portfile.cmake.in", ""),
        (
            "CMakeLists.txt",
            "configure_file(cmake/port.in ${CMAKE_SOURCE_DIR}/ports/gadget/portfile.cmake)\nproject(app)",
        ),
    ] {
        let sandbox = with_port(json!([]), "");
        std::fs::remove_file(sandbox.project.join(PORTFILE)).unwrap();
        sandbox.check("").only("broken-overlay-port");
        sandbox.write(file, content);
        sandbox.check("").is_clean();
    }
}
