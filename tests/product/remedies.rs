//! `update-baseline` and the help texts must not take away what a project needs.

use serde_json::json;

use crate::support::*;

#[test]
fn a_baseline_that_the_remote_lacks_stays() {
    let sandbox = Sandbox::new();
    sandbox.world();
    sandbox.git("..", "clone -q acme laptop");
    let unpushed = sandbox.publish("../laptop", &[port("acme-log", "2.0.0", json!([]))]);
    sandbox.write_project(
        json!({ "dependencies": ["acme-log"] }),
        json!({ "default-registry": git_default(ACME, &unpushed) }),
    );

    sandbox.run("update-baseline").failed_with("backwards");
    mentions(&sandbox.read(CONFIGURATION), &unpushed);
}

#[test]
fn an_update_that_mixes_boost_versions_is_refused() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    let pin = json!({ "name": "boost-asio", "version": "1.84.0" });
    sandbox.write_json(
        MANIFEST,
        json!({ "dependencies": ["boost-asio"], "overrides": [pin], "builtin-baseline": world.public[0] }),
    );

    let run = sandbox.run("update-baseline --to main --format json");
    assert_eq!(
        (run.status, run.rules()),
        (1, vec!["mixed-versions".to_owned()])
    );
    mentions(&sandbox.read(MANIFEST), &world.public[0]);
}

#[test]
fn the_other_tracked_copies_of_the_old_commit_are_named() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_json(
        MANIFEST,
        json!({ "dependencies": ["zlib"], "builtin-baseline": world.public[0] }),
    );
    sandbox.write(
        "docker/Dockerfile",
        format!("ARG VCPKG={}", world.public[0]),
    );
    sandbox.commit(".");
    sandbox.write("untracked.log", &world.public[0]);

    mentions(
        &sandbox.run("update-baseline --to main").stdout,
        "is also in `docker/Dockerfile`. ",
    );
}

#[test]
fn a_project_without_a_baseline_is_not_called_up_to_date() {
    let sandbox = Sandbox::new();
    sandbox.write_json(MANIFEST, json!({ "dependencies": ["zlib"] }));

    mentions(
        &sandbox.run("update-baseline --offline").stdout,
        "1 project without a baseline to update.",
    );
}

#[test]
fn a_version_stays_inside_its_code_span_in_the_pull_request_text() {
    let sandbox = Sandbox::new();
    let features = json!({ "extra": { "description": "" } });
    let version = "1. [click](https://example.com) `";
    let first = sandbox.publish(
        "../acme",
        &[json!({ "name": "gadget", "version-string": version, "features": features })],
    );
    sandbox.publish("../acme", &[port("gadget", "2", json!([]))]);
    sandbox.serve(ACME, "acme");
    let dependency = json!({ "name": "gadget", "features": ["extra"] });
    sandbox.write_project(
        json!({ "dependencies": [dependency] }),
        json!({ "default-registry": git_default(ACME, &first) }),
    );

    let text = sandbox
        .run("update-baseline --newest-working --format markdown")
        .stdout;
    let line = text.lines().find(|line| line.contains("[click]")).unwrap();
    let outside_code: String = line.split('`').step_by(2).collect();
    assert!(
        line.matches('`').count() % 2 == 0 && !outside_code.contains("click"),
        "{line}"
    );
}

#[test]
fn the_help_for_an_unsupported_port_first_offers_what_keeps_it() {
    let sandbox = Sandbox::new();
    sandbox.publish(
        "../acme",
        &[
            json!({ "name": "trie", "version": "1", "supports": "!uwp" }),
            port("converter", "1", json!(["trie"])),
        ],
    );
    let baseline = sandbox.publish(
        "../acme",
        &[json!({ "name": "trie", "version": "2", "supports": "!windows | static" })],
    );
    let default = git_default(&sandbox.home.join("acme").to_string_lossy(), &baseline);
    sandbox.write_project(
        json!({ "dependencies": ["converter"] }),
        json!({ "default-registry": default }),
    );

    let help = text(&sandbox.check("--triplet x64-windows").findings()[0]["help"]);
    let positions = ["`overrides`", "`x64-windows-static-md`", "leaves it out"]
        .map(|remedy| help.find(remedy).unwrap());
    assert!(positions.is_sorted(), "{help}");

    let entry: serde_json::Value = serde_json::from_str(help.split('`').nth(1).unwrap()).unwrap();
    sandbox.write_json(
        MANIFEST,
        json!({ "dependencies": ["converter"], "overrides": [entry] }),
    );
    sandbox.check("--triplet x64-windows").is_clean();
}

