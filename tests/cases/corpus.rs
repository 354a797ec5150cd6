//! What must hold for every example project in `corpus/`.

use std::sync::LazyLock;

use libtest_mimic::Trial as Test;
use serde_json::Value;

use crate::support::*;

/// Each case gets every check, and the last test shows that the checks had something to work on.
pub fn tests() -> Vec<Test> {
    let checks: [(&str, Check); 5] = [
        ("output", each_command_prints_what_is_expected),
        ("fixes", fixes_converge_and_add_no_error),
        ("edits", fixes_change_only_the_bytes_that_they_announce),
        (
            "encodings",
            files_saved_on_windows_give_the_same_findings_or_name_the_cause,
        ),
        ("schemas", the_schemas_agree_with_the_rules),
    ];

    let mut tests = Vec::new();
    for (name, tree) in corpus() {
        for (aspect, check) in checks {
            let (name, tree) = (name.clone(), tree.clone());
            tests.push(Test::test(format!("corpus/{name}{aspect}"), move || {
                check(&name, &tree);
                Ok(())
            }));
        }
    }
    tests.push(Test::test(
        "corpus/has-fixes-and-both-verdicts-of-the-schema",
        || {
            has_fixes_and_both_verdicts_of_the_schema();
            Ok(())
        },
    ));
    tests
}

type Check = fn(&str, &Tree);

/// The schemas of the configuration and of the settings.
static SCHEMAS: LazyLock<[jsonschema::Validator; 2]> = LazyLock::new(|| {
    ["schema", "schema --settings"]
        .map(|command| jsonschema::validator_for(&Sandbox::new().run(command).json()).unwrap())
});

/// The separate and embedded configurations of a case that are valid JSON.
fn configurations(tree: &Tree) -> Vec<Value> {
    let mut found = Vec::new();
    for (file, bytes) in tree {
        let Ok(value) = serde_json::from_slice::<Value>(bytes) else {
            continue;
        };
        found.extend(
            ["vcpkg-configuration", "configuration"]
                .into_iter()
                .filter_map(|key| value.get(key))
                .cloned(),
        );
        found.extend(file.ends_with(CONFIGURATION).then_some(value));
    }
    found
}

fn has_fixes_and_both_verdicts_of_the_schema() {
    let cases = corpus();
    let saved = cases
        .values()
        .filter_map(|tree| resaved(tree, as_notepad_saves));
    let changed = saved
        .filter(|tree| fixed(tree, "--fix --unsafe-fixes") != *tree)
        .count();
    assert!(changed >= 25, "{changed}");

    let (valid, invalid): (Vec<Value>, Vec<Value>) = cases
        .values()
        .flat_map(configurations)
        .partition(|object| SCHEMAS[0].is_valid(object));
    assert!(valid.len() > 30 && invalid.len() > 30);
}

fn is_project_file(name: &str) -> bool {
    name.ends_with(MANIFEST) || name.ends_with(CONFIGURATION)
}

/// The case with its project files saved another way. `None` if one of them is not plain UTF-8 to begin with.
fn resaved(tree: &Tree, save: impl Fn(&str) -> Vec<u8>) -> Option<Tree> {
    let resave = |(name, bytes): (&String, &Vec<u8>)| match is_project_file(name) {
        true => std::str::from_utf8(bytes)
            .ok()
            .filter(|text| !text.is_empty() && !text.contains(['\u{feff}', '\r']))
            .map(|text| (name.clone(), save(text))),
        false => Some((name.clone(), bytes.clone())),
    };
    tree.iter().map(resave).collect()
}

fn as_notepad_saves(text: &str) -> Vec<u8> {
    format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes()
}

fn digest(tree: &Tree, keys: &[&str]) -> Vec<String> {
    let describe = |finding: &Value| {
        keys.iter()
            .map(|key| finding[key].to_string())
            .collect::<Vec<_>>()
            .join(" ")
    };
    let mut findings: Vec<String> = Sandbox::with(tree)
        .check("")
        .findings()
        .iter()
        .map(describe)
        .collect();
    findings.sort();
    findings
}

fn fixed(tree: &Tree, flags: &str) -> Tree {
    let sandbox = Sandbox::with(tree);
    assert_ne!(sandbox.check(flags).status, 2);
    read_tree(&sandbox.project)
}

fn each_command_prints_what_is_expected(name: &str, tree: &Tree) {
    // Only Windows can tell that a path on a drive does not exist, so such a project rightly prints more there.
    if cfg!(windows) && String::from_utf8_lossy(&tree[EXPECTED]).contains("path `Q:\\") {
        return;
    }
    let sandbox = Sandbox::with(tree);
    let commands = std::str::from_utf8(&tree[EXPECTED])
        .unwrap()
        .lines()
        .filter_map(|line| line.strip_prefix("$ vcpkg-lint "));
    let transcript = commands.map(|command| {
        let run = sandbox.run(command);
        format!(
            "$ vcpkg-lint {command}\n{}[exit {}]\n",
            run.stdout, run.status
        )
    });
    matches_file(
        &repository_file(&format!("corpus/{name}{EXPECTED}")),
        &transcript.collect::<Vec<_>>().join("\n"),
    );
}

