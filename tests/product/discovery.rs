//! Which projects a path stands for.

use serde_json::json;

use crate::support::*;

const BROKEN: &str = "{,}";

fn files(run: &Run) -> Vec<String> {
    run.findings()
        .iter()
        .map(|finding| text(&finding["file"]))
        .collect()
}

#[test]
fn the_walk_enters_dot_directories_but_nothing_ignored_installed_or_of_another_root() {
    let sandbox = Sandbox::new();
    sandbox.git(".", "init -q");
    sandbox.write(".gitignore", "out*/\r\n");
    sandbox.write("libs/.gitignore", "!out-kept/\n");
    sandbox.write("vcpkg/.vcpkg-root", "");
    for directory in [
        ".ci",
        "out",
        "libs/out",
        "libs/out-kept",
        "vcpkg_installed/x",
        "vcpkg/scripts",
        ".git/x",
    ] {
        sandbox.write(&format!("{directory}/{MANIFEST}"), BROKEN);
    }
    assert_eq!(
        files(&sandbox.check("")),
        [".ci/vcpkg.json", "libs/out-kept/vcpkg.json"]
    );
    assert_eq!(files(&sandbox.check("libs")), ["libs/out-kept/vcpkg.json"]);
    assert_eq!(files(&sandbox.check("out")), ["out/vcpkg.json"]);
}

#[test]
fn either_file_brings_in_the_other_and_the_project_is_checked_once() {
    let sandbox = Sandbox::new();
    sandbox.write(MANIFEST, BROKEN);
    sandbox.write(CONFIGURATION, BROKEN);
    for paths in [
        MANIFEST,
        CONFIGURATION,
        "./vcpkg.json vcpkg-configuration.json .",
    ] {
        let run = sandbox.check(paths);
        assert_eq!(files(&run), [CONFIGURATION, MANIFEST]);
        assert_eq!(run.json()["summary"]["projects"], 1);
    }
}

#[test]
fn a_file_of_an_overlay_port_stands_for_the_projects_that_use_it() {
    let sandbox = Sandbox::new();
    sandbox.git(".", "init -q");
    for (project, overlay, directory) in [
        ("above", "ports", "above/ports/zlib"),
        ("beside", "../shared", "shared/zlib"),
    ] {
        sandbox.write_json(
            &format!("{project}/{MANIFEST}"),
            json!({ "dependencies": ["zlib"], "configuration": { "overlay-ports": [overlay] } }),
        );
        sandbox.write_port(directory, port("zlib-ng", "1", json!([])));
        sandbox.write(&format!("{directory}/fix.patch"), "--- a");
        sandbox.write(&format!("{directory}/cmake/presets.json"), "[]");
        for file in [
            MANIFEST,
            "portfile.cmake",
            "fix.patch",
            "cmake/presets.json",
        ] {
            assert_eq!(
                files(&sandbox.check(&format!("{directory}/{file}"))),
                [format!("{project}/{MANIFEST}")]
            );
        }
    }
    sandbox.write_port("unused/zlib", json!({}));
    assert_eq!(
        sandbox.check("unused/zlib/vcpkg.json").json()["summary"]["projects"],
        0
    );
}

#[test]
fn a_manifest_in_a_filesystem_registry_is_no_project_but_one_beside_its_ports_is() {
    let sandbox = Sandbox::new();
    let widget = port(
        "widget",
        "1.0.0",
        json!([{ "name": "zlib", "version>=": "1" }]),
    );
    sandbox.write_json("app/registry/widget/vcpkg.json", widget.clone());
    sandbox.list_version("app/registry", &widget, json!({ "path": "$/widget" }));
    sandbox.write_json(
        "app/vcpkg.json",
        json!({ "configuration": { "default-registry": { "kind": "filesystem", "path": "registry" } } }),
    );
    sandbox.check("").is_clean();
    for example in ["a", "b"] {
        sandbox.write_json(
            &format!("other/{example}/vcpkg.json"),
            json!({ "configuration": { "default-registry": { "kind": "filesystem", "path": ".." } } }),
        );
    }
    assert_eq!(sandbox.check("other").rules(), ["unreachable-registry"; 2]);
}

