//! What the release files and their documentation must agree on.

use crate::support::*;

const VERSION: &str = env!("CARGO_PKG_VERSION");

fn read(name: &str) -> String {
    std::fs::read_to_string(repository_file(name)).unwrap()
}

#[test]
fn the_documented_wheels_are_those_that_a_release_has() {
    let script = read("scripts/release.sh");
    let platforms = script
        .lines()
        .filter_map(|line| line.strip_prefix("make_wheel \"")?.rsplit(' ').next());
    let mut made: Vec<String> = platforms
        .map(|platform| format!("vcpkg_lint-{VERSION}-py3-none-{platform}.whl"))
        .collect();
    made.sort();

    let page = read("docs/hooks-and-ci.md");
    let mut documented: Vec<&str> = page
        .split([' ', '/'])
        .filter(|word| word.ends_with(".whl"))
        .collect();
    documented.sort_unstable();
    assert_eq!(documented, made);
    assert_eq!(made.len(), 2);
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
