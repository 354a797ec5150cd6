//! `check-registry` and what git will really put into the next commit.

use serde_json::json;

use crate::authors::{check, registry};
use crate::support::*;

const FIX: &str = "--fix --unsafe-fixes";

fn add_widget(sandbox: &Sandbox) {
    sandbox.write_port("ports/widget", port("widget", "1.0", json!([])));
    sandbox.git(".", "add ports");
}

#[test]
fn an_untracked_file_is_not_published() {
    let sandbox = registry();
    add_widget(&sandbox);
    sandbox.write("ports/widget/portfile.cmake.orig", "x");

    mentions(
        &check(&sandbox, "").only("unpublished-port"),
        "leaves out `ports/widget/portfile.cmake.orig`",
    );
    check(&sandbox, FIX).is_clean();
    mentions(
        &sandbox.read("versions/w-/widget.json"),
        &sandbox.git(".", "write-tree --prefix=ports/widget"),
    );
}

#[test]
fn a_port_that_git_does_not_track_has_no_fix() {
    let sandbox = registry();
    sandbox.write_port("ports/widget", port("widget", "1.0", json!([])));

    mentions(
        &check(&sandbox, FIX).only("unpublished-port"),
        "git add ports/widget",
    );
    assert!(!sandbox.project.join("versions/w-").exists());
}

#[test]
fn a_versions_file_that_the_commit_would_lack_is_an_error() {
    let sandbox = registry();
    add_widget(&sandbox);
    check(&sandbox, FIX).is_clean();
    sandbox.git(".", "add -u");

    sandbox.follow_git_advice(&check(&sandbox, "--since HEAD").only("broken-version"));
    check(&sandbox, "--since HEAD").is_clean();
}

#[test]
fn nothing_is_written_in_a_sha256_repository() {
    let sandbox = Sandbox::new();
    sandbox.git(".", "init -q --object-format=sha256");
    sandbox.write_json("versions/baseline.json", json!({ "default": {} }));
    add_widget(&sandbox);

    mentions(
        &check(&sandbox, FIX).only("invalid-registry-file"),
        "SHA-256",
    );
    assert!(!sandbox.project.join("versions/w-").exists());
}

#[test]
fn a_git_registry_must_be_at_the_top_of_its_repository() {
    let sandbox = registry();
    sandbox.write("deps/README.md", "");
    sandbox.git(".", "mv ports versions deps");
    sandbox.commit(".");

    mentions(
        &check(&sandbox, "deps").only("invalid-registry-file"),
        "`deps`",
    );
    let summary = sandbox.run("check-registry deps").stdout;
    assert!(!summary.contains("To use this registry"), "{summary}");
}

#[test]
fn a_request_that_the_public_port_meets_is_no_error() {
    let sandbox = Sandbox::new();
    sandbox.world();
    let needs =
        json!([{ "name": "zlib", "version>=": "1.3.1" }, { "name": "curl", "features": ["ssl"] }]);
    sandbox.publish(
        ".",
        &[
            port("zlib", "1.0", json!([])),
            port("curl", "1", json!([])),
            port("gadget", "1", needs),
        ],
    );

    assert_eq!(check(&sandbox, "").status, 1);
    check(&sandbox, "--vcpkg-root ../root").is_clean();
}

#[test]
fn a_feature_or_version_that_the_public_port_lacks_is_a_note() {
    let sandbox = Sandbox::new();
    sandbox.world();
    let needs = json!([{ "name": "zlib", "version>=": "9" }, { "name": "curl", "features": ["ssl", "sssl"] }]);
    sandbox.publish(".", &[port("gadget", "1", needs)]);

    let run = check(&sandbox, "--vcpkg-root ../root");
    assert_eq!((run.status, run.rules().len()), (0, 2));
    mentions(&run.stdout, "the feature `sssl` of `curl`");
    mentions(&run.stdout, "version `9` of `zlib`");
}

#[test]
fn what_a_sparse_checkout_leaves_out_is_unchanged() {
    let sandbox = registry();
    sandbox.publish(".", &[port("widget", "1.0", json!(["gadget"]))]);
    sandbox.git(".", "sparse-checkout set ports/widget versions/w-");

    check(&sandbox, "").is_clean();
    check(&sandbox, "--since HEAD").is_clean();
}

#[test]
fn the_commit_that_repairs_a_file_is_not_blamed_for_older_damage() {
    for file in ["versions/baseline.json", "versions/g-/gadget.json"] {
        let sandbox = registry();
        let tree = sandbox.git(".", "rev-parse HEAD:ports/gadget");
        sandbox.write(
            "versions/g-/gadget.json",
            sandbox
                .read("versions/g-/gadget.json")
                .replace(&tree, COMMIT),
        );
        let valid = sandbox.read(file);
        sandbox.write(file, valid.replacen('}', ",}", 1));
        sandbox.commit(".");
        sandbox.write(file, valid);

        check(&sandbox, "").only("broken-version");
        check(&sandbox, "--since HEAD").is_clean();
    }
}

#[test]
fn the_filters_of_a_repository_that_git_does_not_trust_are_not_run() {
    let sandbox = registry();
    let marker = sandbox.home.join("filter-ran");
    let filter = format!(
        "[filter \"a=b\"]\nclean = git config -f '{}' filter.ran true && cat\n",
        marker.display()
    );
    sandbox.write(
        ".git/config",
        sandbox.read(".git/config") + &filter.replace('\\', "/"),
    );
    sandbox.write(".git/info/attributes", "* filter=a=b");
    sandbox.write("ports/gadget/portfile.cmake", "# changed");

    let mut as_stranger = sandbox.command("check-registry --format json");
    Run::of(as_stranger.env("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1"), b"").only("unpublished-port");
    assert!(!marker.exists());

    check(&sandbox, "").only("unpublished-port");
    assert!(marker.exists());
}