#[test]
fn a_named_file_of_another_name_is_read_as_a_configuration() {
    let sandbox = Sandbox::new();
    sandbox.write("release.json", r#"{ "overlay-ports": ["gone"] }"#);
    sandbox.check("release.json").only("missing-overlay");
}

#[test]
fn standard_input_lies_where_its_filename_says() {
    let sandbox = Sandbox::new();
    sandbox.write_json("app/vcpkg.json", json!({ "dependencies": ["zlib"] }));
    let input = br#"{ "default-registry": null }"#;
    Run::of(&mut sandbox.command("check --format json -"), input).is_clean();
    Run::of(
        &mut sandbox.command("check --format json - --stdin-filename app/vcpkg-configuration.json"),
        input,
    )
    .only("unresolved-dependency");
    sandbox.write("portfile.cmake", "");
    Run::of(
        &mut sandbox.command("check --format json -"),
        BROKEN.as_bytes(),
    )
    .only("invalid-json");
    sandbox
        .run("check --stdin-filename x.json")
        .failed_with("add the path `-`");
}

#[test]
fn no_project_is_said_and_a_missing_path_fails() {
    let sandbox = Sandbox::new();
    let run = sandbox.run("");
    assert_eq!(
        (run.status, run.stdout.as_str()),
        (0, "No vcpkg project found.\n")
    );
    sandbox.run("gone").failed_with("`gone` does not exist");
    sandbox.run("resolve").failed_with("no vcpkg project");
    sandbox
        .run("--vcpkg-root .")
        .failed_with("is not a vcpkg root");
}

#[test]
fn resolve_finds_the_project_above_and_takes_overlays_in_order() {
    let sandbox = Sandbox::new();
    sandbox.write_project(
        json!({ "dependencies": ["a", "b", "c"] }),
        json!({ "overlay-ports": ["file"], "overlay-triplets": ["file"] }),
    );
    for directory in [
        "flag/a",
        "file/a",
        "file/b",
        "variable/a",
        "variable/b",
        "variable/c",
    ] {
        sandbox.write_port(
            directory,
            port(&directory[directory.len() - 1..], "1", json!([])),
        );
    }
    sandbox.write("file/x64-mine.cmake", "");
    sandbox.write("variable/x64-mine.cmake", "");
    let mut command =
        sandbox.command("resolve --format json --overlay-ports ../flag --triplet x64-mine");
    command
        .current_dir(sandbox.project.join("file"))
        .env("VCPKG_OVERLAY_PORTS", "../variable")
        .env("VCPKG_OVERLAY_TRIPLETS", "../variable");
    let output = Run::of(&mut command, b"").json();
    let locations: Vec<String> = items(&output["ports"])
        .iter()
        .map(|port| text(&port["source"]["location"]))
        .collect();
    assert_eq!(locations, ["flag/a", "file/b", "variable/c"]);
    assert_eq!(
        output["ports"][0]["losers"][1]["source"]["location"],
        "variable/a"
    );
    assert_eq!(output["triplet"]["file"], "file/x64-mine.cmake");
    sandbox
        .run("resolve --overlay-ports gone")
        .failed_with("from --overlay-ports is not a directory");
}

#[test]
fn the_library_gives_the_same_findings() {
    let findings = vcpkg_lint::check(repository_file("corpus/demo")).unwrap();
    assert_eq!(
        findings
            .iter()
            .map(|finding| (finding.rule, finding.severity, finding.line, finding.column))
            .collect::<Vec<_>>(),
        [("invalid-json", vcpkg_lint::Severity::Error, 7, 29)]
    );
    mentions(
        &vcpkg_lint::check("gone").unwrap_err().to_string(),
        "does not exist",
    );
}
