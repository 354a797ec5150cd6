//! Ignore rules, submodules, partial and sparse clones, and the less usual kinds of git registry.

use serde_json::json;

use crate::support::*;

const BROKEN: &str = "{,}";

#[test]
fn every_source_of_ignore_rules_counts() {
    let sandbox = Sandbox::new();
    sandbox.write(".gitignore", "out/\n");
    sandbox.commit(".");
    sandbox.git(".", "config core.ignorecase true");
    sandbox.write("../config/git/ignore", "cmake-build-*/\n");
    sandbox.write(".git/info/exclude", "scratch/\n");
    sandbox.git(".", "worktree add -q ../linked");
    for directory in ["OUT/a", "cmake-build-debug/_deps/x", "scratch"] {
        sandbox.write(&format!("../linked/{directory}/{MANIFEST}"), BROKEN);
    }
    sandbox.git("../linked/cmake-build-debug/_deps/x", "init -q");
    sandbox.check("../linked").is_clean();
    sandbox.check("../linked/scratch").only("invalid-json");
}

#[test]
fn a_tracked_project_is_checked_whatever_the_ignore_rules_say() {
    let sandbox = Sandbox::new();
    sandbox.write(MANIFEST, BROKEN);
    sandbox.write("build/deps/vcpkg.json", BROKEN);
    sandbox.commit(".");
    sandbox.write(".gitignore", "build/\nvcpkg*\n");
    sandbox.write("build/other/vcpkg.json", BROKEN);
    assert_eq!(sandbox.check("").rules(), ["invalid-json"; 2]);
    assert_eq!(
        sandbox.run("diff --format json").rules(),
        ["invalid-json"; 2]
    );
}

#[test]
fn a_library_with_its_own_portfile_is_still_a_project() {
    let sandbox = Sandbox::new();
    sandbox.write(MANIFEST, BROKEN);
    sandbox.write("portfile.cmake", "");
    sandbox.commit(".");
    for path in ["", MANIFEST, "portfile.cmake"] {
        sandbox.check(path).only("invalid-json");
    }
}

#[test]
fn an_ignored_overlay_is_unverified_unless_it_is_tracked_or_misspelt() {
    let sandbox = Sandbox::new();
    sandbox.write_port("vcpkg-ports/a", port("a", "1", json!([])));
    sandbox.commit(".");
    sandbox.write(".gitignore", "vcpkg-*/\n/out\n");
    let check = |overlay: &str| {
        sandbox.write_project(
            json!({ "dependencies": ["a"] }),
            json!({ "default-registry": null, "overlay-ports": [overlay] }),
        );
        sandbox.check("")
    };
    check("vcpkg-ports").is_clean();
    check("vcpkg-port").only("missing-overlay");
    check("out/generated").only("unverified-overlay");
    check("@PORTS@").only("unverified-overlay");
}

#[cfg(unix)]
#[test]
fn a_shared_configuration_stands_for_the_projects_that_link_to_it() {
    let sandbox = Sandbox::new();
    sandbox.write_json(
        "common/vcpkg-configuration.json",
        json!({ "overlay-ports": ["ports"] }),
    );
    sandbox.write("app/vcpkg.json", "{}");
    sandbox.write("app/ports/.gitkeep", "");
    std::os::unix::fs::symlink(
        "../common/vcpkg-configuration.json",
        sandbox.project.join("app").join(CONFIGURATION),
    )
    .unwrap();
    sandbox.commit(".");
    for path in ["", "common/vcpkg-configuration.json"] {
        sandbox.check(path).is_clean();
    }
}

#[test]
fn the_repositorys_own_vcpkg_wins_and_the_advice_for_a_submodule_works() {
    let sandbox = Sandbox::new();
    sandbox.world();
    sandbox.add_vcpkg_submodule();
    let newer = sandbox.publish("../public", &[port("late", "1", json!([]))]);
    sandbox.git("vcpkg", "checkout -q --detach");
    sandbox.write_json(
        MANIFEST,
        json!({ "builtin-baseline": newer, "dependencies": ["late"] }),
    );
    let check = || {
        Run::of(
            sandbox
                .command("--format json")
                .env("VCPKG_ROOT", "../public"),
            b"",
        )
    };
    sandbox.follow_git_advice(&check().only("stale-vcpkg-root"));
    check().is_clean();
}

