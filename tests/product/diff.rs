//! `vcpkg-lint diff`.

use serde_json::{Value, json};

use crate::formats::{hostile, is_inert};
use crate::support::*;

fn routing(packages: &[&str]) -> Value {
    json!({ "default-registry": git_default(PUBLIC, COMMIT), "registries": [git_registry(ACME, COMMIT, packages)] })
}

fn committed(configuration: Value) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write_project(json!({ "dependencies": ["acme-net"] }), configuration);
    sandbox.commit(".");
    sandbox
}

fn changes(sandbox: &Sandbox, arguments: &str) -> Vec<String> {
    let changes = items(
        &sandbox
            .run(&format!("diff --format json {arguments}"))
            .json()["changes"],
    );
    changes
        .iter()
        .map(|change| format!("{} {}", text(&change["kind"]), text(&change["subject"])))
        .collect()
}

#[test]
fn reordering_reformatting_and_embedding_change_nothing() {
    let sandbox = committed(routing(&["acme-net", "acme-*"]));
    let mut respelt = routing(&["acme-*", "acme-log"]);
    respelt["registries"][0]["repository"] = format!("{ACME}.git").into();
    sandbox.write(CONFIGURATION, respelt.to_string());
    assert_eq!(
        sandbox.run("diff --deny reroute").stdout,
        "No route, pin or version changed in 1 project.\n"
    );
    std::fs::remove_file(sandbox.project.join(CONFIGURATION)).unwrap();
    sandbox.write_json(
        MANIFEST,
        json!({ "dependencies": ["acme-net"], "vcpkg-configuration": respelt }),
    );
    assert!(changes(&sandbox, "").is_empty());
    mentions(&sandbox.run("diff").stdout, "moved into `vcpkg.json`");
}

#[test]
fn narrowing_a_list_is_a_risk_that_can_be_denied() {
    let sandbox = committed(routing(&["acme-net", "acme-log"]));
    sandbox.write_json(CONFIGURATION, routing(&["acme-net", "aa"]));
    assert_eq!(changes(&sandbox, ""), ["reroute acme-log", "reroute aa"]);
    let change = &sandbox.run("diff --format json").json()["changes"][0];
    assert_eq!(
        [
            &change["project"],
            &change["from"],
            &change["to"],
            &change["risk"]
        ],
        [&json!("."), &json!(ACME), &json!(PUBLIC), &json!(true)]
    );
    assert_eq!(
        ["", "--deny baseline", "--deny downgrade,reroute"]
            .map(|flags| sandbox.run(&format!("diff {flags}")).status),
        [0, 0, 1]
    );
}

#[test]
fn a_reroute_is_stated_with_its_exceptions_and_the_dependencies_in_it() {
    let sandbox = committed(routing(&["acme-*"]));
    sandbox.write_json(CONFIGURATION, routing(&["acme-log"]));
    let sentence = format!(
        "`acme-*` except `acme-log`: was the registry `{ACME}`, now the default registry (`{PUBLIC}`). The project depends on `acme-net`."
    );
    mentions(
        &sandbox.run("diff").stdout,
        &format!("RISK      {sentence}"),
    );
    mentions(
        &sandbox.run("diff --format markdown").stdout,
        &format!("| **RISK** reroute | {sentence}"),
    );
}

#[test]
fn an_older_baseline_is_a_transitive_downgrade_or_is_said_to_be_unseen() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_json(
        MANIFEST,
        json!({ "dependencies": ["png", "simdjson"], "builtin-baseline": world.public[1] }),
    );
    sandbox.commit(".");
    sandbox.write_json(
        MANIFEST,
        json!({ "dependencies": ["png", "fmt"], "builtin-baseline": world.public[0] }),
    );
    assert_eq!(
        changes(&sandbox, "--vcpkg-root ../root"),
        [
            "baseline builtin",
            "downgrade zlib",
            "added fmt",
            "removed simdjson"
        ]
    );
    let output = sandbox.run("diff --vcpkg-root ../root").stdout;
    mentions(&output, "2 commits back");
    mentions(&output, "zlib 1.3.1 to 1.2.13 (needed by png)");
    mentions(
        &sandbox.run("diff").stdout,
        "Versions could not be compared",
    );
    assert_eq!(sandbox.run("diff --format json").json()["complete"], false);
}

