//! `check-registry`.

use serde_json::{Value, json};

use crate::support::*;

const GADGET: &str = "versions/g-/gadget.json";
const BASELINE: &str = "versions/baseline.json";

/// The project's directory is a git registry with two versions of `gadget`.
pub fn registry() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.publish(".", &[port("gadget", "1.0", json!([]))]);
    sandbox.publish(".", &[json!({ "name": "gadget", "version": "2.0", "dependencies": ["zlib"], "features": { "extra": { "description": "" } } })]);
    sandbox
}

pub fn check(sandbox: &Sandbox, arguments: &str) -> Run {
    sandbox.run(&format!("check-registry --format json {arguments}"))
}

fn edit(sandbox: &Sandbox, file: &str, change: impl FnOnce(&mut Value)) {
    let mut value = serde_json::from_str(&sandbox.read(file)).unwrap();
    change(&mut value);
    sandbox.write_json(file, value);
}

#[test]
fn the_entry_in_the_summary_works_in_a_project() {
    let sandbox = registry();
    let run = check(&sandbox, "ports/gadget");
    run.is_clean();
    mentions(&sandbox.run("check").stdout, "vcpkg-lint check-registry");
    let summary = sandbox.run("check-registry").stdout;
    let entry: Value = serde_json::from_str(&summary[summary.find('{').unwrap()..]).unwrap();
    assert_eq!(entry, run.json()["summary"]["registry"]["entry"]);
    sandbox.write_json(
        "../app/vcpkg.json",
        json!({ "dependencies": ["gadget"], "configuration": { "default-registry": null, "registries": [entry] } }),
    );
    assert_eq!(
        sandbox.run("resolve --project ../app --format json").json()["ports"][0]["version"],
        "2.0"
    );
}

#[test]
fn a_tree_counts_once_it_is_staged_and_the_help_says_so() {
    let sandbox = registry();
    sandbox.write_port("ports/gadget", port("gadget", "3.0", json!([])));
    let git_files = read_tree(&sandbox.project.join(".git"));
    let help = check(&sandbox, "--fix --unsafe-fixes").only("broken-version");
    assert!(
        read_tree(&sandbox.project.join(".git")) == git_files,
        "the index or the objects changed"
    );
    sandbox.follow_git_advice(&help);
    check(&sandbox, "").is_clean();

    sandbox.git(".", "write-tree");
    sandbox.git(".", "checkout HEAD -- ports");
    assert!(
        check(&sandbox, "")
            .stdout
            .contains("is not in the history of `HEAD`")
    );
}

