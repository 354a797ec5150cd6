//! Values and triplets that exist only once a template or a script has run.

use serde_json::json;

use crate::support::*;

#[test]
fn a_placeholder_gets_at_most_a_note() {
    let sandbox = Sandbox::new();
    sandbox.world();
    for placeholder in ["@VALUE@", "$safeprojectname$", "{{ cookiecutter.value }}"] {
        let manifest = json!({ "name": placeholder, "version": placeholder, "builtin-baseline": placeholder, "dependencies": [placeholder] });
        sandbox.write_project(
            manifest,
            json!({ "registries": [git_registry(placeholder, placeholder, &[placeholder])] }),
        );

        let run = sandbox.check("--fail-on warning --vcpkg-root ../root");
        assert_eq!(run.status, 0, "{}", run.stdout);
    }
}

#[test]
fn a_placeholder_hides_neither_another_fault_nor_a_password() {
    let sandbox = Sandbox::new();
    let default = git_default("https://build:p@ss@git.example.com/registry", COMMIT);
    sandbox.write_project(
        json!({ "name": "@NAME@", "license": "MIT/ISC" }),
        json!({ "default-registry": default }),
    );

    let summary = &sandbox.check("").json()["summary"];
    assert_eq!(
        [&summary["errors"], &summary["warnings"], &summary["notes"]],
        [1, 1, 1]
    );
}

#[test]
fn a_triplet_that_a_script_mentions_is_only_a_note() {
    let sandbox = Sandbox::new();
    sandbox.world();
    sandbox.write_json(MANIFEST, json!({}));
    let check = || sandbox.check("--vcpkg-root ../root --triplet fat-osx");

    sandbox.write("scripts/mac.sh", "merge installed/fat-osx-old");
    assert_eq!(check().status, 1);

    sandbox.write("scripts/mac.sh", "merge installed/fat-osx");
    assert_eq!(check().findings()[0]["severity"], "note");
}

#[test]
fn an_invalid_triplet_name_is_not_suggested_for_itself() {
    let sandbox = Sandbox::new();
    sandbox.write_project(json!({}), json!({ "overlay-triplets": ["triplets"] }));
    sandbox.write("triplets/x64-linux_team.cmake", "");
    sandbox.write(
        "CMakeLists.txt",
        "set(VCPKG_TARGET_TRIPLET x64-linux_team)\nproject(app)",
    );

    mentions(
        &sandbox.check("").only("invalid-triplet"),
        "also in the file's name",
    );
}
