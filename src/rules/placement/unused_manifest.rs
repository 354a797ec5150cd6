//! The part of `ignored-build-setting` that finds a manifest which no Visual Studio project turns on.

use crate::rules::prelude::*;

/// The files that show, beside a manifest, that Visual Studio's projects are not its only build.
const OTHER_BUILD_FILES: [&str; 7] = [
    "CMakeLists.txt",
    "meson.build",
    "premake5.lua",
    "xmake.lua",
    "Makefile",
    "Cargo.toml",
    "SConstruct",
];

pub fn find(context: &Context<'_>) -> Option<Finding> {
    let Context { project, tree, .. } = context;
    let manifest = project.manifest.as_ref()?;
    manifest.model.every_dependency().next()?;
    let (set, idle) = project.idle_projects()?;
    if !project.builds.is_empty()
        || !idle.unread.is_empty()
        || OTHER_BUILD_FILES
            .iter()
            .any(|name| tree.has(&project.directory, name))
    {
        return None;
    }

    let mut build_files = set.files.iter().filter_map(|path| tree.source(path).ok());
    if build_files.any(|source| installs_by_itself(&source.text) || is_on_somewhere(&source.text)) {
        return None;
    }
    let passes_the_property =
        |text: &str| text.to_ascii_lowercase().contains("vcpkgenablemanifest");
    let is_other_way = |text: &str| passes_the_property(text) || installs_by_itself(text);
    if context
        .repository_contents()
        .script_where(tree, is_other_way)
        .is_some()
    {
        return None;
    }

    let help = format!(
        "write `<VcpkgEnableManifest>true</VcpkgEnableManifest>` in a `<PropertyGroup>` of {}, in place of any `false`, \
         or choose \"Use Vcpkg Manifest\" in its property pages",
        context.show(&idle.first)
    );
    let finding = Finding::new(
        manifest.document.start(),
        "no Visual Studio project turns this manifest on with `VcpkgEnableManifest`",
        "MSBuild will install nothing, and use whatever packages the machine has",
        help,
    );
    Some(finding.subject("VcpkgEnableManifest").about_the_build())
}

/// A project that turns the manifest on, and then installs nothing, does so on purpose.
fn is_on_somewhere(text: &str) -> bool {
    text.to_ascii_lowercase()
        .contains("true</vcpkgenablemanifest")
}

/// Whether a text runs `vcpkg install`, or uses what that has installed.
fn installs_by_itself(text: &str) -> bool {
    let text = text.to_ascii_lowercase();
    let runs_install = |line: &str| {
        let after_vcpkg = line.split_once("vcpkg").map_or("", |(_, rest)| rest);
        !line.contains("integrate")
            && after_vcpkg
                .split([' ', '"', '\'', '<'])
                .any(|word| word == "install")
    };
    text.contains("vcpkg_installed")
        || text.contains("runvcpkginstall")
        || text.lines().any(runs_install)
}
