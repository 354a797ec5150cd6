//! What the server keeps between keystrokes must never show in its findings.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

use super::client::{Client, Shown};
use crate::support::*;

/// Each file with the texts that it can have. `HEAD` and `OLD` stand for the commits of the public registry.
const FILES: [(&str, [&str; 3]); 7] = [
    (
        MANIFEST,
        [
            r#"{"builtin-baseline": "HEAD", "dependencies": ["mine", "simdjson"]}"#,
            r#"{"builtin-baseline": "OLD", "dependencies": ["simdjson", "mine"]}"#,
            "{\"builtin-baseline\": \"HEAD\",\n\"dependencies\": [\"zlb\", \"mine\",]}",
        ],
    ),
    (
        CONFIGURATION,
        [
            r#"{"overlay-ports": ["ports"]}"#,
            r#"{"overlay-triplets": ["triplets"]}"#,
            r#"{"overlay-ports": ["ports"],}"#,
        ],
    ),
    (
        "ports/mine/vcpkg.json",
        [
            r#"{"name": "mine", "version": "1"}"#,
            r#"{"name": "mine", "version": "1", "dependencies": ["absent"]}"#,
            r#"{"name": "mine", "version": "1", "supports": "xbox"}"#,
        ],
    ),
    (
        "CMakePresets.json",
        [
            r#"{"version": 3, "configurePresets": [{"name": "a", "cacheVariables": {"VCPKG_OVERLAY_PORTS": "${sourceDir}/ports"}}]}"#,
            r#"{"version": 3, "configurePresets": [{"name": "a", "cacheVariables": {"VCPKG_TARGET_TRIPLET": "x64-custom"}}]}"#,
            r#"{"version": 3, "configurePresets": [{"name": "a", "cacheVariables": {"VCPKG_OVERLAY_PORTS": "${sourceDir}/gone"}}]}"#,
        ],
    ),
    (
        "src/app.vcxproj",
        [
            "<Project><PropertyGroup><VcpkgEnableManifest>true</VcpkgEnableManifest></PropertyGroup></Project>",
            "<Project><PropertyGroup><VcpkgEnableManifest>true</VcpkgEnableManifest><VcpkgTriplet>x64-none</VcpkgTriplet></PropertyGroup></Project>",
            "<Project/>",
        ],
    ),
    (
        "triplets/x64-custom.cmake",
        [
            "set(VCPKG_TARGET_ARCHITECTURE x64)\nset(VCPKG_CRT_LINKAGE static)\nset(VCPKG_LIBRARY_LINKAGE static)",
            "set(VCPKG_CRT_LINKAGE static)",
            "set(VCPKG_TARGET_ARCHITECTURE x64",
        ],
    ),
    (
        "vcpkg-lint.json",
        [
            "{}",
            r#"{"levels": {"missing-port": "warning"}}"#,
            r#"{"read-builds": false}"#,
        ],
    ),
];

#[derive(Clone, Copy, Debug)]
enum Action {
    Type,
    Close,
    Write,
    Delete,
}

/// An editor on one directory, and a twin directory that has the editor's text on its disk.
struct Trial {
    sandbox: Sandbox,
    world: World,
    client: Client,
    buffers: BTreeMap<&'static str, String>,
}

impl Trial {
    fn start() -> Self {
        let sandbox = Sandbox::new();
        let world = sandbox.world();
        for directory in [".", "../twin"] {
            for file in [
                "ports/mine/portfile.cmake",
                "triplets/.gitkeep",
                "src/.gitkeep",
            ] {
                sandbox.write(&format!("{directory}/{file}"), "");
            }
            sandbox.git(directory, "init -q");
        }

        let client = Client::start(&sandbox);
        let mut trial = Self {
            sandbox,
            world,
            client,
            buffers: BTreeMap::new(),
        };
        (0..FILES.len()).for_each(|file| trial.act(Action::Write, file, 0));
        trial.act(Action::Type, 0, 0);
        trial
    }

    fn act(&mut self, action: Action, file: usize, variant: usize) {
        let (name, texts) = FILES[file];
        let [old, head] = &self.world.public;
        let text = texts[variant].replace("HEAD", head).replace("OLD", old);
        match action {
            Action::Type => match self.buffers.insert(name, text.clone()) {
                Some(_) => self.client.change(name, &text),
                None => self.client.open(name, &text),
            },
            // The manifest stays open, because a project without an open file shows no notes.
            Action::Close if name == MANIFEST => {}
            Action::Close => {
                self.buffers.remove(name);
                let document = json!({ "uri": self.client.uri(name) });
                self.client
                    .notify("textDocument/didClose", json!({ "textDocument": document }));
            }
            Action::Write => self.sandbox.write(name, text),
            Action::Delete => drop(fs::remove_file(self.sandbox.project.join(name))),
        }
    }

