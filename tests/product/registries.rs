//! What is verified without a network: local registries, the vcpkg root, and copies that may be stale.

use serde_json::{Value, json};

use crate::support::*;

fn at_least(name: &str, version: &str) -> Value {
    json!([{ "name": name, "version>=": version }])
}

fn unverified(run: &Run) -> Value {
    run.json()["summary"]["unverified"].clone()
}

#[test]
fn nothing_is_fetched_and_the_summary_says_so() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_project(
        json!({ "dependencies": ["acme-gone"] }),
        world.configuration(&["acme-*"]),
    );
    let run = sandbox.check("--vcpkg-root ../root");
    run.is_clean();
    assert_eq!(unverified(&run), json!([ACME]));
    assert!(!sandbox.home.join("cache").exists());
}

#[test]
fn a_copy_proves_a_port_absent_from_a_baseline_but_no_commit_reference_or_version() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    let check = |dependencies: Value, baseline: &str, reference: &str| {
        let mut default = git_default("git@github.com:Microsoft/vcpkg.git", baseline);
        default["reference"] = reference.into();
        sandbox.write_project(
            json!({ "dependencies": dependencies }),
            json!({ "default-registry": default }),
        );
        sandbox.check("--vcpkg-root ../root")
    };
    mentions(
        &check(json!(["zlb"]), &world.public[1], "HEAD").only("missing-port"),
        "did you mean `zlib`?",
    );
    mentions(
        &check(json!(["simdjson"]), &world.public[0], "HEAD").only("missing-port"),
        &world.public[1],
    );
    for run in [
        check(json!(["zlb"]), COMMIT, "HEAD"),
        check(json!([]), &world.public[1], "new"),
        check(at_least("zlib", "9"), &world.public[1], "HEAD"),
    ] {
        run.is_clean();
        assert_eq!(items(&unverified(&run)).len(), 1);
    }
}

#[test]
fn a_stale_root_is_a_warning_with_its_cure() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    let newer = sandbox.publish("../public", &[port("zlib", "1.4.0", json!([]))]);
    let check = |root: &str, baseline: &str, dependencies: Value| {
        sandbox.write_json(
            MANIFEST,
            json!({ "builtin-baseline": baseline, "dependencies": dependencies }),
        );
        sandbox.check(&format!("--vcpkg-root ../{root}"))
    };
    mentions(
        &check("root", &newer, json!(["zlib"])).only("stale-vcpkg-root"),
        "pull",
    );
    mentions(
        &check("root", &world.public[1], at_least("zlib", "1.4.0")).only("stale-vcpkg-root"),
        "1.4.0",
    );
    check("root --online", &world.public[1], at_least("zlib", "1.4.0")).only("stale-vcpkg-root");
    check("root --online", &world.public[1], at_least("zlib", "9")).only("missing-version");
    check("root --online", COMMIT, json!([])).only("unknown-baseline");
    sandbox.git("../root", "fetch -q");
    check("root", &newer, json!(["zlib"])).only("baseline-ahead");
    sandbox.git("..", "clone -q --no-local --depth 1 public shallow");
    mentions(
        &check("shallow", &world.public[0], json!(["zlib"])).only("stale-vcpkg-root"),
        "--unshallow",
    );
    mentions(
        &check("shallow", &newer, at_least("zlib", "1.2.13")).only("stale-vcpkg-root"),
        "--unshallow",
    );
    sandbox.write("../archive/.vcpkg-root", "");
    mentions(
        &check("archive", &newer, json!(["zlib"])).only("stale-vcpkg-root"),
        "not a git clone",
    );
    sandbox.write(
        "../archive/vcpkg-bundle.json",
        r#"{ "usegitregistry": true }"#,
    );
    check("archive", &newer, json!(["zlib"])).is_clean();
}