#[test]
fn the_fix_writes_the_style_of_vcpkg_or_of_the_file() {
    for (line_end, indent) in [("\n", "  "), ("\r\n", "\t")] {
        let styled = |text: &str| text.replace("  ", indent).replace('\n', line_end);
        let sandbox = Sandbox::new();
        sandbox.write(BASELINE, styled("{\n  \"default\": {}\n}\n"));
        sandbox.write(".gitattributes", "* text");
        let publish = |name: &str, version: &str| {
            sandbox.write(&format!("ports/{name}/portfile.cmake"), "");
            sandbox.write(
                &format!("ports/{name}/vcpkg.json"),
                styled(&format!("{{\n  \"name\": \"{name}\", {version}\n}}\n")),
            );
            sandbox.commit(".");
            check(&sandbox, "--fix --unsafe-fixes").is_clean();
            sandbox.git(".", &format!("rev-parse HEAD:ports/{name}"))
        };
        let old = publish("gadget", r#""version": "1.0""#);
        publish("zlib", r#""version": "1""#);
        publish("abc", r#""version": "1""#);
        let new = publish(
            "gadget",
            r#""version-date": "2026-01-02", "port-version": 3"#,
        );

        let entry = |tree: &str, version: &str, number: u8| {
            format!(
                "    {{\n      \"git-tree\": \"{tree}\",\n      {version},\n      \"port-version\": {number}\n    }}"
            )
        };
        let entries = [
            entry(&new, r#""version-date": "2026-01-02""#, 3),
            entry(&old, r#""version": "1.0""#, 0),
        ];
        assert_eq!(
            sandbox.read(GADGET),
            styled(&format!(
                "{{\n  \"versions\": [\n{}\n  ]\n}}\n",
                entries.join(",\n")
            ))
        );
        let selected =
            |version: &str, number: u8| json!({ "baseline": version, "port-version": number });
        let baseline = json!({ "default": { "abc": selected("1", 0), "gadget": selected("2026-01-02", 3), "zlib": selected("1", 0) } });
        assert_eq!(sandbox.read(BASELINE), styled(&format!("{baseline:#}\n")));
    }
}

#[test]
fn a_fix_that_fails_changes_nothing() {
    let sandbox = registry();
    sandbox.write_port("ports/widget", port("widget", "1", json!([])));
    sandbox.commit(".");
    mentions(
        &sandbox.run("check-registry --diff --unsafe-fixes").stdout,
        "--- /dev/null\n+++ b/versions/w-/widget.json",
    );
    let mut permissions = std::fs::metadata(sandbox.project.join(BASELINE))
        .unwrap()
        .permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(sandbox.project.join(BASELINE), permissions).unwrap();
    check(&sandbox, "--fix --unsafe-fixes").failed_with("read-only");
    assert!(!sandbox.project.join("versions/w-").exists());
}

#[test]
fn changed_files_need_a_new_port_version() {
    let sandbox = registry();
    sandbox.write("ports/gadget/fix.patch", "x");
    sandbox.git(".", "add ports");
    mentions(
        &check(&sandbox, "--fix --unsafe-fixes").only("unpublished-port"),
        "set `port-version` to 1",
    );
    edit(&sandbox, "ports/gadget/vcpkg.json", |port| {
        port["port-version"] = json!(1)
    });
    sandbox.git(".", "add -A");
    check(&sandbox, "--since HEAD --fix --unsafe-fixes").is_clean();
}

#[test]
fn since_reports_new_damage_and_not_old() {
    let sandbox = registry();
    let good = sandbox.read(GADGET);
    edit(&sandbox, GADGET, |file| {
        file["versions"][1]["git-tree"] = json!(COMMIT)
    });
    mentions(&check(&sandbox, "--since HEAD").stdout, "rewritten-version");
    sandbox.commit(".");
    check(&sandbox, "").only("broken-old-version");
    sandbox.publish(".", &[port("gadget", "3.0", json!([]))]);
    check(&sandbox, "--since HEAD~2").is_clean();

    sandbox.git(".", "reset -q --hard HEAD~2");
    sandbox.write(GADGET, good);
    check(&sandbox, "--since HEAD").is_clean();
    sandbox.commit(".");
    edit(&sandbox, GADGET, |file| {
        drop(file["versions"].as_array_mut().unwrap().pop())
    });
    mentions(
        &check(&sandbox, "--since HEAD").only("rewritten-version"),
        "has been removed",
    );
}

#[test]
fn what_the_other_branch_has_published_since_is_not_missing() {
    let sandbox = registry();
    sandbox.git(".", "branch topic");
    sandbox.publish(".", &[port("gadget", "3.0", json!([]))]);
    sandbox.git(".", "checkout -q topic");
    sandbox.publish(".", &[port("gadget", "2.1", json!([]))]);
    check(&sandbox, "--since main").is_clean();
    sandbox.publish(".", &[port("gadget", "3.0", json!(["zlib"]))]);
    check(&sandbox, "--since main").only("rewritten-version");
}

#[test]
fn failures_among_its_own_ports_point_into_the_port_that_asks() {
    let extra = json!({ "name": "gadget", "features": ["extra"] });
    let cases = [
        (
            "missing-version",
            json!([{ "name": "gadget", "version>=": "1.5" }]),
        ),
        (
            "missing-feature",
            json!([{ "name": "gadget", "features": ["absent"] }]),
        ),
        (
            "conditional-failure",
            json!([{ "name": "gadget", "features": ["absent"], "platform": "linux" }]),
        ),
    ];
    let sandbox = registry();
    for (version, (rule, dependencies)) in cases.into_iter().enumerate() {
        sandbox.publish(".", &[port("widget", &version.to_string(), dependencies)]);
        let run = check(&sandbox, "");
        run.only(rule);
        assert_eq!(run.findings()[0]["file"], "ports/widget/vcpkg.json");
    }
    sandbox.write(".vcpkg-root", "");
    sandbox.publish(
        ".",
        &[port(
            "widget",
            "3",
            json!([{ "name": "gadget", "version>=": "1.5" }]),
        )],
    );
    let run = check(&sandbox, "");
    assert_eq!(
        (run.status, run.rules()),
        (
            0,
            vec![
                "unknown-dependency".to_owned(),
                "conditional-failure".to_owned()
            ]
        )
    );
    std::fs::remove_file(sandbox.project.join(".vcpkg-root")).unwrap();
    sandbox.publish(".", &[port("widget", "4", json!([extra]))]);
    check(&sandbox, "").is_clean();
    sandbox.publish(".", &[port("gadget", "3", json!([]))]);
    check(&sandbox, "--since HEAD~2").only("missing-feature");
    sandbox.publish(
        ".",
        &[
            port("gadget", "4", json!(["widget"])),
            port("widget", "5", json!(["gadget"])),
        ],
    );
    mentions(
        &check(&sandbox, "").only("dependency-cycle"),
        "`gadget` > `widget` > `gadget`",
    );
}

#[test]
fn one_damaged_file_hides_no_other_finding() {
    let sandbox = registry();
    sandbox.publish(
        ".",
        &[port("widget", "1", json!([])), port("tool", "1", json!([]))],
    );
    sandbox.write("versions/w-/widget.json", "{ \"versions\": [,] }");
    sandbox.git(".", "mv versions/t-/tool.json versions/g-/tool.json");
    edit(&sandbox, GADGET, |file| {
        file["versions"][1]["version"] = json!("1.1")
    });
    let expected = [
        "broken-old-version",
        "invalid-registry-file",
        "invalid-registry-file",
    ];
    assert_eq!(check(&sandbox, "").rules(), expected);
    sandbox.write(BASELINE, "not JSON");
    assert_eq!(
        check(&sandbox, "").rules(),
        [&["invalid-registry-file"], &expected[..]].concat()
    );
}

#[test]
fn a_shallow_clone_proves_no_tree_absent() {
    let sandbox = registry();
    sandbox.serve(ACME, "my project");
    sandbox.git(
        "..",
        &format!("clone -q --depth 1 --no-local {ACME} shallow"),
    );
    let run = sandbox.run("check-registry ../shallow");
    mentions(
        &run.stdout,
        "no findings.\n1 version not verified, because this is a shallow clone",
    );
}

#[test]
fn a_filesystem_registry_is_checked_and_fixed_without_git() {
    let sandbox = Sandbox::new();
    for version in ["1", "2"] {
        sandbox.write_port(
            &format!("ports/gadget/{version}"),
            port("gadget", version, json!([])),
        );
    }
    sandbox.write_json(
        GADGET,
        json!({ "versions": [{ "version": "1", "path": "$/ports/gadget/1" }] }),
    );
    let baseline = |version: &str| json!({ "gadget": { "baseline": version } });
    sandbox.write_json(
        BASELINE,
        json!({ "2025-01-01": baseline("0"), "2026-01-01": baseline("1") }),
    );
    assert_eq!(
        check(&sandbox, "").rules(),
        ["unpublished-port", "broken-old-version"]
    );
    sandbox.write_json(
        "vcpkg-lint.json",
        json!({ "allow": [{ "rule": "broken-old-version", "subject": "gadget@0", "reason": "Lost." }] }),
    );
    check(&sandbox, "--fix --unsafe-fixes").is_clean();
    mentions(&sandbox.read(GADGET), "$/ports/gadget/2");

    sandbox.commit(".");
    edit(&sandbox, BASELINE, |file| {
        file["2025-01-01"] = baseline("7")
    });
    check(&sandbox, "--since HEAD").only("broken-version");
    sandbox.write_json(BASELINE, json!({ "default": {} }));
    std::fs::remove_file(sandbox.project.join(GADGET)).unwrap();
    std::fs::remove_file(sandbox.project.join("vcpkg-lint.json")).unwrap();
    mentions(
        &sandbox.run("check-registry").stdout,
        "`vcpkg-lint check-registry --fix --unsafe-fixes` will add",
    );
    check(&sandbox, "--fix --unsafe-fixes").is_clean();
    mentions(&sandbox.read(BASELINE), r#""baseline": "2""#);
}

#[test]
fn bad_input_is_exit_status_2() {
    let sandbox = Sandbox::new();
    check(&sandbox, "").failed_with("there is no registry");
    sandbox.write_json(BASELINE, json!({ "default": {} }));
    check(&sandbox, "--since HEAD").failed_with("needs a git repository");
    sandbox.git(".", "init -q");
    check(&sandbox, "--since HEAD").is_clean();
    check(&sandbox, "--since=--output=x").failed_with("unknown revision");
}

#[test]
fn publishing_reports_what_the_new_version_breaks() {
    let needs = json!([{ "name": "gadget", "features": ["extra"], "version>=": "2.0" }]);
    let with_date = json!({ "name": "gadget", "version-date": "2026-01-02", "features": { "extra": { "description": "" } } });
    for (rule, gadget) in [
        ("missing-feature", port("gadget", "3.0", json!([]))),
        ("missing-version", with_date),
    ] {
        let sandbox = registry();
        sandbox.publish(".", &[port("widget", "1", needs.clone())]);
        sandbox.write_port("ports/gadget", gadget);
        sandbox.git(".", "add -A");
        check(&sandbox, "--since HEAD --fix --unsafe-fixes").only(rule);
    }
}
