//! Visual Studio projects, evaluated once for each configuration.

use serde_json::json;

use crate::builds::needing_an_overlay;
use crate::support::*;

const PROJECT: &str = "app.vcxproj";
const ENABLE: &str =
    "<PropertyGroup><VcpkgEnableManifest>true</VcpkgEnableManifest></PropertyGroup>";

pub fn vcxproj(configurations: &[&str], body: &str) -> String {
    let items: String = configurations
        .iter()
        .map(|name| format!("<ProjectConfiguration Include=\"{name}\" />"))
        .collect();
    format!("<Project>\n<ItemGroup>{items}</ItemGroup>\n{ENABLE}\n{body}\n</Project>")
}

fn triplets_with(body: &str) -> Vec<String> {
    let sandbox = Sandbox::new();
    sandbox.write_json(MANIFEST, json!({}));
    sandbox.write("app.sln", "Project(\"{0}\") = \"app\", \"app.vcxproj\"");
    sandbox.write(
        "static.props",
        "<Project><PropertyGroup><VcpkgUseStatic>true</VcpkgUseStatic></PropertyGroup></Project>",
    );
    sandbox.write(PROJECT, vcxproj(&["Release|Win32"], body));
    sandbox.check("").triplets()
}

#[test]
fn a_win32_configuration_fails_on_a_port_that_excludes_x86() {
    let sandbox = Sandbox::new();
    sandbox.write_project(
        json!({ "dependencies": ["gadget"] }),
        json!({ "default-registry": null, "overlay-ports": ["ports"] }),
    );
    sandbox.write_port(
        "ports/gadget",
        json!({ "name": "gadget", "version": "1", "supports": "!x86" }),
    );

    sandbox.write("src/app/app.vcxproj", vcxproj(&["Debug|Win32"], ""));
    sandbox.check("").only("unsupported-port");

    sandbox.write(
        "src/app/app.vcxproj",
        vcxproj(&["Debug|Win32", "Debug|x64"], ""),
    );
    mentions(
        &sandbox.check("").only("conditional-failure"),
        "`app.vcxproj Debug|Win32`",
    );
}

#[test]
fn a_property_is_read_through_comments_escapes_and_imports() {
    let property = |text: &str| format!("<PropertyGroup>{text}</PropertyGroup>");
    let cases = [
        (
            property("<VcpkgUseStatic><!-- as in CI -->true</VcpkgUseStatic>"),
            "x86-windows-static",
        ),
        (
            property("<VcpkgTriplet>x64<![CDATA[-]]>windows</VcpkgTriplet>"),
            "x64-windows",
        ),
        (
            property(
                "<A>%28x%29</A><VcpkgUseStatic Condition=\"'$(A)' == '(X)'\">true</VcpkgUseStatic>",
            ),
            "x86-windows-static",
        ),
        (property("<Platform>x64</Platform>"), "x86-windows"),
        (
            "<Import Project=\"$(SolutionDir)STATIC.props\" />".to_owned(),
            "x86-windows-static",
        ),
        (
            "<Import Project=\"$([MSBuild]::GetPathOfFileAbove('static.props'))\" />".to_owned(),
            "x86-windows-static",
        ),
    ];
    for (body, triplet) in cases {
        assert_eq!(triplets_with(&body), [format!("{triplet} named")], "{body}");
    }
}

#[test]
fn a_triplet_that_depends_on_an_unknown_condition_is_likely() {
    for condition in [
        "'$(PlatformToolset)' == 'v143'",
        "$(Configuration.StartsWith('Rel'))",
    ] {
        let body = format!(
            "<PropertyGroup Condition=\"{condition}\"><VcpkgUseStatic>true</VcpkgUseStatic></PropertyGroup>"
        );
        assert_eq!(
            triplets_with(&body),
            ["x86-windows-static likely", "x86-windows likely"]
        );
    }
}

#[test]
fn a_project_without_the_manifest_is_not_a_build() {
    let body = "<PropertyGroup><VcpkgEnableManifest /><VcpkgTriplet>x86-windows</VcpkgTriplet></PropertyGroup>";
    assert_eq!(
        triplets_with(body),
        [
            "x64-windows guessed",
            "x64-linux guessed",
            "arm64-osx guessed"
        ]
    );
}

