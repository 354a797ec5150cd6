//! One test for each example project in `corpus/`, and for each recorded case in `tests/conformance`. A part of a name
//! selects them, as in `cargo test --test cases unknowns/`.
#![allow(clippy::unwrap_used, clippy::panic)]

mod corpus;
#[allow(dead_code, reason = "the other test crate uses the rest")]
#[path = "../support/mod.rs"]
mod support;
mod trial;
mod world;

use std::io::Read;
use std::process::ExitCode;
use std::sync::{Arc, LazyLock};

use libtest_mimic::{Arguments, Trial as Test};
use serde_json::Value;

use self::support::*;
use self::trial::Trial;
use self::world::Registries;

fn load(name: &str) -> Vec<Value> {
    let mut bytes = std::fs::read(repository_file(&format!("tests/conformance/{name}"))).unwrap();
    if name.ends_with(".gz") {
        let packed = std::mem::take(&mut bytes);
        flate2::read::GzDecoder::new(packed.as_slice())
            .read_to_end(&mut bytes)
            .unwrap();
    }
    serde_json::from_slice(&bytes).unwrap()
}

/// The cases whose outcomes were recorded from real vcpkg, CMake and xbuild.
fn conformance_tests() -> Vec<Test> {
    let registries: Arc<LazyLock<Registries>> =
        Arc::new(LazyLock::new(|| Registries::new(&load("registries.json"))));
    let mut tests = Vec::new();
    for file in [
        "cases.json",
        "generated.json.gz",
        "msbuild.json.gz",
        "cmake.json.gz",
    ] {
        let cases = load(file);
        assert!(cases.len() > 100);
        for case in cases {
            let name = format!(
                "conformance/{}/{}",
                text(&case["group"]),
                text(&case["name"])
            );
            let registries = Arc::clone(&registries);
            tests.push(Test::test(name, move || {
                match Trial::new(&registries, &case) {
                    Some(trial) => Ok(trial.run()?),
                    None => Ok(()),
                }
            }));
        }
    }
    tests
}

fn main() -> ExitCode {
    let mut tests = corpus::tests();
    tests.extend(conformance_tests());
    libtest_mimic::run(&Arguments::from_args(), tests).exit_code()
}
