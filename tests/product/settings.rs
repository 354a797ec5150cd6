//! Settings, exceptions and the policy.

use serde_json::{Value, json};

use crate::support::*;

const SETTINGS: &str = "vcpkg-lint.json";

fn insecure(extra: Value) -> Value {
    let mut configuration =
        json!({ "default-registry": git_default("http://git.example.com/a", COMMIT) });
    configuration
        .as_object_mut()
        .unwrap()
        .extend(extra.as_object().unwrap().clone());
    configuration
}

fn allow(rule: &str) -> Value {
    json!({ "allow": [{ "rule": rule, "reason": "Judged." }] })
}

#[test]
fn the_nearest_file_counts_and_flags_win() {
    let sandbox = Sandbox::new();
    sandbox.write_project(json!({}), insecure(json!({})));
    assert_eq!(sandbox.run("").status, 0);
    sandbox.write_json("../vcpkg-lint.json", json!({ "fail-on": "warning" }));
    assert_eq!(
        [
            sandbox.run("").status,
            sandbox.run("--fail-on warning --fail-on never").status
        ],
        [1, 0]
    );
    sandbox.write_json(
        SETTINGS,
        json!({ "levels": { "insecure-transport": "note" } }),
    );
    assert_eq!(
        [sandbox.run("").status, sandbox.run("--fail-on note").status],
        [0, 1]
    );
    sandbox.write_json(
        CONFIGURATION,
        insecure(json!({ "$vcpkg-lint": { "levels": { "insecure-transport": "off" } } })),
    );
    sandbox.check("").is_clean();
}

#[test]
fn with_config_a_change_cannot_excuse_itself() {
    let sandbox = Sandbox::new();
    sandbox.write_project(
        json!({}),
        insecure(json!({ "$vcpkg-lint": allow("insecure-transport") })),
    );
    sandbox.write_json(SETTINGS, json!({ "exclude": ["*"] }));
    sandbox.write_json(
        "../gate/settings.json",
        json!({ "fail-on": "warning", "exclude": ["templates/**"] }),
    );
    sandbox.write("templates/vcpkg.json", "{,}");
    let run = sandbox.check("--config ../gate/settings.json");
    assert_eq!(
        (run.status, run.rules()),
        (1, vec!["insecure-transport".to_owned()])
    );
    sandbox
        .run("--config gone.json")
        .failed_with("cannot read `gone.json`");
}

#[test]
fn exclude_holds_for_named_files_too() {
    let sandbox = Sandbox::new();
    sandbox.write_json(SETTINGS, json!({ "exclude": [".\\templates\\**"] }));
    sandbox.write("templates/a/vcpkg.json", "{,}");
    for paths in ["", "templates", "templates/a/vcpkg.json"] {
        sandbox.check(paths).is_clean();
    }
}

#[test]
fn an_exception_takes_only_its_subject() {
    let sandbox = Sandbox::new();
    let inline = json!({ "allow": [{ "rule": "unknown-field", "subject": "mine", "reason": "Another tool reads it." }] });
    sandbox.write_project(
        json!({}),
        json!({ "mine": 1, "other": 2, "$vcpkg-lint": inline }),
    );
    mentions(&sandbox.check("").only("unknown-field"), "`other`");
}

#[test]
fn an_exception_is_unused_only_if_no_project_needs_it() {
    let sandbox = Sandbox::new();
    sandbox.git(".", "init -q");
    sandbox.write_json(SETTINGS, allow("insecure-transport"));
    sandbox.write("a/vcpkg.json", "{}");
    sandbox.write_json(
        "b/vcpkg.json",
        json!({ "configuration": insecure(json!({})) }),
    );
    sandbox.check("a/vcpkg.json").is_clean();
    sandbox.write("b/vcpkg.json", "{}");
    for paths in ["", "a/vcpkg.json", SETTINGS] {
        sandbox.check(paths).only("unused-allow");
    }
}

