//! What worked with a release keeps working. `released/` has what each release printed and stored.

use std::path::{Path, PathBuf};

use serde_json::{Map, Value};

use crate::support::*;

const RELEASES: [&str; 4] = ["6deae08", "73b27a6", "c21dbc0", "ef22072"];

fn recorded(release: &str, name: &str) -> PathBuf {
    repository_file(&format!("tests/product/released/{release}/{name}"))
}

/// The members of a recorded JSON object.
fn members(release: &str, name: &str) -> Map<String, Value> {
    serde_json::from_slice(&std::fs::read(recorded(release, name)).unwrap()).unwrap()
}

fn of_every_release(name: &str) -> Vec<(String, Value)> {
    RELEASES
        .iter()
        .flat_map(|release| members(release, name))
        .collect()
}

#[test]
fn no_rule_id_is_gone() {
    let index = Sandbox::new().run("explain").stdout;
    let ids: Vec<&str> = index
        .lines()
        .filter_map(|line| line.split(' ').next())
        .collect();
    for release in RELEASES {
        for id in std::fs::read_to_string(recorded(release, "rule-ids.txt"))
            .unwrap()
            .lines()
        {
            assert!(ids.contains(&id), "{id}");
        }
    }
}

#[test]
fn findings_keep_their_fingerprints() {
    let cases = corpus();
    for (name, fingerprints) in &of_every_release("fingerprints.json") {
        let report = Sandbox::with(&cases[name])
            .run("check --format gitlab")
            .json();
        let current: Vec<Value> = items(&report)
            .iter()
            .map(|item| item["fingerprint"].clone())
            .collect();
        assert!(
            items(fingerprints)
                .iter()
                .all(|fingerprint| current.contains(fingerprint)),
            "{name}: {report}"
        );
    }
}

#[test]
fn every_command_flag_and_value_is_still_offered() {
    let sandbox = Sandbox::new();
    for (command, words) in &of_every_release("flags.json") {
        let help = sandbox.run(&format!("{command} --help")).stdout;
        let offered: Vec<&str> = help
            .split(|character: char| !character.is_alphanumeric() && character != '-')
            .collect();
        items(words)
            .iter()
            .for_each(|word| assert!(offered.contains(&text(word).as_str()), "{command} {word}"));
    }
}

#[test]
fn every_example_keeps_its_exit_status() {
    let cases = corpus();
    for (name, status) in &of_every_release("statuses.json") {
        assert_eq!(
            Sandbox::with(&cases[name]).run("check").status,
            *status,
            "{name}"
        );
    }
}

/// The project has every setting and both kinds of exception, and its registry is only in the cache.
fn released_project(release: &str) -> Sandbox {
    let sandbox = Sandbox::with(&read_tree(&recorded(release, "project")));
    for (name, bytes) in read_tree(&recorded(release, "cache")) {
        sandbox.write(&format!("../cache/vcpkg-lint/{name}"), bytes);
    }
    sandbox.commit(".");
    sandbox.write_json(
        MANIFEST,
        serde_json::json!({ "dependencies": ["gadget", "tool"] }),
    );
    sandbox
}

/// Keys may be added, and sentences may be reworded.
#[track_caller]
fn assert_extends(now: &Value, then: &Value, path: &str) {
    let is_sentence = [
        "message",
        "consequence",
        "help",
        "title",
        "problem",
        "lost_because",
    ]
    .iter()
    .any(|key| path.ends_with(key));
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => then.iter().for_each(|(key, value)| {
            assert_extends(
                now.get(key).unwrap_or_else(|| panic!("no {path}.{key}")),
                value,
                &format!("{path}.{key}"),
            )
        }),
        (Value::Array(now), Value::Array(then)) if now.len() == then.len() => now
            .iter()
            .zip(then)
            .for_each(|(now, then)| assert_extends(now, then, path)),
        (Value::String(_), Value::String(_)) if is_sentence => {}
        _ => assert_eq!(now, then, "{path}"),
    }
}