    /// The URI, line, severity, rule and message of each finding of the command line.
    fn expected(&self) -> BTreeSet<(String, u64, String, String, String)> {
        for (name, _) in FILES {
            let saved = fs::read_to_string(self.sandbox.project.join(name)).ok();
            let twin = self.sandbox.home.join("twin").join(name);
            match self.buffers.get(name).or(saved.as_ref()) {
                Some(text) => fs::write(twin, text).unwrap(),
                None => drop(fs::remove_file(twin)),
            }
        }

        let mut check = self.sandbox.command("--format json");
        check
            .current_dir(self.sandbox.home.join("twin"))
            .env("VCPKG_ROOT", "../root");
        let summary = |finding: &Value| {
            let uri = self.client.uri(&text(&finding["file"]));
            (
                uri,
                finding["line"].as_u64().unwrap(),
                text(&finding["severity"]),
                text(&finding["rule"]),
                text(&finding["message"]),
            )
        };
        Run::of(&mut check, b"")
            .findings()
            .iter()
            .map(summary)
            .collect()
    }
}

fn summaries(shown: &Shown) -> BTreeSet<(String, u64, String, String, String)> {
    let mut all = BTreeSet::new();
    for (uri, diagnostics) in shown {
        for diagnostic in diagnostics {
            let line = diagnostic["range"]["start"]["line"].as_u64().unwrap() + 1;
            let message = text(&diagnostic["message"])
                .split(".\n")
                .next()
                .unwrap()
                .to_owned();
            all.insert((
                uri.clone(),
                line,
                ["error", "warning", "note"][diagnostic["severity"].as_u64().unwrap() as usize - 1]
                    .to_owned(),
                diagnostic["code"].as_str().unwrap_or("failure").to_owned(),
                message,
            ));
        }
    }
    all
}

fn steps() -> impl Strategy<Value = Vec<(Action, usize, usize)>> {
    let action = prop_oneof![5 => Just(Action::Type), 1 => Just(Action::Close), 3 => Just(Action::Write), 1 => Just(Action::Delete)];
    prop::collection::vec((action, 0..FILES.len(), 0..3_usize), 30)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4, max_shrink_iters: 0, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_findings_equal_the_command_lines_after_any_edits_and_changes_on_the_disk(steps in steps()) {
        let mut trial = Trial::start();
        let mut shown = Shown::new();
        for (action, file, variant) in steps {
            trial.act(action, file, variant);
            // A keystroke saves waiting for the server's next look at the disk.
            if matches!(action, Action::Write | Action::Delete) {
                trial.client.change(MANIFEST, &trial.buffers[MANIFEST]);
            }

            let expected = trial.expected();
            trial.client.follow_diagnostics(&mut shown, summaries, &expected);
        }
    }
}

#[test]
fn a_finding_that_needs_a_registry_stays_and_moves_while_its_replacement_is_made() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    let manifest =
        json!({ "builtin-baseline": world.public[1], "dependencies": ["zlb"] }).to_string();
    let mut client = Client::start(&sandbox);
    client.open(MANIFEST, &manifest);
    client.until(MANIFEST, &["missing-port"]);

    client.change(MANIFEST, &format!("\n\n{manifest}"));
    let moved = client.expect(MANIFEST, &["missing-port"]);
    assert_eq!(
        moved[0]["range"]["start"],
        json!({ "line": 2, "character": manifest.find("\"zlb") })
    );

    // Opening the file again starts another analysis, for which the request has to wait.
    let actions = client.ask("codeAction", MANIFEST, &manifest.replace("zlb", "z|lb"));
    mentions(&actions.to_string(), "zlib");

    client.change(MANIFEST, &manifest.replace("zlb", "zlib"));
    client.until(MANIFEST, &[]);
}

#[test]
fn a_switch_that_moves_a_submodule_that_is_not_checked_out_is_noticed() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_json(MANIFEST, json!({ "dependencies": ["simdjson"] }));
    sandbox.add_vcpkg_submodule();
    sandbox.git(".", "submodule -q deinit -f vcpkg");
    sandbox.git(".", "switch -q -c old");
    sandbox.git(
        ".",
        &format!("update-index --cacheinfo 160000,{},vcpkg", world.public[0]),
    );
    sandbox.git(".", "commit -q -m old");

    let mut client = Client::start(&sandbox);
    client.open(MANIFEST, &sandbox.read(MANIFEST));
    client.until(MANIFEST, &["missing-port"]);
    sandbox.git(".", "switch -q main");
    client.until(MANIFEST, &[]);
}

#[test]
fn a_port_that_is_added_to_the_vcpkg_root_is_noticed() {
    let sandbox = Sandbox::new();
    sandbox.world();
    let mut client = Client::start(&sandbox);
    client.open(MANIFEST, r#"{"dependencies": ["late"]}"#);
    client.until(MANIFEST, &["unpinned-default", "missing-port"]);
    sandbox.write_port("../root/ports/late", port("late", "1", json!([])));
    client.until(MANIFEST, &["unpinned-default"]);
}
