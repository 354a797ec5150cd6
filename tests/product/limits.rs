//! Limits and untrusted input. Secrets and live text are in `formats`, and a hook's variables in `registries`.

use std::io::Read;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::*;

const MANY: usize = 100_000;

/// Runs with 1 GiB of memory where the system can enforce that.
fn capped(sandbox: &Sandbox, arguments: &str) -> Run {
    if !cfg!(target_os = "linux") {
        return sandbox.run(arguments);
    }
    Run::of(
        sandbox.program("sh").args([
            "-c",
            &format!("ulimit -v 1048576; exec \"$0\" {arguments}"),
            BINARY,
        ]),
        b"",
    )
}

fn with_patterns(patterns: impl Iterator<Item = String>) -> Sandbox {
    let sandbox = Sandbox::new();
    let patterns: Vec<String> = patterns.collect();
    let registry =
        json!({ "kind": "git", "repository": ACME, "baseline": COMMIT, "packages": patterns });
    sandbox.write(MANIFEST, "{}");
    sandbox.write(
        CONFIGURATION,
        json!({ "default-registry": null, "registries": [registry] }).to_string(),
    );
    sandbox
}

#[test]
fn a_file_past_a_limit_is_refused_and_other_projects_are_still_checked() {
    let sandbox = Sandbox::new();
    sandbox.write("large/vcpkg.json", " ".repeat(20 << 20));
    sandbox.write("deep/vcpkg.json", "[".repeat(MANY));
    sandbox.write("odd/vcpkg.json/file", "");
    sandbox.write(
        "other/vcpkg.json",
        format!("{{\"$a\": {}{},}}", "[".repeat(99), "]".repeat(99)),
    );
    let run = capped(&sandbox, "--format json");
    [
        "larger than the limit of 16 MiB",
        "deeper than the limit of 100",
        "not a regular file",
    ]
    .iter()
    .for_each(|cause| run.failed_with(cause));
    run.only("invalid-json");
    assert!(run.stderr.len() < 2000);
}

#[test]
fn many_patterns_are_routed() {
    let sandbox = with_patterns((0..MANY).map(|number| format!("p{number}-*")));
    sandbox.write_json(
        MANIFEST,
        json!({ "dependencies": (0..MANY / 10).map(|number| format!("p{number}-a")).collect::<Vec<_>>() }),
    );
    capped(&sandbox, "--format json").is_clean();
}

#[test]
fn many_findings_on_one_line_are_all_counted_and_few_are_drawn() {
    let sandbox = with_patterns((0..MANY).map(|number| format!("é{number}")));
    assert_eq!(
        capped(&sandbox, "--format concise").stdout.lines().count(),
        MANY
    );
    let pretty = capped(&sandbox, "").stdout;
    mentions(&pretty, "99980 more findings like the ones above not shown");
    assert!(pretty.lines().all(|line| line.chars().count() < 250));
}

#[test]
fn many_copies_of_a_pattern_are_one_finding_and_one_fix() {
    let sandbox = with_patterns(std::iter::repeat_n("same".to_owned(), MANY));
    let pretty = capped(&sandbox, "").stdout;
    mentions(&pretty, "and 99989 more places");
    mentions(&pretty, "1 warning");
    capped(&sandbox, "--fix --format json").is_clean();
    mentions(&sandbox.read(CONFIGURATION), "[\"same\"]");
}

#[test]
fn many_keys_are_read() {
    let sandbox = Sandbox::new();
    let keys: Value = (0..2 * MANY)
        .map(|number| (format!("${number}"), 0))
        .collect();
    sandbox.write(MANIFEST, "{}");
    sandbox.write(CONFIGURATION, keys.to_string().replace('}', ",\"$7\":1}"));
    capped(&sandbox, "--format json").only("duplicate-key");
}

