//! The dependency walk.

use serde_json::{Value, json};

use crate::support::*;

/// A filesystem registry as the default. Each port's first version is its baseline.
pub fn with_ports(ports: &[Value]) -> Sandbox {
    let sandbox = Sandbox::new();
    for (index, manifest) in ports.iter().enumerate().rev() {
        sandbox.write_port(&format!("registry/{index}"), manifest.clone());
        sandbox.list_version(
            "registry",
            manifest,
            json!({ "path": format!("$/{index}") }),
        );
    }
    sandbox.write_json(
        CONFIGURATION,
        json!({ "default-registry": { "kind": "filesystem", "path": "registry" } }),
    );
    sandbox
}

fn plan(sandbox: &Sandbox, manifest: Value, triplet: &str) -> String {
    sandbox.write_json(MANIFEST, manifest);
    let ports = items(
        &sandbox
            .run(&format!("resolve --all --format json --triplet {triplet}"))
            .json()["ports"],
    );
    ports
        .iter()
        .map(|port| {
            format!(
                "{}@{}",
                text(&port["name"]),
                port["version"].as_str().unwrap_or("?")
            )
        })
        .collect::<Vec<_>>()
        .join(" ")
}

fn leaf(name: &str) -> Value {
    port(name, "1", json!([]))
}

#[test]
fn the_highest_minimum_wins_and_an_override_beats_it() {
    let sandbox = with_ports(&[
        port("a", "1", json!([{ "name": "b", "version>=": "2#1" }])),
        port("b", "1", json!(["old"])),
        json!({ "name": "b", "version": "2", "port-version": 1, "dependencies": ["new"] }),
        leaf("old"),
        leaf("new"),
    ]);
    assert_eq!(
        plan(&sandbox, json!({ "dependencies": ["a"] }), "x64-linux"),
        "a@1 b@2#1 new@1"
    );
    assert_eq!(
        sandbox.run("resolve --all --format json").json()["ports"][2]["chain"],
        json!(["a", "b"])
    );
    assert_eq!(
        plan(
            &sandbox,
            json!({ "dependencies": ["a"], "overrides": [{ "name": "b", "version": "1" }] }),
            "x64-linux"
        ),
        "a@1 b@1 old@1"
    );
}

#[test]
fn a_version_that_lost_still_imposes_its_constraints() {
    let sandbox = with_ports(&[
        port("a", "1", json!([{ "name": "b", "version>=": "2" }])),
        port("a", "2", json!(["b"])),
        leaf("b"),
        port("b", "2", json!([])),
    ]);
    assert_eq!(
        plan(
            &sandbox,
            json!({ "dependencies": [{ "name": "a", "version>=": "2" }] }),
            "x64-linux"
        ),
        "a@2 b@2"
    );
}

#[test]
fn default_features_are_off_only_if_the_project_and_all_others_say_so() {
    let curl = json!({ "name": "curl", "version": "1", "default-features": ["ssl"], "features": { "ssl": { "description": "", "dependencies": ["openssl"] } } });
    let bare = json!({ "name": "curl", "default-features": false });
    let sandbox = with_ports(&[
        curl,
        leaf("openssl"),
        port("lean", "1", json!([bare])),
        port("full", "1", json!(["curl"])),
    ]);
    assert_eq!(
        plan(&sandbox, json!({ "dependencies": ["lean"] }), "x64-linux"),
        "curl@1 lean@1 openssl@1"
    );
    assert_eq!(
        plan(
            &sandbox,
            json!({ "dependencies": ["lean", bare] }),
            "x64-linux"
        ),
        "curl@1 lean@1"
    );
    assert_eq!(
        plan(
            &sandbox,
            json!({ "dependencies": ["full", bare] }),
            "x64-linux"
        ),
        "curl@1 full@1 openssl@1"
    );
}

#[test]
fn a_host_dependency_is_walked_for_the_hosts_platform() {
    let tool = port(
        "tool",
        "1",
        json!([{ "name": "tux", "platform": "linux & native" }, { "name": "droid", "platform": "android" }]),
    );
    let sandbox = with_ports(&[tool, leaf("tux"), leaf("droid")]);
    let manifest = |is_host: bool| json!({ "dependencies": [{ "name": "tool", "host": is_host }] });
    assert_eq!(
        plan(&sandbox, manifest(false), "arm64-android"),
        "droid@1 tool@1"
    );
    assert_eq!(
        plan(&sandbox, manifest(true), "arm64-android"),
        "tool@1 tux@1"
    );
    assert_eq!(
        plan(
            &sandbox,
            manifest(true),
            "arm64-android --host-triplet x64-windows"
        ),
        "tool@1"
    );
    sandbox.write(
        "triplets/custom.cmake",
        "set(VCPKG_CMAKE_SYSTEM_NAME Android)",
    );
    assert_eq!(
        plan(
            &sandbox,
            manifest(false),
            "custom --overlay-triplets triplets"
        ),
        "droid@1 tool@1"
    );
}

