//! A private registry that is squashed, reverted and force-pushed, seen with one cache throughout.

use serde_json::{Value, json};

use crate::support::*;

fn gadget(version: &str) -> Value {
    port("gadget", version, json!([]))
}

/// A registry with `gadget` 1.0 on `main`, and a project at that commit.
fn team() -> (Sandbox, String) {
    let sandbox = Sandbox::new();
    let first = sandbox.publish("../acme", &[gadget("1.0")]);
    sandbox.serve(ACME, "acme");
    pin(&sandbox, &first);
    (sandbox, first)
}

fn pin(sandbox: &Sandbox, baseline: &str) {
    sandbox.write_project(
        json!({ "dependencies": ["gadget"] }),
        json!({ "default-registry": git_default(ACME, baseline) }),
    );
}

fn force_push(sandbox: &Sandbox, commit: &str) {
    sandbox.git("../acme", &format!("reset -q --hard {commit}"));
    for arguments in [
        "update-ref -d ORIG_HEAD",
        "reflog expire --expire=now --all",
        "gc -q --prune=now",
    ] {
        sandbox.git("../acme", arguments);
    }
}

/// Requires the error with `--online`, and then the same fault as a dated note that fails only a full check.
#[track_caller]
fn fails_in_both_modes(sandbox: &Sandbox, rule: &str) {
    let of_rule = |run: &Run| {
        run.findings()
            .into_iter()
            .find(|finding| finding["rule"] == rule)
            .unwrap()
    };
    let online = sandbox.check("--online");
    assert_eq!(of_rule(&online)["severity"], "error");

    let offline = sandbox.check("--fail-on warning");
    let note = of_rule(&offline);
    assert_eq!((offline.status, &note["severity"]), (0, &json!("note")));
    mentions(&text(&note["message"]), "as of the fetch on 20");
    mentions(&text(&note["message"]), &text(&of_rule(&online)["message"]));
    assert_eq!(offline.json()["summary"]["unverified"], json!([ACME]));
    assert!(!sandbox.run("").stdout.contains("not fetched yet"));

    let gate = sandbox.check("--require-verified");
    assert_eq!(
        (gate.status, gate.json()["summary"]["errors"].clone()),
        (1, json!(1))
    );
}

#[test]
fn a_reverted_release_fails_with_and_without_a_fetch() {
    let (sandbox, _) = team();
    pin(&sandbox, &sandbox.publish("../acme", &[gadget("2.0")]));
    sandbox.check("--online").is_clean();
    sandbox.git("../acme", "revert --no-edit HEAD HEAD~1");
    sandbox.check("--require-verified").is_clean();
    fails_in_both_modes(&sandbox, "missing-version");
    mentions(&sandbox.run("resolve gadget").stdout, "as of the fetch");

    let help = sandbox.check("--online").only("missing-version");
    mentions(&help, "`vcpkg-lint update-baseline vcpkg.json`");
    assert_eq!(sandbox.run("update-baseline vcpkg.json").status, 0);
    sandbox.check("--require-verified").is_clean();
}

#[test]
fn a_baseline_that_a_force_push_has_removed_is_not_kept_alive_by_the_cache() {
    let (sandbox, first) = team();
    pin(&sandbox, &sandbox.publish("../acme", &[gadget("2.0")]));
    sandbox.check("--online").is_clean();
    force_push(&sandbox, &first);
    fails_in_both_modes(&sandbox, "unknown-baseline");
    sandbox.run("update-baseline").failed_with("was not found");
}

#[test]
fn a_deleted_reference_and_a_wrong_url_are_remembered() {
    let (sandbox, first) = team();
    let mut registry = git_default(ACME, &first);
    registry["reference"] = "release".into();
    sandbox.write_json(CONFIGURATION, json!({ "default-registry": registry }));

    std::fs::rename(sandbox.home.join("acme"), sandbox.home.join("away")).unwrap();
    fails_in_both_modes(&sandbox, "unreachable-registry");
    std::fs::rename(sandbox.home.join("away"), sandbox.home.join("acme")).unwrap();
    fails_in_both_modes(&sandbox, "unknown-reference");

    sandbox.git("../acme", "branch release");
    sandbox.check("--online").is_clean();
    sandbox.check("--require-verified").is_clean();
}

