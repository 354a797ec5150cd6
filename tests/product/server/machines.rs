//! An editor on a machine that has no vcpkg yet.

use serde_json::json;

use super::client::Client;
use crate::support::*;

/// An open manifest with a misspelled port, and the note that says that it was not checked.
fn without_a_root() -> (Sandbox, Client) {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    std::fs::rename(sandbox.home.join("root"), sandbox.home.join("elsewhere")).unwrap();

    let mut client = Client::start(&sandbox);
    let manifest = world.manifest("zlibb");
    sandbox.write_json(MANIFEST, manifest);
    client.open(MANIFEST, &sandbox.read(MANIFEST));
    client.until(MANIFEST, &["not-verified"]);
    (sandbox, client)
}

#[test]
fn the_quick_fix_on_a_partial_check_fetches() {
    let (sandbox, mut client) = without_a_root();
    assert!(!sandbox.home.join("cache").exists());

    let range =
        json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 9, "character": 0 } });
    let params = json!({ "textDocument": { "uri": client.uri(MANIFEST) }, "range": range });
    let actions = client.request("textDocument/codeAction", params);
    client.request(
        "workspace/executeCommand",
        actions["result"][0]["command"].clone(),
    );
    client.until(MANIFEST, &["missing-port"]);
}

#[test]
fn a_root_that_appears_is_noticed() {
    let (sandbox, mut client) = without_a_root();
    std::fs::rename(sandbox.home.join("elsewhere"), sandbox.home.join("root")).unwrap();
    client.until(MANIFEST, &["missing-port"]);
}

#[test]
fn the_editors_setting_names_the_root() {
    let (_sandbox, mut client) = without_a_root();
    let settings = |root: &str| json!({ "settings": { "vcpkg-lint": { "vcpkgRoot": root } } });

    client.notify("workspace/didChangeConfiguration", settings("../gone"));
    let warning = client.wait_for(|message| message["method"] == "window/showMessage");
    mentions(&text(&warning["params"]["message"]), "not a vcpkg root");

    client.notify("workspace/didChangeConfiguration", settings("../elsewhere"));
    client.until(MANIFEST, &["missing-port"]);
}

#[test]
fn the_editor_offers_a_similar_port_for_the_user_to_choose() {
    let (sandbox, mut client) = without_a_root();
    client.notify(
        "workspace/didChangeConfiguration",
        json!({ "settings": { "vcpkg-lint": { "vcpkgRoot": "../elsewhere" } } }),
    );
    client.until(MANIFEST, &["missing-port"]);

    let range =
        json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 9, "character": 0 } });
    let actions = client.request(
        "textDocument/codeAction",
        json!({ "textDocument": { "uri": client.uri(MANIFEST) }, "range": range }),
    );
    let edits = &actions["result"][0]["edit"]["changes"][client.uri(MANIFEST)];
    mentions(
        &super::client::apply(&sandbox.read(MANIFEST), edits),
        "\"zlib\"",
    );
}