fn fixes_converge_and_add_no_error(name: &str, tree: &Tree) {
    for flags in ["--fix", "--fix --unsafe-fixes"] {
        let once = fixed(tree, flags);
        if once == *tree {
            continue;
        }
        assert_eq!(fixed(&once, flags), once, "{name}");
        let (before, after) = (
            digest(tree, &["severity", "rule"]),
            digest(&once, &["severity", "rule"]),
        );
        assert!(after.len() < before.len(), "{name}");
        assert!(
            after
                .iter()
                .all(|finding| !finding.starts_with("\"error") || before.contains(finding)),
            "{name}: {after:?}"
        );
    }
}

/// Applies by hand the first fix that the SARIF output announces.
fn apply_announced_fix(tree: &mut Tree) -> Option<()> {
    let results =
        items(&Sandbox::with(tree).run("check --format sarif").json()["runs"][0]["results"]);
    let change = results
        .iter()
        .find_map(|result| result["fixes"][0]["artifactChanges"].get(0))?;
    let bytes = tree
        .get_mut(&text(&change["artifactLocation"]["uri"]))
        .unwrap();
    let whole = String::from_utf8(bytes.clone()).unwrap();
    let body = whole.trim_start_matches('\u{feff}');
    let mut units: Vec<u16> = body.encode_utf16().collect();
    for replacement in items(&change["replacements"]).iter().rev() {
        let offset = |end: &str| {
            let number = |what: &str| {
                replacement["deletedRegion"][format!("{end}{what}")]
                    .as_u64()
                    .unwrap() as usize
                    - 1
            };
            body.split_inclusive('\n')
                .take(number("Line"))
                .flat_map(str::encode_utf16)
                .count()
                + number("Column")
        };
        units.splice(
            offset("start")..offset("end"),
            text(&replacement["insertedContent"]["text"]).encode_utf16(),
        );
    }
    *bytes = format!(
        "{}{}",
        &whole[..whole.len() - body.len()],
        String::from_utf16(&units).unwrap()
    )
    .into_bytes();
    Some(())
}

fn fixes_change_only_the_bytes_that_they_announce(name: &str, tree: &Tree) {
    let Some(windows) = resaved(tree, as_notepad_saves) else {
        return;
    };
    let result = fixed(&windows, "--fix --unsafe-fixes");
    if result != windows {
        let mut by_hand = windows;
        while apply_announced_fix(&mut by_hand).is_some() {}
        assert_eq!(result, by_hand, "{name}");
        assert_eq!(
            Some(result),
            resaved(&fixed(tree, "--fix --unsafe-fixes"), as_notepad_saves),
            "{name}"
        );
    }
}

fn files_saved_on_windows_give_the_same_findings_or_name_the_cause(name: &str, tree: &Tree) {
    let keys = ["rule", "file", "message", "line", "column"];
    let utf16 = |order: fn(u16) -> [u8; 2], mark: &'static str| {
        move |text: &str| {
            format!("{mark}{text}")
                .encode_utf16()
                .flat_map(order)
                .collect()
        }
    };
    let utf32 = |text: &str| {
        format!("\u{feff}{text}")
            .chars()
            .flat_map(|character| u32::from(character).to_le_bytes())
            .collect()
    };
    let Some(notepad) = resaved(tree, as_notepad_saves) else {
        return;
    };
    let clean = digest(tree, &keys);
    assert_eq!(digest(&notepad, &keys), clean, "{name}");
    // A port in the wrong encoding is broken, which changes what else is found.
    if tree.keys().any(|file| file.ends_with("/vcpkg.json")) {
        return;
    }
    let wide = [
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, "\u{feff}"),
        utf16(u16::to_le_bytes, ""),
    ];
    for variant in wide
        .map(|save| resaved(tree, save))
        .into_iter()
        .chain([resaved(tree, utf32)])
    {
        let (causes, rest): (Vec<_>, Vec<_>) = digest(&variant.unwrap(), &keys)
            .into_iter()
            .partition(|finding| finding.contains("invalid-encoding"));
        assert!(!causes.is_empty(), "{name}");
        assert_eq!(rest, clean, "{name}");
    }
}

fn the_schemas_agree_with_the_rules(name: &str, tree: &Tree) {
    let sandbox = Sandbox::new();
    let [configuration, settings] = &*SCHEMAS;
    let shape_rules = "wrong-type missing-field invalid-kind unknown-registry-field unknown-field draft-syntax unreleased-field \
                       invalid-artifact invalid-pattern invalid-baseline";
    if let Some(bytes) = tree.get("vcpkg-lint.json")
        && let Ok(value) = serde_json::from_slice(bytes)
    {
        assert!(settings.is_valid(&value), "{name}");
    }

    for object in &configurations(tree) {
        let rules = Run::of(
            &mut sandbox.command("check --format json -"),
            object.to_string().as_bytes(),
        )
        .rules();
        let is_sound = !rules
            .iter()
            .any(|rule| shape_rules.split_whitespace().any(|shape| shape == rule));
        assert_eq!(
            configuration.is_valid(object),
            is_sound,
            "{name}: {rules:?}"
        );
    }
}
