//! The configurations that many rules' examples vary.

/// A default registry, and the acme registry with these last fields.
macro_rules! with_acme {
    ($fields:literal) => {
        concat!(
            r#"{
  "default-registry": { "kind": "builtin", "baseline": "<vcpkg commit>" },
  "registries": [{
    "kind": "git",
    "repository": "https://git.example.com/acme/registry",
    "baseline": "<acme commit>",
    "#,
            $fields,
            "\n  }]\n}"
        )
    };
}

/// A git registry as the default.
macro_rules! with_default {
    ($repository:literal, $baseline:literal $(, $field:literal)?) => {
        concat!(
            "{\n  \"default-registry\": {\n    \"kind\": \"git\",\n    \"repository\": \"",
            $repository,
            "\",\n    \"baseline\": \"",
            $baseline,
            "\"",
            $(",\n    ", $field,)?
            "\n  }\n}"
        )
    };
}

/// The good example of most rules of `check-registry`.
pub const VALID_REGISTRY: &[(&str, &str)] = &[
    (
        "versions/baseline.json",
        r#"{ "default": { "zlib": { "baseline": "1.3.1" } } }"#,
    ),
    (
        "versions/z-/zlib.json",
        r#"{ "versions": [{ "version": "1.3.1", "path": "$/ports/zlib" }] }"#,
    ),
];
