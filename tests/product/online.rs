//! `--online` and its cache.

use std::fs;
use std::path::PathBuf;

use serde_json::json;

use crate::support::*;

/// A project whose one finding needs the contents of both registries.
fn confused() -> (Sandbox, World) {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_project(
        json!({ "dependencies": ["acme-net"] }),
        world.configuration(&["acme-net"]),
    );
    (sandbox, world)
}

fn cache(sandbox: &Sandbox) -> PathBuf {
    sandbox.home.join("cache/vcpkg-lint/git-v1")
}

fn traced(sandbox: &Sandbox, arguments: &str) -> (Run, String) {
    let trace = sandbox.home.join("trace");
    let _ = fs::remove_file(&trace);
    let run = Run::of(
        sandbox
            .command(&format!("check --format json {arguments}"))
            .env("GIT_TRACE", &trace),
        b"",
    );
    (run, fs::read_to_string(trace).unwrap_or_default())
}

#[test]
fn each_repository_is_fetched_and_read_once_and_the_cache_serves_offline() {
    let (sandbox, world) = confused();
    let mut older = git_default(&format!("{ACME}/"), &world.acme[0]);
    older["reference"] = "old".into();
    sandbox.write_json(
        "other/vcpkg.json",
        json!({ "dependencies": ["acme-log"], "configuration": { "default-registry": older } }),
    );
    let (run, trace) = traced(&sandbox, "--online");
    run.only("dependency-confusion");
    assert_eq!(
        [
            trace.matches("built-in: git fetch").count(),
            trace.matches("built-in: git cat-file").count()
        ],
        [2, 2]
    );
    let (offline, trace) = traced(&sandbox, "");
    assert_eq!(
        (offline.stdout, trace.contains("git fetch")),
        (run.stdout, false)
    );
}

#[test]
fn what_the_root_has_is_not_downloaded_again() {
    let sandbox = Sandbox::new();
    sandbox.world();
    let newer = sandbox.publish("../public", &[port("late", "1", json!(["png"]))]);
    sandbox.write_project(
        json!({ "dependencies": ["late"] }),
        json!({ "default-registry": git_default(PUBLIC, &newer) }),
    );
    sandbox.check("--online --vcpkg-root ../root").is_clean();
    let objects = read_tree(&cache(&sandbox))
        .into_keys()
        .filter(|name| name.contains("/objects/") && !name.contains("/info/"));
    let new_objects = sandbox
        .git("../public", "rev-list --objects HEAD ^HEAD~2")
        .lines()
        .count();
    assert!(
        (1..=new_objects).contains(
            &objects
                .inspect(|name| assert!(!name.contains("pack")))
                .count()
        )
    );
}

#[test]
fn the_remote_decides_and_not_the_cache() {
    let (sandbox, world) = confused();
    let check = |baseline: &str, reference: &str| {
        let mut default = git_default(ACME, baseline);
        default["reference"] = reference.into();
        sandbox.write_project(json!({}), json!({ "default-registry": default }));
        sandbox.check("--online")
    };
    check(&world.acme[0], "old").is_clean();
    sandbox.git("../acme", "branch -D old");
    mentions(
        &check(&world.acme[0], "old").only("unknown-reference"),
        "`main`",
    );
    sandbox.git("../acme", "checkout -q --detach");
    let proposed = sandbox.publish("../acme", &[port("new", "1", json!([]))]);
    sandbox.git("../acme", "update-ref refs/pull/1/head HEAD");
    sandbox.git("../acme", "checkout -q main");
    check(&proposed, "main").only("baseline-ahead");
    check(&proposed, "refs/pull/1/head").is_clean();
    for forget in [
        "update-ref -d refs/pull/1/head",
        "reflog expire --expire=now --all",
        "gc -q --prune=now",
    ] {
        sandbox.git("../acme", forget);
    }
    check(&proposed, "main").only("unknown-baseline");
    sandbox.git("../acme", "symbolic-ref HEAD refs/heads/nowhere");
    check(&world.acme[1], "main").is_clean();
    check(&world.acme[1], "HEAD").only("unknown-reference");
    fs::rename(sandbox.home.join("acme"), sandbox.home.join("moved")).unwrap();
    mentions(
        &check(&world.acme[1], "main").only("unreachable-registry"),
        "does not appear to be a git repository",
    );
}

