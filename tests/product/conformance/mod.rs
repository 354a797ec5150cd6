//! The cases in `tests/conformance`, whose outcomes were recorded from real vcpkg and from xbuild.

mod trial;
mod world;

use std::io::Read;

use serde_json::Value;

use self::trial::Trial;
use self::world::Registries;
use crate::support::*;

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

/// Runs every case, so that one failure does not hide the others.
fn run_all(cases: &[Value]) {
    assert!(cases.len() > 100);
    let registries = Registries::new(&load("registries.json"));
    let mut failures = Vec::new();
    for case in cases {
        if let Some(trial) = Trial::new(&registries, case)
            && let Err(reason) = trial.run()
        {
            failures.push(format!("{}: {reason}", case["name"]));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn the_written_cases_get_their_findings_sources_plans_and_fixes() {
    run_all(&load("cases.json"));
}

#[test]
fn a_generated_project_has_an_error_exactly_if_vcpkg_fails() {
    run_all(&load("generated.json.gz"));
}

#[test]
fn each_configuration_has_the_triplet_that_xbuild_gave_it() {
    run_all(&load("msbuild.json.gz"));
}