#[test]
fn no_value_becomes_an_option_a_shell_word_or_a_command() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    let marker = sandbox.home.join("marker");
    let touch = format!("touch {}", marker.display());
    let repositories = [
        format!("--upload-pack={touch}"),
        format!("ext::{touch}"),
        format!("{ACME};{touch}"),
        format!("{ACME}`{touch}`"),
    ];
    let mut registries: Vec<Value> = repositories
        .iter()
        .map(|repository| git_registry(repository, &world.acme[1], &["a"]))
        .collect();
    for reference in [
        format!("--upload-pack={touch}"),
        format!("--output={}", marker.display()),
        "main\nHEAD".to_owned(),
    ] {
        registries.push(json!({ "kind": "git", "repository": ACME, "baseline": world.acme[1], "reference": reference, "packages": ["b"] }));
    }
    let default =
        json!({ "kind": "builtin", "baseline": format!("--output={}", marker.display()) });
    sandbox.write_project(
        json!({ "dependencies": ["a", "c"] }),
        json!({ "default-registry": default, "registries": registries }),
    );
    let run = Run::of(
        sandbox
            .command("--online --format json --vcpkg-root ../root")
            .env("GIT_ALLOW_PROTOCOL", "file:ext"),
        b"",
    );
    assert!(!marker.exists());
    assert_eq!(
        run.rules()
            .iter()
            .filter(|rule| *rule == "suspicious-repository")
            .count(),
        2
    );
}

#[test]
fn committed_files_that_look_like_a_repository_run_nothing() {
    let sandbox = Sandbox::new();
    let marker = sandbox.home.join("marker");
    sandbox.write("../other/file", "");
    sandbox.commit("../other");
    for (name, bytes) in read_tree(&sandbox.home.join("other/.git")) {
        sandbox.write(&format!("vcpkg/{name}"), bytes);
    }
    sandbox.write("vcpkg/.vcpkg-root", "");
    sandbox.write(
        "vcpkg/config",
        format!(
            "[core]\nbare = false\nfsmonitor = \"touch {}; false\"\n",
            marker.to_string_lossy().replace('\\', "/")
        ),
    );
    sandbox.write_project(
        json!({}),
        json!({ "default-registry": { "kind": "builtin", "baseline": ":x" } }),
    );
    sandbox.commit(".");
    assert_eq!(
        sandbox.check("").rules(),
        ["floating-baseline", "stale-vcpkg-root"]
    );
    assert!(!marker.exists());
}

#[test]
fn a_very_long_secret_is_not_shown_in_part() {
    let sandbox = Sandbox::new();
    let url = format!("https://me:{}@git.example.com/a", "hunter2".repeat(1000));
    sandbox.write_project(
        json!({ "dependencies": ["a"] }),
        json!({ "default-registry": git_default(&url, COMMIT) }),
    );
    for command in ["check", "resolve --format json"] {
        assert!(!sandbox.run(command).stdout.contains("hunter2"));
    }
}

#[test]
fn a_policy_whose_references_explode_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write(MANIFEST, "{}");
    for (levels, copies) in [(20_000, 1), (30, 2)] {
        let level = |number: usize| {
            (
                number.to_string(),
                json!({ "allOf": vec![json!({ "$ref": format!("#/$defs/{}", number + 1) }); copies] }),
            )
        };
        let definitions: Value = (0..levels)
            .map(level)
            .chain([(levels.to_string(), json!({}))])
            .collect();
        sandbox.write_json(
            "policy.json",
            json!({ "$ref": "#/$defs/0", "$defs": definitions }),
        );
        capped(&sandbox, "--schema policy.json").failed_with("expand too far");
    }
}

#[test]
fn a_policy_fetches_nothing() {
    let sandbox = Sandbox::new();
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    sandbox.write(MANIFEST, "{}");
    sandbox.write_json(
        "policy.json",
        json!({ "$ref": format!("http://{}/schema.json", listener.local_addr().unwrap()) }),
    );
    sandbox
        .run("--schema policy.json")
        .failed_with("nothing is fetched");
    assert!(listener.accept().is_err());
}

