//! What worked with a release keeps working. `released/` has what release 6deae08 printed and stored.

use serde_json::Value;

use crate::corpus::cases;
use crate::support::*;

fn released(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(repository_file(&format!("tests/product/released/{name}"))).unwrap()).unwrap()
}

#[test]
fn findings_keep_their_fingerprints() {
    let cases = cases();
    for (name, fingerprints) in released("fingerprints.json").as_object().unwrap() {
        let report = Sandbox::with(&cases[name]).run("check --format gitlab").json();
        let current: Vec<Value> = items(&report).iter().map(|item| item["fingerprint"].clone()).collect();
        assert!(items(fingerprints).iter().all(|fingerprint| current.contains(fingerprint)), "{name}: {report}");
    }
}
