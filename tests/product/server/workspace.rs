//! An editor whose user has nothing else installed, and has not opened the broken file.

use serde_json::{Value, json};

use super::client::{Client, apply};
use crate::support::*;

fn actions(client: &mut Client, file: &str) -> Vec<Value> {
    let range =
        json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 99, "character": 0 } });
    let params = json!({ "textDocument": { "uri": client.uri(file) }, "range": range, "context": { "only": ["quickfix"] } });
    items(&client.request("textDocument/codeAction", params)["result"])
}

#[track_caller]
fn action(client: &mut Client, file: &str, title: &str) -> Value {
    let all = actions(client, file);
    let found = all
        .iter()
        .find(|action| text(&action["title"]).starts_with(title));
    found
        .unwrap_or_else(|| panic!("no {title:?} in {all:#?}"))
        .clone()
}

/// Applies an edit to the one open file that it changes.
fn edit(sandbox: &Sandbox, client: &mut Client, file: &str, edit: &Value) {
    sandbox.write(
        file,
        apply(&sandbox.read(file), &edit["changes"][client.uri(file)]),
    );
    client.change(file, &sandbox.read(file));
}

fn without_root(sandbox: &Sandbox) {
    std::fs::rename(sandbox.home.join("root"), sandbox.home.join("elsewhere")).unwrap();
}

#[test]
fn a_closed_project_shows_its_errors_and_follows_the_disk() {
    let sandbox = Sandbox::new();
    let file = "app/vcpkg-configuration.json";
    sandbox.write_json("app/vcpkg.json", json!({ "dependencies": ["zlib"] }));
    sandbox.write(file, r#"{ "registries": [], }"#);
    let mut client = Client::start_in_folders(&sandbox, &[""]);
    client.until(file, &["invalid-json"]);

    // The text in the editor counts while it is open, and the disk again once it is closed unsaved.
    client.open(file, "{}");
    client.until(file, &[]);
    client.notify(
        "textDocument/didClose",
        json!({ "textDocument": { "uri": client.uri(file) } }),
    );
    client.until(file, &["invalid-json"]);
    client.until("app/vcpkg.json", &[]);

    sandbox.write(file, "{}");
    client.until(file, &[]);
    sandbox.write("new/vcpkg.json", r#"{ "name": 1 }"#);
    client.until("new/vcpkg.json", &["wrong-type"]);

    let removed = json!([{ "uri": client.uri("") }]);
    client.notify(
        "workspace/didChangeWorkspaceFolders",
        json!({ "event": { "added": [], "removed": removed } }),
    );
    client.until("new/vcpkg.json", &[]);
}

#[test]
fn a_help_that_names_update_baseline_has_an_action() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.git("../root", "tag 2025.07.25");
    let cases = [
        (
            json!({ "dependencies": ["zlib"] }),
            "unpinned-default",
            "Add a baseline at release 2025.07.25",
        ),
        (
            json!({ "dependencies": [{ "name": "zlib", "version>=": "1.3.1" }] }),
            "missing-default-baseline",
            "Add a baseline",
        ),
        (
            json!({ "dependencies": ["simdjson"], "builtin-baseline": world.public[0] }),
            "missing-port",
            "Update the baseline",
        ),
    ];
    for (manifest, rule, title) in cases {
        sandbox.write_json(MANIFEST, manifest);
        let mut client = Client::start_in_folders(&sandbox, &[]);
        client.open(MANIFEST, &sandbox.read(MANIFEST));
        client.until(MANIFEST, &[rule]);
        let cure = action(&mut client, MANIFEST, title);
        edit(&sandbox, &mut client, MANIFEST, &cure["edit"]);
        sandbox.check("--vcpkg-root ../root").is_clean();
    }
}

#[test]
fn without_a_clone_the_action_fetches_first_and_names_the_host() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    without_root(&sandbox);
    sandbox.git("../public", "tag 2025.07.25");
    sandbox.write_json(MANIFEST, json!({ "dependencies": ["zlib"] }));
    let mut client = Client::start_in_folders(&sandbox, &[]);
    client.open(MANIFEST, &sandbox.read(MANIFEST));
    client.until(MANIFEST, &["not-verified", "unpinned-default"]);

    let cure = action(
        &mut client,
        MANIFEST,
        "Fetch from github.com, and add a baseline",
    );
    client.request("workspace/executeCommand", cure["command"].clone());
    let request = client.wait_for(|message| message["method"] == "workspace/applyEdit");
    edit(&sandbox, &mut client, MANIFEST, &request["params"]["edit"]);
    mentions(&sandbox.read(MANIFEST), &world.public[1]);
    client.until(MANIFEST, &[]);
}

#[test]
fn each_registry_has_its_own_note_and_a_fetch_leaves_what_it_has_learned() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    without_root(&sandbox);
    let configuration = json!({ "registries": [git_registry(ACME, COMMIT, &["acme-*"])] });
    let dependencies = ["zlib", "acme-log"];
    sandbox.write_json(MANIFEST, json!({ "dependencies": dependencies, "builtin-baseline": world.public[1], "configuration": configuration }));
    let mut client = Client::start_in_folders(&sandbox, &[]);
    client.open(MANIFEST, &sandbox.read(MANIFEST));
    client.until(MANIFEST, &["not-verified", "not-verified"]);
    action(&mut client, MANIFEST, "Choose the vcpkg root");

    let fetch = action(
        &mut client,
        MANIFEST,
        "Fetch the registry from git.example.com",
    );
    client.request("workspace/executeCommand", fetch["command"].clone());
    client.until(MANIFEST, &["not-verified", "unknown-baseline"]);
}

