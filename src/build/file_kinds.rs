//! The files that can change a verdict. The editor and the search for projects both use this one list.

use std::path::Path;

use crate::support::paths;

// Each is the end of a path, in any letter case. `*` is any part of one name, and `**` any number of directories.

/// A project's own files, with the usual misspellings of the configuration, and the manifests of ports.
const PROJECT_FILES: &[&str] = &[
    "vcpkg.json",
    "vcpkg-configuration.json",
    "vcpkg-configuration",
    "vcpkg-configuration.jsonc",
    "vcpkg-configuration.json.txt",
    "vcpkg-configurations.json",
    "vcpkg_configuration.json",
    "vcpkg.configuration.json",
    "vcpkgconfiguration.json",
    ".vcpkg-configuration.json",
    "vcpkg-config.json",
    "vcpkg_config.json",
    "vcpkg.config.json",
    "vcpkg-conf.json",
    "vcpkg-lint.json",
    "CONTROL",
];

/// What a build or an install reads besides those. A preset can include a file of any name, which only its text shows.
const INPUT_FILES: &[&str] = &[
    "CMakeLists.txt",
    "*.cmake",
    "*preset*.json",
    "*preset*/*.json",
    "CMakeSettings.json",
    "*.vcxproj",
    "*.props",
    "*.targets",
    "*.sln",
    "*.slnx",
    ".gitmodules",
    "usage",
    "*.patch",
    "*.diff",
    "versions/baseline.json",
    "versions/*-/*.json",
];

/// The CI files that count only at the top of a repository.
const CI_FILES: [&str; 5] = [
    "*azure-pipelines*.yml",
    "*azure-pipelines*.yaml",
    "*.gitlab-ci.yml",
    "*appveyor.yml",
    "*appveyor.yaml",
];

/// Every YAML file below one of these, at the top of a repository, is a CI file.
const CI_DIRECTORIES: [&str; 7] = [
    ".github",
    ".gitlab",
    ".azure",
    ".azure-pipelines",
    "azure-pipelines",
    ".azuredevops",
    ".pipelines",
];
const YAML_FILES: [&str; 2] = ["*.yml", "*.yaml"];

pub fn patterns() -> Vec<String> {
    let in_ci_directories = CI_DIRECTORIES
        .iter()
        .flat_map(|directory| YAML_FILES.map(|file| format!("{directory}/**/{file}")));
    let plain = PROJECT_FILES.iter().chain(INPUT_FILES).chain(&CI_FILES);
    plain
        .map(|pattern| (*pattern).to_owned())
        .chain(in_ci_directories)
        .collect()
}

/// Whether a file is, by its name, one that a build or an install can read. It is not a configuration.
pub fn is_input_file(path: &Path) -> bool {
    let is_in_ci_directory = || {
        path.ancestors()
            .any(|above| is_ci_directory(paths::name(above)))
    };
    matches_any(INPUT_FILES, path)
        || matches_any(&CI_FILES, path)
        || (matches_any(&YAML_FILES, path) && is_in_ci_directory())
}

pub fn is_ci_directory(name: &str) -> bool {
    CI_DIRECTORIES
        .iter()
        .any(|directory| directory.eq_ignore_ascii_case(name))
}

pub fn is_ci_file(path: &Path, top: &Path) -> bool {
    let Ok(inner) = path.strip_prefix(top) else {
        return false;
    };
    if paths::parent(path) == top {
        return matches_any(&CI_FILES, path);
    }
    let first_directory = inner.iter().next().and_then(|name| name.to_str());
    if !first_directory.is_some_and(is_ci_directory) || !matches_any(&YAML_FILES, path) {
        return false;
    }

    // GitHub runs only workflows and actions. Its other files are issue forms and settings.
    let is_githubs = first_directory.is_some_and(|name| name.eq_ignore_ascii_case(".github"));
    !is_githubs || matches_any(&["workflows/*", "action.y*ml", "*azure-pipelines*"], path)
}

/// Whether a file is a script or a CI file, by its name.
pub fn is_script(name: &str) -> bool {
    let extensions = [
        "sh", "bash", "zsh", "ps1", "psm1", "bat", "cmd", "py", "yml", "yaml", "mk", "rsp",
    ];
    let starts_with = |start: &str| {
        name.as_bytes()
            .get(..start.len())
            .is_some_and(|part| part.eq_ignore_ascii_case(start.as_bytes()))
    };
    has_extension(name, &extensions)
        || ["makefile", "dockerfile", "justfile", "jenkinsfile"]
            .into_iter()
            .any(starts_with)
}

/// Whether a file shows that Visual Studio builds something in its directory or below it.
pub fn is_msbuild_file(name: &str) -> bool {
    has_extension(name, &["sln", "slnx", "vcxproj"])
        || name.eq_ignore_ascii_case("Directory.Build.props")
}

/// Whether a file shows that its directory is the source directory of a CMake build, or a part of one.
pub fn is_cmake_source(name: &str) -> bool {
    [
        "CMakeLists.txt",
        "CMakePresets.json",
        "CMakeUserPresets.json",
    ]
    .iter()
    .any(|known| known.eq_ignore_ascii_case(name))
}

pub fn has_extension(name: &str, extensions: &[&str]) -> bool {
    let Some((_, extension)) = name.rsplit_once('.') else {
        return false;
    };
    extensions
        .iter()
        .any(|wanted| extension.eq_ignore_ascii_case(wanted))
}

fn matches_any(patterns: &[&str], path: &Path) -> bool {
    patterns.iter().any(|pattern| {
        let mut parts = pattern.rsplit('/').zip(path.ancestors());
        parts.all(|(part, path)| matches_name(part.as_bytes(), paths::name(path).as_bytes()))
    })
}

fn matches_name(pattern: &[u8], name: &[u8]) -> bool {
    match pattern.split_first() {
        None => name.is_empty(),
        Some((b'*', rest)) => (0..=name.len()).any(|skipped| matches_name(rest, &name[skipped..])),
        Some((wanted, rest)) => {
            name.first()
                .is_some_and(|first| first.eq_ignore_ascii_case(wanted))
                && matches_name(rest, &name[1..])
        }
    }
}
