//! What the build readers do with what they cannot read or evaluate.

use serde_json::json;

use crate::support::*;

const ROOT: &str = "--vcpkg-root ../root";

fn project(dependency: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let world = sandbox.world();
    sandbox.write_json(
        MANIFEST,
        json!({ "dependencies": [dependency], "builtin-baseline": world.public[1] }),
    );
    sandbox.commit(".");
    sandbox
}

fn severities(sandbox: &Sandbox, flags: &str) -> Vec<String> {
    let findings = sandbox.check(&format!("{ROOT} {flags}")).findings();
    findings
        .iter()
        .map(|finding| format!("{} {}", text(&finding["severity"]), text(&finding["rule"])))
        .collect()
}

/// A project for `Release|x64` with these elements between Visual C++'s own imports.
fn vcxproj(elements: &str) -> String {
    format!(
        r#"<Project><ItemGroup><ProjectConfiguration Include="Release|x64" /></ItemGroup>
<Import Project="$(VCTargetsPath)\Microsoft.Cpp.Default.props" /><Import Project="$(VCTargetsPath)\Microsoft.Cpp.props" />
<PropertyGroup><VcpkgEnableManifest>true</VcpkgEnableManifest></PropertyGroup>{elements}
<Import Project="$(VCTargetsPath)\Microsoft.Cpp.targets" /></Project>"#
    )
}

fn triplets_with(sandbox: &Sandbox, properties: &str) -> Vec<String> {
    sandbox.write(
        "app.vcxproj",
        vcxproj(&format!("<PropertyGroup>{properties}</PropertyGroup>")),
    );
    sandbox.check("").triplets()
}

#[test]
fn only_a_file_that_may_pass_something_lowers_an_error() {
    let sandbox = project("zlibb");
    sandbox.write("cmake/own.cmake", "");
    let lines = [
        ("include(FetchContent)", "error"),
        (
            "include(${CMAKE_ROOT}/Modules/CheckCSourceCompiles.cmake)",
            "error",
        ),
        ("include(cmake/local.cmake OPTIONAL)", "error"),
        (
            "set(VCPKG_CHAINLOAD_TOOLCHAIN_FILE $ENV{NDK}/build/cmake/android.toolchain.cmake)",
            "error",
        ),
        ("project(app)\ninclude($ENV{SDK}/late.cmake)", "error"),
        ("include(AcmeSetup)", "warning"),
        ("include(kit/setup.cmake OPTIONAL)", "warning"),
        (
            "set(CMAKE_TOOLCHAIN_FILE $ENV{SDK}/toolchain.cmake)",
            "warning",
        ),
        (
            "set(CMAKE_PROJECT_INCLUDE_BEFORE cmake/generated.cmake)",
            "warning",
        ),
    ];
    for (line, severity) in lines {
        sandbox.write("CMakeLists.txt", format!("{line}\nproject(app)\n"));
        assert_eq!(
            severities(&sandbox, ""),
            [format!("{severity} missing-port")],
            "{line}"
        );
    }

    assert_eq!(
        severities(&sandbox, "--require-verified"),
        ["error missing-port"]
    );
    assert_eq!(
        sandbox.check("").json()["projects"][0]["unread"][0]["name"],
        "cmake/generated.cmake"
    );
    mentions(
        &sandbox.run("check --verbose").stdout,
        "not read: `cmake/generated.cmake` is not available",
    );
}

