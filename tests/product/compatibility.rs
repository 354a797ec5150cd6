//! What worked with a release keeps working. `released/` has what release 6deae08 printed and stored.

use serde_json::Value;

use crate::corpus::cases;
use crate::support::*;

fn released(name: &str) -> Value {
    serde_json::from_slice(
        &std::fs::read(repository_file(&format!("tests/product/released/{name}"))).unwrap(),
    )
    .unwrap()
}

#[test]
fn findings_keep_their_fingerprints() {
    let cases = cases();
    for (name, fingerprints) in released("fingerprints.json").as_object().unwrap() {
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
    for (command, words) in released("flags.json").as_object().unwrap() {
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
    let cases = cases();
    for (name, status) in released("statuses.json").as_object().unwrap() {
        assert_eq!(
            Sandbox::with(&cases[name]).run("check").status,
            *status,
            "{name}"
        );
    }
}

/// The project has every setting and both kinds of exception, and its registry is only in the cache.
fn released_project() -> Sandbox {
    let sandbox = Sandbox::with(&read_tree(&repository_file(
        "tests/product/released/project",
    )));
    for (name, bytes) in read_tree(&repository_file("tests/product/released/cache")) {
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
    let sandbox = released_project();
    for (command, then) in released("outputs.json").as_object().unwrap() {
        let run = sandbox.run(&format!("{command} --format json"));
        assert_eq!(run.status, then["status"], "{command}");
        assert_extends(&run.json(), &then["output"], command);
    }
}

#[test]
fn a_stored_cache_is_updated_in_place() {
    let sandbox = released_project();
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
