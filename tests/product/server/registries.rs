//! What the language server takes from registries.

use serde_json::{Value, json};

use super::after_action;
use super::client::{Client, apply};
use crate::support::*;

/// acme is a local path, so that the server can read it without a cache.
fn started() -> (Sandbox, World, Client) {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    for (tag, commit) in ["2025.01.13", "2025.04.09"].iter().zip(&world.public) {
        sandbox.git("../root", &format!("tag {tag} {commit}"));
    }
    let mine = json!({ "name": "zlib-mine", "version": "7", "description": "Our ![own](x) zlib", "license": "MIT", "dependencies": ["zlib", "curl"] });
    sandbox.write_port("ports/zlib-mine", mine);
    sandbox.write_project(
        json!({}),
        json!({ "registries": [acme(&sandbox, &world.acme[0], &["acme-*"])], "overlay-ports": ["ports"] }),
    );
    let client = Client::start(&sandbox);
    (sandbox, world, client)
}

fn acme(sandbox: &Sandbox, baseline: &str, packages: &[&str]) -> Value {
    git_registry(
        &sandbox.home.join("acme").to_string_lossy(),
        baseline,
        packages,
    )
}

fn complete(client: &mut Client, file: &str, marked: &str) -> Vec<Value> {
    let answer = client.ask("completion", file, marked);
    items(answer.get("items").unwrap_or(&answer))
}

