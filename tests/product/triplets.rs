//! Which triplets are planned, and what the report says about them.

use serde_json::json;

use crate::builds::write_presets;
use crate::support::*;

const WORKFLOW: &str = ".github/workflows/ci.yml";

/// The project needs `gadget`, which has this `supports`.
fn supporting(expression: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write_project(
        json!({ "dependencies": ["gadget"] }),
        json!({ "default-registry": null, "overlay-ports": ["ports"] }),
    );
    sandbox.write_port(
        "ports/gadget",
        json!({ "name": "gadget", "version": "1", "supports": expression }),
    );
    sandbox
}

fn only_on(system: &str) -> serde_json::Value {
    json!({ "type": "equals", "lhs": "${hostSystemName}", "rhs": system })
}

#[test]
fn a_preset_shows_its_triplet_by_its_condition_generator_and_architecture() {
    let sandbox = supporting("!uwp");
    let cases = [
        (json!({ "condition": only_on("Linux") }), "x64-linux"),
        (
            json!({ "condition": only_on("Darwin"), "cacheVariables": { "CMAKE_OSX_ARCHITECTURES": "x86_64" } }),
            "x64-osx",
        ),
        (
            json!({ "generator": "Visual Studio 17 2022", "architecture": "Win32" }),
            "x86-windows",
        ),
        (
            json!({ "condition": only_on("Windows"), "architecture": { "value": "arm64", "strategy": "external" } }),
            "arm64-windows",
        ),
    ];
    for (mut preset, triplet) in cases {
        preset["name"] = json!("dev");
        write_presets(&sandbox, json!([preset]));
        assert_eq!(sandbox.check("").triplets(), [format!("{triplet} likely")]);
    }
}

#[test]
fn a_preset_for_one_system_ignores_the_triplets_of_others() {
    let sandbox = supporting("!windows");
    sandbox.write(
        "CMakeLists.txt",
        "if(WIN32)\nset(VCPKG_TARGET_TRIPLET x64-windows-static)\nendif()\nproject(app)",
    );
    mentions(
        &sandbox.check("").only("conditional-failure"),
        "on `x64-windows-static`",
    );

    write_presets(
        &sandbox,
        json!([{ "name": "linux", "condition": only_on("Linux") }]),
    );
    sandbox.check("").is_clean();
}

#[test]
fn likely_triplets_give_an_error_only_if_the_triplet_makes_no_difference() {
    let sandbox = supporting("!uwp");
    write_presets(
        &sandbox,
        json!([{ "name": "dev", "condition": only_on("Windows") }]),
    );

    sandbox.write_json(
        MANIFEST,
        json!({ "dependencies": [{ "name": "absent", "platform": "windows" }] }),
    );
    sandbox.check("").only("conditional-failure");

    sandbox.write_json(MANIFEST, json!({ "dependencies": ["absent"] }));
    sandbox.check("").only("unresolved-dependency");
}

#[test]
fn a_ci_file_names_likely_triplets() {
    for file in [
        WORKFLOW,
        "azure-pipelines.yml",
        ".gitlab-ci.yml",
        "appveyor.yml",
        "CMakeSettings.json",
    ] {
        let sandbox = supporting("!x86");
        sandbox.write(file, "matrix:\n  triplet: [x64-windows, x86-windows]\n");

        let run = sandbox.check("");
        mentions(&run.only("conditional-failure"), "on `x86-windows`");
        let label = &run.findings()[0]["related"][0];
        assert_eq!([&label["file"], &label["line"]], [&json!(file), &json!(2)]);
        sandbox.check("--triplet x64-windows").is_clean();
    }
}

#[test]
fn comments_hosts_and_parts_of_names_are_not_triplets() {
    let sandbox = supporting("!x86");
    let texts = [
        "# x86-windows",
        "run: build # x86-windows",
        "run: vcpkg install --host-triplet x86-windows --triplet x64-windows",
        "VCPKG_DEFAULT_HOST_TRIPLET: x86-windows",
        "runs-on: [self-hosted, x86-windows]",
        "name: app-x86-windows",
        "run: vcpkg install --triplet x86-windows --allow-unsupported",
    ];
    for text in texts {
        sandbox.write(WORKFLOW, text);
        sandbox.check("").is_clean();
    }
}

#[test]
fn a_misspelled_triplet_under_a_condition_is_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.world();
    sandbox.write_json(MANIFEST, json!({}));
    sandbox.write(
        "CMakeLists.txt",
        "if(WIN32)\nset(VCPKG_TARGET_TRIPLET x64-windos)\nendif()\nproject(app)",
    );

    mentions(
        &sandbox
            .check("--vcpkg-root ../root")
            .only("conditional-failure"),
        "did you mean `x64-windows`?",
    );
}

#[test]
fn the_summary_says_what_was_planned_and_skipped() {
    let sandbox = supporting("windows");
    let summary = sandbox.run("check").stdout;
    let lines: Vec<&str> = summary.lines().collect();
    assert_eq!(
        lines[..2],
        [
            "Checked 1 project: no findings.",
            "Planned 1 port for `x64-windows` (guessed)."
        ]
    );
    mentions(
        lines[2],
        "Skipped `arm64-osx` and `x64-linux`, which `gadget` does not support. For other triplets, pass",
    );
    assert_eq!(lines.len(), 3);

    write_presets(
        &sandbox,
        json!([{ "name": "dev", "cacheVariables": { "VCPKG_TARGET_TRIPLET": "x86-windows" } }]),
    );
    mentions(
        &sandbox.run("check --verbose").stdout,
        "`x86-windows` (from `CMakePresets.json`): 1 port in `dev`",
    );
    let build = json!({ "names": ["dev"], "triplet": "x86-windows", "basis": "named", "ports": 1 });
    assert_eq!(
        sandbox.check("").json()["projects"],
        json!([{ "path": ".", "builds": [build], "skipped": [], "vcpkg_root": null, "unread": [] }])
    );
}

#[test]
fn a_run_that_planned_nothing_does_not_read_like_a_full_pass() {
    let sandbox = Sandbox::new();
    sandbox.write_json(
        MANIFEST,
        json!({ "dependencies": ["zlib"], "builtin-baseline": COMMIT }),
    );

    let summary = sandbox.run("check").stdout;
    assert!(
        summary.starts_with("Checked only the files of 1 project"),
        "{summary}"
    );
    mentions(&summary, "No install was planned");
    mentions(&summary, "--vcpkg-root");
}