#[test]
fn a_tool_feature_gets_a_second_dependency_for_the_host() {
    let sandbox = Sandbox::new();
    let features =
        json!({ "ctl": { "description": "", "supports": "native" }, "orm": { "description": "" } });
    sandbox.write_port(
        "ports/server",
        json!({ "name": "server", "version": "1", "features": features }),
    );
    let check = |dependencies| {
        sandbox.write_project(
            json!({ "dependencies": dependencies }),
            json!({ "default-registry": null, "overlay-ports": ["ports"] }),
        );
        sandbox.check("--triplet x64-windows-static")
    };

    let help =
        check(json!([{ "name": "server", "features": ["ctl", "orm"] }])).only("unsupported-port");
    mentions(&help, "move the feature `ctl` to a second dependency");
    sandbox
        .check("--triplet x64-windows-static --host-triplet x64-windows-static")
        .is_clean();
    check(json!([{ "name": "server", "features": ["orm"] }, { "name": "server", "features": ["ctl"], "host": true }]))
        .is_clean();
}

/// A catalog in which `opencv` is empty, and points to `opencv4`. Returns its baseline.
fn catalog_with_empty_port(sandbox: &Sandbox) -> String {
    sandbox.world();
    for version in ["4.7.0", "4.8.0"] {
        let pointer = port("opencv", version, json!(["opencv4"]));
        sandbox.add_port_with_portfile(
            "../root",
            &pointer,
            "SET(VCPKG_POLICY_EMPTY_PACKAGE enabled)",
        );
        sandbox.publish("../root", &[port("opencv4", version, json!([]))]);
    }
    sandbox.publish("../root", &[port("lua", "5.4", json!([]))])
}

#[test]
fn an_exact_version_leads_to_the_overrides_that_install_it() {
    let sandbox = Sandbox::new();
    let baseline = catalog_with_empty_port(&sandbox);
    let check = |dependency: serde_json::Value, pinned: &[&str]| {
        let overrides: Vec<_> = pinned
            .iter()
            .map(|name| json!({ "name": name, "version": "4.7.0" }))
            .collect();
        sandbox.write_json(MANIFEST, json!({ "builtin-baseline": baseline, "dependencies": [dependency], "overrides": overrides }));
        sandbox.check("--vcpkg-root ../root")
    };

    for key in ["version", "version=", "version=="] {
        let finding = check(json!({ "name": "opencv", key: "4.7.0" }), &[])
            .findings()
            .remove(0);
        mentions(
            &text(&finding["help"]),
            r#"{ "name": "opencv", "version": "4.7.0" }"#,
        );
        assert!(finding["fix"].is_null());
    }
    let finding = check(json!("opencv"), &["opencv"]).findings().remove(0);
    mentions(
        &text(&finding["help"]),
        r#"{ "name": "opencv4", "version": "4.7.0" }"#,
    );
    check(json!("opencv"), &["opencv", "opencv4"]).is_clean();
}

#[test]
fn only_a_port_that_exists_is_suggested() {
    let sandbox = Sandbox::new();
    let baseline = catalog_with_empty_port(&sandbox);
    let help_for = |name: &str| {
        sandbox.write_json(
            MANIFEST,
            json!({ "builtin-baseline": baseline, "dependencies": [name] }),
        );
        text(&sandbox.check("--vcpkg-root ../root").findings()[0]["help"])
    };
    assert_eq!(help_for("lua5.4"), "did you mean `lua`?");
    assert_eq!(help_for("OpenCV"), "write `opencv`");
    mentions(&help_for("Acme_Net"), "no such port");

    sandbox.write(".gitmodules", "[submodule \"tools\"]\n  path = tools");
    sandbox.write_json(CONFIGURATION, json!({ "overlay-ports": ["tools/ports"] }));
    mentions(&help_for("opnecv"), "did you mean `opencv`?");
}
