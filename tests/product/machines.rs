//! Finding vcpkg with no flag, saying that a check is partial, and naming what is wrong with the machine.

use std::path::Path;

use serde_json::json;

use crate::support::*;

/// A project with a misspelled port, and a clone of vcpkg in `../root` that nothing names.
fn machine() -> (Sandbox, String) {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_json(MANIFEST, world.manifest("zlibb"));
    sandbox.commit(".");
    let root = sandbox
        .home
        .join("root")
        .to_string_lossy()
        .replace('\\', "/");
    (sandbox, root)
}

fn check_with(sandbox: &Sandbox, arguments: &str, variables: &[(&str, &str)]) -> Run {
    Run::of(
        sandbox.command(arguments).envs(variables.iter().copied()),
        b"",
    )
}

#[track_caller]
fn finds_the_typo(sandbox: &Sandbox, variables: &[(&str, &str)], source: &str) {
    let run = check_with(sandbox, "check --format json", variables);
    assert_eq!(
        (run.status, run.rules()),
        (1, vec!["missing-port".to_owned()]),
        "{source}"
    );
    let root = &run.json()["projects"][0]["vcpkg_root"];
    assert_eq!(root["source"], source);
    assert!(Path::new(&text(&root["path"])).ends_with("root"), "{root}");
}

fn presets(presets: serde_json::Value) -> serde_json::Value {
    json!({ "version": 3, "configurePresets": presets })
}

#[test]
fn each_source_wins_over_the_later_ones() {
    let (sandbox, root) = machine();
    let mut variables = vec![("VCPKG_INSTALLATION_ROOT", root.as_str())];
    finds_the_typo(&sandbox, &variables, "runner");

    sandbox.write(
        &format!("../root/bin/vcpkg{}", std::env::consts::EXE_SUFFIX),
        "",
    );
    let mut directories = vec![sandbox.home.join("root/bin")];
    directories.extend(std::env::split_paths(&std::env::var_os("PATH").unwrap()));
    let search_path = std::env::join_paths(directories)
        .unwrap()
        .into_string()
        .unwrap();
    variables.push(("PATH", &search_path));
    finds_the_typo(&sandbox, &variables, "path");

    let record = if cfg!(windows) {
        "../cache/vcpkg"
    } else {
        "../.vcpkg"
    };
    sandbox.write(&format!("{record}/vcpkg.path.txt"), &root);
    finds_the_typo(&sandbox, &variables, "integration");

    sandbox.write(
        "out/build/x64-Debug/CMakeCache.txt",
        format!("A:B=c\r\nZ_VCPKG_ROOT_DIR:INTERNAL={root}\r\n"),
    );
    finds_the_typo(&sandbox, &variables, "cmake-cache");

    sandbox.write_json(
        "CMakeUserPresets.json",
        presets(json!([{ "name": "mine", "environment": { "VCPKG_ROOT": root } }])),
    );
    finds_the_typo(&sandbox, &variables, "preset");

    variables.push(("VCPKG_ROOT", &root));
    finds_the_typo(&sandbox, &variables, "variable");
}

#[test]
fn a_preset_leads_to_the_root_through_the_shell_or_its_build_directory() {
    let (sandbox, root) = machine();
    let toolchain = "$env{TOOLS}/root/scripts/buildsystems/vcpkg.cmake";
    let preset = json!({ "name": "dev", "toolchainFile": toolchain, "binaryDir": "${sourceDir}/../b/${presetName}" });
    sandbox.write_json("CMakePresets.json", presets(json!([preset])));
    finds_the_typo(
        &sandbox,
        &[("TOOLS", sandbox.home.to_str().unwrap())],
        "preset",
    );

    sandbox.write(
        "../b/dev/CMakeCache.txt",
        format!("Z_VCPKG_ROOT_DIR:INTERNAL={root}\n"),
    );
    finds_the_typo(&sandbox, &[], "cmake-cache");
}

#[test]
fn a_lead_that_goes_nowhere_or_has_no_ports_is_passed_over() {
    let (sandbox, root) = machine();
    sandbox.write("build/CMakeCache.txt", "Z_VCPKG_ROOT_DIR:INTERNAL=/gone\n");
    sandbox.write("../studio/.vcpkg-root", "");
    for other in ["../studio", "../gone"] {
        finds_the_typo(
            &sandbox,
            &[("VCPKG_ROOT", other), ("VCPKG_INSTALLATION_ROOT", &root)],
            "runner",
        );
    }

    let run = check_with(
        &sandbox,
        "check",
        &[
            ("VCPKG_ROOT", "../gone"),
            ("VCPKG_INSTALLATION_ROOT", &root),
        ],
    );
    mentions(&run.stdout, "/root` (from `VCPKG_INSTALLATION_ROOT`).");
    mentions(&run.stdout, "/gone`, which is not a vcpkg root.");
}

