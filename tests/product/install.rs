//! A pass means that vcpkg can plan the install. Each rule's example has a cure; these tests apply the help and the
//! fixes.

use serde_json::{Value, json};

use crate::plan::with_ports;
use crate::support::*;

fn with_features(name: &str, version: &str, features: &[&str]) -> Value {
    let features: Value = features
        .iter()
        .map(|feature| (*feature, json!({ "description": "" })))
        .collect();
    json!({ "name": name, "version": version, "features": features })
}

fn supporting(name: &str, supports: &str) -> Value {
    json!({ "name": name, "version": "1", "supports": supports })
}

/// The JSON in the help's code span that starts with `start`.
fn snippet(help: &str, start: &str) -> Value {
    let code = help
        .split('`')
        .find(|part| part.starts_with(start))
        .unwrap();
    serde_json::from_str(&if start == "{" {
        code.to_owned()
    } else {
        format!("{{{code}}}")
    })
    .unwrap()
}

#[test]
fn the_fixes_correct_a_manifest() {
    let sandbox = with_ports(&[with_features("curl", "1", &["http2"])]);
    let dependency = json!({ "name": "curl", "features": ["htp2"], "platform": "linux | macos" });
    sandbox.write_json(
        MANIFEST,
        json!({ "name": "My_App", "version": "v3.4", "license": "MIT or ISC", "dependencies": [dependency] }),
    );

    sandbox
        .check("--fix --unsafe-fixes --triplet x64-linux")
        .is_clean();
    ["my-app", "\"3.4\"", "MIT OR ISC", "linux | osx", "http2"]
        .iter()
        .for_each(|part| mentions(&sandbox.read(MANIFEST), part));
}

#[test]
fn the_override_in_the_help_brings_a_feature_back() {
    let sandbox = with_ports(&[
        with_features("curl", "3", &["ssh"]),
        with_features("curl", "2", &["ssl"]),
    ]);
    let mut manifest = json!({ "dependencies": [{ "name": "curl", "features": ["ssl"] }] });
    sandbox.write_json(MANIFEST, manifest.clone());
    let said = sandbox.check("").only("missing-feature");
    mentions(&said, "Available features: `ssh`");
    manifest["overrides"] = json!([snippet(&said, "{")]);
    sandbox.write_json(MANIFEST, manifest);
    sandbox.check("").is_clean();
}

#[test]
fn the_help_for_an_unsupported_port_works() {
    let sandbox = with_ports(&[
        supporting("gui", "windows & !uwp"),
        supporting("tool", "native"),
    ]);
    for (name, key) in [("gui", "\"platform"), ("tool", "\"host")] {
        sandbox.write_json(MANIFEST, json!({ "dependencies": [name] }));
        sandbox.check("").is_clean();
        let mut dependency = snippet(
            &sandbox
                .check("--triplet arm64-android")
                .only("unsupported-port"),
            key,
        );
        dependency["name"] = name.into();
        sandbox.write_json(MANIFEST, json!({ "dependencies": [dependency] }));
        sandbox.check("--triplet arm64-android").is_clean();
    }
}

#[test]
fn a_guess_is_never_the_reason_for_an_unsupported_port() {
    let sandbox = with_ports(&[
        supporting("plugin", "!static"),
        supporting("tool", "native"),
    ]);
    sandbox.write_json(
        MANIFEST,
        json!({ "supports": "osx", "dependencies": ["plugin", "tool"] }),
    );
    let per_port = "set(VCPKG_CMAKE_SYSTEM_NAME Linux)\nset(VCPKG_LIBRARY_LINKAGE static)\nif(PORT STREQUAL plugin)\n  set(VCPKG_LIBRARY_LINKAGE dynamic)\nendif()";
    sandbox.write("triplets/arm64-linux.cmake", per_port);
    sandbox
        .check("--triplet arm64-linux --overlay-triplets triplets")
        .is_clean();
    sandbox
        .check("--triplet arm64-linux")
        .only("unsupported-port");
}