#[test]
fn a_baseline_on_no_branch_counts_while_the_server_hands_it_out() {
    let (sandbox, first) = team();
    let other = sandbox.publish("../acme", &[port("widget", "1", json!([]))]);
    pin(&sandbox, &other);
    sandbox.check("--online").is_clean();
    sandbox.git("../acme", &format!("reset -q --hard {first}"));

    sandbox.check("--online").only("baseline-ahead");
    let offline = sandbox.check("--require-verified --fail-on warning");
    mentions(&offline.only("baseline-ahead"), "as of the fetch");
    assert_eq!(offline.status, 0);
}

#[test]
fn a_tree_that_only_another_branch_has_is_not_installed() {
    let (sandbox, _) = team();
    sandbox.git("../acme", "switch -q -c topic");
    sandbox.publish("../acme", &[gadget("1.1")]);
    sandbox.publish("../acme", &[gadget("1.2")]);
    sandbox.git("../acme", "switch -q main");
    sandbox.git("../acme", "merge -q --squash topic");
    pin(&sandbox, &sandbox.commit("../acme"));
    let with_override = |version: &str| {
        let overrides = json!([{ "name": "gadget", "version": version }]);
        sandbox.write_json(
            MANIFEST,
            json!({ "dependencies": ["gadget"], "overrides": overrides }),
        );
    };

    with_override("1.0");
    sandbox.check("--online").is_clean();
    with_override("1.1");
    fails_in_both_modes(&sandbox, "missing-version");
    let warm = sandbox.check("--online").stdout;
    sandbox.git("../acme", "branch -q -D topic");
    std::fs::remove_dir_all(sandbox.home.join("cache")).unwrap();
    assert_eq!(sandbox.check("--online").stdout, warm);
}

#[test]
fn an_error_from_the_cache_names_the_fetch() {
    let (sandbox, _) = team();
    sandbox.write_json(
        MANIFEST,
        json!({ "dependencies": [{ "name": "gadget", "features": ["x"] }] }),
    );
    assert!(
        !sandbox
            .check("--online")
            .only("missing-feature")
            .contains("--online")
    );
    let offline = sandbox.check("");
    mentions(&offline.only("missing-feature"), "`vcpkg-lint --online`");
    assert_eq!(offline.status, 1);
}

#[test]
fn a_stranded_baseline_moves_only_if_no_port_goes_back() {
    let (sandbox, _) = team();
    sandbox.git("../acme", "switch -q -c topic");
    let stranded = sandbox.publish("../acme", &[gadget("2.0")]);
    sandbox.git("../acme", "switch -q main");
    pin(&sandbox, &stranded);

    for flags in ["", "--newest-working", "--min-age 7"] {
        let run = sandbox.run(&format!("update-baseline {flags}"));
        assert!(
            run.status == 1 && !run.stdout.contains("up to date"),
            "{}",
            run.stdout
        );
        mentions(&sandbox.read(CONFIGURATION), &stranded);
    }
    mentions(
        &sandbox.run("update-baseline").stdout,
        "from `2.0` back to `1.0`",
    );

    sandbox.git("../acme", "merge -q --squash topic");
    let squashed = sandbox.commit("../acme");
    assert_eq!(sandbox.run("update-baseline").status, 0);
    mentions(&sandbox.read(CONFIGURATION), &squashed);
}