#[test]
fn the_command_fetches_for_closed_projects_and_says_when_there_is_nothing() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_json(MANIFEST, world.manifest("zlib"));
    let mut client = Client::start_in_folders(&sandbox, &[""]);
    let fetch = |client: &mut Client| {
        client.request(
            "workspace/executeCommand",
            json!({ "command": "vcpkg-lint.fetchRegistries" }),
        );
        text(
            &client.wait_for(|message| message["method"] == "window/showMessage")["params"]["message"],
        )
    };
    mentions(&fetch(&mut client), "no project has a registry that needs");

    sandbox.write_project(
        json!({ "dependencies": ["acme-lgo"] }),
        world.configuration(&["acme-*"]),
    );
    mentions(&fetch(&mut client), "fetching from `git.example.com`;");
    client.until(MANIFEST, &["missing-port"]);
}

#[test]
fn a_branch_with_a_slash_that_moves_is_noticed() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    let overrides = json!([{ "name": "acme-util", "version": "1.0.0" }]);
    let local = sandbox
        .home
        .join("acme")
        .to_string_lossy()
        .replace('\\', "/");
    let fault = "missing-port";
    for url in [ACME, &local] {
        sandbox.git(
            "../acme",
            &format!("branch -f release/1.x {}", world.acme[0]),
        );
        let mut registry = git_default(url, &world.acme[0]);
        registry["reference"] = "release/1.x".into();
        sandbox.write_project(
            json!({ "dependencies": ["acme-util"], "overrides": overrides }),
            json!({ "default-registry": registry }),
        );
        sandbox.check("--online").only(fault);
        let mut client = Client::start(&sandbox);
        client.open(MANIFEST, &sandbox.read(MANIFEST));
        client.until(MANIFEST, &[fault]);

        sandbox.git(
            "../acme",
            &format!("branch -f release/1.x {}", world.acme[1]),
        );
        sandbox.check("--online").is_clean();
        client.until(MANIFEST, &[]);
    }
}

#[test]
fn each_folder_has_its_own_root_and_a_projects_own_comes_first() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    without_root(&sandbox);
    sandbox.git("..", "clone -q elsewhere old");
    sandbox.git("../old", &format!("reset -q --hard {}", world.public[0]));
    sandbox.git(".", "clone -q ../elsewhere c/vcpkg");
    for folder in ["a", "b", "c"] {
        sandbox.write_json(
            &format!("{folder}/vcpkg.json"),
            json!({ "dependencies": ["simdjson", "zlibb"] }),
        );
    }

    let mut client = Client::start_in_folders(&sandbox, &["a", "b", "c"]);
    let request = client.wait_for(|message| message["method"] == "workspace/configuration");
    let home = if cfg!(windows) { "../.." } else { "~" };
    let roots = [
        format!("{home}/old"),
        "${workspaceFolder}/../../elsewhere".to_owned(),
        "../../old".to_owned(),
    ];
    let settings = roots.map(|root| json!({ "vcpkgRoot": root }));
    client.send(&json!({ "jsonrpc": "2.0", "id": request["id"], "result": settings }).to_string());

    client.until("a/vcpkg.json", &["missing-port", "missing-port"]);
    client.until("b/vcpkg.json", &["missing-port"]);
    client.until("c/vcpkg.json", &["missing-port"]);
}

#[test]
fn a_finding_in_a_build_file_can_be_excused() {
    let sandbox = Sandbox::new();
    sandbox.write_json(MANIFEST, json!({}));
    sandbox.write(
        "CMakeLists.txt",
        "project(app)\ninclude(cmake/late.cmake)\n",
    );
    let file = "cmake/late.cmake";
    sandbox.write(file, "set(VCPKG_TARGET_TRIPLET x64-windows)\n");
    sandbox.commit(".");
    let mut client = Client::start(&sandbox);
    client.open(file, &sandbox.read(file));
    client.until(file, &["ignored-build-setting"]);

    let exception = action(&mut client, file, "Add an exception");
    sandbox.write(
        MANIFEST,
        apply(
            &sandbox.read(MANIFEST),
            &exception["edit"]["changes"][client.uri(MANIFEST)],
        ),
    );
    sandbox.check("").is_clean();
}

#[test]
fn the_keys_of_a_manifest_are_completed() {
    let sandbox = Sandbox::new();
    let mut client = Client::start(&sandbox);
    let cases = [
        (r#"{ "name": "a", | }"#, "overrides", "name"),
        (r#"{ "version": "1", "|" }"#, "port-version", "version-date"),
        (
            r#"{ "dependencies": [{ "name": "a", "v|" }] }"#,
            "version>=",
            "version",
        ),
        (
            r#"{ "features": { "x": { "dependencies": [{ | }] } } }"#,
            "default-features",
            "description",
        ),
        (r#"{ "features": { "x": { | } } }"#, "description", "host"),
        (r#"{ "overrides": [{ | }] }"#, "version", "version>="),
    ];
    for (marked, offered, absent) in cases {
        let offer = items(&client.ask("completion", MANIFEST, marked));
        let has = |key: &str| offer.iter().any(|item| item["label"] == key);
        assert!(has(offered) && !has(absent), "{marked}: {offer:?}");
    }
}