#[test]
fn a_closed_pipe_keeps_the_status_and_is_silent() {
    let sandbox = with_patterns((0..5000).map(|number| format!("P{number}")));
    let mut child = sandbox
        .command("--format json")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 1])
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(1), Vec::new()));
}

#[test]
fn without_git_registries_are_unverified_and_what_needs_it_says_so() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    let local = git_registry(
        &sandbox.home.join("acme").to_string_lossy(),
        &world.acme[1],
        &["acme-*"],
    );
    sandbox.write_project(
        json!({ "dependencies": ["zlb", "acme-gone"], "builtin-baseline": world.public[1] }),
        json!({ "registries": [local] }),
    );
    sandbox.commit(".");
    let run = |arguments: &str| {
        Run::of(
            sandbox.command(arguments).env("PATH", &sandbox.project),
            b"",
        )
    };
    run("--format json --vcpkg-root ../root").is_clean();
    run("--online").failed_with("cannot run git");
    run("diff").failed_with("cannot run git");
}

#[cfg(unix)]
#[test]
fn symlink_loops_and_pipes_end_with_their_cause() {
    use std::os::unix::fs::symlink;
    let sandbox = Sandbox::new();
    sandbox.write_project(json!({}), json!({ "overlay-ports": ["knot"] }));
    symlink(".", sandbox.project.join("again")).unwrap();
    symlink("knot", sandbox.project.join("knot")).unwrap();
    sandbox.commit(".");
    sandbox.check("").only("missing-overlay");
    assert_eq!(sandbox.run("diff").status, 1);
    sandbox.write("loop/.keep", "");
    symlink(MANIFEST, sandbox.project.join("loop/vcpkg.json")).unwrap();
    sandbox
        .run("loop")
        .failed_with("cannot read `loop/vcpkg.json`");
    assert!(
        sandbox
            .program("mkfifo")
            .arg("pipe.json")
            .status()
            .unwrap()
            .success()
    );
    sandbox.run("pipe.json").failed_with("not a regular file");
}

#[test]
fn a_file_with_millions_of_values_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write(MANIFEST, "{}");
    sandbox.write(
        CONFIGURATION,
        format!(r#"{{"registries":[{}{{}}]}}"#, "{},".repeat(5_000_000)),
    );
    sandbox.check("").failed_with("more values than the limit");
    sandbox.write(
        CONFIGURATION,
        format!(r#"{{"$a":"{}"}}"#, "\t".repeat(1_000_000)),
    );
    sandbox
        .check("")
        .failed_with("more invalid characters than the limit");
}

#[test]
fn plans_that_are_too_large_together_are_refused() {
    let sandbox = Sandbox::new();
    let dependencies: Vec<_> = (0..5000)
        .map(|number| json!({ "name": format!("a{number}"), "platform": "uwp" }))
        .collect();
    sandbox.write_json(MANIFEST, json!({ "dependencies": dependencies }));
    sandbox.write_json(
        "vcpkg-lint.json",
        json!({ "triplets": (0..100).map(|number| format!("x64-linux-{number}")).collect::<Vec<_>>() }),
    );
    sandbox.check("").failed_with("more ports than the limit");
    sandbox.check("--triplet x64-linux").is_clean();
}

#[test]
fn sarif_leaves_out_a_fix_with_very_many_edits() {
    let sandbox = Sandbox::new();
    for (repeats, fixes) in [(3, 1), (20_000, 0)] {
        let registries = [git_registry(ACME, COMMIT, &vec!["a"; repeats])];
        sandbox.write_project(
            json!({}),
            json!({ "default-registry": null, "registries": registries }),
        );
        let results = &sandbox.run("check --format sarif").json()["runs"][0]["results"];
        assert_eq!(
            (
                text(&results[0]["ruleId"]),
                items(&results[0]["fixes"]).len()
            ),
            ("duplicate-package".to_owned(), fixes)
        );
    }
}
