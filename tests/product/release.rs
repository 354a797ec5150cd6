//! What the release files and their documentation must agree on.

use crate::support::*;

const VERSION: &str = env!("CARGO_PKG_VERSION");

fn read(name: &str) -> String {
    std::fs::read_to_string(repository_file(name)).unwrap()
}

#[test]
fn the_documented_wheels_are_those_that_a_release_has() {
    let script = read("scripts/release.sh");
    let tags = script
        .lines()
        .filter_map(|line| line.trim().strip_prefix("make_wheel \"$program\" "));
    let made: Vec<String> = tags
        .map(|tags| {
            format!(
                "vcpkg_lint-{VERSION}-py3-none-{}.whl",
                tags.replace(' ', ".")
            )
        })
        .collect();

    let page = read("docs/hooks-and-ci.md");
    let documented: Vec<String> = page
        .split([' ', '/'])
        .filter(|word| word.ends_with(".whl"))
        .map(str::to_owned)
        .collect();
    assert!(
        documented.iter().all(|wheel| made.contains(wheel)),
        "{made:?}"
    );
    // The hook cannot tell glibc from musl, so it leaves out the glibc wheel and takes the static one.
    assert_eq!((documented.len(), made.len()), (4, 5));
}

#[test]
fn the_workflow_tests_the_oldest_rust_that_is_promised() {
    let oldest = env!("CARGO_PKG_RUST_VERSION");
    mentions(&read("README.md"), &format!("Rust {oldest} or later"));
    mentions(
        &read(".github/workflows/test.yml"),
        &format!("cargo +{oldest} test"),
    );
}

#[test]
fn the_program_prints_its_version_and_its_license() {
    let sandbox = Sandbox::new();
    mentions(&sandbox.run("--version").stdout, VERSION);
    assert!(
        sandbox
            .run("--licenses")
            .stdout
            .starts_with(&read("LICENSE"))
    );
}
