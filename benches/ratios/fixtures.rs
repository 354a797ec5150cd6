//! The projects that are measured.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::measure::Job;

const COMMIT: &str = "0123456789abcdef0123456789abcdef01234567";

pub fn write(path: &Path, text: &str) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, text).unwrap();
}

pub fn project(directory: &Path, manifest: &Value, configuration: &Value) {
    write(&directory.join("vcpkg.json"), &format!("{manifest:#}"));
    write(
        &directory.join("vcpkg-configuration.json"),
        &format!("{configuration:#}"),
    );
}

fn routing(packages: Value) -> Value {
    json!({
        "default-registry": { "kind": "git", "repository": "https://github.com/microsoft/vcpkg", "baseline": COMMIT },
        "registries": [{ "kind": "git", "repository": "https://git.example.com/acme/registry", "baseline": COMMIT, "packages": packages }],
    })
}

fn names(size: usize, name: fn(usize) -> String) -> Value {
    (0..size).map(name).collect()
}

fn usual_manifest() -> Value {
    json!({ "name": "app", "version": "1.0.0", "dependencies": ["acme-net", "fmt", "zlib", { "name": "curl", "features": ["ssl"] }] })
}

/// In the public catalog, these lead to about 70 ports.
pub fn large_graph() -> Vec<Value> {
    ["boost-asio", "boost-beast", "curl", "fmt", "grpc", "spdlog"]
        .map(Value::from)
        .to_vec()
}

/// The commit of the release that 20 others have followed.
pub fn old_release(root: &str) -> String {
    let git = |arguments: &[&str]| {
        Job::new(Path::new(root), &[&["git"], arguments].concat())
            .output()
            .unwrap()
    };
    let tags = git(&["tag", "--list", "--sort=-refname", "20??.??.??"]);
    let commit = git(&[
        "rev-parse",
        &format!("{}^{{commit}}", tags.lines().nth(20).unwrap()),
    ]);
    commit.trim().to_owned()
}
fn port(directory: &Path, name: &str, dependencies: &Value) {
    write(
        &directory.join(name).join("vcpkg.json"),
        &format!(
            "{:#}",
            json!({ "name": name, "version": "1.0.0", "dependencies": dependencies })
        ),
    );
    write(&directory.join(name).join("portfile.cmake"), "");
}

/// In a repository whose `.gitignore` is as long as Visual Studio's, with two registries and an overlay.
pub fn usual_project(directory: &Path) {
    let mut configuration = routing(json!(["acme-*"]));
    configuration["overlay-ports"] = json!(["ports"]);
    project(directory, &usual_manifest(), &configuration);
    port(&directory.join("ports"), "zlib", &json!([]));
    let ignored =
        (0..100).map(|number| format!("[Bb]uild{number}/\n*.tmp{number}\n**/[Oo]bj{number}/*\n"));
    write(&directory.join(".gitignore"), &ignored.collect::<String>());
    Job::new(directory, &["git", "init", "-q"])
        .output()
        .unwrap();
}

/// The usual project, with presets that differ in their triplet and in settings that vcpkg does not see.
pub fn presets(directory: &Path, size: usize) {
    usual_project(directory);
    let base = json!({ "name": "base", "hidden": true, "generator": "Ninja", "binaryDir": "${sourceDir}/out/${presetName}",
        "toolchainFile": "$env{VCPKG_ROOT}/scripts/buildsystems/vcpkg.cmake",
        "cacheVariables": { "VCPKG_OVERLAY_PORTS": "${sourceDir}/cmake/ports" } });
    let triplets = [
        "x64-windows",
        "x86-windows",
        "arm64-windows",
        "x64-windows-static",
        "x64-linux",
        "arm64-linux",
        "x64-osx",
        "arm64-osx",
    ];
    let preset = |(number, triplet): (usize, &&str)| {
        let variables = json!({ "VCPKG_TARGET_TRIPLET": triplet, "CMAKE_BUILD_TYPE": "Debug", "VARIANT": number.to_string() });
        json!({ "name": format!("preset-{number}"), "inherits": "base", "cacheVariables": variables })
    };
    let presets: Value = triplets
        .iter()
        .cycle()
        .take(size)
        .enumerate()
        .map(preset)
        .chain([base])
        .collect();
    write(
        &directory.join("CMakePresets.json"),
        &format!("{:#}", json!({ "version": 6, "configurePresets": presets })),
    );
    write(
        &directory.join("CMakeLists.txt"),
        "cmake_minimum_required(VERSION 3.25)\nproject(app)\n",
    );
    port(&directory.join("cmake/ports"), "fmt", &json!([]));
}