#[test]
fn an_update_says_that_a_reference_has_frozen_the_registry() {
    let (sandbox, first) = team();
    let mut registry = git_default(ACME, &first);
    registry["reference"] = first.into();
    sandbox.write_json(CONFIGURATION, json!({ "default-registry": registry }));
    sandbox.publish("../acme", &[gadget("2.0")]);

    let run = sandbox.run("update-baseline");
    mentions(&run.stdout, "Remove `reference`");
    assert!(run.status == 0 && !run.stdout.contains("up to date"));
}

#[test]
fn an_update_names_a_new_warning_and_a_public_port_that_is_too_new() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.git("../root", &format!("reset -q --hard {}", world.public[0]));
    let registries = [git_registry(
        ACME,
        &world.acme[1],
        &["acme-util", "acme-json"],
    )];
    sandbox.write_project(
        json!({ "dependencies": ["acme-util"], "builtin-baseline": world.public[0] }),
        json!({ "registries": registries }),
    );

    sandbox.publish("../acme", &[port("acme-util", "2", json!(["acme-log"]))]);
    let run = sandbox.run(&format!(
        "update-baseline --registry {ACME} --vcpkg-root ../root"
    ));
    mentions(&run.stdout, "New warning `dependency-confusion`");

    sandbox.publish("../acme", &[port("acme-util", "3", json!(["simdjson"]))]);
    let run = sandbox.run("update-baseline --need acme-util>=3 --vcpkg-root ../root");
    mentions(&run.stdout, "update-baseline vcpkg.json --need simdjson");
    assert!(run.status == 1 && !run.stdout.contains("check the name"));
}

#[test]
fn a_submodule_behind_a_needed_version_is_an_error_once_it_is_staged() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_json(MANIFEST, world.manifest("zlib"));
    sandbox.add_vcpkg_submodule();
    let move_back = || sandbox.git("vcpkg", &format!("checkout -q {}", world.public[0]));

    move_back();
    let help = sandbox.check("").only("baseline-ahead");
    assert!(!help.contains("commit the change"), "{help}");
    sandbox.follow_git_advice(&help);
    sandbox.check("").is_clean();

    move_back();
    sandbox.commit(".");
    let run = sandbox.check("");
    assert_eq!(
        (run.status, run.rules()),
        (
            1,
            vec!["baseline-ahead".to_owned(), "missing-version".to_owned()]
        )
    );
    sandbox.follow_git_advice(&text(&run.findings()[1]["help"]));
    sandbox.commit(".");
    sandbox.check("").is_clean();
}

#[test]
fn an_exception_that_another_run_may_need_is_not_unused() {
    let (sandbox, _) = team();
    let allow = |rule: &str| {
        sandbox.write_json(
            "vcpkg-lint.json",
            json!({ "allow": [{ "rule": rule, "reason": "Known." }] }),
        )
    };
    for rule in [
        "not-verified",
        "baseline-ahead",
        "stale-vcpkg-root",
        "unreachable-registry",
    ] {
        allow(rule);
        sandbox.check("--online").is_clean();
    }
    allow("missing-version");
    sandbox.check("").is_clean();
    sandbox.check("--online").only("unused-allow");
}

#[test]
fn a_gate_does_not_pass_what_the_old_side_hides() {
    let (sandbox, first) = team();
    pin(&sandbox, &sandbox.publish("../acme", &[gadget("2.0")]));
    sandbox.commit(".");
    pin(&sandbox, &first);
    let gate = |flags: &str| sandbox.run(&format!("diff --online --format json {flags}"));

    sandbox.git("../acme", "revert --no-edit HEAD HEAD~1");
    assert_eq!(gate("--require-verified").status, 0);
    let downgrade = gate("--deny downgrade");
    assert_eq!(
        (downgrade.status, &downgrade.json()["changes"][1]["from"]),
        (1, &json!("2.0"))
    );
    mentions(
        &gate("--require-verified --deny added").only("not-verified"),
        "`gadget` cannot be loaded",
    );

    force_push(&sandbox, &first);
    assert_eq!(gate("--deny downgrade").status, 0);
    mentions(
        &gate("--require-verified").only("not-verified"),
        "cannot be read at its baseline",
    );

    let allow =
        json!([{ "rule": "not-verified", "subject": ACME, "reason": "It was force-pushed." }]);
    sandbox.write_json("vcpkg-lint.json", json!({ "allow": allow }));
    assert_eq!(gate("--require-verified --deny downgrade").status, 0);
}

