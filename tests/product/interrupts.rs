//! What is left after Ctrl-C, a time-out or a kill.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::time::Duration;

use serde_json::json;

use crate::support::*;

fn wait_until(condition: impl Fn() -> bool) {
    let holds = (0..60_000).any(|_| {
        std::thread::sleep(Duration::from_millis(1));
        condition()
    });
    assert!(holds);
}

fn signal(sandbox: &Sandbox, name: &str, process: &Child) {
    let command = format!("kill -s {name} {}", process.id());
    assert!(
        sandbox
            .program("sh")
            .args(["-c", &command])
            .status()
            .unwrap()
            .success()
    );
}

/// A project whose registry never answers. The helper that hangs holds the pipe `../held` open for as long as it lives.
fn with_a_hanging_server() -> (Sandbox, std::thread::JoinHandle<()>) {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_project(
        json!({ "dependencies": ["acme-log"] }),
        json!({ "default-registry": git_default(ACME, &world.acme[1]) }),
    );

    let pipe = sandbox.home.join("held");
    sandbox.make_pipe(&pipe);
    let home = sandbox.home.display();
    let hook = format!(
        "[uploadpack]\npackObjectsHook = \"exec 3>{home}/held; touch {home}/started; sleep 100; touch {home}/survived #\"\n"
    );
    sandbox.write("../gitconfig", sandbox.read("../gitconfig") + &hook);
    (
        sandbox,
        std::thread::spawn(move || drop(fs::read(pipe).unwrap())),
    )
}

fn directories_in_the_cache(sandbox: &Sandbox) -> Vec<String> {
    let entries = fs::read_dir(sandbox.home.join("cache/vcpkg-lint/git-v1")).unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names.filter(|name| !name.ends_with(".lock")).collect()
}

#[test]
fn a_signal_during_a_fetch_ends_git_and_leaves_no_directory() {
    let (sandbox, helper) = with_a_hanging_server();
    let mut under_nohup = sandbox.program("nohup");
    let mut check = under_nohup
        .args([BINARY, "--online"])
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    wait_until(|| sandbox.home.join("started").exists());
    if cfg!(target_os = "linux") {
        signal(&sandbox, "HUP", &check);
    }
    // Ctrl-C has the same handler, but a test that runs in the background inherits that signal as ignored.
    signal(&sandbox, "TERM", &check);

    assert_eq!(check.wait().unwrap().signal(), Some(15));
    helper.join().unwrap();
    assert!(!sandbox.home.join("survived").exists());
    assert_eq!(directories_in_the_cache(&sandbox), [""; 0]);
}

#[test]
fn a_time_out_ends_gits_helpers() {
    let (sandbox, helper) = with_a_hanging_server();
    mentions(
        &sandbox
            .check("--online --timeout 5")
            .only("unreachable-registry"),
        "timed out",
    );
    assert!(sandbox.home.join("started").exists());
    helper.join().unwrap();
    assert!(!sandbox.home.join("survived").exists());
}

#[test]
fn a_fetch_removes_what_a_kill_has_left_in_the_cache() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_project(
        json!({}),
        json!({ "default-registry": git_default(ACME, &world.acme[1]) }),
    );
    sandbox.check("--online").is_clean();
    let caches = directories_in_the_cache(&sandbox);

    let home = "../cache/vcpkg-lint/git-v1";
    let pack = format!("{home}/{}/objects/pack/tmp_pack_1", caches[0]);
    sandbox.write(&pack, "");
    sandbox.write(&format!("{home}/{}.newAbc123/HEAD", caches[0]), "");
    sandbox.write(&format!("{home}/other.newAbc123/HEAD"), "");
    sandbox.write(&format!("{home}/other.lock"), "");

    let other_run = fs::File::open(sandbox.project.join(home).join("other.lock")).unwrap();
    other_run.lock().unwrap();
    sandbox.check("--online").is_clean();
    assert_eq!(directories_in_the_cache(&sandbox).len(), caches.len() + 1);

    other_run.unlock().unwrap();
    sandbox.check("--online").is_clean();
    assert_eq!(directories_in_the_cache(&sandbox), caches);
    assert!(!sandbox.project.join(pack).exists());
}

#[test]
fn a_signal_during_a_fix_leaves_no_temporary_file() {
    let sandbox = Sandbox::new();
    for _ in 0..5 {
        (0..100).for_each(|number| {
            sandbox.write(&format!("{number}/{MANIFEST}"), "{\"name\": \"a\",}")
        });
        let mut fix = sandbox
            .command("--fix")
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        wait_until(|| !sandbox.read(&format!("0/{MANIFEST}")).contains(','));
        signal(&sandbox, "TERM", &fix);
        fix.wait().unwrap();

        let files = read_tree(&sandbox.project);
        assert_eq!(files.len(), 100, "{:?}", files.keys());
    }
}

#[test]
fn a_fix_removes_what_a_kill_has_left_and_nothing_of_the_users() {
    let sandbox = Sandbox::new();
    sandbox.write(MANIFEST, "{\"name\": \"a\",}");
    for name in [".vcpkg-lintabc123.tmp", ".vcpkg-lintIgnore"] {
        sandbox.write(name, "");
    }
    assert_eq!(sandbox.run("--fix").status, 0);
    assert_eq!(
        Vec::from_iter(read_tree(&sandbox.project).into_keys()),
        [".vcpkg-lintIgnore", MANIFEST]
    );
}
