//! Recognizes the files that come with CMake, vcpkg or a compiler. They are not in the repository, and they pass nothing
//! to vcpkg, so they do not count as unread.

/// The names of CMake's modules. A prefix is not enough, because projects name theirs alike, as in `FindVcpkg`.
const MODULES: &str = include_str!("modules.txt");

/// The directories of modules that only CMake has.
const MODULE_DIRECTORIES: [&str; 3] = ["Compiler/", "Internal/", "Platform/"];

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
    let is_module = MODULES.split_ascii_whitespace().any(|name| name == written);
    let is_in_module_directory = !written.contains(['.', '$'])
        && MODULE_DIRECTORIES
            .iter()
            .any(|directory| written.starts_with(directory));
    is_module
        || is_in_module_directory
        || written.starts_with("${CMAKE_ROOT}")
        || written.contains("/scripts/toolchains/")
        || COMPILER_TOOLCHAINS
            .iter()
            .any(|ending| written.ends_with(ending))
}