#[test]
fn an_old_port_is_read_from_its_control_file() {
    let sandbox = with_ports(&[leaf("b"), leaf("c")]);
    sandbox.write(
        "registry/a/CONTROL",
        "Source: a\nVersion: r7\nBuild-Depends: b (!windows), c (windows)\n",
    );
    sandbox.list_version(
        "registry",
        &json!({ "name": "a", "version-string": "r7" }),
        json!({ "path": "$/a" }),
    );
    assert_eq!(
        plan(&sandbox, json!({ "dependencies": ["a"] }), "x64-windows"),
        "a@r7 c@1"
    );
}

#[test]
fn versions_of_two_schemes_cannot_be_compared() {
    let sandbox = with_ports(&[
        json!({ "name": "a", "version-date": "2024-01-01" }),
        leaf("a"),
    ]);
    sandbox.write_json(
        MANIFEST,
        json!({ "dependencies": [{ "name": "a", "version>=": "1" }] }),
    );
    mentions(
        &sandbox.check("").only("missing-version"),
        "cannot be compared",
    );
    assert_eq!(sandbox.run("resolve --all").status, 1);
}

#[test]
fn a_failure_is_an_error_only_where_every_install_meets_it() {
    let sandbox = with_ports(&[port(
        "gui",
        "1",
        json!([{ "name": "gone", "platform": "windows" }]),
    )]);
    let check = |manifest: Value, flags: &str| {
        sandbox.write_json(MANIFEST, manifest);
        sandbox.check(flags)
    };
    let feature = json!({ "tests": { "description": "", "dependencies": ["gone"] } });
    mentions(
        &check(json!({ "dependencies": ["gui"] }), "").only("conditional-failure"),
        "on `x64-windows`, `gone` (needed by `gui`)",
    );
    check(json!({ "dependencies": ["gui"] }), "--triplet x64-windows").only("missing-port");
    check(json!({ "dependencies": ["gui"] }), "--triplet x64-linux").is_clean();
    check(
        json!({ "dependencies": [{ "name": "gone", "platform": "android" }] }),
        "",
    )
    .only("conditional-failure");
    mentions(
        &check(json!({ "features": feature }), "").only("conditional-failure"),
        "with the feature `tests`",
    );
    check(
        json!({ "features": feature, "default-features": ["tests"] }),
        "",
    )
    .only("missing-port");
}

#[test]
fn a_broken_file_in_a_filesystem_registry_is_named() {
    for (file, content, cause) in [
        (
            "versions/a-/a.json",
            r#"{"versions": [],}"#,
            "`versions/a-/a.json` in the registry `registry` is invalid: trailing comma",
        ),
        ("0/vcpkg.json", "{,}", "its manifest is invalid"),
        (
            "0/vcpkg.json",
            r#"{"name": "a", "version": "1", "dependecies": []}"#,
            "unknown field `dependecies`",
        ),
    ] {
        let sandbox = with_ports(&[leaf("a")]);
        sandbox.write_json(MANIFEST, json!({ "dependencies": ["a"] }));
        sandbox.write(&format!("registry/{file}"), content);
        let rule = if file.starts_with("versions") {
            "invalid-registry-file"
        } else {
            "missing-version"
        };
        mentions(&sandbox.check("").only(rule), cause);
    }
}

#[test]
fn a_key_that_vcpkg_ignores_hides_no_failure() {
    let sandbox = Sandbox::new();
    sandbox.write("ports/.gitkeep", "");
    for key in ["overlay_ports", "overlay-triplet", "overlay-port-dirs"] {
        sandbox.write_project(
            json!({ "dependencies": ["a"] }),
            json!({ "default-registry": null, key: ["ports"] }),
        );
        assert_eq!(sandbox.check("").rules()[1..], ["unresolved-dependency"]);
    }
}

#[test]
fn resolve_says_when_vcpkg_would_not_get_that_far() {
    let sandbox = Sandbox::new();
    sandbox.write_project(
        json!({}),
        json!({ "registries": [git_registry(ACME, COMMIT, &["a"])] }),
    );
    mentions(
        &sandbox.run("resolve a").stdout,
        "vcpkg fails before it gets this far",
    );
    sandbox
        .run("--online resolve")
        .failed_with("must come before any flag");
}

#[test]
fn a_cycle_ends() {
    let sandbox = with_ports(&[port("a", "1", json!(["b"])), port("b", "1", json!(["a"]))]);
    assert_eq!(
        plan(&sandbox, json!({ "dependencies": ["a"] }), "x64-linux"),
        "a@1 b@1"
    );
}
