//! What every format has in common, and the traps of each.

use serde_json::{Value, json};

use crate::support::*;

const FORMATS: [&str; 8] = [
    "pretty", "concise", "msvc", "vcpkg", "github", "gitlab", "sarif", "json",
];

/// A project whose every text tries to act on its reader.
pub fn hostile() -> Sandbox {
    let sandbox = Sandbox::new();
    let url = "https://me:hunter2@git.example.com/a";
    let patterns = [
        "a\n::error::x",
        "\u{1b}[31m",
        "##vso[task.complete] ##[error]",
        "\u{9b}\u{202e}",
        "`<b>|[x](y)",
        "twice",
        "twice",
    ];
    let configuration = json!({ "default-registry": null, "registries": [git_registry(url, COMMIT, &patterns)], "overlay-ports": [url], url: 1 });
    let text = format!("{configuration:#}")
        .replace(r"\u001b", "\u{1b}")
        .replace(
            "\"registries\"",
            "\"$escaped\": \"https:\\/\\/me:hunter2\\u0040h\", \"registries\"",
        );
    sandbox.write(CONFIGURATION, text + ",");
    sandbox.write_json(MANIFEST, json!({ "dependencies": ["twice"] }));
    sandbox
}

#[track_caller]
pub fn is_inert(run: &Run, is_github: bool) {
    let output = format!("{}{}", run.stdout, run.stderr);
    for live in ["hunter2", "\u{1b}", "\u{9b}", "\u{202e}", "##vso[", "##["] {
        assert!(!output.contains(live), "{live:?} in:\n{output}");
    }
    let is_ours = |line: &str| is_github && line.contains(" file=vcpkg");
    assert!(
        output
            .lines()
            .all(|line| !line.trim_start().starts_with("::") || is_ours(line)),
        "{output}"
    );
}

#[test]
fn every_format_has_the_same_status_no_secret_and_no_live_text() {
    let sandbox = hostile();
    sandbox.write_json("../policy.json", json!({ "properties": { "overlay-ports": { "items": { "const": 1 }, "maxItems": 0 } }, "propertyNames": { "maxLength": 20 } }));
    for format in FORMATS {
        let run = sandbox.run(&format!("--format {format} --schema ../policy.json"));
        is_inert(&run, format == "github");
        assert_eq!(
            [
                run.status,
                sandbox
                    .run(&format!("--format {format} --fail-on never"))
                    .status
            ],
            [1, 0],
            "{format}"
        );
    }
    for command in [
        "--diff --unsafe-fixes",
        "--online",
        "resolve",
        "--config vcpkg-configuration.json",
    ] {
        is_inert(&sandbox.run(command), false);
    }
    sandbox.write_json(
        CONFIGURATION,
        json!({ "default-registry": git_default("https://me:hunter2@git.example.com/a", COMMIT) }),
    );
    for command in ["resolve", "resolve --format json --online"] {
        let run = sandbox.run(command);
        is_inert(&run, false);
        mentions(&run.stdout, "me:***@");
    }
}

#[test]
fn the_documented_duplicate_warning_is_printed_byte_for_byte() {
    let sandbox = Sandbox::new();
    read_tree(&repository_file("corpus/reference/duplicated-prefix"))
        .iter()
        .for_each(|(name, bytes)| sandbox.write(&format!("path/to/{name}"), bytes));
    let expected = r#"Found the following problems in configuration (path/to/vcpkg-configuration.json):
$ (a configuration object): warning: Package "bei*" is duplicated.
    First declared in:
        location: $.registries[0].packages[0]
        registry: https://github.com/MicrosoftDocs/vcpkg-docs
    The following redeclarations will be ignored:
        location: $.registries[1].packages[1]
        registry: https://github.com/vicroms/vcpkg-registry
"#;
    assert_eq!(sandbox.run("--format vcpkg").stdout, expected);
}

