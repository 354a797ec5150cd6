//! Packages that CMake requires and the manifest lacks.

use serde_json::{Value, json};

use crate::support::*;

const RULE: &str = "undeclared-dependency";
const WITH_ROOT: &str = "--vcpkg-root ../root";

/// The project depends on `zlib`. The catalog also has `abseil`, whose package is `absl`.
fn project() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.world();
    let abseil = port("abseil", "1", json!([]));
    sandbox.add_port_with_portfile(
        "../root",
        &abseil,
        "vcpkg_cmake_config_fixup(PACKAGE_NAME absl)",
    );

    let baseline = sandbox.publish(
        "../root",
        &["qt6", "boost"].map(|name| port(name, "1", json!([]))),
    );
    sandbox.write_json(
        MANIFEST,
        json!({ "builtin-baseline": baseline, "dependencies": ["zlib"] }),
    );
    sandbox
}

fn check(sandbox: &Sandbox, commands: &str) -> Run {
    sandbox.write("CMakeLists.txt", format!("project(app)\n{commands}"));
    sandbox.check(WITH_ROOT)
}

fn dependencies(sandbox: &Sandbox) -> Value {
    serde_json::from_str::<Value>(&sandbox.read(MANIFEST)).unwrap()["dependencies"].take()
}

#[test]
fn the_fix_adds_the_port_that_provides_the_package() {
    let sandbox = project();
    sandbox.write(
        "src/CMakeLists.txt",
        "include(${PROJECT_SOURCE_DIR}/cmake/needs.cmake)",
    );
    sandbox.write(
        "cmake/needs.cmake",
        "find_package(absl 1.0 REQUIRED NO_MODULE)",
    );
    mentions(
        &check(&sandbox, "add_subdirectory(src)").only(RULE),
        "add `abseil`",
    );
    sandbox
        .check(&format!("{WITH_ROOT} cmake/needs.cmake"))
        .only(RULE);

    sandbox.write("cmake/needs.cmake", "find_package(absl CONFIG REQUIRED)\nfind_package(Boost CONFIG REQUIRED COMPONENTS asio core)");
    sandbox
        .check(&format!("{WITH_ROOT} --fix --unsafe-fixes"))
        .is_clean();
    assert_eq!(
        dependencies(&sandbox),
        json!(["zlib", "abseil", "boost-asio", "boost-core"])
    );
}

#[test]
fn a_module_is_a_note() {
    let sandbox = project();
    let findings = check(
        &sandbox,
        "find_package(PNG REQUIRED)\nfind_package(ZLIB REQUIRED)",
    )
    .findings();
    assert_eq!(findings.len(), 1);
    assert_eq!(
        (&findings[0]["severity"], &findings[0]["subject"]),
        (&json!("note"), &json!("PNG"))
    );

    sandbox.write("cmake/FindPNG.cmake", "");
    assert_eq!(sandbox.check(WITH_ROOT).findings().len(), 0);
}

#[test]
fn a_package_that_can_come_from_elsewhere_is_left_alone() {
    let sandbox = project();
    let required = "find_package(fmt CONFIG REQUIRED)";
    check(
        &sandbox,
        &format!("list(APPEND CMAKE_PREFIX_PATH C:/Qt/6)\n{required}"),
    )
    .only(RULE);
    sandbox.check("").is_clean();

    sandbox.write("optional/CMakeLists.txt", required);
    for commands in [
        "if(A)\nFIND_FMT\nendif()",
        "if(A)\nadd_subdirectory(optional)\nendif()",
        "if(A)\nreturn()\nendif()\nFIND_FMT",
        "FIND_FMT\nif(A)\nFetchContent_Declare(format GIT_REPOSITORY https://git.example.com/fmt)\nendif()",
        "add_subdirectory(external/fmt)\nFIND_FMT",
        "set(fmt_DIR sdk)\nFIND_FMT",
        "if(A)\nlist(APPEND CMAKE_PREFIX_PATH sdk/fmt-10)\nendif()\nFIND_FMT",
        "list(APPEND CMAKE_PREFIX_PATH ${BUILT_DEPENDENCIES})\nFIND_FMT",
        "macro(find_package)\nendmacro()\nFIND_FMT",
        "function(get name)\nFetchContent_Declare(${name})\nendfunction()\nget(zip)\nget(fmt)\nFIND_FMT",
        "find_package(fmt CONFIG REQUIRED PATHS sdk)",
        "find_package(Qt6 CONFIG REQUIRED)",
        "find_package(Vendor CONFIG REQUIRED)",
    ] {
        let run = check(&sandbox, &commands.replace("FIND_FMT", required));
        assert_eq!(run.findings().len(), 0, "{commands}");
    }
}