#[test]
fn one_build_without_an_unread_file_keeps_the_error() {
    let sandbox = project("zlibb");
    sandbox.write(
        "a.vcxproj",
        vcxproj(r#"<Import Project="$(QtMsBuild)\Qt.props" />"#),
    );
    assert_eq!(severities(&sandbox, ""), ["warning missing-port"]);

    sandbox.write(
        "b.vcxproj",
        vcxproj(r#"<Import Project="packages\Acme.Log.1.2.0\build\Acme.Log.props" />"#),
    );
    assert_eq!(severities(&sandbox, ""), ["error missing-port"]);
}

#[test]
fn the_note_on_an_unknown_overlay_names_what_must_come_from_there() {
    let sandbox = project("gadget");
    sandbox.write(
        "CMakeLists.txt",
        "set(VCPKG_OVERLAY_PORTS $ENV{PORTS})\nproject(app)\n",
    );
    mentions(
        &sandbox.check(ROOT).only("unverified-overlay"),
        "`gadget` must come from there",
    );
}

#[test]
fn a_fault_in_a_possible_overlay_is_conditional_only_if_a_registry_has_the_port() {
    for (name, wanted) in [
        ("gadget", "error missing-port"),
        ("zlib", "warning conditional-failure"),
    ] {
        let sandbox = project(name);
        sandbox.write("CMakeLists.txt", "if(ANDROID)\nset(VCPKG_OVERLAY_PORTS ${CMAKE_SOURCE_DIR}/ports)\nendif()\nproject(app)\n");
        sandbox.write_port(&format!("ports/{name}"), port(name, "1", json!(["absent"])));
        assert_eq!(severities(&sandbox, ""), [wanted]);
    }
}

#[test]
fn cmake_reads_a_guarded_file_once_and_the_file_before_project() {
    let sandbox = project("zlib");
    sandbox.write(
        "once.cmake",
        "include_guard()\nset(VCPKG_TARGET_TRIPLET x64-windows)\n",
    );
    sandbox.write("CMakeLists.txt", "include(once.cmake)\nset(VCPKG_TARGET_TRIPLET x64-linux)\ninclude(once.cmake)\nproject(app)\n");
    assert_eq!(sandbox.check("").triplets(), ["x64-linux named"]);

    let preset = json!({ "name": "dev", "cacheVariables": { "CMAKE_PROJECT_INCLUDE_BEFORE": "${sourceDir}/before.cmake" } });
    sandbox.write_json(
        "CMakePresets.json",
        json!({ "version": 3, "configurePresets": [preset] }),
    );
    sandbox.write("before.cmake", "set(VCPKG_TARGET_TRIPLET arm64-osx)\n");
    assert_eq!(sandbox.check("").triplets(), ["arm64-osx named"]);
}

#[test]
fn the_summary_admits_a_computed_or_undefined_triplet_and_names_a_feature() {
    let sandbox = project("zlib");
    let summary = |triplet: &str| {
        sandbox.write(
            "CMakeLists.txt",
            format!("set(VCPKG_TARGET_TRIPLET {triplet})\nproject(app)\n"),
        );
        sandbox.run(&format!("check {ROOT}")).stdout
    };
    mentions(
        &summary("$ENV{CPU}-linux"),
        "The triplet that `CMakeLists.txt` computes is not known.",
    );
    assert!(!summary("x64-nonesuch").contains("Planned"));

    let features = json!({ "tbb": { "description": "Threads", "supports": "!windows" } });
    sandbox.write_port("ports/zlib", json!({ "name": "zlib", "version": "1", "default-features": ["tbb"], "features": features }));
    sandbox.write_json(CONFIGURATION, json!({ "overlay-ports": ["ports"] }));
    mentions(&summary(""), "which `zlib[tbb]` does not support");
}

#[test]
fn each_of_vcpkgs_properties_has_its_effect() {
    let sandbox = project("zlib");
    let cases = [
        (
            "<AppContainerApplication>true</AppContainerApplication>",
            "x64-uwp named",
        ),
        ("<VcpkgOSTarget>mingw</VcpkgOSTarget>", "x64-mingw named"),
        (
            "<VcpkgTriplet>x64-windows$(Suffix)</VcpkgTriplet><Suffix Condition=\"false\">-x</Suffix>",
            "x64-windows named",
        ),
        (
            "<VcpkgTriplet>x64-windows$(FromTheShell)</VcpkgTriplet>",
            "x64-windows guessed",
        ),
        (
            "<VcpkgUseStatic Condition=\"'$(VcpkgEnabled)' != 'false'\">true</VcpkgUseStatic>",
            "x64-windows-static named",
        ),
    ];
    for (properties, wanted) in cases {
        assert_eq!(
            triplets_with(&sandbox, properties),
            [wanted],
            "{properties}"
        );
    }

    let depends_on_a_default =
        "<VcpkgUseStatic Condition=\"'$(VcpkgEnabled)' == 'true'\">true</VcpkgUseStatic>";
    assert!(
        triplets_with(&sandbox, depends_on_a_default)
            .contains(&"x64-windows-static likely".to_owned())
    );
    assert_eq!(
        triplets_with(
            &sandbox,
            "<VcpkgManifestInstall>false</VcpkgManifestInstall>"
        )
        .len(),
        3
    );

    triplets_with(
        &sandbox,
        "<VcpkgHostTriplet>x64-nonesuch</VcpkgHostTriplet>",
    );
    mentions(&sandbox.check(ROOT).only("invalid-triplet"), "x64-nonesuch");
}

#[test]
fn a_project_beside_its_manifest_root_is_found_unless_it_is_excluded() {
    let sandbox = Sandbox::new();
    sandbox.write_json("deps/vcpkg.json", json!({}));
    let root = r"<PropertyGroup><VcpkgManifestRoot>$(ProjectDir)..\deps</VcpkgManifestRoot></PropertyGroup>";
    sandbox.write("app/app.vcxproj", vcxproj(root));
    sandbox.commit(".");
    assert_eq!(sandbox.check("deps").triplets(), ["x64-windows named"]);

    sandbox.write_json("vcpkg-lint.json", json!({ "exclude": ["*.vcxproj"] }));
    assert_eq!(sandbox.check("deps").triplets().len(), 3);
}

#[test]
fn exists_in_a_when_starts_at_the_project() {
    let sandbox = project("zlib");
    let choice = "<Choose><When Condition=\"Exists('static.txt')\"><PropertyGroup><VcpkgUseStatic>true</VcpkgUseStatic></PropertyGroup></When></Choose>";
    sandbox.write(
        "Directory.Build.props",
        format!("<Project>{choice}</Project>"),
    );
    sandbox.write("app/app.vcxproj", vcxproj(""));
    sandbox.write("app/static.txt", "");
    assert_eq!(sandbox.check("").triplets(), ["x64-windows-static named"]);
}

#[test]
fn a_build_file_over_the_size_limit_is_unread() {
    let sandbox = project("zlibb");
    sandbox.write("app.vcxproj", vcxproj(&" ".repeat(3 << 20)));
    assert_eq!(severities(&sandbox, ""), ["warning missing-port"]);
    assert_eq!(
        sandbox.check("").json()["projects"][0]["unread"][0]["reason"],
        "is larger than 2 MiB"
    );
}

#[test]
fn a_portfile_command_after_a_conditional_return_may_not_run() {
    let sandbox = project("gadget");
    sandbox.write_json(CONFIGURATION, json!({ "overlay-ports": ["ports"] }));
    sandbox.write_port("ports/gadget", port("gadget", "1", json!([])));
    let download = "vcpkg_from_github(REPO a/b REF v1 SHA512 0)\n";

    sandbox.write(
        "ports/gadget/portfile.cmake",
        format!("if(NOT WIN32)\nreturn()\nendif()\n{download}"),
    );
    sandbox.check(ROOT).is_clean();
    sandbox.write(
        "ports/gadget/portfile.cmake",
        format!("function(f)\nif(A)\nreturn()\nendif()\nendfunction()\n{download}"),
    );
    assert_eq!(sandbox.check(ROOT).rules(), ["broken-portfile"]);
}

#[test]
fn an_old_baseline_on_another_branch_is_reported_if_the_workflows_commit_lacks_a_version() {
    let sandbox = Sandbox::new();
    sandbox.world();
    // The shortcut applies only to a large registry, and to a baseline that is much older than the pin.
    let mut baseline: serde_json::Value =
        serde_json::from_str(&sandbox.read("../root/versions/baseline.json")).unwrap();
    for number in 0..1000 {
        baseline["default"][format!("port{number}")] = json!({ "baseline": "1" });
    }
    sandbox.write_json("../root/versions/baseline.json", baseline);
    let pin = sandbox.commit("../root");
    sandbox.publish("../root", &[port("zlib", "9", json!([]))]);
    let mut amend = sandbox.program("git");
    amend
        .args(["-C", "../root", "commit", "-q", "--amend", "--no-edit"])
        .env("GIT_COMMITTER_DATE", "2020-01-01T00:00:00Z");
    assert_eq!(Run::of(&mut amend, b"").status, 0);

    let old = sandbox.git("../root", "rev-parse HEAD");
    sandbox.write_json(
        MANIFEST,
        json!({ "dependencies": ["zlib"], "builtin-baseline": old }),
    );
    sandbox.write(
        ".github/workflows/ci.yml",
        format!("with:\n  vcpkgGitCommitId: {pin}\n"),
    );
    assert_eq!(sandbox.check(ROOT).rules(), ["baseline-ahead"]);
}

#[test]
fn a_directory_that_is_added_before_the_project_can_pass_an_overlay() {
    let sandbox = Sandbox::new();
    sandbox.write_project(
        json!({ "dependencies": ["mine"] }),
        json!({ "default-registry": null }),
    );
    sandbox.write("CMakeLists.txt", "add_subdirectory(tools)\nproject(app)");
    let unread = sandbox.check("");
    assert_eq!(unread.status, 0, "{}", unread.stdout);
    mentions(&unread.stdout, "tools/CMakeLists.txt");

    sandbox.write(
        "CMakeLists.txt",
        "if(IS_DIRECTORY tools)\nadd_subdirectory(tools)\nendif()\nproject(app)",
    );
    assert_eq!(sandbox.check("").status, 1);

    sandbox.write_port("tools/ports/mine", port("mine", "1", json!([])));
    sandbox.write(
        "tools/CMakeLists.txt",
        "set(VCPKG_OVERLAY_PORTS ${CMAKE_CURRENT_SOURCE_DIR}/ports PARENT_SCOPE)",
    );
    sandbox.check("").is_clean();
}

#[test]
fn each_way_in_which_a_repository_passes_its_overlay_is_quiet() {
    let step = |command: &str| format!("jobs:\n  a:\n    steps:\n      - run: {command}\n");
    let workflow = ".github/workflows/ci.yml";
    let props = "<Project><PropertyGroup><VcpkgEnableManifest>true</VcpkgEnableManifest><VcpkgAdditionalInstallOptions>--overlay-ports=ports</VcpkgAdditionalInstallOptions></PropertyGroup></Project>";
    for (file, content) in [
        (workflow, step("cmake -DVCPKG_OVERLAY_PORTS:PATH=$PWD/ports")),
        (workflow, step("cmake -DVCPKG_OVERLAY_PORTS=\"other;ports\"")),
        (workflow, step("cd build && cmake .. -DVCPKG_OVERLAY_PORTS=../ports")),
        (workflow, "env:\n  VCPKG_OVERLAY_PORTS: ${{ github.workspace }}/a:${{ github.workspace }}/ports\n".to_owned()),
        ("CMakeLists.txt", "set(VCPKG_OVERLAY_PORTS ports)\ncmake_path(ABSOLUTE_PATH VCPKG_OVERLAY_PORTS)\nproject(app)".to_owned()),
        ("app.vcxproj", r#"<Project><Import Project="tools-1.2.3\build\x.props"/></Project>"#.to_owned()),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write_project(json!({ "dependencies": ["mine"] }), json!({ "default-registry": null }));
        sandbox.write_port("ports/mine", port("mine", "1", json!([])));
        sandbox.write("tools-1.2.3/build/x.props", props);
        sandbox.write(file, &content);
        sandbox.commit(".");
        let run = sandbox.check("--fail-on warning");
        assert_eq!(run.status, 0, "{content}: {}", run.stdout);
    }
}

#[test]
fn presets_past_the_limit_on_builds_count_as_unread() {
    let sandbox = Sandbox::new();
    sandbox.write_json(MANIFEST, json!({}));
    let preset = |number: usize| json!({ "name": format!("p{number}"), "cacheVariables": { "VCPKG_TARGET_TRIPLET": format!("x64-t{number}") } });
    sandbox.write_json(
        "CMakePresets.json",
        json!({ "version": 3, "configurePresets": Vec::from_iter((0..502).map(preset)) }),
    );

    let triplets = sandbox.check("").triplets();
    assert!(triplets.contains(&"x64-t499 named".to_owned()));
    assert!(!triplets.contains(&"x64-t501 named".to_owned()));
}
