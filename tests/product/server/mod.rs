//! The language server, through its protocol.

mod caches;
mod client;
mod machines;
mod registries;
mod workspace;

use serde_json::{Value, json};

use self::client::{Client, apply};
use crate::support::*;

fn started() -> (Sandbox, Client) {
    let sandbox = Sandbox::new();
    sandbox.write(MANIFEST, "{}");
    let client = Client::start(&sandbox);
    (sandbox, client)
}

/// The text after the code action whose title starts so.
fn after_action(client: &mut Client, file: &str, marked: &str, title: &str) -> String {
    let actions = items(&client.ask("codeAction", file, marked));
    let action = actions
        .iter()
        .find(|action| text(&action["title"]).starts_with(title))
        .unwrap_or_else(|| panic!("{actions:?}"));
    apply(
        &marked.replace('|', ""),
        &action["edit"]["changes"][client.uri(file)],
    )
}

#[test]
fn findings_follow_the_unsaved_buffer_and_clear() {
    let (_sandbox, mut client) = started();
    client.open(CONFIGURATION, "{,}");
    mentions(
        &text(&client.expect(CONFIGURATION, &["invalid-json"])[0]["message"]),
        "vcpkg will ignore this whole file",
    );
    let range =
        json!({ "start": { "line": 0, "character": 1 }, "end": { "line": 0, "character": 2 } });
    let document = json!({ "uri": client.uri(CONFIGURATION), "version": 2 });
    client.notify(
        "textDocument/didChange",
        json!({ "textDocument": document, "contentChanges": [{ "range": range, "text": "" }] }),
    );
    client.expect(CONFIGURATION, &[]);
    client.change(CONFIGURATION, "[]");
    client.expect(CONFIGURATION, &["wrong-type"]);
    client.notify("textDocument/didClose", json!({ "textDocument": document }));
    client.expect(CONFIGURATION, &[]);
}