#[test]
fn a_broken_entry_in_the_cache_is_no_error_offline() {
    let (sandbox, _) = confused();
    let tree = sandbox.git("../acme", "rev-parse HEAD:ports/acme-log");
    sandbox.list_version(
        "../acme",
        &port("acme-log", "2", json!([])),
        json!({ "git-tree": tree }),
    );
    let default = git_default(ACME, &sandbox.commit("../acme"));
    sandbox.write_project(
        json!({ "dependencies": ["acme-log"] }),
        json!({ "default-registry": default }),
    );
    sandbox.check("--online").only("missing-version");
    let offline = sandbox.check("");
    mentions(&offline.only("missing-version"), "as of the fetch");
    assert_eq!(offline.status, 0);
}

#[test]
fn runs_at_the_same_time_share_the_cache() {
    let (sandbox, _) = confused();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| sandbox.check("--online").only("dependency-confusion"));
        }
    });
}

#[test]
fn a_damaged_cache_is_rebuilt() {
    let (sandbox, _) = confused();
    sandbox.check("--online").only("dependency-confusion");
    let blob = sandbox.git("../acme", "rev-parse HEAD:ports/acme-net/vcpkg.json");
    for part in ["/HEAD", "/objects/", "/refs/", "/config", &blob[2..]] {
        let damaged: Vec<String> = read_tree(&cache(&sandbox))
            .into_keys()
            .filter(|name| name.contains(part))
            .collect();
        assert!(!damaged.is_empty(), "{part}");
        for name in damaged {
            fs::remove_file(cache(&sandbox).join(&name)).unwrap();
            fs::write(cache(&sandbox).join(name), "damage").unwrap();
        }
        assert_eq!(sandbox.check("").status, 0, "{part}");
        sandbox.check("--online").only("dependency-confusion");
    }
}

#[test]
fn a_lock_that_a_killed_git_left_behind_stops_nothing() {
    let (sandbox, world) = confused();
    sandbox.check("--online");
    for name in read_tree(&cache(&sandbox))
        .into_keys()
        .filter(|name| name.ends_with("refs/heads/main"))
    {
        fs::write(cache(&sandbox).join(format!("{name}.lock")), "").unwrap();
    }
    let mut configuration = world.configuration(&["acme-net"]);
    configuration["registries"][0]["baseline"] = sandbox
        .publish("../acme", &[port("new", "1", json!([]))])
        .into();
    sandbox.write_json(CONFIGURATION, configuration);
    sandbox.check("--online").only("dependency-confusion");
}

#[cfg(unix)]
#[test]
fn a_fetch_that_hangs_ends_at_the_time_out_and_a_kill_leaves_the_cache_sound() {
    let (sandbox, _) = confused();
    let working = sandbox.read("../gitconfig");
    let started = sandbox.home.join("started");
    sandbox.write(
        "../gitconfig",
        format!(
            "{working}[uploadpack]\npackObjectsHook = \"touch {}; sleep 8 #\"\n",
            started.display()
        ),
    );
    let mut killed = sandbox.command("--online").spawn().unwrap();
    assert!((0..3000).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(10));
        started.exists()
    }));
    killed.kill().unwrap();
    killed.wait().unwrap();
    let run = sandbox.check("--online --timeout 1");
    assert_eq!(run.rules(), ["unreachable-registry"; 2]);
    mentions(&run.stdout, "timed out after 1 second");
    sandbox.write("../gitconfig", working);
    sandbox.check("--online").only("dependency-confusion");
    assert!(fs::read_dir(cache(&sandbox)).unwrap().all(|entry| {
        !entry
            .unwrap()
            .file_name()
            .to_string_lossy()
            .contains(".new")
    }));
}