#[test]
fn what_only_a_found_clone_lacks_is_no_error_unless_a_full_check_is_required() {
    let (sandbox, root) = machine();
    let variables = [("VCPKG_INSTALLATION_ROOT", root.as_str())];
    let late = sandbox.publish("../public", &[port("late", "1", json!([]))]);
    let manifests = [
        (
            json!({ "dependencies": ["late"], "builtin-baseline": late }),
            "stale-vcpkg-root",
        ),
        (json!({ "dependencies": ["late"] }), "missing-port"),
    ];

    for (manifest, rule) in manifests {
        sandbox.write_json(MANIFEST, manifest);
        let run = check_with(&sandbox, "check --format json", &variables);
        assert!(
            run.status == 0 && run.rules().contains(&rule.to_owned()),
            "{}",
            run.stdout
        );
        assert_eq!(run.json()["summary"]["partial"], true);
        assert_eq!(
            check_with(&sandbox, "check --require-verified", &variables).status,
            1
        );
    }
}

#[test]
fn a_gate_can_require_a_full_check() {
    let (sandbox, _) = machine();
    sandbox.check("").is_clean();
    mentions(
        &sandbox.check("--require-verified").only("not-verified"),
        "`VCPKG_ROOT`",
    );

    let github = sandbox.run("check --format github").stdout;
    assert!(
        github.starts_with("::notice file=vcpkg.json") && github.lines().count() == 1,
        "{github}"
    );

    sandbox.write_json("vcpkg-lint.json", json!({ "require-verified": true }));
    assert_eq!(sandbox.check("").rules(), ["not-verified"]);
    assert_eq!(
        sandbox.check("--vcpkg-root ../root").rules(),
        ["missing-port"]
    );

    let allow = json!([{ "rule": "not-verified", "subject": "builtin", "reason": "There is no vcpkg here." }]);
    sandbox.write_json(
        "vcpkg-lint.json",
        json!({ "require-verified": true, "allow": allow }),
    );
    sandbox.check("").is_clean();
}

#[test]
fn a_registry_that_nothing_needs_leaves_the_check_full() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_project(
        json!({ "dependencies": ["zlib"] }),
        world.configuration(&["acme-*"]),
    );
    sandbox
        .check("--require-verified --vcpkg-root ../root")
        .is_clean();
}

#[test]
fn diff_requires_both_sides_to_be_verified() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_project(
        json!({ "dependencies": ["acme-log"] }),
        world.configuration(&["acme-*"]),
    );
    sandbox.commit(".");
    sandbox.write_json(MANIFEST, json!({ "dependencies": ["zlib"] }));

    assert_eq!(
        sandbox
            .run("diff --deny downgrade --vcpkg-root ../root")
            .status,
        0
    );
    let run = sandbox.run("diff --require-verified --vcpkg-root ../root --format json");
    assert_eq!(run.status, 1);
    mentions(&run.only("not-verified"), "before the change");
}

#[test]
fn a_git_that_is_missing_or_misconfigured_is_named() {
    let (sandbox, root) = machine();
    let run = check_with(&sandbox, "check", &[("VCPKG_ROOT", &root), ("PATH", &root)]);
    mentions(&run.stdout, "cannot run git: it is not on the PATH");

    sandbox.write("../gitconfig", "[broken");
    for command in [
        "check",
        "check --online",
        "check --staged",
        "resolve",
        "diff",
        "check-registry ../public",
    ] {
        let run = check_with(&sandbox, command, &[("VCPKG_ROOT", &root)]);
        let said = format!("{}{}", run.stdout, run.stderr);
        mentions(&said, "bad config line");
        assert!(
            !said.contains("update it") && !said.contains("check the address"),
            "{said}"
        );
    }
}

#[test]
fn a_temporary_directory_that_cannot_be_written_is_named() {
    let (sandbox, _) = machine();
    let run = check_with(
        &sandbox,
        "check-registry ../public",
        &[("TMPDIR", "gone"), ("TMP", "gone")],
    );
    run.failed_with("cannot write to the temporary directory");
}
