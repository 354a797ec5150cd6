//! Help that cures the fault, and mistakes that work only on their author's machine.

use serde_json::{Value, json};

use crate::support::*;

const ROOT: &str = "--vcpkg-root ../root";

fn project(mut manifest: Value) -> (Sandbox, World) {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    manifest["builtin-baseline"] = world.public[1].as_str().into();
    sandbox.write_json(MANIFEST, manifest);
    sandbox.commit(".");
    (sandbox, world)
}

/// Publishes ports, and makes the manifest depend on one at the new baseline.
fn depend_on(sandbox: &Sandbox, ports: &[Value], mut manifest: Value) {
    let commits: Vec<String> = ports
        .iter()
        .map(|port| sandbox.publish("../root", std::slice::from_ref(port)))
        .collect();
    manifest["builtin-baseline"] = commits.last().unwrap().as_str().into();
    sandbox.write_json(MANIFEST, manifest);
}

#[test]
fn no_fix_swaps_one_port_for_another() {
    let (sandbox, _) = project(json!({ "dependencies": ["zlub"] }));
    let before = sandbox.read(MANIFEST);
    mentions(
        &sandbox
            .check(&format!("{ROOT} --fix --unsafe-fixes"))
            .only("missing-port"),
        "did you mean `zlib`?",
    );
    assert_eq!(sandbox.read(MANIFEST), before);
}

