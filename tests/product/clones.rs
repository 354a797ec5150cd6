//! A machine with several clones of vcpkg. The one that comes first is only a guess, and must not decide an error.

use serde_json::{Value, json};

use crate::support::*;

/// `../root` is a current clone, and `../old` one without `simdjson`. The project needs that port.
fn machine() -> (Sandbox, World) {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.git("../public", &format!("tag 2024.01.12 {}", world.public[0]));
    sandbox.git("../public", &format!("tag 2025.07.25 {}", world.public[1]));
    sandbox.git("../root", "fetch -q --tags");
    sandbox.git(
        "..",
        "clone -q --no-local --single-branch --no-tags -b 2024.01.12 public old",
    );
    let mut date_back = sandbox.program("git");
    date_back
        .env("GIT_COMMITTER_DATE", "2024-01-12T12:00:00Z")
        .current_dir(sandbox.home.join("old"));
    Run::of(
        date_back.args(["commit", "-q", "--allow-empty", "-m", "old"]),
        b"",
    );

    needs(&sandbox, json!({ "dependencies": ["simdjson"] }));
    sandbox.commit(".");
    (sandbox, world)
}

fn needs(sandbox: &Sandbox, manifest: Value) {
    sandbox.write_json(MANIFEST, manifest);
}

fn path_of(sandbox: &Sandbox, clone: &str) -> String {
    sandbox
        .home
        .join(clone)
        .to_string_lossy()
        .replace('\\', "/")
}

fn run_with(sandbox: &Sandbox, arguments: &str, clones: &[(&str, &str)]) -> Run {
    let variables = clones
        .iter()
        .map(|(variable, clone)| (variable, path_of(sandbox, clone)));
    Run::of(sandbox.command(arguments).envs(variables), b"")
}

/// The severity and rule of each finding but `unpinned-default`.
fn verdict(sandbox: &Sandbox, flags: &str, clones: &[(&str, &str)]) -> Vec<String> {
    let findings = run_with(sandbox, &format!("check --format json {flags}"), clones).findings();
    let others = findings
        .iter()
        .filter(|finding| finding["rule"] != "unpinned-default");
    others
        .map(|finding| format!("{} {}", text(&finding["severity"]), text(&finding["rule"])))
        .collect()
}

fn configured_with(sandbox: &Sandbox, clone: &str) {
    sandbox.write(
        "build/CMakeCache.txt",
        format!("Z_VCPKG_ROOT_DIR:INTERNAL={}\n", path_of(sandbox, clone)),
    );
}

const OLD: [(&str, &str); 1] = [("VCPKG_ROOT", "old")];
const OLD_RUNNER: [(&str, &str); 1] = [("VCPKG_INSTALLATION_ROOT", "old")];
const NOTHING: [&str; 0] = [];

#[test]
fn a_clone_that_serves_the_project_is_used_and_the_other_is_named() {
    let (sandbox, world) = machine();
    configured_with(&sandbox, "root");
    for manifest in [
        json!({ "dependencies": ["simdjson"] }),
        world.manifest("simdjson"),
    ] {
        needs(&sandbox, manifest);
        assert_eq!(verdict(&sandbox, "", &OLD), ["note stale-vcpkg-root"]);
        assert_eq!(
            verdict(&sandbox, "--require-verified", &OLD),
            ["error stale-vcpkg-root"]
        );
        mentions(
            &run_with(&sandbox, "", &OLD).stdout,
            "/old` (from `VCPKG_ROOT`) lacks",
        );
        mentions(&run_with(&sandbox, "resolve", &OLD).stdout, "3.0.0");
    }
}

#[test]
fn without_a_clone_that_serves_the_newest_one_is_reported() {
    let (sandbox, _) = machine();
    configured_with(&sandbox, "root");
    needs(&sandbox, json!({ "dependencies": ["simdjson", "zlibb"] }));
    assert_eq!(verdict(&sandbox, "", &OLD), ["error missing-port"]);
    assert_eq!(verdict(&sandbox, "--vcpkg-root ../old", &[]).len(), 2);
}

#[test]
fn an_old_clone_is_dated_before_any_guess() {
    let (sandbox, _) = machine();
    needs(&sandbox, json!({ "dependencies": ["zlibb"] }));
    let report = run_with(&sandbox, "", &OLD).stdout;
    assert!(
        report.find("is from 2024-01-12").unwrap() < report.find("did you mean `zlib`").unwrap()
    );
}

#[test]
fn a_clone_that_was_only_found_stops_a_typo_and_yields_to_the_fetched_catalog() {
    let (sandbox, world) = machine();
    assert_eq!(verdict(&sandbox, "", &OLD_RUNNER), ["warning missing-port"]);
    assert_eq!(
        verdict(&sandbox, "--online --require-verified", &OLD_RUNNER),
        NOTHING
    );

    let overrides = json!([{ "name": "zlib", "version": "1.3.1" }]);
    needs(
        &sandbox,
        json!({ "dependencies": ["zlib"], "builtin-baseline": world.public[0], "overrides": overrides }),
    );
    assert_eq!(
        verdict(&sandbox, "--online --require-verified", &OLD_RUNNER),
        NOTHING
    );
}

#[test]
fn what_a_found_clone_does_not_support_is_a_note() {
    let (sandbox, _) = machine();
    sandbox.write_port(
        "../old/ports/simdjson",
        json!({ "name": "simdjson", "version": "1", "supports": "windows" }),
    );
    assert_eq!(
        verdict(&sandbox, "--triplet x64-linux", &OLD_RUNNER),
        ["note unsupported-port"]
    );
}