#[test]
fn stored_settings_exceptions_and_cache_give_the_same_json() {
    for release in RELEASES {
        let sandbox = released_project(release);
        for (command, then) in members(release, "outputs.json") {
            let run = sandbox.run(&format!("{command} --format json"));
            assert_eq!(run.status, then["status"], "{release}: {command}");
            assert_extends(
                &run.json(),
                &then["output"],
                &format!("{release}: {command}"),
            );
        }
    }
}

#[test]
fn a_stored_cache_is_updated_in_place() {
    for release in RELEASES {
        update_cache_of(&released_project(release));
    }
}

fn update_cache_of(sandbox: &Sandbox) {
    let caches = || {
        std::fs::read_dir(sandbox.home.join("cache/vcpkg-lint/git-v1"))
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .filter(|path| path.is_dir())
            .collect::<Vec<_>>()
    };
    let before = caches();
    std::fs::write(before[0].join("marker"), "").unwrap();
    sandbox.git(
        "..",
        &format!(
            "clone -q -b main cache/vcpkg-lint/git-v1/{} acme",
            before[0].file_name().unwrap().to_str().unwrap()
        ),
    );
    sandbox.publish("../acme", &[port("gadget", "2.0", serde_json::json!([]))]);
    sandbox.serve(ACME, "acme");
    mentions(
        &sandbox.run("resolve gadget --versions --online").stdout,
        "2.0",
    );
    assert!(caches() == before && before[0].join("marker").exists());
}

/// The values of a key in a file of pre-commit's hook definitions.
fn hook_values(path: &Path, key: &str) -> Vec<String> {
    let definition = std::fs::read_to_string(path).unwrap();
    let values = definition
        .lines()
        .filter_map(|line| line.trim_start_matches([' ', '-']).strip_prefix(key));
    values.map(|value| value.trim().to_owned()).collect()
}

/// A team that pins the `-system` hooks at a release runs that definition with whatever program is installed.
#[test]
fn a_released_hook_definition_still_stops_only_a_broken_commit() {
    let released = recorded("ef22072", "pre-commit-hooks.yaml");
    let ids = hook_values(&repository_file(".pre-commit-hooks.yaml"), "id:");
    for id in hook_values(&released, "id:") {
        assert!(ids.contains(&id), "{id}");
    }

    let entries = hook_values(&released, "entry: vcpkg-lint");
    assert_eq!(entries.len(), 4);
    for entry in entries {
        let sandbox = Sandbox::new();
        let (file, names) = if entry.starts_with("check-registry") {
            sandbox.publish(".", &[port("gadget", "1", serde_json::json!([]))]);
            ("versions/g-/gadget.json", "")
        } else {
            sandbox.write(MANIFEST, "{}");
            sandbox.commit(".");
            (MANIFEST, MANIFEST)
        };
        assert_eq!(
            sandbox.run(&format!("{entry} {names}")).status,
            0,
            "{entry}"
        );

        sandbox.write(file, "{,");
        sandbox.git(".", "add -A");
        assert_eq!(
            sandbox.run(&format!("{entry} {names}")).status,
            1,
            "{entry}"
        );
    }
}

#[test]
fn a_program_written_against_the_library_still_compiles_and_runs() {
    use vcpkg_lint::{Diagnostic, Error, Severity};
    let result: Result<Vec<Diagnostic>, Error> = vcpkg_lint::check(repository_file("corpus/demo"));
    let Diagnostic {
        rule,
        severity,
        message,
        consequence,
        help,
        file,
        line,
        column,
        end_line,
        end_column,
        ..
    } = result.unwrap()[0].clone();
    let level = match severity {
        Severity::Note => 0,
        Severity::Warning => 1,
        Severity::Error => 2,
    };
    assert_eq!(
        (rule, level, [line, column, end_line, end_column]),
        ("invalid-json", 2, [7_usize, 29, 7, 30])
    );
    assert!(
        file.ends_with(CONFIGURATION) && ![message, consequence, help].contains(&String::new())
    );
    let error: Box<dyn std::error::Error + Send + Sync> =
        vcpkg_lint::check("absent").unwrap_err().into();
    mentions(&error.to_string(), "does not exist");
    assert_eq!(
        vcpkg_lint::run(["vcpkg-lint", "explain", "no-such-rule"].map(Into::into)),
        std::process::ExitCode::from(2)
    );
}