#[test]
fn diff_reads_each_side_at_its_own_submodule_commit() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_json(MANIFEST, json!({ "dependencies": ["zlib"] }));
    sandbox.add_vcpkg_submodule();
    sandbox.git("vcpkg", &format!("checkout -q {}", world.public[0]));
    let run = sandbox.run("diff --deny downgrade");
    assert_eq!(run.status, 1);
    mentions(&run.stdout, "2 commits back");
    sandbox.commit(".");
    sandbox.git(".", "submodule deinit -f vcpkg");
    mentions(
        &sandbox.run("diff HEAD~1 --vcpkg-root ../root").stdout,
        "zlib 1.3.1 to 1.2.13",
    );
}

#[test]
fn diff_takes_paths_and_a_threshold() {
    let sandbox = Sandbox::new();
    sandbox.commit(".");
    sandbox.write("broken/vcpkg.json", BROKEN);
    sandbox.write(
        "warned/vcpkg.json",
        r#"{ "configuration": { "overlay-triplets": ["gone"] } }"#,
    );
    let statuses = [
        "HEAD",
        "HEAD warned",
        "HEAD warned --fail-on warning",
        "--fail-on never",
        "HEAD gone",
    ];
    assert_eq!(
        statuses.map(|arguments| sandbox.run(&format!("diff {arguments}")).status),
        [1, 0, 1, 0, 2]
    );
}

#[test]
fn a_registry_may_be_a_bundle_or_under_the_home_directory() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.git("../acme", "bundle create -q ../acme.bundle --all");
    for repository in [
        sandbox.home.join("acme.bundle").to_string_lossy().as_ref(),
        "~/acme",
    ] {
        let default = git_default(repository, &world.acme[1]);
        sandbox.write_project(
            json!({ "dependencies": ["acme-gone"] }),
            json!({ "default-registry": default }),
        );
        Run::of(
            sandbox
                .command("--format json --online")
                .env("HOME", &sandbox.home),
            b"",
        )
        .only("missing-port");
    }
}

#[test]
fn branches_that_cannot_both_be_files_are_fetched() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    // This clashes on every disk, as `Release` and `release/1.0` do on a case-insensitive one.
    let [old, new] = &world.acme;
    sandbox.write(
        "../acme/.git/packed-refs",
        format!("{old} refs/heads/release\n{new} refs/heads/release/1.0\n"),
    );
    let check = |reference: &str| {
        let mut default = git_default(ACME, new);
        default["reference"] = reference.into();
        sandbox.write_project(
            json!({ "dependencies": ["acme-log"] }),
            json!({ "default-registry": default }),
        );
        sandbox.check("--online")
    };
    check("release/1.0").is_clean();
    check("HEAD").is_clean();
    check("release").only("baseline-ahead");
}

#[test]
fn vcpkgs_cache_does_not_verify_a_url() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.git("..", "clone -q acme cache/vcpkg/registries/git");
    let typo = "https://git.example.com/acme/registy";
    sandbox.write_project(
        json!({ "dependencies": ["acme-log"] }),
        json!({ "default-registry": git_default(typo, &world.acme[1]) }),
    );
    assert_eq!(
        sandbox.check("").json()["summary"]["unverified"],
        json!([typo])
    );
}

#[test]
fn the_host_triplet_variable_is_read() {
    let sandbox = Sandbox::new();
    sandbox.write_port(
        "ports/tool",
        port("tool", "1", json!([{ "name": "gone", "platform": "osx" }])),
    );
    let configuration = json!({ "default-registry": null, "overlay-ports": ["ports"] });
    sandbox.write_project(
        json!({ "dependencies": [{ "name": "tool", "host": true }] }),
        configuration,
    );
    let mut command = sandbox.command("--format json --triplet x64-linux");
    Run::of(&mut command, b"").is_clean();
    Run::of(command.env("VCPKG_DEFAULT_HOST_TRIPLET", "arm64-osx"), b"")
        .only("unresolved-dependency");
}

#[test]
fn sarif_says_why_a_run_failed() {
    let sarif = Sandbox::new().run("--format sarif gone").json();
    mentions(
        &text(
            &sarif["runs"][0]["invocations"][0]["toolExecutionNotifications"][0]["message"]["text"],
        ),
        "does not exist",
    );
}