#[test]
fn ports_that_move_together_are_one_row_for_people() {
    let sandbox = Sandbox::new();
    let names = ["a", "b", "c", "d", "e"].map(|name| format!("boost-{name}"));
    sandbox.write_project(
        json!({ "dependencies": names }),
        json!({ "default-registry": null, "overlay-ports": ["ports"] }),
    );
    for version in ["1.88", "1.89"] {
        sandbox.commit(".");
        names.iter().for_each(|name| {
            sandbox.write_port(&format!("ports/{name}"), port(name, version, json!([])))
        });
    }
    assert_eq!(changes(&sandbox, "").len(), 5);
    mentions(
        &sandbox.run("diff").stdout,
        "Project `.`\n  upgrade   boost-* 1.88 to 1.89 (5 ports)\n\n",
    );
}

#[test]
fn a_moved_reference_has_its_distance() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    let mut default = git_default(ACME, &world.acme[0]);
    sandbox.write_project(json!({}), json!({ "default-registry": default }));
    sandbox.commit(".");
    default["reference"] = "old".into();
    sandbox.write_json(CONFIGURATION, json!({ "default-registry": default }));
    mentions(
        &sandbox.run("diff --online").stdout,
        "`HEAD` to `old`, 2 commits back",
    );
}

#[test]
fn overlays_are_read_from_git_and_nothing_is_checked_out() {
    let sandbox = committed(
        json!({ "default-registry": git_default(PUBLIC, COMMIT), "overlay-ports": ["ports"] }),
    );
    sandbox.write_port("ports/acme-net", port("acme-net", "1", json!([])));
    sandbox.write_port("ports/zlib", port("zlib", "1", json!([])));
    sandbox.commit(".");
    sandbox.git(".", "rm -rq ports/zlib");
    sandbox.write_port("ports/acme-net", port("acme-net", "2", json!([])));
    sandbox.commit(".");
    sandbox.write(CONFIGURATION, "not yet JSON");
    let before = read_tree(&sandbox.project);
    assert_eq!(
        changes(&sandbox, "HEAD~..HEAD"),
        ["reroute zlib", "upgrade acme-net"]
    );
    assert_eq!(read_tree(&sandbox.project), before);
}

#[test]
fn an_overlay_in_a_submodule_is_read_at_each_sides_commit() {
    let sandbox = Sandbox::new();
    sandbox.write_project(
        json!({ "dependencies": ["a"] }),
        json!({ "default-registry": null, "overlay-ports": ["tools/ports"] }),
    );
    sandbox.write_port("tools/ports/a", port("a", "2", json!([])));
    sandbox.commit("tools");
    sandbox.commit(".");
    sandbox.write_port("tools/ports/a", port("a", "1", json!([])));
    sandbox.commit("tools");
    assert_eq!(changes(&sandbox, ""), ["downgrade a"]);
}

#[test]
fn three_dots_start_at_the_merge_base() {
    let sandbox = committed(routing(&["a"]));
    sandbox.git(".", "branch topic");
    sandbox.write_json(CONFIGURATION, routing(&["a", "on-main"]));
    sandbox.commit(".");
    sandbox.git(".", "checkout -q topic");
    sandbox.write_json(CONFIGURATION, routing(&["a", "on-topic"]));
    sandbox.commit(".");
    assert_eq!(changes(&sandbox, "main...topic"), ["reroute on-topic"]);
    assert_eq!(
        changes(&sandbox, "main.."),
        ["reroute on-main", "reroute on-topic"]
    );
    sandbox.git(
        ".",
        "clone -q --no-local --no-single-branch --depth 1 . ../shallow",
    );
    for range in ["origin/main...HEAD", "HEAD~"] {
        Run::of(
            sandbox
                .command(&format!("diff {range}"))
                .current_dir(sandbox.home.join("shallow")),
            b"",
        )
        .failed_with("git fetch --unshallow");
    }
}

#[test]
fn projects_come_and_go() {
    let sandbox = committed(routing(&["acme-*"]));
    sandbox.write_json(
        "app/vcpkg.json",
        json!({ "dependencies": ["fmt"], "builtin-baseline": COMMIT }),
    );
    assert_eq!(changes(&sandbox, ""), ["added fmt"]);
    mentions(
        &sandbox.run("diff").stdout,
        "The project is new. Its sources: `builtin`.",
    );
    sandbox.git(".", "rm -q vcpkg.json vcpkg-configuration.json");
    assert_eq!(changes(&sandbox, ""), ["removed acme-net", "added fmt"]);
    mentions(&sandbox.run("diff").stdout, "The project is removed.");
}

