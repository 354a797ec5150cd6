//! Without a baseline, the vcpkg root or the commit that pins it is the registry.

use serde_json::json;

use crate::support::*;

const ROOT: &str = "--vcpkg-root ../root";

fn workflow(commit: &str) -> String {
    format!(
        "jobs:\n  test:\n    runs-on: ubuntu-latest\n    steps:\n      - with:\n          vcpkgGitCommitId: {commit}\n"
    )
}

#[test]
fn a_misspelled_port_is_an_error_with_a_suggestion() {
    let sandbox = Sandbox::new();
    sandbox.world();
    sandbox.write_json(MANIFEST, json!({ "dependencies": ["zlibb"] }));
    sandbox.write_json(
        "vcpkg-lint.json",
        json!({ "levels": { "unpinned-default": "off" } }),
    );

    let run = sandbox.check(ROOT);
    mentions(
        &run.only("missing-port"),
        "`zlibb` was not found in the vcpkg root | did you mean `zlib`?",
    );
    assert_eq!(run.status, 1);

    assert_eq!(
        sandbox
            .check(&format!("{ROOT} --fix --unsafe-fixes"))
            .status,
        1
    );
    mentions(&sandbox.read(MANIFEST), "\"zlibb\"");
}

#[test]
fn a_submodule_decides_even_if_it_is_not_checked_out() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_json(MANIFEST, json!({ "dependencies": ["simdjson"] }));
    sandbox.add_vcpkg_submodule();
    sandbox.git("vcpkg", &format!("checkout -q {}", world.public[0]));
    sandbox.commit(".");
    sandbox.git(".", "submodule -q deinit vcpkg");

    mentions(
        &sandbox.check(ROOT).only("missing-port"),
        "a newer vcpkg has it; move the vcpkg submodule",
    );
}

#[test]
fn a_workflows_pin_decides_unless_another_disagrees() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_json(MANIFEST, json!({ "dependencies": ["simdjson"] }));
    sandbox.write(".github/workflows/ci.yml", workflow(&world.public[0]));
    sandbox.commit(".");

    let run = sandbox.check(ROOT);
    assert_eq!(run.status, 1);
    mentions(
        &run.stdout,
        "set `vcpkgGitCommitId` in `.github/workflows/ci.yml`",
    );

    sandbox.write(".github/workflows/nightly.yml", workflow(&world.public[1]));
    assert_eq!(sandbox.check(ROOT).status, 0);
}

#[test]
fn a_workflow_counts_only_for_a_directory_that_it_names_as_a_path() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_json(MANIFEST, json!({}));
    sandbox.write_json(
        "test/vcpkg.json",
        json!({ "builtin-baseline": world.public[1] }),
    );
    sandbox.commit(".");
    let check = |step: &str| {
        sandbox.write(
            ".github/workflows/ci.yml",
            format!("{}      - {step}\n", workflow(&world.public[0])),
        );
        sandbox.check(ROOT)
    };

    for step in ["run: make test", "run: cd other/test", "run: cd test-data"] {
        check(step).is_clean();
    }
    for step in [
        "run: cmake -S test",
        "working-directory: ./test",
        r"run: msbuild test\app.sln",
    ] {
        check(step).only("baseline-ahead");
    }
}

#[test]
fn a_root_that_was_given_is_not_asked_for() {
    let sandbox = Sandbox::new();
    sandbox.world();
    sandbox.write_json(
        MANIFEST,
        json!({ "dependencies": ["zlib"], "builtin-baseline": COMMIT }),
    );

    for command in ["check", "resolve"] {
        mentions(&sandbox.run(command).stdout, "--vcpkg-root");
        let output = sandbox.run(&format!("{command} {ROOT}")).stdout;
        let advice = output.replace("(from `--vcpkg-root`)", "");
        assert!(!advice.contains("--vcpkg-root"), "{output}");
    }
}
