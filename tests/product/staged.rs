//! `check --staged` gives the verdict of a clone of the next commit.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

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
fn a_commit_that_affects_no_project_does_not_deny_that_there_are_any() {
    let sandbox = repository();
    sandbox.write("notes.txt", "text");
    sandbox.git(".", "add notes.txt");
    let run = sandbox.run("check --staged --format concise");
    assert_eq!(
        (run.status, run.stderr.as_str()),
        (0, "The commit affects no vcpkg project.\n")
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
    mentions(
        &run.stdout,
        "`git add ports/png/portfile.cmake ports/png/vcpkg.json`",
    );

    sandbox.git(".", "add ports");
    sandbox.check("--staged").is_clean();
}

#[test]
fn a_submodule_that_is_moved_back_is_stopped() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_json(MANIFEST, world.manifest("zlib"));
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

fn needs(sandbox: &Sandbox, name: &str) {
    let configuration = json!({ "default-registry": null, "overlay-ports": ["../ports"] });
    sandbox.write_json(
        "app/vcpkg.json",
        json!({ "dependencies": [name], "configuration": configuration }),
    );
}

#[test]
fn a_fix_does_not_pass_the_commit_until_it_is_staged() {
    let sandbox = repository();
    sandbox.write("old/vcpkg.json", r#"{ "dependencies": [], }"#);
    sandbox.git(".", "add -A");

    let run = sandbox.check("--staged --fix");
    assert_eq!(
        (run.status, sandbox.read("old/vcpkg.json").contains(',')),
        (1, false)
    );
    sandbox.follow_git_advice(&run.only("invalid-json"));
    sandbox.check("--staged").is_clean();
}

#[test]
fn an_ignored_file_needs_a_forced_add() {
    let sandbox = repository();
    sandbox.write(".gitignore", "*.cmake\n");
    sandbox.write_port("ports/png", port("png", "1", json!([])));
    sandbox.git(".", "add -A");

    let help = sandbox.check("--staged").only("broken-overlay-port");
    mentions(&help, "`git add -f ports/png/portfile.cmake`");
    sandbox.follow_git_advice(&help);
    sandbox.check("--staged").is_clean();
}

#[test]
fn a_stricter_policy_stops_the_commit_that_brings_it() {
    let sandbox = repository();
    sandbox.write("policy.json", "{}");
    sandbox.commit(".");
    sandbox.write_json("policy.json", json!({ "required": ["registries"] }));
    sandbox.git(".", "add -A");
    assert!(
        sandbox
            .check("--staged --schema policy.json")
            .rules()
            .contains(&"policy".to_owned())
    );
}

#[test]
fn what_is_only_announced_or_left_out_is_judged_by_the_index() {
    let sandbox = repository();
    sandbox.write("new/vcpkg.json", "{,}");
    sandbox.git(".", "add --intent-to-add new");
    needs(&sandbox, "fmt");
    sandbox.git(".", "add app");
    sandbox.check("--staged").is_clean();

    sandbox.git(".", "reset -q new");
    sandbox.git(".", "sparse-checkout set app");
    assert!(!sandbox.project.join("ports").exists());
    sandbox.check("--staged").is_clean();
}

#[test]
fn a_file_that_a_partial_clone_lacks_is_not_called_broken() {
    let mut sandbox = repository();
    sandbox.git(".", "config uploadpack.allowFilter true");
    sandbox.serve(ACME, "my project");
    sandbox.git(
        "..",
        &format!("clone -q --no-local --filter=blob:none --sparse {ACME} partial"),
    );
    sandbox.project = sandbox.home.join("partial");
    sandbox.git(".", "sparse-checkout set app");
    needs(&sandbox, "fmt");
    sandbox.git(".", "add app");

    let run = sandbox.run("--staged --fail-on warning");
    assert_eq!(run.status, 0, "{}{}", run.stdout, run.stderr);
    mentions(&run.stderr, "Partial check");
    sandbox.check("--staged --online").is_clean();
}

#[cfg(unix)]
#[test]
fn an_unchanged_file_is_read_as_git_checks_it_out() {
    let sandbox = repository();
    sandbox.write(".gitattributes", "ports/fmt/* filter=reverse\n");
    for filter in ["clean", "smudge"] {
        sandbox.git(".", &format!("config filter.reverse.{filter} tac"));
    }
    needs(&sandbox, "fmt");
    sandbox.git(".", "add --renormalize .");
    assert!(
        sandbox
            .git(".", "show :ports/fmt/vcpkg.json")
            .starts_with('}')
    );
    sandbox.check("--staged").is_clean();
}

#[test]
fn a_merge_brings_no_blame_for_the_faults_of_the_other_branch() {
    let sandbox = repository();
    sandbox.git(".", "switch -q -c topic");
    sandbox.write("other/vcpkg.json", "{,}");
    sandbox.commit(".");
    sandbox.git(".", "switch -q main");
    sandbox.git(".", "merge -q --no-ff --no-commit topic");
    sandbox.check("--staged").is_clean();
}

#[test]
fn a_file_name_that_starts_with_a_dash_is_no_flag() {
    let sandbox = repository();
    sandbox.write("-notes.txt", "text");
    sandbox.git(".", "add -A");
    as_pre_commit(&sandbox, "-notes.txt").is_clean();
}

/// One change to a repository of three projects. They share an overlay.
fn apply_edit(sandbox: &Sandbox, (kind, which, value): (u8, usize, usize)) {
    let project = ["a", "b", "a/tests"][which];
    let name = ["zlib", "fmt", "png"][value];
    let overlay = format!("{}ports", "../".repeat(project.split('/').count()));
    let manifest = |dependency: Value| {
        let configuration = json!({ "default-registry": null, "overlay-ports": [overlay] });
        sandbox.write_json(
            &format!("{project}/vcpkg.json"),
            json!({ "dependencies": [dependency], "configuration": configuration }),
        );
    };
    let directory = format!("ports/{name}");
    match kind {
        0 => manifest(json!(name)),
        1 => manifest(json!({ "name": name, "features": ["extra"] })),
        2 => sandbox.write(
            &format!("{project}/vcpkg.json"),
            ["{,}", "{}", "{ \"nmae\": 1 }"][value],
        ),
        3 => sandbox.write_port(&directory, port(name, "1", json!([]))),
        4 => sandbox.write_port(
            &directory,
            json!({ "name": name, "version": "2", "features": { "extra": { "description": "" } } }),
        ),
        5 => drop(std::fs::remove_dir_all(sandbox.project.join(directory))),
        6 => drop(std::fs::remove_file(
            sandbox.project.join(directory).join("portfile.cmake"),
        )),
        7 => sandbox.write(
            &format!("{project}/CMakeLists.txt"),
            format!("set(VCPKG_OVERLAY_PORTS ${{CMAKE_SOURCE_DIR}}/{name})\nproject(x)\n"),
        ),
        8 => {
            let level = ["off", "note", "error"][value];
            sandbox.write_json(
                "vcpkg-lint.json",
                json!({ "levels": { "broken-overlay-port": level } }),
            );
        }
        _ => sandbox.write(&format!("{project}/main.cpp"), name),
    }
}

/// The errors and warnings of a run, each with its file.
fn faults(run: &Run) -> BTreeSet<(String, String)> {
    let serious = run
        .findings()
        .into_iter()
        .filter(|finding| finding["severity"] != "note");
    serious
        .map(|finding| {
            (
                text(&finding["file"]),
                format!("{} {}", finding["severity"], finding["message"]),
            )
        })
        .collect()
}

/// The faults of each project in a clone of `HEAD`.
fn faults_in_clone(sandbox: &Sandbox, name: &str) -> [BTreeSet<(String, String)>; 3] {
    sandbox.git(".", &format!("clone -q --template= . ../{name}"));
    ["a", "b", "a/tests"].map(|project| {
        let mut command = sandbox.command(&format!("check --format json {project}/vcpkg.json"));
        faults(&Run::of(command.current_dir(sandbox.home.join(name)), b""))
    })
}

fn edits(most: usize) -> impl Strategy<Value = Vec<(u8, usize, usize)>> {
    prop::collection::vec((0..10_u8, 0..3_usize, 0..3_usize), 0..=most)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_verdict_is_that_of_a_clone(old in edits(4), staged in edits(3), unstaged in edits(3)) {
        let sandbox = Sandbox::new();
        let start = (0..3).flat_map(|index| [(0, index, index), (4, 0, index)]);
        start.chain(old).for_each(|edit| apply_edit(&sandbox, edit));
        sandbox.commit(".");
        let before = faults_in_clone(&sandbox, "parent");

        staged.into_iter().for_each(|edit| apply_edit(&sandbox, edit));
        sandbox.git(".", "add -A");
        unstaged.into_iter().for_each(|edit| apply_edit(&sandbox, edit));
        let hook = sandbox.check("--staged --fail-on warning");

        let changed = sandbox.git(".", "diff --cached --name-only --no-renames");
        sandbox.git(".", "commit -q --allow-empty -m change");
        let after = faults_in_clone(&sandbox, "commit");
        let mut expected = BTreeSet::new();
        for (index, project) in ["a", "b", "a/tests"].iter().enumerate() {
            let is_named = changed.lines().any(|file| file == format!("{project}/vcpkg.json"));
            expected.extend(after[index].iter().filter(|fault| is_named || !before[index].contains(fault)).cloned());
        }
        prop_assert_eq!(hook.status, i32::from(!expected.is_empty()));
        prop_assert_eq!(faults(&hook), expected);
    }
}

#[test]
fn the_parent_does_not_have_the_vcpkg_that_the_commit_adds() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_json(MANIFEST, world.manifest("zlibb"));
    sandbox.commit(".");
    sandbox.git(".", &format!("submodule -q add {PUBLIC} vcpkg"));
    sandbox.check("--staged").only("missing-port");
}

#[test]
fn standard_input_is_refused() {
    Sandbox::new()
        .run("check --staged -")
        .failed_with("standard input");
}