#[test]
fn editing_one_file_updates_the_other_with_a_related_place() {
    let (sandbox, mut client) = started();
    sandbox.write_json(MANIFEST, json!({ "dependencies": ["zlib"] }));
    client.open(CONFIGURATION, r#"{"default-registry": null}"#);
    let diagnostics = client.expect(MANIFEST, &["unresolved-dependency"]);
    assert_eq!(
        diagnostics[0]["relatedInformation"][0]["location"]["uri"],
        client.uri(CONFIGURATION)
    );
    client.change(
        CONFIGURATION,
        &json!({ "default-registry": git_default(ACME, COMMIT) }).to_string(),
    );
    client.expect(MANIFEST, &[]);
}

#[test]
fn changes_on_disk_are_seen_with_or_without_a_notification() {
    let (sandbox, mut client) = started();
    client.open(CONFIGURATION, r#"{"overlay-ports": ["ports"], "mine": 1}"#);
    client.expect(CONFIGURATION, &["missing-overlay", "unknown-field"]);
    sandbox.write("ports/.gitkeep", "");
    client.expect(CONFIGURATION, &["unknown-field"]);
    sandbox.write("vcpkg-lint.json", r#"{"levels": {"unknown-field": "off"}}"#);
    client.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    client.expect(CONFIGURATION, &[]);
    sandbox.write("vcpkg-lint.json", r#"{"level": {}}"#);
    client.notify(
        "textDocument/didSave",
        json!({ "textDocument": { "uri": client.uri("vcpkg-lint.json") } }),
    );
    mentions(
        &text(&client.expect("vcpkg-lint.json", &["failure"])[0]["message"]),
        "did you mean `levels`?",
    );
}

#[test]
fn an_unreadable_file_is_shown_on_its_own_project() {
    let (sandbox, mut client) = started();
    sandbox.write("a/vcpkg-configuration.json/file", "");
    client.open("b/vcpkg.json", "{}");
    client.expect("b/vcpkg.json", &[]);
    client.open("a/vcpkg.json", "{}");
    mentions(
        &text(&client.expect("a/vcpkg.json", &["failure"])[0]["message"]),
        "not a regular file",
    );
}

#[test]
fn other_json_files_are_left_alone() {
    let (_sandbox, mut client) = started();
    assert_eq!(client.ask("completion", "package.json", "{|,}"), json!([]));
    assert!(!client.has_unread());
}

#[test]
fn positions_count_utf16_units_on_any_line_end_and_after_a_mark() {
    let (_sandbox, mut client) = started();
    for (text, line, character) in [
        ("{\r\n\"$🚀\": 1,}", 1, 8),
        ("{\r\r\"$a\": 1,}", 2, 7),
        ("\u{feff}{,}", 0, 2),
    ] {
        client.open(CONFIGURATION, text);
        assert_eq!(
            client.expect(CONFIGURATION, &["invalid-json"])[0]["range"]["start"],
            json!({ "line": line, "character": character })
        );
    }
}

#[test]
fn a_uri_is_echoed_as_the_editor_spells_it() {
    let (_sandbox, mut client) = started();
    client.open("vcpkg%2Dconfiguration.json", "{,}");
    client.expect("vcpkg%2Dconfiguration.json", &["invalid-json"]);
}

#[test]
fn a_quick_fix_mends_one_finding_and_fix_all_the_safe_ones() {
    let (_sandbox, mut client) = started();
    let faulty = "\u{feff}{\"$🚀\": [1|,],\r\n\"registries\": [],\r\n\"overlay_ports\": [],}";
    assert_eq!(
        after_action(&mut client, CONFIGURATION, faulty, "Remove the comma"),
        faulty.replace("|,", "")
    );
    assert_eq!(
        after_action(&mut client, CONFIGURATION, faulty, "Apply all safe"),
        faulty.replace("|,", "").replace(",}", "}")
    );
    let point = json!({ "line": 0, "character": 0 });
    let on_save = json!({ "textDocument": { "uri": client.uri(CONFIGURATION) }, "range": { "start": point, "end": point }, "context": { "only": ["source.fixAll"] } });
    let kinds: Vec<Value> = items(&client.request("textDocument/codeAction", on_save)["result"])
        .iter()
        .map(|action| action["kind"].clone())
        .collect();
    assert_eq!(kinds, ["source.fixAll.vcpkg-lint"]);
}

#[test]
fn an_added_exception_excuses_its_finding() {
    let (sandbox, mut client) = started();
    let once = after_action(
        &mut client,
        CONFIGURATION,
        "{\n  \"mi|ne\": 1,\n  \"other\": 2\n}",
        "Add an exception",
    );
    sandbox.write(
        CONFIGURATION,
        after_action(
            &mut client,
            CONFIGURATION,
            &once.replace("other", "ot|her"),
            "Add an exception",
        ),
    );
    sandbox.check("").is_clean();
    let (sandbox, mut client) = started();
    sandbox.write(
        MANIFEST,
        after_action(
            &mut client,
            MANIFEST,
            r#"{"depend|encies": ["zlib"]}"#,
            "Add an exception",
        ),
    );
    sandbox.check("").is_clean();
}

#[test]
fn registry_findings_follow_and_nothing_is_fetched() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_json(CONFIGURATION, world.configuration(&["acme-*"]));
    let mut client = Client::start(&sandbox);
    client.open(MANIFEST, r#"{"dependencies": ["zlb", "acme-gone",]}"#);
    client.expect(MANIFEST, &["invalid-json"]);
    client.expect(MANIFEST, &["missing-port", "invalid-json"]);
    assert!(!sandbox.home.join("cache").exists());
}

#[test]
fn hover_and_definition_say_where_a_dependency_comes_from() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_port("ports/mine", port("mine", "7", json!(["acme-log"])));
    let mut configuration = world.configuration(&["acme-*"]);
    configuration["overlay-ports"] = json!(["ports"]);
    sandbox.write_json(CONFIGURATION, configuration.clone());
    let mut client = Client::start(&sandbox);
    let at = |name: &str| {
        r#"{"dependencies": ["zlib", "acme-net", "mine"]}"#.replace(name, &format!("|{name}"))
    };
    let mut hover =
        |file: &str, marked: &str| text(&client.ask("hover", file, marked)["contents"]["value"]);
    mentions(
        &hover(MANIFEST, &at("zlib")),
        &format!("`zlib` `1.3.1` comes from the registry `{PUBLIC}`"),
    );
    mentions(
        &hover(MANIFEST, &at("acme-net")),
        "the pattern `acme-*` matches",
    );
    let compact = configuration.to_string();
    assert_eq!(
        hover(CONFIGURATION, &compact.replace("acme-*", "acme|-*")),
        "`acme-*` matches:\n\n- `acme-log`, needed by `mine`\n- `acme-net`"
    );
    assert_eq!(
        client.ask("hover", MANIFEST, &at("dependencies")),
        Value::Null
    );
    let pattern = client.ask("definition", MANIFEST, &at("acme-net"));
    assert_eq!(
        (
            text(&pattern["uri"]),
            &pattern["range"]["start"]["character"]
        ),
        (client.uri(CONFIGURATION), &json!(compact.find("\"acme-*")))
    );
    assert_eq!(
        client.ask("definition", MANIFEST, &at("mine"))["uri"],
        client.uri("ports/mine/vcpkg.json")
    );
}

#[test]
fn completion_works_in_half_typed_text() {
    let (sandbox, mut client) = started();
    sandbox.write("cmake/ports/.gitkeep", "");
    for (file, marked, labels) in [
        (
            CONFIGURATION,
            r#"{"registries": [], |"#,
            "default-registry overlay-ports overlay-triplets",
        ),
        (
            CONFIGURATION,
            r#"{"registries": [{"kind": "git", "baseline": "x", "re|"#,
            "repository reference packages",
        ),
        (
            CONFIGURATION,
            r#"{"default-registry": {"pa| "kind": "filesystem"}}"#,
            "path baseline",
        ),
        (
            CONFIGURATION,
            r#"{"default-registry": {"kind": "|"}}"#,
            "git builtin filesystem",
        ),
        (
            MANIFEST,
            "{\"configuration\": {\"registries\": [{}, {\"kind\": |\n}",
            "git builtin filesystem artifact",
        ),
        (
            CONFIGURATION,
            r#"{"overlay-ports": ["a", "cmake/p|"#,
            "cmake/ports",
        ),
        (CONFIGURATION, r#"{"overlay-triplets": [|]}"#, "cmake"),
        (
            CONFIGURATION,
            r#"{"registries": [{"packages": ["|"]}]}"#,
            "",
        ),
        (CONFIGURATION, r#"{"registries": [|]}"#, ""),
        (
            MANIFEST,
            r#"{"dependencies": [{|"#,
            "name features default-features host platform version>=",
        ),
    ] {
        let offered: Vec<String> = items(&client.ask("completion", file, marked))
            .iter()
            .map(|item| text(&item["label"]))
            .collect();
        assert_eq!(offered.join(" "), labels, "{marked}");
    }
    for (marked, completed) in [
        (r#"{"de|"}"#, r#"{"default-registry": }"#),
        (r#"{"d|e": 1}"#, r#"{"default-registry": 1}"#),
        ("{de|}", r#"{"default-registry": }"#),
    ] {
        let item = &client.ask("completion", CONFIGURATION, marked)[0];
        assert_eq!(
            apply(&marked.replace('|', ""), &json!([item["textEdit"]])),
            completed
        );
        mentions(&text(&item["documentation"]), "Supplies every name");
    }
}

#[test]
fn a_bad_message_gets_an_error_and_the_server_goes_on() {
    let sandbox = Sandbox::new();
    let mut client = Client::spawn(&sandbox);
    assert_eq!(
        client.request("textDocument/hover", json!({}))["error"]["code"],
        -32002
    );
    let capabilities =
        json!({ "workspace": { "didChangeWatchedFiles": { "dynamicRegistration": true } } });
    assert_eq!(
        client.request("initialize", json!({ "capabilities": capabilities }))["result"]["capabilities"]
            ["positionEncoding"],
        "utf-16"
    );
    client.notify("initialized", json!({}));
    client.wait_for(|message| message["method"] == "client/registerCapability");
    assert_eq!(
        client.request("unknown/method", json!({}))["error"]["code"],
        -32601
    );
    assert_eq!(
        client.request("textDocument/hover", json!({ "position": "here" }))["error"]["code"],
        -32602
    );
    client.notify("textDocument/didOpen", json!(5));
    for (body, id, code) in [
        ("{not json", Value::Null, -32700),
        (r#"{"id": 7, "method": 5}"#, json!(7), -32600),
        ("[]", Value::Null, -32600),
    ] {
        client.send(body);
        assert_eq!(
            client.wait_for(|message| message["error"]["code"] == code)["id"],
            id
        );
    }
    assert_eq!(
        client.request("shutdown", Value::Null),
        json!({ "jsonrpc": "2.0", "id": 1, "result": null })
    );
    client.notify("exit", Value::Null);
    assert_eq!(client.child.wait().unwrap().code(), Some(0));
}