pub fn projects(directory: &Path, size: usize) {
    for number in 0..size {
        project(
            &directory.join(format!("group-{}/app-{number}", number / 100)),
            &usual_manifest(),
            &routing(json!(["acme-*"])),
        );
    }
    Job::new(directory, &["git", "init", "-q"])
        .output()
        .unwrap();
}

pub fn patterns(directory: &Path, size: usize) {
    project(
        directory,
        &usual_manifest(),
        &routing(names(size, |number| format!("acme{number}-*"))),
    );
}

pub fn dependencies(directory: &Path, size: usize) {
    project(
        directory,
        &json!({ "dependencies": names(size, |number| format!("acme-{number}")) }),
        &routing(json!(["acme-*"])),
    );
}

pub fn findings(directory: &Path, size: usize) {
    project(
        directory,
        &usual_manifest(),
        &routing(names(size, |number| format!("Acme{number}"))),
    );
}

/// Each kind of syntax error, as an item of an array and what follows it.
pub const SYNTAX_ERRORS: [(&str, &str); 16] = [
    ("single-quoted strings", "'a',"),
    ("curly quotes", "“a”,"),
    ("bare words", "a,"),
    ("unquoted keys", "{a:1},"),
    ("invalid numbers", "01,"),
    ("missing commas", "\"a\" "),
    ("extra commas", "1,,"),
    ("trailing commas", "[1,],"),
    ("wrong separators", "1;"),
    ("missing colons", "{\"a\" \"b\"},"),
    ("comments", "1/**/,"),
    ("backslashes", "\"a\\q\","),
    ("control characters", "\"\t\","),
    ("no-break spaces", "\u{a0}1,"),
    ("duplicate keys", "{\"a\":1,\"a\":1},"),
    (
        "merge conflicts",
        "\n<<<<<<< a\n1,\n=======\n2,\n>>>>>>> b\n",
    ),
];

/// All on one line, where a search to the end of the line costs most.
pub fn repeated(directory: &Path, item: &str, size: usize) {
    write(&directory.join("vcpkg.json"), "{}");
    write(
        &directory.join("vcpkg-configuration.json"),
        &format!("{{\"$a\":[{}1]}}", item.repeat(size)),
    );
}

/// A chain, in which each port needs the next.
pub fn overlay_ports(directory: &Path, size: usize) {
    let mut configuration = routing(json!(["acme-*"]));
    configuration["overlay-ports"] = json!(["ports"]);
    project(
        directory,
        &json!({ "dependencies": ["port-0"] }),
        &configuration,
    );
    (0..size).for_each(|number| {
        port(
            &directory.join("ports"),
            &format!("port-{number}"),
            &json!([format!("port-{}", number + 1)]),
        )
    });
}

/// A vcpkg root of the public catalog's size, in which `a-0` needs 69 others. Gives its path.
pub fn catalog(directory: &Path) -> String {
    let git = |arguments: &[&str]| {
        Job::new(
            directory,
            &[
                &[
                    "git",
                    "-c",
                    "gc.auto=0",
                    "-c",
                    "user.name=a",
                    "-c",
                    "user.email=a@example.com",
                ],
                arguments,
            ]
            .concat(),
        )
        .output()
        .unwrap()
    };
    let commit = || {
        [
            &["init", "-q"][..],
            &["add", "-A"],
            &["commit", "-qm", "ports"],
        ]
        .map(git)
    };
    write(&directory.join(".vcpkg-root"), "");
    let names: Vec<String> = ('a'..='z')
        .cycle()
        .take(2700)
        .enumerate()
        .map(|(number, letter)| format!("{letter}-{number}"))
        .collect();
    for (number, name) in names.iter().enumerate() {
        port(
            &directory.join("ports"),
            name,
            &json!(
                names[..70]
                    .iter()
                    .skip(number + 1)
                    .take(5)
                    .collect::<Vec<_>>()
            ),
        );
    }
    commit();
    for line in git(&["ls-tree", "HEAD:ports"]).lines() {
        let (tree, name) = line
            .rsplit_once(' ')
            .and_then(|(_, entry)| entry.split_once('\t'))
            .unwrap();
        let versions: Value = (0..30)
            .map(|older| json!({ "git-tree": tree, "version": format!("1.0.{older}") }))
            .collect();
        write(
            &directory.join(format!("versions/{}-/{name}.json", &name[..1])),
            &format!("{:#}", json!({ "versions": versions })),
        );
    }
    let baseline: Value = names
        .iter()
        .map(|name| (name, json!({ "baseline": "1.0.0", "port-version": 0 })))
        .collect();
    write(
        &directory.join("versions/baseline.json"),
        &format!("{:#}", json!({ "default": baseline })),
    );
    commit();
    git(&["gc", "-q"]);
    directory.to_string_lossy().into_owned()
}