#[test]
fn a_gate_does_not_pass_when_the_old_manifest_cannot_be_read() {
    let (sandbox, first) = team();
    sandbox.write(MANIFEST, "{ \"dependencies\": [");
    sandbox.commit(".");
    pin(&sandbox, &first);
    let run = sandbox.run("diff --online --require-verified --deny downgrade --format json");
    mentions(&run.only("not-verified"), "the manifest cannot be read");
}

#[test]
fn the_entry_for_users_has_only_a_baseline_that_they_can_use() {
    let sandbox = Sandbox::new();
    let baseline = || {
        text(
            &sandbox.run("check-registry --format json").json()["summary"]["registry"]["entry"]["baseline"],
        )
    };
    let first = sandbox.publish(".", &[gadget("1.0")]);
    assert_eq!(baseline(), first);

    sandbox.write_port("ports/widget", port("widget", "1", json!([])));
    sandbox.git(".", "add -A");
    sandbox.run("check-registry --fix --unsafe-fixes");
    assert_eq!(baseline(), "COMMIT");

    sandbox.git(".", "switch -q --detach");
    sandbox.commit(".");
    sandbox.git(".", "update-ref refs/remotes/pull/1/merge HEAD");
    assert_eq!(baseline(), "COMMIT");
    mentions(&sandbox.run("check-registry").stdout, "Replace `COMMIT`");
}

#[test]
fn a_versions_file_that_is_too_deep_is_named() {
    let sandbox = Sandbox::new();
    sandbox.publish(".", &[gadget("1.0")]);
    sandbox.write(
        "versions/g-/gadget/gadget.json",
        sandbox.read("versions/g-/gadget.json"),
    );
    sandbox.git(".", "rm -q versions/g-/gadget.json");
    let findings = sandbox.run("check-registry --format json").findings();
    assert!(
        findings
            .iter()
            .any(|finding| finding["file"] == "versions/g-/gadget/gadget.json")
    );
}

#[test]
fn the_registry_that_a_duplicate_hides_is_named_and_kept() {
    let (sandbox, first) = team();
    let other = "https://git.example.com/graphics";
    let second = sandbox.publish("../graphics", &[port("gfx", "1", json!([]))]);
    sandbox.serve(other, "graphics");
    let registries = [
        git_registry(ACME, &first, &["g*"]),
        git_registry(other, &second, &["g*"]),
    ];
    sandbox.write_project(
        json!({ "dependencies": ["gadget", "gfx"] }),
        json!({ "default-registry": null, "registries": registries }),
    );

    mentions(
        &text(&sandbox.check("--online --fix").findings()[1]["help"]),
        other,
    );
    sandbox.check("--online --fix --unsafe-fixes").is_clean();
}

#[test]
fn a_filesystem_registry_names_the_baseline_that_has_the_port() {
    let sandbox = Sandbox::new();
    sandbox.write_port("registry/ports/gadget", gadget("1.0"));
    sandbox.list_version(
        "registry",
        &gadget("1.0"),
        json!({ "path": "$/ports/gadget" }),
    );
    let baselines = json!({ "2025-02": { "gadget": { "baseline": "1.0" } }, "2025-01": {} });
    sandbox.write_json("registry/versions/baseline.json", baselines);
    let registry = json!({ "kind": "filesystem", "path": "registry", "baseline": "2025-01" });
    sandbox.write_project(
        json!({ "dependencies": ["gadget"] }),
        json!({ "default-registry": registry }),
    );
    mentions(
        &sandbox.check("").only("missing-port"),
        "one that has it: `2025-02`",
    );
}