fn labels(items: &[Value]) -> String {
    items
        .iter()
        .map(|item| text(&item["label"]))
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn a_manifest_completes_names_features_and_versions() {
    let (_sandbox, world, mut client) = started();
    let start = format!(r#"{{"builtin-baseline": "{}", "#, world.public[1]);
    for (rest, expected) in [
        (r#""dependencies": ["zl|"#, "zlib zlib-mine"),
        (r#""dependencies": ["fmt", "acme|"]}"#, "acme-log acme-net"),
        (
            r#""features": {"a": {"dependencies": [{"name": "asi|"#,
            "boost-asio",
        ),
        (r#""overrides": [{"name": fm|"#, "fmt"),
        (
            r#""dependencies": [{"features": [|], "name": "curl"}]}"#,
            "ssl",
        ),
        (
            r#""dependencies": [{"name": "curl", "features": [{"name": "|"#,
            "ssl",
        ),
        (
            r#""dependencies": [{"name": "curl", "features": ["ssl", "|"]}]}"#,
            "",
        ),
        (
            r#""dependencies": [{"name": "zlib", "version>=": "|"#,
            "1.3.1 1.2.13",
        ),
        (
            r#""overrides": [{"name": "acme-net", "version": "1.|"}]}"#,
            "1.1.0 1.0.0",
        ),
    ] {
        assert_eq!(
            labels(&complete(&mut client, MANIFEST, &format!("{start}{rest}"))),
            expected,
            "{rest}"
        );
    }
    let offered = complete(
        &mut client,
        MANIFEST,
        &format!(r#"{start}"dependencies": ["zlib-|"#),
    );
    assert_eq!(offered[0]["documentation"], "Our ![own](x) zlib");
    let marked = format!(r#"{start}"dependencies": ["fm|"zlib"]}}"#);
    let edit = complete(&mut client, MANIFEST, &marked)[0]["textEdit"].clone();
    assert_eq!(
        apply(&marked.replace('|', ""), &json!([edit])),
        marked.replace('|', "t\"")
    );
    mentions(&text(&offered[0]["detail"]), "7 from the overlay");
    let offered = complete(
        &mut client,
        MANIFEST,
        &format!(r#"{start}"dependencies": ["acme-l|"#),
    );
    mentions(&text(&offered[0]["detail"]), "1.0.0 from the registry");
}

#[test]
fn a_baseline_after_an_unclosed_bracket_still_counts() {
    let (_sandbox, world, mut client) = started();
    let manifest = |dependencies: &str| {
        format!(
            "{{\"dependencies\": [{dependencies}\n],\n\"builtin-baseline\": \"{}\"}}",
            world.public[0]
        )
    };
    client.open(MANIFEST, &manifest(""));
    assert_eq!(
        labels(&complete(
            &mut client,
            MANIFEST,
            &manifest("{\"name\": \"s|")
        )),
        "boost-asio boost-core"
    );
}

#[test]
fn a_platform_word_replaces_only_that_word() {
    let (_sandbox, _, mut client) = started();
    let marked = r#"{"dependencies": [{"name": "fmt", "platform": "x64 & !uw| & static"}]}"#;
    let offered = complete(&mut client, MANIFEST, marked);
    let uwp = offered.iter().find(|item| item["label"] == "uwp").unwrap();
    assert_eq!(
        apply(&marked.replace('|', ""), &json!([uwp["textEdit"]])),
        marked.replace('|', "p")
    );
}

#[test]
fn a_configuration_completes_packages_and_releases() {
    let (sandbox, world, mut client) = started();
    let registry = acme(&sandbox, &world.acme[1], &["acme-db", "|"]);
    let configuration = format!(
        r#"{{"registries": [{{"kind": "git", "repository": {}, "baseline": {}, "packages": ["acme-db", "|"#,
        registry["repository"], registry["baseline"]
    );
    let without_baseline = configuration.replace(&world.acme[1], "");
    for marked in [
        json!({ "registries": [registry] }).to_string(),
        configuration,
        without_baseline,
    ] {
        assert_eq!(
            labels(&complete(&mut client, CONFIGURATION, &marked)),
            "acme-log acme-net acme-util",
            "{marked}"
        );
    }
    for (file, marked) in [
        (
            CONFIGURATION,
            r#"{"default-registry": {"baseline": "20|", "kind": "builtin"}}"#,
        ),
        (MANIFEST, r#"{"builtin-baseline": "20|"}"#),
    ] {
        let offered = complete(&mut client, file, marked);
        assert_eq!(labels(&offered), "2025.04.09 2025.01.13");
        assert_eq!(
            apply(&marked.replace('|', ""), &json!([offered[0]["textEdit"]])),
            marked.replace("20|", &world.public[1])
        );
    }
}

#[test]
fn hints_show_versions_and_how_far_behind_a_baseline_is() {
    let (sandbox, world, mut client) = started();
    let mut hints = |file: &str, content: &str| {
        client.open(file, content);
        let range = json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 99, "character": 0 } });
        let answer = client.request(
            "textDocument/inlayHint",
            json!({ "textDocument": { "uri": client.uri(file) }, "range": range }),
        );
        items(&answer["result"])
            .iter()
            .map(|hint| text(&hint["label"]))
            .collect::<Vec<_>>()
    };
    let manifest = json!({ "builtin-baseline": world.public[0], "dependencies": ["zlib", "fmt", "zlib-mine"] });
    assert_eq!(
        hints(MANIFEST, &manifest.to_string()),
        [
            "2025.01.13, 1 release behind",
            "1.2.13 (1.3.1 available)",
            "9.1.0",
            "7 from an overlay"
        ]
    );
    mentions(
        &hints(CONFIGURATION, &sandbox.read(CONFIGURATION))[0],
        ", 2 commits behind",
    );
}

#[test]
fn hover_describes_a_port_in_the_format_that_the_editor_takes() {
    let (sandbox, world, mut client) = started();
    let manifest =
        json!({ "builtin-baseline": world.public[1], "dependencies": ["curl", "zlib-mine", "cpr"] }).to_string();
    let hover = |client: &mut Client, name: &str| {
        client.ask(
            "hover",
            MANIFEST,
            &manifest.replace(name, &format!("|{name}")),
        )["contents"]
            .clone()
    };
    mentions(
        &text(&hover(&mut client, "curl")["value"]),
        "Enabled features: `ssl`.\n\nAlso needed by: `cpr` and `zlib-mine`.",
    );
    mentions(
        &text(&hover(&mut client, "zlib-mine")["value"]),
        "Our !\\[own\\](x) zlib\n\nLicense: `MIT`.",
    );
    let mut client = Client::start_with(
        &sandbox,
        json!({ "textDocument": { "hover": { "contentFormat": ["plaintext"] } } }),
    );
    let contents = hover(&mut client, "zlib-mine");
    assert_eq!(contents["kind"], "plaintext");
    mentions(&text(&contents["value"]), "Our ![own](x) zlib");
}

#[test]
fn a_baseline_can_be_updated_only_if_the_project_then_installs() {
    let (sandbox, world, mut client) = started();
    let manifest = json!({ "builtin-baseline": format!("|{}", world.public[0]), "dependencies": ["acme-log", "zlib"] })
        .to_string();
    let updated = after_action(
        &mut client,
        MANIFEST,
        &manifest,
        "Update the baseline to release 2025.04.09",
    );
    assert_eq!(
        updated,
        manifest.replace(&format!("|{}", world.public[0]), &world.public[1])
    );

    sandbox.publish("../acme", &[port("acme-log", "2", json!(["absent"]))]);
    let marked = sandbox
        .read(CONFIGURATION)
        .replace(&world.acme[0], &format!("|{}", world.acme[0]));
    sandbox.write(MANIFEST, updated);
    assert_eq!(
        Client::start(&sandbox).ask("codeAction", CONFIGURATION, &marked),
        json!([])
    );
}

#[test]
fn an_editor_without_action_literals_gets_a_command() {
    let sandbox = Sandbox::new();
    let mut client = Client::start_with(&sandbox, json!({ "textDocument": {} }));
    let command = client.ask("codeAction", MANIFEST, r#"{"$a": 1|,}"#)[0].clone();
    assert!(
        command["edit"].is_null() && command["command"].is_string(),
        "{command}"
    );
    client.request("workspace/executeCommand", command);
    let request = client.wait_for(|message| message["method"] == "workspace/applyEdit");
    assert_eq!(
        apply(
            r#"{"$a": 1,}"#,
            &request["params"]["edit"]["changes"][client.uri(MANIFEST)]
        ),
        r#"{"$a": 1}"#
    );
    assert!(
        Client::start_with(&sandbox, json!({})).ask("codeAction", MANIFEST, r#"{"$a": 1|,}"#)[0]["edit"].is_object()
    );
}

#[test]
fn a_new_overlay_port_or_commit_is_seen_without_a_notification() {
    let (sandbox, world, mut client) = started();
    let dependencies = json!(["gadget", { "name": "acme-net", "version>=": "2" }]);
    client.open(
        MANIFEST,
        &json!({ "builtin-baseline": world.public[1], "dependencies": dependencies }).to_string(),
    );
    client.until(MANIFEST, &["missing-port", "missing-version"]);
    sandbox.write_port("ports/gadget", port("gadget", "1", json!([])));
    client.until(MANIFEST, &["missing-version"]);
    sandbox.publish("../acme", &[port("acme-net", "2", json!([]))]);
    client.until(MANIFEST, &[]);
}

#[test]
fn a_preset_file_and_a_registrys_files_get_their_findings() {
    let (sandbox, world, mut client) = started();
    sandbox.write_json(MANIFEST, json!({ "builtin-baseline": world.public[1] }));
    let preset = json!({ "name": "dev", "cacheVariables": { "VCPKG_OVERLAY_PORTS": "absent" } });
    client.open(
        "CMakePresets.json",
        &json!({ "configurePresets": [preset] }).to_string(),
    );
    client.until("CMakePresets.json", &["missing-overlay"]);

    let registry = Sandbox::new();
    registry.publish(".", &[port("gadget", "1", json!([]))]);
    let (mut client, versions) = (Client::start(&registry), "versions/g-/gadget.json");
    client.open(
        versions,
        &registry
            .read(versions)
            .replace(&registry.git(".", "rev-parse HEAD:ports/gadget"), COMMIT),
    );
    client.until(versions, &["broken-version"]);
    client.open(
        "ports/gadget/vcpkg.json",
        &port("gadget", "2", json!([])).to_string(),
    );
    client.until("ports/gadget/vcpkg.json", &["unpublished-port"]);
}

#[cfg(unix)]
#[test]
fn a_slow_request_does_not_delay_typing_and_is_dropped_when_the_text_changes() {
    assert_eq!(slow_answer_while_editing(MANIFEST)["error"]["code"], -32801);
}

#[cfg(unix)]
#[test]
fn an_edit_to_another_file_does_not_drop_a_request() {
    let answer = slow_answer_while_editing("other/vcpkg.json");
    assert!(
        answer.get("error").is_none() && answer.get("result").is_some(),
        "{answer}"
    );
}

#[cfg(unix)]
fn slow_answer_while_editing(file: &str) -> Value {
    let (sandbox, world, mut client) = started();
    // git waits for this file until something is written to it.
    let pipe = sandbox.home.join("gitconfig");
    std::fs::remove_file(&pipe).unwrap();
    sandbox.make_pipe(&pipe);
    sandbox.write("other/vcpkg.json", "{}");
    client.open("other/vcpkg.json", "{}");
    client.open(
        MANIFEST,
        &json!({ "builtin-baseline": world.public[1], "dependencies": [""] }).to_string(),
    );
    let position = json!({ "line": 0, "character": 80 });
    let params = json!({ "textDocument": { "uri": client.uri(MANIFEST) }, "position": position });
    client
        .send(&json!({ "jsonrpc": "2.0", "id": 7, "method": "textDocument/completion", "params": params }).to_string());
    client.change(file, "{,}");
    client.until(file, &["invalid-json"]);

    let writer = std::fs::OpenOptions::new()
        .read(true)
        .write(true)
        .open(&pipe)
        .unwrap();
    std::fs::remove_file(&pipe).unwrap();
    drop(writer);
    client.wait_for(|message| message["id"] == 7)
}

#[test]
fn a_cmake_file_shows_an_undeclared_package_whose_fix_edits_the_manifest() {
    let (sandbox, _, mut client) = started();
    let lists = "CMakeLists.txt";
    let manifest = r#"{ "dependencies": [] }"#;
    sandbox.write(MANIFEST, manifest);
    sandbox.write_json(
        CONFIGURATION,
        json!({ "default-registry": null, "overlay-ports": ["ports"] }),
    );
    sandbox.write(lists, "");

    sandbox.write_port(
        "ports/zlib-mine",
        json!({ "name": "zlib-mine", "version": "7" }),
    );
    client.open(
        lists,
        "project(app)\nfind_package(zlib_mine CONFIG REQUIRED)",
    );
    client.until(lists, &["undeclared-dependency"]);

    let position = json!({ "line": 1, "character": 15 });
    let params = json!({ "textDocument": { "uri": client.uri(lists) }, "position": position, "range": { "start": position, "end": position } });
    for method in ["hover", "completion", "definition", "inlayHint"] {
        let reply = client.request(&format!("textDocument/{method}"), params.clone());
        assert!(
            reply["error"].is_null() && !reply["result"].to_string().contains("zlib"),
            "{reply}"
        );
    }
    let actions = items(&client.request("textDocument/codeAction", params)["result"]);
    let edits = &actions[0]["edit"]["changes"][client.uri(MANIFEST)];
    assert_eq!(
        apply(manifest, edits),
        r#"{ "dependencies": ["zlib-mine"] }"#
    );
}
