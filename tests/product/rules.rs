//! The rules' pages: their examples run, and the documentation is made of them.

use serde_json::json;

use crate::support::*;

#[test]
fn the_manual_is_in_step() {
    matches_file(
        &repository_file("docs/rules.md"),
        &Sandbox::new().run("explain --all").stdout,
    );
}

#[test]
fn an_unknown_rule_gets_a_suggestion() {
    Sandbox::new()
        .run("explain missing-overlays")
        .failed_with("did you mean `missing-overlay`?");
}

#[test]
fn each_bad_example_fires_its_rule_and_each_good_one_is_clean() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    // The examples name ports and versions of the real catalog.
    let boost = |version: &str| {
        [
            port("boost-core", version, json!([])),
            port("boost-asio", version, json!(["boost-core"])),
        ]
    };
    sandbox.publish(
        "../public",
        &[
            port("libpng", "1", json!(["zlib"])),
            port("curlcpp", "1", json!(["curl"])),
        ],
    );
    let older = sandbox.publish("../public", &boost("1.90.0"));
    let current = sandbox.publish("../public", &boost("1.91.0"));
    sandbox.git("../root", "pull -q");
    let newer = sandbox.publish("../public", &[port("late", "1.0.0", json!([]))]);
    let manual = sandbox.run("explain --all").stdout;
    for page in manual.split("\n## ").skip(1) {
        let id = page.lines().next().unwrap();
        for verdict in ["Bad", "Good"] {
            std::fs::remove_dir_all(&sandbox.project).unwrap();
            sandbox.write(MANIFEST, "{}");
            sandbox.write_port("ports/zlib", port("zlib", "1.3.1", json!([])));
            sandbox.write("triplets/x64-custom.cmake", "");
            let is_for_registries = page.contains("**What it finds.** In `check-registry`");
            if id == "rewritten-version" {
                sandbox.list_version(
                    ".",
                    &port("zlib", "1.3.1", json!([])),
                    json!({ "path": "$/ports/zlib" }),
                );
                sandbox.commit(".");
            }
            for example in page.split(&format!("\n{verdict} `")).skip(1) {
                let (name, fenced) = example.split_once("`:\n\n```").unwrap();
                let (_language, rest) = fenced.split_once('\n').unwrap();
                let content = rest
                    .split_once("\n```")
                    .unwrap()
                    .0
                    .replace("<vcpkg commit>", &current);
                let content = content.replace("<older vcpkg commit>", &older);
                let content = content
                    .replace("<acme commit>", &world.acme[1])
                    .replace("<commit newer than the root>", &newer);
                match name.strip_suffix(" (saved as UTF-16)") {
                    Some(name) => sandbox.write(
                        name,
                        content
                            .encode_utf16()
                            .flat_map(u16::to_le_bytes)
                            .collect::<Vec<u8>>(),
                    ),
                    None => sandbox.write(name, content),
                }
            }
            // Those two examples' URLs lead nowhere, on purpose.
            let online = if matches!(id, "credential-in-url" | "insecure-transport") {
                ""
            } else {
                "--online"
            };
            let command = match id {
                "rewritten-version" => "check-registry --since HEAD",
                _ if is_for_registries => "check-registry",
                _ => "check",
            };
            let run = sandbox.run(&format!(
                "{command} --format json {online} --vcpkg-root ../root"
            ));
            let mut rules = run.rules();
            rules.dedup();
            // No example of artifacts can avoid this note.
            rules.retain(|rule| id != "invalid-artifact" || rule != "artifacts-retired");
            assert_eq!(
                rules,
                if verdict == "Bad" { vec![id] } else { vec![] },
                "{verdict} example of {id}: {}",
                run.stdout
            );
            for finding in run
                .findings()
                .iter()
                .filter(|finding| finding["rule"] == id)
            {
                assert!(
                    ["message", "consequence", "help"]
                        .iter()
                        .all(|part| text(&finding[part]).len() > 8),
                    "{finding}"
                );
                assert!(
                    page.contains(&format!("Level: {}.", text(&finding["severity"]))),
                    "{id}"
                );
                assert!(
                    finding["fix"].is_null() || page.contains("**Fixes.**"),
                    "{id}"
                );
            }
        }
    }
}