#[test]
fn a_partial_clone_is_not_made_to_fetch_and_causes_no_error() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.git("../public", "config uploadpack.allowFilter true");
    sandbox.git(
        "..",
        "clone -q --no-local --filter=blob:none public partial",
    );
    let before = read_tree(&sandbox.home.join("partial"));
    sandbox.write_json(
        MANIFEST,
        json!({ "builtin-baseline": world.public[0], "dependencies": ["zlib"] }),
    );
    sandbox.check("--vcpkg-root ../partial").is_clean();
    assert_eq!(read_tree(&sandbox.home.join("partial")), before);
}

#[test]
fn the_root_is_found_in_the_repository_and_through_the_variable() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.git(".", "init -q");
    sandbox.write_json(
        "app/vcpkg.json",
        json!({ "builtin-baseline": world.public[1], "dependencies": ["zlb"] }),
    );
    sandbox.check("").is_clean();
    Run::of(
        sandbox
            .command("--format json")
            .env("VCPKG_ROOT", "../root"),
        b"",
    )
    .only("missing-port");
    sandbox.git(".", "clone -q ../public external/vcpkg");
    sandbox.check("").only("missing-port");
}

#[test]
fn vcpkgs_own_cache_is_read_and_left_as_it_is() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.git("..", "clone -q acme cache/vcpkg/registries/git");
    let before = read_tree(&sandbox.home.join("cache"));
    sandbox.write_project(
        json!({ "dependencies": ["acme-gone"] }),
        world.configuration(&["acme-*"]),
    );
    sandbox.check("").only("missing-port");
    assert_eq!(read_tree(&sandbox.home.join("cache")), before);
}

#[test]
fn a_local_git_registry_is_verified_in_full() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    let check = |directory: &str, baseline: &str| {
        let default = git_default(&sandbox.home.join(directory).to_string_lossy(), baseline);
        sandbox.write_project(
            json!({ "dependencies": ["acme-log"] }),
            json!({ "default-registry": default }),
        );
        sandbox.check("")
    };
    check("acme", &world.acme[1]).is_clean();
    check("acme/ports", &world.acme[1]).only("unreachable-registry");
    mentions(
        &check("acme", COMMIT).only("unknown-baseline"),
        &world.acme[1],
    );
    mentions(
        &check(
            "acme",
            &sandbox.git("../acme", "rev-parse HEAD:ports/acme-log"),
        )
        .only("unknown-baseline"),
        "git tree",
    );
    mentions(
        &check("acme", &sandbox.git("../acme", "rev-parse old~")).only("unknown-baseline"),
        "has no `versions/baseline.json`",
    );
    let other_tree = sandbox.git("../acme", "rev-parse HEAD:ports/acme-log");
    for (version, tree, cause) in [
        ("2", COMMIT, "is not in the history"),
        ("3", &other_tree, "points to version `1.0.0`"),
    ] {
        sandbox.list_version(
            "../acme",
            &port("acme-log", version, json!([])),
            json!({ "git-tree": tree }),
        );
        mentions(
            &check("acme", &sandbox.commit("../acme")).only("missing-version"),
            cause,
        );
    }
}

#[test]
fn a_filesystem_registry_names_its_keys_and_may_be_in_an_absent_submodule() {
    let sandbox = Sandbox::new();
    sandbox.write_json("registry/versions/baseline.json", json!({ "2025-01": {} }));
    let check = |path: &str| {
        sandbox.write_project(
            json!({ "dependencies": ["a"] }),
            json!({ "default-registry": { "kind": "filesystem", "path": path } }),
        );
        sandbox.check("")
    };
    mentions(
        &check("registry").only("unknown-baseline"),
        "it has `2025-01`",
    );
    mentions(
        &check("registy").only("unreachable-registry"),
        "did you mean `registry`?",
    );
    sandbox.write(".gitmodules", "[submodule \"x\"]\n\tpath = tools\n");
    check("tools/registry").is_clean();
    assert_eq!(
        unverified(&check("tools/registry")),
        json!(["tools/registry"])
    );
}