#[test]
fn an_exception_is_not_unused_while_its_rule_cannot_look() {
    let sandbox = Sandbox::new();
    sandbox.write_json(
        MANIFEST,
        json!({ "dependencies": ["zlib"], "builtin-baseline": COMMIT }),
    );
    for rule in ["dependency-confusion", "policy", "newer-than-vcpkg"] {
        sandbox.write_json(SETTINGS, allow(rule));
        sandbox.check("").is_clean();
    }
}

#[test]
fn bad_settings_fail_at_their_place() {
    let sandbox = Sandbox::new();
    sandbox.write(MANIFEST, "{}");
    for (settings, place, cause) in [
        (r#"{"fail_on": "note"}"#, "1:2", "did you mean `fail-on`?"),
        (
            r#"{"levels": {"empty-files": "off"}}"#,
            "1:13",
            "did you mean `empty-file`?",
        ),
        (
            r#"{"levels": {"policy": "warn"}}"#,
            "1:23",
            "unknown level `warn`",
        ),
        (
            "{\n\"allow\": [{\"rule\": \"policy\"}]}",
            "2:11",
            "needs a `reason`",
        ),
        (r#"{"exclude": "a"}"#, "1:13", "expected an array"),
        (r#"{"exclude": ["a{"]}"#, "1:14", "a{"),
        (r#"{"min-vcpkg": "2024-25-01"}"#, "1:15", "is not a date"),
        (
            r#"{"schema": "gone.json"}"#,
            "1:12",
            "cannot read `gone.json`",
        ),
        (r#"{"triplets": [],}"#, "1:16", "trailing comma"),
        ("", "1:1", "no JSON value"),
    ] {
        sandbox.write(SETTINGS, settings);
        let run = sandbox.run("");
        run.failed_with(cause);
        mentions(&run.stderr, &format!("vcpkg-lint.json:{place}]"));
    }
    sandbox.write(SETTINGS, "{}");
    sandbox.write_json(CONFIGURATION, json!({ "$vcpkg-lint": { "exclude": [] } }));
    sandbox
        .run("")
        .failed_with("it is only allowed in `vcpkg-lint.json`");
}

#[test]
fn each_feature_has_its_first_release() {
    let sandbox = Sandbox::new();
    let configuration = json!({ "default-registry": null, "overlay-triplets": [], "registries": [git_registry(ACME, COMMIT, &["a*"])] });
    sandbox.write_json(MANIFEST, json!({ "vcpkg-configuration": configuration }));
    let counts = ["2021-11-14", "2021-11-15", "2022-11-10", "2022-12-14"]
        .map(|date| sandbox.check(&format!("--min-vcpkg {date}")).rules().len());
    assert_eq!(counts, [3, 2, 1, 0]);
}

#[test]
fn a_policy_points_at_the_value_or_key_and_covers_a_missing_configuration() {
    let sandbox = Sandbox::new();
    let schema = json!({ "required": ["default-registry"], "properties": { "default-registry": { "type": "null" } }, "additionalProperties": false });
    sandbox.write_json("../policy.json", schema);
    sandbox.write(MANIFEST, "{}");
    mentions(
        &sandbox.check("--schema ../policy.json").only("policy"),
        "default-registry",
    );
    sandbox.write_json(
        MANIFEST,
        json!({ "configuration": { "default-registry": git_default(ACME, COMMIT), "registries": [] } }),
    );
    let paths: Vec<String> = sandbox
        .check("--schema ../policy.json")
        .findings()
        .iter()
        .map(|finding| text(&finding["path"]))
        .collect();
    assert_eq!(
        paths,
        [
            "$.configuration.default-registry",
            "$.configuration.registries"
        ]
    );
    sandbox.write_json("../policy.json", json!({ "type": 5 }));
    sandbox
        .run("--schema ../policy.json")
        .failed_with("invalid policy schema");
}
