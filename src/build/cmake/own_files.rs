//! Recognizes the files that come with CMake, vcpkg or a compiler. They are not in the repository, and they pass nothing
//! to vcpkg, so they do not count as unread.

/// The families of CMake's modules.
const MODULE_PREFIXES: [&str; 8] = [
    "CMake",
    "Check",
    "CPack",
    "CTest",
    "Find",
    "TestFor",
    "Compiler/",
    "Platform/",
];

/// The other modules of CMake that projects include.
const MODULES: &[&str] = &[
    "AddFileDependencies",
    "AndroidTestUtilities",
    "BundleUtilities",
    "CSharpUtilities",
    "Dart",
    "DeployQt4",
    "Documentation",
    "ExternalData",
    "ExternalProject",
    "FeatureSummary",
    "FetchContent",
    "FortranCInterface",
    "GNUInstallDirs",
    "GenerateExportHeader",
    "GetPrerequisites",
    "GoogleTest",
    "InstallRequiredSystemLibraries",
    "MacroAddFileDependencies",
    "ProcessorCount",
    "SelectLibraryConfigurations",
    "TestBigEndian",
    "TestCXXAcceptsFlag",
    "UseEcos",
    "UseJava",
    "UsePkgConfig",
    "UseSWIG",
    "UsewxWidgets",
    "WriteBasicConfigVersionFile",
    "WriteCompilerDetectionHeader",
];

/// The ends of the paths of the toolchain files that come with compilers.
const COMPILER_TOOLCHAINS: [&str; 4] = [
    "/android.toolchain.cmake",
    "/ohos.toolchain.cmake",
    "/Emscripten.cmake",
    "/wasi-sdk.cmake",
];

/// Whether `include()` with this argument, or a toolchain file of this path, reads one of those files.
pub fn comes_with_a_tool(written: &str) -> bool {
    let written = written.replace('\\', "/");
    let is_module = !written.contains(['.', '$'])
        && (MODULES.contains(&written.as_str())
            || MODULE_PREFIXES
                .iter()
                .any(|prefix| written.starts_with(prefix)));
    is_module
        || written.starts_with("${CMAKE_ROOT}")
        || written.contains("/scripts/toolchains/")
        || COMPILER_TOOLCHAINS
            .iter()
            .any(|ending| written.ends_with(ending))
}