#[test]
fn an_overlay_that_is_unseen_or_declared_in_the_settings_may_supply_a_port() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_json(
        MANIFEST,
        json!({ "builtin-baseline": world.public[1], "dependencies": ["mine"] }),
    );
    mentions(
        &sandbox.check("--vcpkg-root ../root").only("missing-port"),
        "`overlay-ports` in vcpkg-lint.json",
    );
    sandbox.write_json(
        "vcpkg-lint.json",
        json!({ "overlay-ports": ["tools/ports"] }),
    );
    sandbox.write(".gitmodules", "path = tools");
    sandbox
        .check("--vcpkg-root ../root")
        .only("unverified-overlay");
    sandbox.write_port("tools/ports/mine", port("mine", "1", json!(["zlib"])));
    sandbox.check("--vcpkg-root ../root").is_clean();
}

#[test]
fn inside_a_hook_the_results_are_the_same_and_the_repository_is_untouched() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_project(
        json!({ "dependencies": ["acme-net"] }),
        world.configuration(&["acme-net"]),
    );
    sandbox.commit(".");
    let (before, dot_git) = (read_tree(&sandbox.project), sandbox.project.join(".git"));
    let mut in_hook = sandbox.command("check --format json --online --vcpkg-root ../root");
    in_hook
        .env("GIT_DIR", &dot_git)
        .env("GIT_INDEX_FILE", dot_git.join("index"))
        .env("GIT_WORK_TREE", &sandbox.project);
    let run = Run::of(
        in_hook
            .env("GIT_OBJECT_DIRECTORY", dot_git.join("objects"))
            .env("GIT_COMMON_DIR", &dot_git),
        b"",
    );
    run.only("dependency-confusion");
    assert_eq!(
        run.stdout,
        sandbox.check("--online --vcpkg-root ../root").stdout
    );
    assert_eq!(read_tree(&sandbox.project), before);
}

#[test]
fn an_old_baseline_on_another_branch_of_a_large_catalog_is_reported_when_a_port_fails() {
    let sandbox = Sandbox::new();
    let commit_on = |date: &str| {
        sandbox.git("../root", "add -A");
        let mut git = sandbox.program("git");
        git.args(["-C", "../root", "commit", "-qm", "change"])
            .env("GIT_COMMITTER_DATE", date);
        assert_eq!(Run::of(&mut git, b"").status, 0);
        sandbox.git("../root", "rev-parse HEAD")
    };
    let fillers: serde_json::Value = (0..1100)
        .map(|number| (format!("p{number}"), json!({ "baseline": "1" })))
        .collect();
    sandbox.write_json(
        "../root/versions/baseline.json",
        json!({ "default": fillers }),
    );
    sandbox.write("../root/.vcpkg-root", "");
    sandbox.publish("../root", &[port("zlib", "1", json!([]))]);

    sandbox.git("../root", "checkout -q -b fork");
    sandbox.publish("../root", &[port("fmt", "1", json!([]))]);
    sandbox.write("../root/README.md", "");
    let baseline = commit_on("2020-01-01T00:00:00Z");
    sandbox.git("../root", "checkout -q main");

    let check = |name: &str| {
        sandbox.write_json(
            MANIFEST,
            json!({ "builtin-baseline": baseline, "dependencies": [name] }),
        );
        sandbox.check("--vcpkg-root ../root").rules()
    };
    assert_eq!(check("zlib"), [""; 0]);
    assert!(check("fmt").contains(&"baseline-ahead".to_owned()));
}

#[test]
fn resolve_does_not_call_a_registry_unverified_because_it_lacks_a_port() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_json(
        MANIFEST,
        json!({ "builtin-baseline": world.public[1], "dependencies": ["absent"] }),
    );

    let unknown = "Versions and further dependencies are unknown";
    mentions(&sandbox.run("resolve --all").stdout, unknown);
    let with_root = sandbox.run("resolve --all --vcpkg-root ../root");
    assert_eq!(with_root.status, 1);
    assert!(!with_root.stdout.contains(unknown), "{}", with_root.stdout);
}
