//! What must hold for every example project in `corpus/`.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::*;

const EXPECTED: &str = "expected.txt";

pub fn cases() -> BTreeMap<String, Tree> {
    let all = read_tree(&repository_file("corpus"));
    let names = all.keys().filter_map(|file| file.strip_suffix(EXPECTED));
    let files_of = |name: &str| {
        all.iter()
            .filter_map(|(file, bytes)| Some((file.strip_prefix(name)?.to_owned(), bytes.clone())))
            .collect()
    };
    let cases: BTreeMap<String, Tree> = names
        .map(|name| (name.to_owned(), files_of(name)))
        .collect();
    assert!(cases.len() > 100);
    cases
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

#[test]
fn each_command_prints_what_is_expected() {
    for (name, tree) in cases() {
        // Only Windows can tell that a path on a drive does not exist, so such a project rightly prints more there.
        if cfg!(windows) && String::from_utf8_lossy(&tree[EXPECTED]).contains("path `Q:\\") {
            continue;
        }
        let sandbox = Sandbox::with(&tree);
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
}

#[test]
fn fixes_converge_and_add_no_error() {
    for (name, tree) in cases() {
        for flags in ["--fix", "--fix --unsafe-fixes"] {
            let once = fixed(&tree, flags);
            if once == tree {
                continue;
            }
            assert_eq!(fixed(&once, flags), once, "{name}");
            let (before, after) = (
                digest(&tree, &["severity", "rule"]),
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

#[test]
fn fixes_change_only_the_bytes_that_they_announce() {
    let mut changed = 0;
    for (name, tree) in cases() {
        let Some(windows) = resaved(&tree, as_notepad_saves) else {
            continue;
        };
        let result = fixed(&windows, "--fix --unsafe-fixes");
        if result != windows {
            changed += 1;
            let mut by_hand = windows;
            while apply_announced_fix(&mut by_hand).is_some() {}
            assert_eq!(result, by_hand, "{name}");
            assert_eq!(
                Some(result),
                resaved(&fixed(&tree, "--fix --unsafe-fixes"), as_notepad_saves),
                "{name}"
            );
        }
    }
    assert!(changed >= 25, "{changed}");
}

#[test]
fn files_saved_on_windows_give_the_same_findings_or_name_the_cause() {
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
    for (name, tree) in cases() {
        let Some(notepad) = resaved(&tree, as_notepad_saves) else {
            continue;
        };
        let clean = digest(&tree, &keys);
        assert_eq!(digest(&notepad, &keys), clean, "{name}");
        // A port in the wrong encoding is broken, which changes what else is found.
        if tree.keys().any(|file| file.ends_with("/vcpkg.json")) {
            continue;
        }
        let wide = [
            utf16(u16::to_le_bytes, "\u{feff}"),
            utf16(u16::to_be_bytes, "\u{feff}"),
            utf16(u16::to_le_bytes, ""),
        ];
        for variant in wide
            .map(|save| resaved(&tree, save))
            .into_iter()
            .chain([resaved(&tree, utf32)])
        {
            let (causes, rest): (Vec<_>, Vec<_>) = digest(&variant.unwrap(), &keys)
                .into_iter()
                .partition(|finding| finding.contains("invalid-encoding"));
            assert!(!causes.is_empty(), "{name}");
            assert_eq!(rest, clean, "{name}");
        }
    }
}

#[test]
fn the_schemas_agree_with_the_rules() {
    let sandbox = Sandbox::new();
    let configuration = jsonschema::validator_for(&sandbox.run("schema").json()).unwrap();
    let settings = jsonschema::validator_for(&sandbox.run("schema --settings").json()).unwrap();
    let shape_rules = "wrong-type missing-field invalid-kind unknown-registry-field unknown-field draft-syntax unreleased-field \
                       invalid-artifact invalid-pattern invalid-baseline";
    let mut verdicts = [0, 0];
    for (name, tree) in cases() {
        for (file, bytes) in &tree {
            let Ok(value) = serde_json::from_slice::<Value>(bytes) else {
                continue;
            };
            assert!(
                file != "vcpkg-lint.json" || settings.is_valid(&value),
                "{name}"
            );
            let embedded = ["vcpkg-configuration", "configuration"]
                .into_iter()
                .filter_map(|key| value.get(key));
            for object in embedded.chain(file.ends_with(CONFIGURATION).then_some(&value)) {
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
                verdicts[usize::from(is_sound)] += 1;
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 30), "{verdicts:?}");
}