#[test]
fn a_mirror_of_the_catalog_is_no_private_registry() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.serve("https://git.example.com/mirror", "root");
    let mirror = git_registry("https://git.example.com/mirror", &world.public[1], &["png"]);
    sandbox.write_project(
        json!({ "dependencies": ["png"] }),
        json!({ "default-registry": git_default(PUBLIC, &world.public[1]), "registries": [mirror] }),
    );
    sandbox.check("--online").is_clean();
}

#[test]
fn the_fix_for_a_missing_port_claims_it_in_the_registry_that_has_it() {
    let (sandbox, world) = confused();
    sandbox.write_project(
        json!({ "dependencies": ["acme-db"] }),
        world.configuration(&["acme-db"]),
    );
    sandbox.check("--online --fix --unsafe-fixes").is_clean();
    assert_eq!(
        sandbox.read(CONFIGURATION),
        format!("{:#}\n", world.configuration(&["acme-db", "acme-util"]))
    );
}

#[test]
fn a_cache_that_cannot_be_written_is_no_fault_of_the_project() {
    let (sandbox, _) = confused();
    sandbox.write("../cache", "a file");
    let run = sandbox.check("--online");
    run.failed_with("VCPKG_LINT_CACHE");
    assert!(run.rules().is_empty());
}

/// `git daemon` refuses an unknown commit by exiting, and the reset of the connection can overtake its answer.
#[cfg(unix)]
#[test]
fn a_server_that_hangs_up_on_a_commit_has_refused_it() {
    use std::os::unix::fs::PermissionsExt;

    let sandbox = Sandbox::new();
    sandbox.world();
    sandbox.write_project(
        json!({}),
        json!({ "default-registry": git_default(ACME, COMMIT) }),
    );
    let real_git = Run::of(sandbox.program("sh").args(["-c", "command -v git"]), b"").stdout;
    let check_if_reset_on = |arguments: &str| {
        let reset = "echo 'fatal: read error: Connection reset by peer' >&2; exit 128";
        sandbox.write(
            "../bin/git",
            format!(
                "#!/bin/sh\ncase \"$*\" in {arguments}) {reset};; esac\nexec {} \"$@\"",
                real_git.trim()
            ),
        );
        let bin = sandbox.home.join("bin");
        std::fs::set_permissions(bin.join("git"), std::fs::Permissions::from_mode(0o755)).unwrap();
        let path = format!("{}:{}", bin.display(), std::env::var("PATH").unwrap());
        Run::of(
            sandbox
                .command("check --online --format json")
                .env("PATH", path),
            b"",
        )
    };

    check_if_reset_on(&format!("*fetch*{COMMIT}*")).only("unknown-baseline");
    check_if_reset_on(&format!("*fetch*{COMMIT}*|*ls-remote*")).only("unreachable-registry");
}

#[test]
fn the_debug_log_masks_secrets_and_says_which_rules_are_not_run() {
    let sandbox = Sandbox::new();
    for url in [
        "https://user:hunter2@git.example.com/registry",
        "https://user:hunter2\"hunter2@git.example.com/registry",
        "https://git.example.com/registry?access_token=hunter2",
    ] {
        sandbox.write_project(
            json!({ "dependencies": ["a"] }),
            json!({ "default-registry": git_default(url, COMMIT) }),
        );
        let run = Run::of(
            sandbox.command("--online").env("VCPKG_LINT_LOG", "trace"),
            b"",
        );
        mentions(&run.stderr, "***");
        mentions(&run.stderr, "undeclared-dependency is not run");
        assert!(!run.stderr.contains("hunter2"), "{}", run.stderr);
    }
}