#[test]
fn an_optional_feature_and_an_unverified_overlay_can_provide_it() {
    let sandbox = project();
    let mut manifest: Value = serde_json::from_str(&sandbox.read(MANIFEST)).unwrap();
    manifest["features"] = json!({ "text": { "description": "Text", "dependencies": ["fmt"] } });
    sandbox.write_json(MANIFEST, manifest);
    check(&sandbox, "find_package(fmt CONFIG REQUIRED)").is_clean();

    check(&sandbox, "find_package(simdjson CONFIG REQUIRED)").only(RULE);
    sandbox.write(
        ".gitmodules",
        "[submodule \"ports\"]\npath = ports\nurl = ../ports",
    );
    sandbox.write_json(CONFIGURATION, json!({ "overlay-ports": ["ports"] }));
    sandbox.commit(".");
    sandbox.check(WITH_ROOT).only("unverified-overlay");
}

#[test]
fn a_large_catalog_is_searched_in_the_work_tree_and_in_git() {
    let sandbox = project();
    for number in 0..101 {
        let filler = port(&format!("filler{number}"), "1", json!([]));
        sandbox.write_port(&format!("../root/ports/filler{number}"), filler.clone());
        sandbox.list_version("../root", &filler, json!({ "git-tree": COMMIT }));
    }
    let baseline = sandbox.commit("../root");

    for manifest in [
        json!({ "builtin-baseline": baseline }),
        json!({ "configuration": { "default-registry": git_default(PUBLIC, &baseline) } }),
    ] {
        sandbox.write_json(MANIFEST, manifest);
        mentions(
            &check(&sandbox, "find_package(absl CONFIG REQUIRED)").only(RULE),
            "add `abseil`",
        );
    }
}

#[test]
fn the_debug_log_says_why_a_package_is_not_reported() {
    let sandbox = project();
    let many_items = "item ".repeat(300);
    check(
        &sandbox,
        &format!("set(LONG {many_items})\nfind_package(Qt6 CONFIG REQUIRED)"),
    )
    .is_clean();

    let run = Run::of(
        sandbox.command(WITH_ROOT).env("VCPKG_LINT_LOG", "debug"),
        b"",
    );
    for line in [
        "found the vcpkg root",
        "CMakeLists.txt",
        "running git",
        "hit the limit of 200 items",
        "the package Qt6 is not reported: it is usually installed separately",
    ] {
        mentions(&run.stderr, line);
    }
    assert_eq!(run.stdout, sandbox.run(WITH_ROOT).stdout);
}

#[test]
fn a_file_that_is_unread_after_project_is_listed_with_its_effect() {
    let sandbox = project();
    let run = check(
        &sandbox,
        "include(kit/Setup.cmake)\nfind_package(absl CONFIG REQUIRED)",
    );
    run.is_clean();
    let unread = &run.json()["projects"][0]["unread"][0];
    assert_eq!(
        (&unread["name"], &unread["hides_packages"]),
        (&json!("kit/Setup.cmake"), &json!(true))
    );
    mentions(
        &sandbox.run(&format!("check --verbose {WITH_ROOT}")).stdout,
        "`undeclared-dependency` does not check",
    );
}

#[test]
fn a_directory_that_is_named_after_the_project_is_followed() {
    let sandbox = project();
    sandbox.write("cmake/needs.cmake", "find_package(absl CONFIG REQUIRED)");
    for directory in ["${app_SOURCE_DIR}", "${${PROJECT_NAME}_SOURCE_DIR}"] {
        check(&sandbox, &format!("include({directory}/cmake/needs.cmake)")).only(RULE);
    }
}

#[test]
fn a_test_may_require_the_package_of_its_own_repository() {
    let sandbox = project();
    sandbox.write("consumer/vcpkg.json", sandbox.read(MANIFEST));
    sandbox.write(
        "consumer/CMakeLists.txt",
        "project(consumer)\nfind_package(absl CONFIG REQUIRED)",
    );
    check(&sandbox, "").only(RULE);
    sandbox.write("CMakeLists.txt", "project(absl)");
    sandbox.check(WITH_ROOT).is_clean();
}
