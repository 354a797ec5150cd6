//! `update-baseline`.

use serde_json::{Value, json};

use crate::support::*;

fn gadget(version: &str, has_extra: bool) -> Value {
    let features = if has_extra {
        json!({ "extra": { "description": "" } })
    } else {
        json!({})
    };
    json!({ "name": "gadget", "version": version, "features": features })
}

/// A registry with one commit pair for each port, and a project at the first that needs `gadget[extra]`.
fn project_behind(releases: &[Value]) -> (Sandbox, Vec<String>) {
    let sandbox = Sandbox::new();
    let commits: Vec<String> = releases
        .iter()
        .map(|port| sandbox.publish("../acme", std::slice::from_ref(port)))
        .collect();
    sandbox.serve(ACME, "acme");
    let manifest = json!({ "dependencies": [{ "name": "gadget", "features": ["extra"] }] });
    sandbox.write_project(
        manifest,
        json!({ "default-registry": git_default(ACME, &commits[0]) }),
    );
    (sandbox, commits)
}

fn update(sandbox: &Sandbox, arguments: &str) -> Run {
    sandbox.run(&format!("update-baseline --format json {arguments}"))
}

fn with_releases(sandbox: &Sandbox) -> World {
    let world = sandbox.world();
    sandbox.git("../public", &format!("tag 2025.01.13 {}", world.public[0]));
    sandbox.git(
        "../public",
        &format!("tag -am release 2025.04.09 {}", world.public[1]),
    );
    world
}

#[test]
fn only_the_commit_changes_and_a_dry_run_changes_nothing() {
    let (sandbox, commits) = project_behind(&[gadget("1", true), gadget("2", true)]);
    let text = format!(
        "\u{feff}{}",
        sandbox
            .read(CONFIGURATION)
            .replace('\n', "\r\n")
            .replace("  ", "\t")
    );
    sandbox.write(CONFIGURATION, &text);

    let report = update(&sandbox, "--dry-run").json();
    assert_eq!(
        (&report["pins"][0]["written"], sandbox.read(CONFIGURATION)),
        (&json!(false), text.clone())
    );
    assert_eq!(
        [&report["changes"][1]["kind"], &report["changes"][1]["to"]],
        ["upgrade", "2"]
    );
    mentions(
        &sandbox.run("update-baseline --format markdown").stdout,
        "| upgrade | `gadget` `1` to `2` |",
    );
    assert_eq!(
        sandbox.read(CONFIGURATION),
        text.replace(&commits[0], &commits[1])
    );
    mentions(
        &sandbox.run("update-baseline").stdout,
        "1 project already up to date.",
    );
}

#[test]
fn a_break_in_the_middle_does_not_hide_a_later_commit_that_works() {
    let versions = [
        ("1", true),
        ("2", false),
        ("3", false),
        ("4", true),
        ("5", false),
        ("6", false),
    ];
    let (sandbox, _) =
        project_behind(&versions.map(|(version, has_extra)| gadget(version, has_extra)));
    let before = sandbox.read(CONFIGURATION);
    let refused = update(&sandbox, "");
    refused.only("missing-feature");
    assert_eq!((refused.status, sandbox.read(CONFIGURATION)), (1, before));

    let moved = update(&sandbox, "--newest-working");
    moved.is_clean();
    mentions(&moved.stdout, "has no feature `extra`");
    assert_eq!(
        sandbox.run("resolve --format json").json()["ports"][0]["version"],
        "4"
    );
    assert_eq!(
        update(&sandbox, "--newest-working").status,
        1,
        "no newer commit works"
    );
}

#[test]
fn a_guessed_triplet_that_loses_support_stops_the_move() {
    let mut windows_only = gadget("2", true);
    windows_only["supports"] = json!("windows");
    let (sandbox, _) = project_behind(&[gadget("1", true), windows_only]);
    update(&sandbox, "").only("unsupported-port");
    update(&sandbox, "--triplet x64-windows").is_clean();
}

#[test]
fn an_unavailable_overlay_does_not_hide_a_break() {
    let (sandbox, commits) = project_behind(&[gadget("1", true), gadget("2", false)]);
    sandbox.write(".gitmodules", "[submodule \"tools\"]\n  path = tools");
    sandbox.write_json(
        CONFIGURATION,
        json!({ "default-registry": git_default(ACME, &commits[0]), "overlay-ports": ["tools/ports"] }),
    );
    update(&sandbox, "").only("missing-feature");
}

