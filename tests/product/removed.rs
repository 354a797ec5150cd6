//! Ports that a registry has removed or never published. Each remedy is applied.

use serde_json::json;

use crate::support::*;

/// Takes a port out of a registry's baseline and `ports`, and optionally its versions too.
fn remove(sandbox: &Sandbox, registry: &str, name: &str, with_versions: bool) -> String {
    let file = format!("{registry}/versions/baseline.json");
    let mut baseline: serde_json::Value = serde_json::from_str(&sandbox.read(&file)).unwrap();
    baseline["default"].as_object_mut().unwrap().remove(name);
    sandbox.write_json(&file, baseline);
    let versions = if with_versions {
        format!("versions/{}-/{name}.json", &name[..1])
    } else {
        String::new()
    };
    sandbox.git(registry, &format!("rm -rq ports/{name} {versions}"));
    sandbox.commit(registry)
}

#[test]
fn an_override_brings_back_a_port_that_the_catalog_removed() {
    let sandbox = Sandbox::new();
    sandbox.world();
    let baseline = remove(&sandbox, "../public", "fmt", false);
    for mut manifest in [json!({}), json!({ "builtin-baseline": baseline })] {
        manifest["dependencies"] = json!(["fmt"]);
        sandbox.write_json(MANIFEST, manifest);
        let findings = sandbox.check("--vcpkg-root ../public").findings();
        let finding = findings
            .iter()
            .find(|finding| finding["rule"] == "missing-port")
            .unwrap();
        mentions(&text(&finding["message"]), "was removed");
        mentions(
            &text(&finding["help"]),
            r#"{ "name": "fmt", "version": "9.1.0" }"#,
        );
    }
    let overrides = json!([{ "name": "fmt", "version": "9.1.0" }]);
    sandbox.write_json(
        MANIFEST,
        json!({ "builtin-baseline": baseline, "dependencies": ["fmt"], "overrides": overrides }),
    );
    sandbox.check("--vcpkg-root ../public").is_clean();
}

#[test]
fn a_reference_brings_back_a_port_whose_versions_were_deleted() {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    let after = remove(&sandbox, "../acme", "acme-util", true);
    let check = |baseline: &str, reference: &str| {
        let mut default = git_default(ACME, baseline);
        default["reference"] = reference.into();
        sandbox.write_project(
            json!({ "dependencies": ["acme-util"] }),
            json!({ "default-registry": default }),
        );
        sandbox.check("--online")
    };
    let before = &world.acme[1];
    for said in [
        check(before, "HEAD").only("missing-version"),
        check(&after, "HEAD").only("missing-port"),
    ] {
        mentions(&said, "was removed");
        mentions(&said, before);
    }
    check(before, before).is_clean();
}

#[test]
fn a_port_without_an_entry_was_never_published() {
    let sandbox = Sandbox::new();
    sandbox.world();
    sandbox.write_port("../acme/ports/draft", port("draft", "1", json!([])));
    let default = git_default(ACME, &sandbox.commit("../acme"));
    sandbox.write_project(
        json!({ "dependencies": ["draft"] }),
        json!({ "default-registry": default }),
    );
    mentions(
        &sandbox.check("--online").only("missing-port"),
        "never published",
    );
}
