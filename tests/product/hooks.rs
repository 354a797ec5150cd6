//! What a hook passes to the program: the changed files, and git's environment.

use serde_json::json;

use crate::support::*;

#[test]
fn each_file_that_can_change_the_verdict_stands_for_its_project() {
    let sandbox = Sandbox::new();
    let configuration = json!({
        "default-registry": { "kind": "filesystem", "path": "../registry" },
        "overlay-triplets": ["../triplets"],
    });
    sandbox.write_json(
        "app/vcpkg.json",
        json!({ "dependencies": ["absent"], "configuration": configuration }),
    );
    sandbox.write_json("other/vcpkg.json", json!({}));
    sandbox.write_json("registry/versions/baseline.json", json!({ "default": {} }));
    let files = [
        (
            "app/CMakeLists.txt",
            "set(CMAKE_TOOLCHAIN_FILE ../cmake/clang.cmake)\nproject(app)",
        ),
        ("cmake/clang.cmake", ""),
        ("app/Directory.Build.targets", "<Project />"),
        ("triplets/x64-own.cmake", ""),
        ("registry/versions/z-/zlib.json", "{}"),
        (".github/workflows/ci.yml", "run: cmake -S app"),
        ("azure-pipelines.yml", "workingDirectory: app"),
    ];
    for (name, text) in files {
        sandbox.write(name, text);
    }
    sandbox.commit(".");

    for (name, _) in files {
        let run = sandbox.check(name);
        assert_eq!(run.rules(), ["missing-port"], "{name}");
        assert_eq!(run.json()["summary"]["projects"], 1, "{name}");
    }
}

#[test]
fn a_file_that_no_project_reads_is_not_taken_for_a_configuration() {
    let sandbox = Sandbox::new();
    for name in [
        ".github/dependabot.yml",
        "fix.patch",
        "docs/usage",
        "app.sln",
        ".gitmodules",
    ] {
        sandbox.write(name, "not JSON");
        sandbox.check(name).is_clean();
    }
}

#[test]
fn pathspec_variables_do_not_hide_the_vcpkg_submodule() {
    let sandbox = Sandbox::new();
    sandbox.world();
    sandbox.write_json(MANIFEST, json!({ "dependencies": ["zlib"] }));
    sandbox.add_vcpkg_submodule();

    for variable in ["GIT_LITERAL_PATHSPECS", "GIT_ICASE_PATHSPECS"] {
        Run::of(
            sandbox.command("check --format json").env(variable, "1"),
            b"",
        )
        .is_clean();
    }
}