#[test]
fn an_import_that_cannot_be_followed_is_named_and_gives_no_error() {
    let sandbox = needing_an_overlay();
    for import in [
        "$([System.IO.Path]::Combine('a', 'b.props'))",
        "absent.props",
    ] {
        sandbox.write(
            PROJECT,
            vcxproj(&["Debug|x64"], &format!("<Import Project=\"{import}\" />")),
        );
        mentions(
            &sandbox.check("").only("undeclared-overlay"),
            "which is not available",
        );
    }

    let toolset = r#"<Import Project="$(VCTargetsPath)\Microsoft.Cpp.props" /><Import Project="a.props" Condition="Exists('a.props')" />"#;
    sandbox.write(PROJECT, vcxproj(&["Debug|x64"], toolset));
    sandbox.check("").only("undeclared-overlay");
}

#[test]
fn a_file_is_decoded_as_it_declares() {
    let encodings: [(&str, &str, &[u8]); 3] = [
        ("", "café", b"caf\xe9"),
        (
            "<?xml version=\"1.0\" encoding=\"Windows-1252\"?>",
            "café",
            b"caf\xe9",
        ),
        (
            "<?xml version=\"1.0\" encoding=\"shift_jis\"?>",
            "表",
            b"\x95\x5c",
        ),
    ];
    for (declaration, directory, bytes) in encodings {
        let sandbox = needing_an_overlay();
        sandbox.write_port(
            &format!("{directory}/ports/gadget"),
            port("gadget", "1", json!([])),
        );
        let options = "<VcpkgAdditionalInstallOptions>--overlay-ports=$(ProjectDir)@\\ports</VcpkgAdditionalInstallOptions>";
        let text = declaration.to_owned()
            + &vcxproj(
                &["Debug|x64"],
                &format!("<PropertyGroup>{options}</PropertyGroup>"),
            );
        let (before, after) = text.split_once('@').unwrap();
        sandbox.write(
            PROJECT,
            [before.as_bytes(), bytes, after.as_bytes()].concat(),
        );

        sandbox.check("").is_clean();
    }
}

#[test]
fn resolve_and_update_baseline_use_the_projects_own_triplet() {
    let sandbox = Sandbox::new();
    let needs = json!([{ "name": "helper", "platform": "x86" }]);
    let first = sandbox.publish(
        "../acme",
        &[port("helper", "1", json!([])), port("gadget", "1", needs)],
    );
    sandbox.publish(
        "../acme",
        &[json!({ "name": "gadget", "version": "2", "supports": "windows" })],
    );
    sandbox.serve(ACME, "acme");
    sandbox.write_project(
        json!({ "dependencies": ["gadget"] }),
        json!({ "default-registry": git_default(ACME, &first) }),
    );
    assert_eq!(sandbox.run("update-baseline --dry-run").status, 1);

    sandbox.write(PROJECT, vcxproj(&["Debug|Win32"], ""));
    let resolved = sandbox.run("resolve --all --format json").json();
    assert_eq!(
        [&resolved["triplet"]["name"], &resolved["ports"][1]["name"]],
        ["x86-windows", "helper"]
    );
    assert_eq!(sandbox.run("update-baseline").status, 0);
}

#[test]
fn a_setting_after_hundreds_of_statements_still_counts() {
    let others = "<PropertyGroup><Other>1</Other></PropertyGroup>".repeat(300);
    assert_eq!(
        triplets_with(&format!("{others}<Import Project=\"static.props\"/>")),
        ["x86-windows-static named"]
    );
}

#[test]
fn the_gaming_platforms_have_their_own_triplets() {
    for (platform, triplet) in [
        ("Gaming.Xbox.Scarlett.x64", "x64-xbox-scarlett named"),
        ("Gaming.Xbox.XboxOne.x64", "x64-xbox-xboxone named"),
        ("Gaming.Desktop.x64", "x64-windows named"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write_json(MANIFEST, json!({}));
        sandbox.write(PROJECT, vcxproj(&[&format!("Release|{platform}")], ""));
        assert_eq!(sandbox.check("").triplets(), [triplet]);
    }
}