#[test]
fn need_takes_the_oldest_commit_that_is_enough() {
    let (sandbox, commits) = project_behind(&["1", "2", "3"].map(|version| gadget(version, true)));
    update(&sandbox, "--need gadget>=1.5").is_clean();
    mentions(&sandbox.read(CONFIGURATION), &commits[1]);
    assert_eq!(update(&sandbox, "--need gadget").json()["pins"], json!([]));
    assert_eq!(update(&sandbox, "--min-age 1").json()["pins"], json!([]));
    update(&sandbox, "--need gadget>=4").failed_with("the newest version of `gadget` is `3`");
    update(&sandbox, "--need gadgte").failed_with("did you mean `gadget`?");
}

#[test]
fn both_files_move_and_the_report_says_what_else_must() {
    let sandbox = Sandbox::new();
    let world = with_releases(&sandbox);
    sandbox.publish("../public", &[port("zlib", "9", json!([]))]);
    sandbox.git("../root", &format!("reset -q --hard {}", world.public[0]));
    let manifest = json!({ "dependencies": ["acme-net", "boost-core"], "overrides": [{ "name": "boost-core", "version": "1.84.0" }], "builtin-baseline": world.public[0] });
    sandbox.write_project(
        manifest,
        json!({ "registries": [git_registry(ACME, &world.acme[0], &["acme-*"])] }),
    );
    sandbox.write(
        ".github/workflows/ci.yml",
        format!("vcpkgGitCommitId: {}\n", world.public[0]),
    );
    sandbox.commit(".");
    update(&sandbox, "--to 2025.04.09").failed_with("pass `--registry`");

    let run = update(&sandbox, "--vcpkg-root ../root");
    run.is_clean();
    mentions(&sandbox.read(MANIFEST), &world.public[1]);
    mentions(&sandbox.read(CONFIGURATION), &world.acme[1]);
    let notes: Vec<String> = items(&run.json()["notes"])
        .iter()
        .map(|note| text(&note["message"]))
        .collect();
    mentions(&notes[0], "An override holds `boost-core` at `1.84.0`");
    mentions(
        &notes[2],
        "Set `vcpkgGitCommitId` in `.github/workflows/ci.yml`",
    );
    sandbox.follow_git_advice(&notes[1]);
    assert_eq!(
        sandbox
            .check("--vcpkg-root ../root")
            .rules()
            .iter()
            .filter(|rule| rule.contains("root"))
            .count(),
        0
    );

    update(&sandbox, "--registry builtin --to 2025.01.13").is_clean();
    mentions(&sandbox.read(MANIFEST), &world.public[0]);
}

#[test]
fn one_registry_that_breaks_does_not_hold_back_the_other() {
    let sandbox = Sandbox::new();
    let world = with_releases(&sandbox);
    sandbox.publish("../acme", &[port("acme-log", "2", json!(["absent"]))]);
    let configuration = json!({ "registries": [git_registry(ACME, &world.acme[0], &["acme-*"])] });
    sandbox.write_project(
        json!({ "dependencies": ["acme-net"], "builtin-baseline": world.public[0] }),
        configuration,
    );
    update(&sandbox, "").only("missing-port");
    update(&sandbox, "--newest-working").is_clean();
    mentions(&sandbox.read(MANIFEST), &world.public[1]);
    assert_eq!(
        sandbox.run("resolve --format json").json()["ports"][0]["version"],
        "1.1.0"
    );
}

#[test]
fn a_pin_that_holds_packages_back_stays() {
    let sandbox = Sandbox::new();
    let world = with_releases(&sandbox);
    let newest = sandbox.publish("../public", &[port("zlib", "9", json!([]))]);
    sandbox.git("../public", "tag 2025.06.13");
    let configuration = json!({ "default-registry": git_default(PUBLIC, &world.public[1]), "registries": [git_registry(PUBLIC, &world.public[0], &["boost*"])] });
    sandbox.write_project(
        json!({ "dependencies": ["zlib", "boost-asio"] }),
        configuration,
    );
    mentions(
        &update(&sandbox, "").stdout,
        "The baseline for `boost*` stays",
    );
    [&newest, &world.public[0]]
        .iter()
        .for_each(|commit| mentions(&sandbox.read(CONFIGURATION), commit));
}