#[test]
fn an_old_version_is_offered_only_if_it_declares_support() {
    let (sandbox, _) = project(json!({}));
    let version = |version: &str, supports: &str| json!({ "name": "reg", "version": version, "supports": supports });
    let help = || {
        sandbox
            .check(&format!("{ROOT} --triplet x64-linux"))
            .only("unsupported-port")
    };

    depend_on(
        &sandbox,
        &[port("reg", "1.2", json!([])), version("6.0", "windows")],
        json!({ "dependencies": ["reg"] }),
    );
    assert!(!help().contains("overrides"), "{}", help());

    depend_on(
        &sandbox,
        &[version("6.5", "!osx"), version("7.0", "windows")],
        json!({ "dependencies": ["reg"] }),
    );
    mentions(&help(), r#""version": "6.5""#);
}

#[test]
fn an_override_of_the_port_that_groups_boost_is_a_mix() {
    let (sandbox, _) = project(json!({}));
    let ports = ["1.84.0", "1.86.0"].map(|version| port("boost", version, json!(["boost-asio"])));
    depend_on(
        &sandbox,
        &ports,
        json!({ "dependencies": ["boost"], "overrides": [{ "name": "boost", "version": "1.84.0" }] }),
    );
    mentions(
        &sandbox.check(ROOT).only("mixed-versions"),
        "`1.84.0` for `boost`",
    );
}

#[test]
fn the_commands_for_a_clone_of_one_tag_cure_it() {
    let (sandbox, world) = project(json!({ "dependencies": ["zlib"] }));
    sandbox.git("../public", &format!("tag 2024.01.01 {}", world.public[0]));
    let url = format!(
        "file://{}",
        sandbox
            .home
            .join("public")
            .to_string_lossy()
            .replace('\\', "/")
    );
    sandbox.git(
        "..",
        &format!("clone -q --depth 1 --branch 2024.01.01 {url} tagged"),
    );

    sandbox.follow_git_advice(
        &sandbox
            .check("--vcpkg-root ../tagged")
            .only("stale-vcpkg-root"),
    );
    sandbox.check("--vcpkg-root ../tagged").is_clean();
}

#[test]
fn help_fits_the_place_of_the_fault() {
    let (sandbox, _) = project(json!({ "dependencies": ["zlib"] }));
    sandbox.write(
        "CMakeLists.txt",
        "project(app)\nif(MSVC)\nset(VCPKG_TARGET_TRIPLET x64-windows)\nendif()\n",
    );
    mentions(
        &sandbox.check(ROOT).only("ignored-build-setting"),
        "`if(MSVC)` is false",
    );

    sandbox.write("CMakeLists.txt", "project(app)\n");
    let preset =
        json!({ "name": "nightly", "cacheVariables": { "VCPKG_TARGET_TRIPLET": "x64-linx" } });
    sandbox.write_json(
        "CMakePresets.json",
        json!({ "version": 3, "configurePresets": [preset] }),
    );
    mentions(
        &sandbox.check(ROOT).only("invalid-triplet"),
        "used by `nightly` | did you mean `x64-linux`?",
    );

    let other = Sandbox::new();
    other.write_project(
        json!({ "dependencies": ["zlib"] }),
        json!({ "overlay-ports": ["ports"] }),
    );
    other.write_port(
        "ports/zlib",
        json!({ "name": "zlib", "version": "1", "overrides": [{ "name": "fmt", "version": "9" }] }),
    );
    mentions(
        &other.check("").only("ignored-in-port"),
        "first give that a baseline",
    );
}

#[test]
fn consequences_in_an_embedded_configuration_are_those_of_vcpkg() {
    let consequences = |configuration: Value| -> Vec<String> {
        let sandbox = Sandbox::new();
        sandbox.write_json(
            MANIFEST,
            json!({ "dependencies": ["zlib"], "configuration": configuration }),
        );
        sandbox
            .check("")
            .findings()
            .iter()
            .map(|finding| text(&finding["consequence"]))
            .collect()
    };
    mentions(
        &consequences(json!({ "default-registry": { "kind": "bultin", "baseline": COMMIT } }))[0],
        "fail for every port",
    );

    let misspelled = json!({ "kind": "filesystem", "path": "absent", "pakages": ["zlib"] });
    for consequence in consequences(json!({ "default-registry": null, "registries": [misspelled] }))
    {
        assert!(!consequence.starts_with("vcpkg will fail"), "{consequence}");
    }
}

#[test]
fn a_setting_that_the_project_reads_itself_is_no_mistake() {
    let (sandbox, _) = project(json!({ "dependencies": ["zlib"] }));
    let settings = [
        (
            "CMakeLists.txt",
            "set(VCPKG_BUILD_TYPE release)\nproject(app)",
            "src/CMakeLists.txt",
            "if(VCPKG_BUILD_TYPE)\nendif()",
        ),
        (
            ".github/workflows/ci.yml",
            "env:\n  VCPKG_TARGET_TRIPLET: x64-linux\n",
            "build.ps1",
            "cmake $env:VCPKG_TARGET_TRIPLET .",
        ),
        (
            "app.vcxproj",
            "<Project><PropertyGroup><VcpkgEnableManifest>true</VcpkgEnableManifest><VcpkgOverlayPorts>p</VcpkgOverlayPorts></PropertyGroup></Project>",
            "Directory.Build.targets",
            "<Project><PropertyGroup><Used>$(VcpkgOverlayPorts)</Used></PropertyGroup></Project>",
        ),
    ];
    for (file, setting, other_file, usage) in settings {
        sandbox.write(file, setting);
        assert_eq!(
            sandbox.check(ROOT).rules(),
            ["ignored-build-setting"],
            "{file}"
        );
        sandbox.write(other_file, usage);
        sandbox.check(ROOT).is_clean();
    }
}

#[test]
fn a_helper_counts_if_it_is_a_direct_dependency_on_each_planned_triplet_or_another_helper_loads_it()
{
    let (sandbox, _) = project(json!({ "dependencies": ["gadget"] }));
    sandbox.write_json(CONFIGURATION, json!({ "overlay-ports": ["ports"] }));
    for (name, dependencies) in [
        ("vcpkg-cmake", json!([])),
        ("vcpkg-make", json!(["vcpkg-cmake"])),
        ("plain", json!(["vcpkg-cmake"])),
    ] {
        sandbox.write_port(&format!("ports/{name}"), port(name, "1", dependencies));
    }

    let only_on_windows = json!({ "name": "vcpkg-cmake", "host": true, "platform": "windows" });
    let cases = [
        (json!("vcpkg-make"), "x64-linux", 0),
        (json!("plain"), "x64-linux", 1),
        (only_on_windows.clone(), "x64-windows", 0),
        (only_on_windows, "x64-linux", 1),
    ];
    for (dependency, triplet, findings) in cases {
        sandbox.write_json(
            "ports/gadget/vcpkg.json",
            port("gadget", "1", json!([dependency])),
        );
        sandbox.write(
            "ports/gadget/portfile.cmake",
            "vcpkg_cmake_configure(SOURCE_PATH a)",
        );
        let rules = sandbox
            .check(&format!("{ROOT} --triplet {triplet}"))
            .rules();
        assert_eq!(
            rules,
            vec!["broken-portfile"; findings],
            "{dependency} on {triplet}"
        );
    }
}

#[test]
fn the_terminal_folds_a_repeated_note_and_other_formats_do_not() {
    let overrides = [("fmt", "9.1.0"), ("zlib", "1.3.1"), ("png", "1.6.0")]
        .map(|(name, version)| json!({ "name": name, "version": version }));
    let (sandbox, _) = project(json!({ "overrides": overrides }));

    let output = sandbox.run(&format!("check {ROOT}")).stdout;
    assert_eq!(output.matches("note[unused-override]").count(), 1);
    mentions(
        &output,
        "2 more notes of `unused-override`, on `zlib` and `png`.",
    );
    assert_eq!(sandbox.check(ROOT).rules(), ["unused-override"; 3]);
}