#[test]
fn a_preset_for_another_system_names_no_root() {
    let (sandbox, _) = machine();
    let condition =
        json!({ "type": "inList", "string": "${hostSystemName}", "list": ["Haiku", "AIX"] });
    let preset = json!({ "name": "other", "condition": condition, "environment": { "VCPKG_ROOT": path_of(&sandbox, "old") } });
    sandbox.write_json(
        "CMakePresets.json",
        json!({ "version": 3, "configurePresets": [preset] }),
    );
    assert_eq!(verdict(&sandbox, "", &[]), NOTHING);
}

#[test]
fn the_tag_that_cmake_downloads_decides() {
    let (sandbox, _) = machine();
    let downloads = [
        "FetchContent_Declare(vcpkg GIT_REPOSITORY https://github.com/microsoft/vcpkg.git GIT_TAG ${TAG})",
        "FetchContent_Declare(vcpkg URL https://github.com/microsoft/vcpkg/archive/refs/tags/${TAG}.tar.gz)",
        "execute_process(COMMAND git clone https://github.com/microsoft/vcpkg)\nexecute_process(COMMAND git -C vcpkg checkout ${TAG})",
    ];
    configured_with(&sandbox, "old");
    for download in downloads {
        let pin = |tag: &str| {
            sandbox.write(
                "CMakeLists.txt",
                format!("set(TAG {tag})\n{download}\nproject(app)\n"),
            )
        };
        let current_runner = [("VCPKG_INSTALLATION_ROOT", "root")];

        pin("2025.07.25");
        assert_eq!(sandbox.check("").rules(), ["stale-vcpkg-root"]);
        assert_eq!(verdict(&sandbox, "", &[]), ["note stale-vcpkg-root"]);
        assert_eq!(
            verdict(&sandbox, "--require-verified", &current_runner),
            NOTHING
        );
        pin("2024.01.12");
        assert_eq!(
            verdict(&sandbox, "", &current_runner),
            ["error missing-port"]
        );
    }
}

#[test]
fn an_absent_submodule_is_not_judged_by_an_older_clone() {
    let (mut sandbox, world) = machine();
    needs(&sandbox, world.manifest("simdjson"));
    sandbox.add_vcpkg_submodule();
    sandbox.git(".", "clone -q . ../colleague");
    sandbox.project = sandbox.home.join("colleague");

    assert_eq!(verdict(&sandbox, "", &OLD), ["note stale-vcpkg-root"]);
    let help = run_with(&sandbox, "check --format json", &OLD).only("stale-vcpkg-root");
    sandbox.follow_git_advice(&help);
    assert_eq!(verdict(&sandbox, "--require-verified", &OLD), NOTHING);
}

#[test]
fn visual_studios_vcpkg_needs_a_baseline() {
    let (sandbox, world) = machine();
    sandbox.write("../vs/.vcpkg-root", "");
    sandbox.write_json(
        "../vs/vcpkg-bundle.json",
        json!({ "readonly": true, "usegitregistry": true }),
    );
    let prompt = [("VCPKG_ROOT", "vs")];
    assert_eq!(
        verdict(&sandbox, "", &prompt),
        ["error missing-default-baseline"]
    );
    let with_clone = [prompt[0], ("VCPKG_INSTALLATION_ROOT", "root")];
    assert_eq!(
        verdict(&sandbox, "", &with_clone),
        ["warning missing-default-baseline"]
    );
    configured_with(&sandbox, "root");
    assert_eq!(verdict(&sandbox, "", &prompt), NOTHING);

    sandbox.write("build/CMakeCache.txt", "");
    needs(&sandbox, world.manifest("zlib"));
    let report = run_with(&sandbox, "", &prompt).stdout;
    assert!(
        report.contains("has no ports of its own") && !report.contains("no clone"),
        "{report}"
    );
}

#[test]
fn the_root_is_not_blamed_for_what_an_absent_overlay_may_supply() {
    let (sandbox, world) = machine();
    sandbox.write(
        ".gitmodules",
        "[submodule \"ports\"]\npath = ports\nurl = ../ports\n",
    );
    let dependencies = json!([{ "name": "zlib", "version>=": "9" }]);
    sandbox.write_project(
        json!({ "dependencies": dependencies, "builtin-baseline": world.public[1] }),
        json!({ "overlay-ports": ["ports"] }),
    );
    let run = sandbox.check("--vcpkg-root ../root");
    run.only("unverified-overlay");
    assert_eq!(run.json()["summary"]["unverified"], json!([]));
}

#[test]
fn a_secret_is_masked_as_a_user_name_and_in_a_path() {
    let sandbox = Sandbox::new();
    let configuration = json!({
        "default-registry": git_default("https://Zk3x9QpL2mV7aB@git.example.com/r", COMMIT),
        "registries": [{ "kind": "filesystem", "path": "https://me:hunter2@example.com/r", "packages": ["a"] }],
        "overlay-triplets": ["https://ghp_hunter2@example.com/t"],
    });
    sandbox.write_project(json!({ "dependencies": ["a", "b"] }), configuration);
    for arguments in [
        "check --online",
        "check --format sarif",
        "resolve --all",
        "update-baseline",
    ] {
        let run = Run::of(
            sandbox.command(arguments).env("VCPKG_LINT_LOG", "trace"),
            b"",
        );
        let said = run.stdout + &run.stderr;
        assert!(
            !said.contains("hunter2") && !said.contains("Zk3x9"),
            "{said}"
        );
    }
    assert_eq!(
        sandbox
            .check("")
            .rules()
            .iter()
            .filter(|rule| *rule == "credential-in-url")
            .count(),
        0
    );
}
