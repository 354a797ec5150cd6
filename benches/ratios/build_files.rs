//! The build files that are measured.

use std::path::Path;

use serde_json::{Value, json};

use crate::fixtures::{usual_project, write};

const CONFIGURATIONS: [&str; 8] = [
    "Debug|Win32",
    "Release|Win32",
    "Debug|x64",
    "Release|x64",
    "Debug|ARM64",
    "Release|ARM64",
    "Static|x64",
    "Static|Win32",
];

/// Each project has the groups that Visual Studio writes, and 40 source files.
pub fn solution(directory: &Path, size: usize) {
    usual_project(directory);
    write(&directory.join("app.sln"), "");
    for number in 0..size {
        write(
            &directory.join(format!("src/part{number}/part{number}.vcxproj")),
            &vcxproj(number),
        );
    }
}

fn vcxproj(number: usize) -> String {
    let for_each = |element: &dyn Fn(&str, &str) -> String| -> String {
        let one = |name: &&str| {
            element(
                name,
                &format!("Condition=\"'$(Configuration)|$(Platform)'=='{name}'\""),
            )
        };
        CONFIGURATIONS.iter().map(one).collect()
    };
    let listed = for_each(&|name, _| format!("    <ProjectConfiguration Include=\"{name}\" />\n"));
    let types = for_each(&|_, condition| {
        format!(
            "  <PropertyGroup {condition} Label=\"Configuration\">\n    <ConfigurationType>Application</ConfigurationType>\n    \
             <PlatformToolset>v143</PlatformToolset>\n    <CharacterSet>Unicode</CharacterSet>\n  </PropertyGroup>\n"
        )
    });
    let linkages = for_each(&|name, condition| {
        let is_static = name.starts_with("Static");
        format!(
            "  <PropertyGroup Label=\"Vcpkg\" {condition}>\n    <VcpkgUseStatic>{is_static}</VcpkgUseStatic>\n  </PropertyGroup>\n"
        )
    });
    let options = for_each(&|_, condition| {
        format!(
            "  <ItemDefinitionGroup {condition}>\n    <ClCompile>\n      <WarningLevel>Level3</WarningLevel>\n      \
             <PreprocessorDefinitions>PART{number};%(PreprocessorDefinitions)</PreprocessorDefinitions>\n    </ClCompile>\n  \
             </ItemDefinitionGroup>\n"
        )
    });
    let sources: String = (0..40)
        .map(|file| format!("    <ClCompile Include=\"file{file}.cpp\" />\n"))
        .collect();

    format!(
        "<Project>\n  <ItemGroup Label=\"ProjectConfigurations\">\n{listed}  </ItemGroup>\n  \
         <Import Project=\"$(VCTargetsPath)\\Microsoft.Cpp.Default.props\" />\n{types}  \
         <Import Project=\"$(VCTargetsPath)\\Microsoft.Cpp.props\" />\n  <PropertyGroup Label=\"Vcpkg\">\n    \
         <VcpkgEnableManifest>true</VcpkgEnableManifest>\n  </PropertyGroup>\n{linkages}{options}  <ItemGroup>\n{sources}  \
         </ItemGroup>\n  <Import Project=\"$(VCTargetsPath)\\Microsoft.Cpp.targets\" />\n</Project>\n"
    )
}

/// Each preset inherits a list that its environment doubles twelve times.
pub fn long_values(directory: &Path, size: usize) {
    let doubled = |step: usize| {
        (
            format!("V{step}"),
            format!("$env{{V{0}}};$env{{V{0}}}", step - 1),
        )
    };
    let first = ("V0".to_owned(), "${presetName}".to_owned());
    let environment: Value = (1..=12).map(doubled).chain([first]).collect();
    let base = json!({ "name": "base", "hidden": true, "environment": environment,
        "cacheVariables": { "VCPKG_OVERLAY_PORTS": "$env{V12}", "VCPKG_MANIFEST_FEATURES": "$env{V12}" } });

    let children =
        (0..size).map(|number| json!({ "name": format!("p{number}"), "inherits": "base" }));
    let presets: Value = children.chain([base]).collect();
    with_manifest(
        directory,
        "CMakePresets.json",
        &json!({ "version": 6, "configurePresets": presets }).to_string(),
    );
}

pub fn joined_lists(directory: &Path, size: usize) {
    let doubling = "list(APPEND A ${A})\n".repeat(20);
    let joins = "set(B \"x${A}\")\n".repeat(size);
    with_manifest(
        directory,
        "CMakeLists.txt",
        &format!("set(A a)\n{doubling}{joins}project(app)\n"),
    );
}

pub fn includes(directory: &Path, size: usize) {
    let paths: String = (0..200)
        .map(|number| format!("list(APPEND CMAKE_MODULE_PATH m{number})\n"))
        .collect();
    let includes: String = (0..size)
        .map(|number| format!("include(M{number})\n"))
        .collect();
    with_manifest(
        directory,
        "CMakeLists.txt",
        &format!("{paths}{includes}project(app)\n"),
    );
}

pub fn attributes(directory: &Path, size: usize) {
    let attributes: String = (0..size)
        .map(|number| format!(" a{number}=\"1\""))
        .collect();
    with_manifest(
        directory,
        "app.vcxproj",
        &format!("<Project><PropertyGroup{attributes}/></Project>"),
    );
}

fn with_manifest(directory: &Path, name: &str, text: &str) {
    write(&directory.join("vcpkg.json"), "{}");
    write(&directory.join(name), text);
}