#[test]
fn hosting_formats_name_files_from_the_repository_and_count_their_own_columns() {
    let sandbox = Sandbox::new();
    sandbox.git(".", "init -q");
    sandbox.write("a b,100%/vcpkg.json", "\u{feff}{\"$🚀\": 1,}");
    let run = |format: &str| {
        Run::of(
            sandbox
                .command(&format!("--format {format}"))
                .current_dir(sandbox.project.join("a b,100%")),
            b"",
        )
    };
    mentions(
        &run("concise").stdout,
        "vcpkg.json:1:9: error[invalid-json]",
    );
    mentions(
        &run("github").stdout,
        "::error file=a b%2C100%25/vcpkg.json,line=1,endLine=1,col=9,endColumn=10,",
    );
    assert_eq!(
        run("gitlab").json()[0]["location"]["path"],
        "a b,100%/vcpkg.json"
    );
    let sarif = run("sarif").json();
    assert_eq!(sarif["runs"][0]["columnKind"], "utf16CodeUnits");
    assert_eq!(
        sarif["runs"][0]["results"][0]["locations"][0]["physicalLocation"],
        json!({
            "artifactLocation": { "uri": "a%20b%2C100%25/vcpkg.json" },
            "region": { "startLine": 1, "startColumn": 10, "endLine": 1, "endColumn": 11 },
        })
    );
}

#[test]
fn sarif_doubles_braces_and_has_results_even_when_clean() {
    let sandbox = Sandbox::new();
    sandbox.write_project(json!({}), json!({ "{0}": 1 }));
    mentions(
        &text(&sandbox.run("--format sarif").json()["runs"][0]["results"][0]["message"]["text"]),
        "`{{0}}`",
    );
    sandbox.write(CONFIGURATION, "{}");
    assert_eq!(
        sandbox.run("--format sarif").json()["runs"][0]["results"],
        json!([])
    );
}

#[test]
fn fingerprints_are_unique_and_do_not_move_with_lines() {
    let sandbox = Sandbox::new();
    let fingerprints = |lead: &str| {
        sandbox.write(MANIFEST, format!("{lead}{{\"$a\": [[1,], [2,]]}}"));
        items(&sandbox.run("--format gitlab").json())
            .iter()
            .map(|item| item["fingerprint"].clone())
            .collect::<Vec<Value>>()
    };
    let first = fingerprints("");
    assert_ne!(first[0], first[1]);
    assert_eq!(first, fingerprints("\n\n"));
}

#[test]
fn reports_are_written_beside_the_terminals_output() {
    let sandbox = Sandbox::new();
    sandbox.write(MANIFEST, "{,}");
    let run = sandbox.run("--report json=out/a.json --report pretty=out/b.txt --color always");
    mentions(&run.stdout, "\u{1b}[");
    assert_eq!(
        [sandbox.read("out/a.json"), sandbox.read("out/b.txt")],
        [sandbox.check("").stdout, sandbox.run("").stdout]
    );
    sandbox
        .run("--report json=vcpkg.json/a")
        .failed_with("cannot write the report");
    sandbox
        .run("--report json=vcpkg.json")
        .failed_with("would overwrite");
    sandbox.run("--report xml=a").failed_with("the formats are");
}

#[test]
fn no_color_wins_over_a_forced_colour() {
    let sandbox = Sandbox::new();
    sandbox.write(MANIFEST, "{,}");
    let has_colour = |no_color: &str| {
        Run::of(
            sandbox
                .command("")
                .env("CLICOLOR_FORCE", "1")
                .env("NO_COLOR", no_color),
            b"",
        )
        .stdout
        .contains('\u{1b}')
    };
    assert_eq!([has_colour(""), has_colour("1")], [true, false]);
}

#[test]
fn each_shell_gets_completions() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        mentions(
            &Sandbox::new().run(&format!("completions {shell}")).stdout,
            "unsafe-fixes",
        );
    }
}