#[test]
fn the_command_in_a_help_text_cures_its_finding() {
    let sandbox = Sandbox::new();
    let world = with_releases(&sandbox);
    let floating = json!({ "default-registry": { "kind": "builtin", "baseline": "HEAD" } });
    let cases = [
        ("unpinned-default", json!({ "dependencies": ["zlib"] })),
        (
            "missing-default-baseline",
            json!({ "dependencies": [{ "name": "zlib", "version>=": "1.2.13" }] }),
        ),
        (
            "missing-port",
            json!({ "dependencies": ["simdjson"], "builtin-baseline": world.public[0] }),
        ),
        (
            "floating-baseline",
            json!({ "dependencies": ["zlib"], "vcpkg-configuration": floating }),
        ),
    ];
    for (rule, manifest) in cases {
        sandbox.write_json(MANIFEST, manifest);
        let help = sandbox.check("--vcpkg-root ../root").only(rule);
        let command = help
            .split('`')
            .find_map(|part| part.strip_prefix("vcpkg-lint update-baseline"))
            .unwrap();
        update(&sandbox, &format!("{command} --vcpkg-root ../root")).is_clean();
        sandbox.check("--vcpkg-root ../root").is_clean();
    }
}

#[test]
fn the_builtin_baseline_follows_the_submodule() {
    let sandbox = Sandbox::new();
    let world = with_releases(&sandbox);
    let pinned = sandbox.publish("../public", &[port("zlib", "8", json!([]))]);
    sandbox.write_json(
        MANIFEST,
        json!({ "dependencies": ["zlib"], "builtin-baseline": world.public[0] }),
    );
    sandbox.add_vcpkg_submodule();
    sandbox.publish("../public", &[port("zlib", "9", json!([]))]);
    sandbox.git("../public", "tag 2025.06.13");
    update(&sandbox, "").is_clean();
    mentions(&sandbox.read(MANIFEST), &pinned);
    mentions(
        &update(&sandbox, "--to 2025.06.13").stdout,
        "move the vcpkg submodule",
    );
}

#[test]
fn bad_input_changes_no_file() {
    let (sandbox, _) = project_behind(&[gadget("1", true), gadget("2", true)]);
    let before = read_tree(&sandbox.project);
    update(&sandbox, "--offline").failed_with("no copy of it on this machine");
    update(&sandbox, "--to absent").failed_with("`absent` was not found");
    update(&sandbox, "--to=--upload-pack=x").failed_with("was not found");
    update(&sandbox, "--registry builtin").failed_with(ACME);
    update(&sandbox, "--dry-run").is_clean();
    std::fs::rename(sandbox.home.join("acme"), sandbox.home.join("gone")).unwrap();
    update(&sandbox, "").failed_with("cannot read the registry");
    assert_eq!(read_tree(&sandbox.project), before);
    update(&sandbox, "--offline --dry-run").is_clean();

    sandbox.write(
        CONFIGURATION,
        sandbox.read(CONFIGURATION).replace("\n}", ",\n}"),
    );
    let before = read_tree(&sandbox.project);
    update(&sandbox, "--offline").only("invalid-json");
    assert_eq!(read_tree(&sandbox.project), before);
}

#[cfg(unix)]
#[test]
fn a_linked_configuration_moves_only_if_all_its_projects_can() {
    let (sandbox, commits) =
        project_behind(&[gadget("1", true), gadget("2", true), gadget("3", false)]);
    sandbox.write_json("tool/vcpkg.json", json!({ "dependencies": ["gadget"] }));
    std::os::unix::fs::symlink(
        "../vcpkg-configuration.json",
        sandbox.project.join("tool").join(CONFIGURATION),
    )
    .unwrap();
    update(&sandbox, "").failed_with("another project links to the same file");
    mentions(&sandbox.read(CONFIGURATION), &commits[0]);
    update(&sandbox, &format!("--to {}", &commits[1][..10])).is_clean();
    mentions(&sandbox.read(CONFIGURATION), &commits[1]);
}

#[test]
fn a_break_is_not_hidden_by_settings_or_by_an_uncertain_overlay() {
    let conditional = "if(WIN32)\n  set(VCPKG_OVERLAY_PORTS ports)\nendif()\n";
    for (file, content) in [
        ("CMakeLists.txt", conditional),
        (
            "vcpkg-lint.json",
            r#"{ "overlay-ports": ["ports"], "levels": { "missing-feature": "off" } }"#,
        ),
        ("build.sh", "vcpkg install --overlay-ports=ports"),
    ] {
        let (sandbox, _) = project_behind(&[gadget("1", true), gadget("2", false)]);
        sandbox.write_json(MANIFEST, json!({ "dependencies": ["mine"] }));
        sandbox.write_port(
            "ports/mine",
            port(
                "mine",
                "1",
                json!([{ "name": "gadget", "features": ["extra"] }]),
            ),
        );
        sandbox.write(file, content);
        update(&sandbox, "").only("missing-feature");
    }
}
