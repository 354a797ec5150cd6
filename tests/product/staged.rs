//! `check --staged` judges the next commit, in the projects that it affects.

use serde_json::json;

use crate::support::*;

/// A committed project in `app` that needs its overlay, and a broken one in `old`.
fn repository() -> Sandbox {
    let sandbox = Sandbox::new();
    let configuration = json!({ "default-registry": null, "overlay-ports": ["../ports"] });
    sandbox.write_json(
        "app/vcpkg.json",
        json!({ "dependencies": ["zlib"], "configuration": configuration }),
    );
    sandbox.write_port("ports/zlib", port("zlib", "1", json!([])));
    sandbox.write_port("ports/fmt", port("fmt", "1", json!([])));
    sandbox.write("old/vcpkg.json", "{,}");
    sandbox.commit(".");
    sandbox
}

fn as_pre_commit(sandbox: &Sandbox, files: &str) -> Run {
    Run::of(
        sandbox
            .command(&format!("check --staged --format json {files}"))
            .env("PRE_COMMIT", "1"),
        b"",
    )
}

#[test]
fn a_renamed_overlay_and_a_deleted_port_are_stopped() {
    let sandbox = repository();
    sandbox.git(".", "mv ports overlays");
    assert_eq!(
        as_pre_commit(&sandbox, "overlays/zlib/vcpkg.json").rules(),
        ["missing-overlay"]
    );

    sandbox.git(".", "reset -q --hard");
    sandbox.git(".", "rm -q -r ports/zlib");
    assert_eq!(
        as_pre_commit(&sandbox, "").rules(),
        ["unresolved-dependency"]
    );
}

#[test]
fn an_untracked_port_counts_as_absent_and_is_named() {
    let sandbox = repository();
    sandbox.write(
        "app/vcpkg.json",
        sandbox.read("app/vcpkg.json").replace("zlib", "png"),
    );
    sandbox.write_port("ports/png", port("png", "1", json!([])));
    sandbox.git(".", "add app");

    let run = sandbox.run("check --staged");
    assert_eq!(run.status, 1);
    mentions(&run.stderr, "`ports/png/vcpkg.json`");

    sandbox.git(".", "add ports");
    sandbox.check("--staged").is_clean();
}

#[test]
fn a_submodule_that_is_moved_back_is_stopped() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_json(
        MANIFEST,
        json!({ "dependencies": ["zlib"], "builtin-baseline": world.public[1] }),
    );
    sandbox.add_vcpkg_submodule();

    // What counts is the commit in the index, and not the one that is checked out.
    sandbox.git(
        ".",
        &format!("update-index --cacheinfo 160000,{},vcpkg", world.public[0]),
    );
    assert_eq!(
        as_pre_commit(&sandbox, "vcpkg").rules(),
        ["baseline-ahead", "missing-version"]
    );
}

#[test]
fn a_fault_in_an_untouched_project_stops_nothing() {
    let sandbox = repository();
    for name in [
        "old/README.md",
        "old/main.cpp",
        "package.json",
        "ports/zlib/fix.patch",
    ] {
        sandbox.write(name, "text");
    }
    sandbox.git(".", "add -A");

    let run = sandbox.run("check --staged");
    assert_eq!(
        (run.status, run.stdout.as_str(), run.stderr.as_str()),
        (0, "", "")
    );
    assert_eq!(
        as_pre_commit(&sandbox, "old/vcpkg.json").rules(),
        ["invalid-json"]
    );
}

#[test]
fn the_users_hook_configuration_still_decides() {
    let sandbox = repository();
    sandbox.write("old/vcpkg.json", "{, }");
    sandbox.git(".", "add -A");
    assert_eq!(sandbox.check("--staged").rules(), ["invalid-json"]);
    // pre-commit passes no file that its `exclude` matches.
    as_pre_commit(&sandbox, "").is_clean();

    let hook = "repos:\n- repo: x\n  hooks:\n  - id: vcpkg-lint\n";
    sandbox.write(
        ".pre-commit-config.yaml",
        format!("{hook}    pass_filenames: false\n"),
    );
    assert_eq!(as_pre_commit(&sandbox, "").rules(), ["invalid-json"]);

    sandbox.write("team.json", "[]");
    sandbox.write(
        ".pre-commit-config.yaml",
        format!("{hook}    files: team.json\n"),
    );
    assert_eq!(as_pre_commit(&sandbox, "team.json").rules(), ["wrong-type"]);
}

#[test]
fn a_partial_check_passes_with_one_line() {
    let sandbox = repository();
    sandbox.write_json(
        "new/vcpkg.json",
        json!({ "dependencies": ["zlib"], "builtin-baseline": COMMIT }),
    );
    sandbox.git(".", "add -A");

    let run = sandbox.run("check --staged");
    assert_eq!(
        (run.status, run.stdout.len(), run.stderr.lines().count()),
        (0, 0, 1)
    );
    mentions(
        &run.stderr,
        "Partial check: the builtin registry was not verified",
    );
}

#[cfg(unix)]
#[test]
fn an_overlay_behind_a_symlink_is_judged_as_the_commit_has_it() {
    let sandbox = Sandbox::new();
    let needing = |name: &str| json!({ "dependencies": [name], "configuration": { "default-registry": null, "overlay-ports": ["link"] } });
    sandbox.write_json("app/vcpkg.json", needing("a"));
    sandbox.write_port("shared/a", port("a", "1", json!([])));
    std::os::unix::fs::symlink("../shared", sandbox.project.join("app/link")).unwrap();
    sandbox.commit(".");

    sandbox.write("shared/a/vcpkg.json", "{bad");
    sandbox.git(".", "add -A");
    assert_eq!(sandbox.run("--staged").status, 1);

    sandbox.git(".", "reset -q --hard");
    sandbox.write_json("app/vcpkg.json", needing("b"));
    sandbox.git(".", "add -A");
    sandbox.write_port("shared/b", port("b", "1", json!([])));
    assert_eq!(sandbox.run("--staged").status, 1);
    sandbox.git(".", "add -A");
    assert_eq!(sandbox.run("--staged").status, 0);
}

#[test]
fn an_unrelated_submodule_affects_no_project() {
    let sandbox = Sandbox::new();
    sandbox.write("other/vcpkg.json", "{,}");
    sandbox.commit(".");
    sandbox.write(
        ".gitmodules",
        "[submodule \"docs\"]\npath = docs\nurl = ../docs\n",
    );
    sandbox.git(".", "add -A");
    assert_eq!(sandbox.run("--staged").status, 0);
}
