//! How fixes reach the disk. What they edit is proved on the corpus.

use std::fs;

use serde_json::json;

use crate::support::*;

fn with_configuration(content: impl AsRef<[u8]>) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(MANIFEST, "{}");
    sandbox.write(CONFIGURATION, content);
    sandbox
}

#[test]
fn unsafe_fixes_wait_to_be_asked_for() {
    let sandbox = with_configuration("{\n  // why\n  \"registries\": [],\n}\n");
    assert_eq!(sandbox.run("--fix").status, 1);
    assert_eq!(
        sandbox.read(CONFIGURATION),
        "{\n  // why\n  \"registries\": []\n}\n"
    );
    let run = sandbox.run("--fix --unsafe-fixes");
    assert_eq!(
        (run.status, sandbox.read(CONFIGURATION).as_str()),
        (0, "{\n  \"registries\": []\n}\n")
    );
    mentions(&run.stdout, "Fixed 1 finding.");
}

#[test]
fn diff_writes_nothing_and_git_can_apply_it() {
    let sandbox = with_configuration("{\r\n  \"registries\": [],\r\n}");
    let run = sandbox.run("--diff --fix");
    assert_eq!(
        (run.status, sandbox.read(CONFIGURATION).as_str()),
        (1, "{\r\n  \"registries\": [],\r\n}")
    );
    sandbox.write("../fix.patch", run.stdout);
    sandbox.git(".", "apply ../fix.patch");
    assert_eq!(
        sandbox.read(CONFIGURATION),
        "{\r\n  \"registries\": []\r\n}"
    );
}

#[test]
fn with_standard_input_it_is_a_filter() {
    let sandbox = with_configuration("{,}");
    let run = Run::of(
        &mut sandbox.command("--fix - --stdin-filename vcpkg-configuration.json"),
        b"{\"registries\": [],}",
    );
    assert_eq!(
        (
            run.status,
            run.stdout.as_str(),
            sandbox.read(CONFIGURATION).as_str()
        ),
        (0, "{\"registries\": []}", "{,}")
    );
}

#[test]
fn the_bytes_of_a_legacy_code_page_survive() {
    let sandbox = with_configuration(b"{\"$a\": \"\xc9quipe \x81\",}");
    sandbox.check("--fix").only("invalid-encoding");
    assert_eq!(
        fs::read(sandbox.project.join(CONFIGURATION)).unwrap(),
        b"{\"$a\": \"\xc9quipe \x81\"}"
    );
}

#[test]
fn a_fix_that_would_add_an_error_is_left_out_and_the_others_are_made() {
    let sandbox = with_configuration(r#"{"overlay_ports": ["gone"], "schema": "x"}"#);
    let run = sandbox.check("--fix --unsafe-fixes");
    assert_eq!(
        sandbox.read(CONFIGURATION),
        r#"{"overlay_ports": ["gone"], "$schema": "x"}"#
    );
    mentions(&run.only("unknown-field"), "would cause another error");
}

#[test]
fn the_builtin_baseline_stays_while_vcpkg_drops_the_configuration() {
    let sandbox = Sandbox::new();
    sandbox.write_project(
        json!({ "builtin-baseline": COMMIT }),
        json!({ "default-registry": null, "registries": 1 }),
    );
    sandbox.run("--fix");
    mentions(&sandbox.read(MANIFEST), COMMIT);
}

#[test]
fn a_read_only_file_is_left_whole() {
    let sandbox = with_configuration("{,}");
    let path = sandbox.project.join(CONFIGURATION);
    let mut permissions = fs::metadata(&path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();
    let run = sandbox.check("--fix");
    run.failed_with("it is read-only");
    assert_eq!(
        (run.rules(), sandbox.read(CONFIGURATION)),
        (vec!["invalid-json".to_owned()], "{,}".to_owned())
    );
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_half_way_leaves_the_old_file_and_no_other() {
    let content = format!("{{\"$a\": \"{}\",}}", "x".repeat(5000));
    let sandbox = with_configuration(&content);
    let run = Run::of(
        sandbox
            .program("sh")
            .args(["-c", "trap '' XFSZ; ulimit -f 1; exec \"$0\" --fix", BINARY]),
        b"",
    );
    run.failed_with("the file was not changed");
    assert_eq!(
        (
            sandbox.read(CONFIGURATION),
            read_tree(&sandbox.project).len()
        ),
        (content, 2)
    );
}

#[cfg(unix)]
#[test]
fn a_symlink_and_its_targets_mode_are_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let sandbox = Sandbox::new();
    sandbox.write(MANIFEST, "{}");
    sandbox.write("../shared.json", "{,}");
    let (target, link) = (
        sandbox.home.join("shared.json"),
        sandbox.project.join(CONFIGURATION),
    );
    fs::set_permissions(&target, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&target, &link).unwrap();
    sandbox.check("--fix").is_clean();
    assert!(link.is_symlink());
    assert_eq!(
        (
            sandbox.read("../shared.json").as_str(),
            fs::metadata(target).unwrap().permissions().mode() & 0o777
        ),
        ("{}", 0o640)
    );
}

#[test]
fn a_safe_fix_keeps_a_builtin_baseline_and_every_registry() {
    let sandbox = Sandbox::new();
    let registries = [
        git_registry(ACME, COMMIT, &["a", "b"]),
        git_registry(PUBLIC, COMMIT, &["a", "b"]),
    ];
    let configuration = serde_json::json!({ "default-registry": null, "registries": registries });
    sandbox.write_project(
        serde_json::json!({ "builtin-baseline": COMMIT }),
        configuration,
    );
    let before = sandbox.read(MANIFEST);
    sandbox.check("--fix");
    assert_eq!(sandbox.read(MANIFEST), before);
    let registries = || {
        items(
            &serde_json::from_str::<serde_json::Value>(&sandbox.read(CONFIGURATION)).unwrap()["registries"],
        )
    };
    assert_eq!(registries()[1]["packages"].as_array().unwrap().len(), 1);

    sandbox.check("--fix --unsafe-fixes").is_clean();
    assert_eq!(registries().len(), 1);
}

#[test]
fn a_shift_jis_file_has_one_finding_and_is_not_changed() {
    let sandbox = Sandbox::new();
    let bytes = b"{ \"$a\": \"\x95\x5c\x8e\xa6\x83\x5c\", \"$b\": \"\x83\x5c\\\\x\" }";
    sandbox.write(MANIFEST, bytes);
    sandbox
        .check("--fix --unsafe-fixes")
        .only("invalid-encoding");
    assert_eq!(read_tree(&sandbox.project)[MANIFEST], bytes);
}

#[cfg(unix)]
#[test]
fn a_fix_keeps_the_owner() {
    use std::os::unix::fs::{MetadataExt, chown};
    let sandbox = Sandbox::new();
    sandbox.write(MANIFEST, "{,}");
    let path = sandbox.project.join(MANIFEST);
    // Only root can give the file away. For anyone else, the owner to keep is their own.
    let _ = chown(&path, Some(1234), Some(1234));
    let owner = || {
        path.metadata()
            .map(|metadata| (metadata.uid(), metadata.gid()))
            .unwrap()
    };
    let before = owner();
    sandbox.check("--fix").is_clean();
    assert_eq!(owner(), before);
}