#[test]
fn a_guessed_triplet_that_supports_rules_out_is_dropped() {
    let sandbox = with_ports(&[supporting("gui", "windows")]);
    sandbox.write_json(
        MANIFEST,
        json!({ "dependencies": ["gui", { "name": "gone", "platform": "windows" }] }),
    );
    sandbox.check("").only("missing-port");
}

#[test]
fn a_triplet_can_define_a_platform_identifier() {
    let sandbox = Sandbox::new();
    sandbox.write_project(
        json!({ "supports": "console" }),
        json!({ "overlay-triplets": ["triplets"] }),
    );
    sandbox.write("triplets/x64-game.cmake", "");
    sandbox.check("").only("unknown-platform");
    sandbox.write(
        "triplets/x64-game.cmake",
        "set(VCPKG_DEP_INFO_OVERRIDE_VARS console)",
    );
    sandbox.check("").is_clean();
}

#[test]
fn an_invalid_baseline_file_is_reported_once_and_only_if_it_is_read() {
    let sandbox = with_ports(&[port("a", "1", json!([])), port("b", "1", json!([]))]);
    sandbox.write(
        "registry/versions/baseline.json",
        r#"{ "default": { "other": "1" } }"#,
    );
    sandbox.write_json(MANIFEST, json!({ "dependencies": ["a", "b"] }));
    let run = sandbox.check("");
    run.only("invalid-registry-file");
    assert_eq!(run.findings()[0]["file"], "registry/versions/baseline.json");
    sandbox.write_json(
        MANIFEST,
        json!({ "dependencies": ["a"], "overrides": [{ "name": "a", "version": "1" }] }),
    );
    sandbox.check("").is_clean();
}

#[test]
fn an_override_for_another_platform_is_used() {
    let sandbox = with_ports(&[
        port("a", "1", json!([{ "name": "b", "platform": "android" }])),
        port("b", "1", json!([])),
    ]);
    sandbox.write_json(
        MANIFEST,
        json!({ "dependencies": ["a"], "overrides": [{ "name": "b", "version": "1" }] }),
    );
    sandbox.check("").is_clean();
}

#[test]
fn resolve_and_diff_show_features() {
    let mut curl = with_features("curl", "1", &["http2", "ssh", "ssl"]);
    curl["default-features"] = json!(["ssl"]);
    let sandbox = with_ports(&[
        curl,
        port(
            "cpr",
            "1",
            json!([{ "name": "curl", "features": ["http2"] }]),
        ),
    ]);
    sandbox.write_json(MANIFEST, json!({ "dependencies": ["cpr"] }));
    let plan =
        "cpr   1  registry\ncurl  1  registry  via cpr; features: http2 (cpr), ssl (default)\n";
    assert_eq!(sandbox.run("resolve --all").stdout, plan);
    sandbox.commit(".");
    sandbox.write_json(
        MANIFEST,
        json!({ "dependencies": ["cpr", { "name": "curl", "features": ["ssh"] }] }),
    );
    mentions(
        &sandbox.run("diff").stdout,
        "feature   curl gains the feature ssh",
    );
    assert_eq!(
        ["added", "feature"].map(|kind| sandbox.run(&format!("diff --deny {kind}")).status),
        [0, 1]
    );
}

#[test]
fn resolve_lists_versions_with_their_oldest_baselines() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    for manifest in [json!({}), json!({ "builtin-baseline": world.public[0] })] {
        sandbox.write_json(MANIFEST, manifest);
        let port = sandbox
            .run("resolve zlib --versions --format json --vcpkg-root ../root")
            .json()["ports"][0]
            .clone();
        let expected = json!([{ "version": "1.3.1", "baseline": world.public[1] }, { "version": "1.2.13", "baseline": world.public[0] }]);
        assert_eq!(port["versions"], expected);
    }
}