#[test]
fn moving_a_project_hides_no_reroute() {
    let sandbox = committed(routing(&["acme-*"]));
    sandbox.write_json("app/vcpkg-configuration.json", routing(&["acme-net"]));
    sandbox.git(".", "mv vcpkg.json app");
    sandbox.git(".", "rm -q vcpkg-configuration.json");
    assert_eq!(changes(&sandbox, ""), ["reroute acme-*"]);
    mentions(
        &sandbox.run("diff").stdout,
        "The project moved here from `..`.",
    );
}

#[test]
fn adding_a_portfile_hides_no_reroute() {
    let sandbox = committed(routing(&["acme-*"]));
    sandbox.write_json(CONFIGURATION, routing(&["acme-net"]));
    sandbox.write("portfile.cmake", "");
    assert_eq!(changes(&sandbox, ""), ["reroute acme-*"]);
}

#[test]
fn a_disguised_host_is_a_reroute() {
    let sandbox = committed(json!({ "default-registry": git_default(PUBLIC, COMMIT) }));
    sandbox.write_json(
        CONFIGURATION,
        json!({ "default-registry": git_default("https://other.invalid#@github.com/microsoft/vcpkg", COMMIT) }),
    );
    assert_eq!(changes(&sandbox, ""), ["reroute *"]);
}

#[test]
fn a_side_with_errors_is_read_as_vcpkg_reads_it() {
    let sandbox = committed(routing(&["acme-*"]));
    sandbox.write(CONFIGURATION, format!("{},", routing(&["acme-*"])));
    let run = sandbox.run("diff");
    assert_eq!(run.status, 1);
    mentions(&run.stdout, "error[invalid-json]");
    mentions(&run.stdout, "RISK      `acme-*`");
    sandbox.write("vcpkg-lint.json", "invalid settings");
    sandbox.commit(".");
    sandbox.write("vcpkg-lint.json", "{}");
    sandbox.write_json(CONFIGURATION, routing(&["acme-*"]));
    let run = sandbox.run("diff");
    assert_eq!(run.status, 0);
    mentions(
        &run.stdout,
        "The old configuration has errors, so vcpkg ignores the whole file",
    );
}

#[test]
fn bad_input_has_a_remedy() {
    let sandbox = Sandbox::new();
    sandbox.run("diff").failed_with("not a git repository");
    sandbox.commit(".");
    sandbox
        .run("diff nowhere")
        .failed_with("unknown revision `nowhere`");
    sandbox
        .run("diff -- --output=x")
        .failed_with("unknown revision");
}

#[test]
fn a_files_text_stays_inert() {
    let sandbox = hostile();
    sandbox.commit(".");
    let url = "https://me:hunter2@git.example.com/`<img src=x>|@team\n::error::[x](y)\u{1b}";
    sandbox.write_json(
        CONFIGURATION,
        json!({ "default-registry": git_default(url, "<b>") }),
    );
    ["pretty", "markdown", "json"]
        .iter()
        .for_each(|format| is_inert(&sandbox.run(&format!("diff --format {format}")), false));
    let markdown = sandbox.run("diff --format markdown").stdout;
    mentions(&markdown, "<img");
    for line in markdown.lines().filter(|line| !line.starts_with("    ")) {
        assert!(
            !line
                .split('`')
                .step_by(2)
                .collect::<String>()
                .contains(['<', '[', '@']),
            "{line}"
        );
        assert!(
            !line.starts_with('|') || line.matches('|').count() == 3,
            "{line}"
        );
    }
}

#[test]
fn an_old_manifest_that_cannot_be_read_leaves_the_comparison_incomplete() {
    let sandbox = Sandbox::new();
    sandbox.write_json(
        CONFIGURATION,
        json!({ "default-registry": null, "overlay-ports": ["ports"] }),
    );
    sandbox.write_port("ports/gadget", port("gadget", "1", json!([])));
    sandbox.write(MANIFEST, "{,");
    sandbox.commit(".");
    sandbox.write_json(MANIFEST, json!({ "dependencies": ["gadget"] }));
    assert_eq!(sandbox.run("diff --format json").json()["complete"], false);
}
