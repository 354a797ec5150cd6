use std::collections::HashSet;
use std::sync::Arc;

use super::add_dependency;
use crate::build::unread::UnreadFiles;
use crate::build::{PackageRequest, Packages};
use crate::model::cmake::{self, Command};
use crate::model::package_names::{is_same_library, package_key};
use crate::resolve::packages::PackageFinder;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: "undeclared-dependency",
    level: Severity::Warning,
    requires: Requires::EveryPort,
    summary: "A package that CMake requires and the manifest does not install.",
    finds: "A `find_package(NAME CONFIG REQUIRED)` that runs with no condition, when a port provides that package and \
        no plan has such a port. Without `CONFIG` it is a note, because the system may have the library. It is silent \
        for a package that the project fetches or builds (or, without `CONFIG`, has a `FindNAME.cmake` for), for SDKs such as Qt and CUDA, \
        and while a registry or an overlay is unverified.",
    vcpkg: "It installs the manifest and succeeds. CMake then fails, except on a machine that has the library from \
        somewhere else.",
    fixes: Some("Unsafe: the port is added to `dependencies`, if only one provides the package."),
    bad: &[
        (
            MANIFEST,
            r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": ["zlib"] }"#,
        ),
        (
            "CMakeLists.txt",
            "project(app)\nfind_package(fmt CONFIG REQUIRED)",
        ),
    ],
    good: &[
        (
            MANIFEST,
            r#"{ "builtin-baseline": "<vcpkg commit>", "dependencies": ["fmt", "zlib"] }"#,
        ),
        (
            "CMakeLists.txt",
            "project(app)\nfind_package(fmt CONFIG REQUIRED)",
        ),
    ],
    check,
    ..Rule::DEFAULT
};

/// The keys of the packages that come with the system, with a compiler or with an installer of their own.
const INSTALLED_SEPARATELY: [&str; 39] = [
    "qt",
    "qt5",
    "qt6",
    "ecm",
    "python",
    "python2",
    "python3",
    "cuda",
    "cudnn",
    "nccl",
    "tensorrt",
    "optix",
    "torch",
    "llvm",
    "clang",
    "mlir",
    "lld",
    "hip",
    "mkl",
    "ipp",
    "openvino",
    "vulkan",
    "opengl",
    "opencl",
    "openmp",
    "mpi",
    "threads",
    "x11",
    "wayland",
    "alsa",
    "java",
    "jni",
    "doxygen",
    "pkgconfig",
    "gettext",
    "git",
    "perl",
    "bison",
    "flex",
];
/// The start of the keys of the parts of such packages.
const PARTS_OF_SDKS: [&str; 8] = [
    "qt5",
    "qt6",
    "kf5",
    "kf6",
    "cudatoolkit",
    "pythoninterp",
    "pythonlibs",
    "intel",
];

fn check(context: &Context<'_>, out: &mut Findings) {
    let Context {
        project,
        provider,
        installs,
        ..
    } = context;
    if project.problems().next().is_some() {
        return log::debug!("{} is not run: the project's files have a fault", RULE.id);
    }
    let Some(finder) = PackageFinder::new(context.tree, provider, &installs.plans) else {
        return log::debug!("{} is not run: a planned port was not loaded", RULE.id);
    };

    let mut seen = HashSet::new();
    for packages in packages_of_builds(context) {
        // A package that is required in both ways gets the warning, and not the note.
        let (config, module): (Vec<_>, Vec<_>) = packages
            .required
            .iter()
            .partition(|request| request.is_config);
        for request in config.into_iter().chain(module) {
            if !seen.insert(package_key(&request.name)) {
                continue;
            }
            match missing_ports(context, &finder, &packages, request) {
                Ok(ports) => out.push(describe(context, &finder, request, &ports)),
                Err(reason) => {
                    log::debug!("the package {} is not reported: {reason}", request.name)
                }
            }
        }
    }
}

fn packages_of_builds(context: &Context<'_>) -> Vec<Arc<Packages>> {
    let Context {
        project, loader, ..
    } = context;
    project
        .build_sets
        .iter()
        .filter_map(|set| loader.builds.packages(set, &project.directory))
        .collect()
}

/// The files after which this rule judges no package. There are none if the rule does not run at all.
pub fn unread_files(context: &Context<'_>) -> UnreadFiles {
    let mut files = UnreadFiles::default();
    if RULE.requires.reason_to_skip(context).is_none() {
        for packages in packages_of_builds(context) {
            files.add_all(&packages.unread);
        }
    }
    files
}

/// The ports that the manifest lacks for a package. The error is the reason why there is nothing to report.
fn missing_ports(
    context: &Context<'_>,
    finder: &PackageFinder<'_, '_>,
    packages: &Packages,
    request: &PackageRequest,
) -> Result<Vec<String>, &'static str> {
    if is_installed_separately(&package_key(&request.name)) {
        return Err("it is usually installed separately");
    }
    if packages.has_own_source(&request.name) {
        return Err("the project fetches, builds or locates it");
    }
    if is_located_by_ci(context, &request.name) {
        return Err("a CI file says where it is");
    }

    let ports = finder.missing_providers(request)?;
    if is_declared(context, &ports) {
        return Err("the manifest has its port for another platform or feature");
    }
    if is_in_repository(context, request) {
        return Err("the repository has it, or has a script that finds it");
    }
    if is_enclosing_project(context, &request.name) {
        return Err("it is the project in a directory above, which this one tests");
    }
    Ok(ports)
}

/// Whether a `CMakeLists.txt` above the project has a `project()` of this name.
fn is_enclosing_project(context: &Context<'_>, package: &str) -> bool {
    let key = package_key(package);
    let declares_it = |command: Command<'_>| {
        let name = command.arguments.first();
        command.name == "project"
            && name.is_some_and(|name| is_same_library(&package_key(name.text), &key))
    };
    let files = context.cmake_files_above();
    files
        .iter()
        .any(|source| cmake::commands(&source.text).any(declares_it))
}

fn is_located_by_ci(context: &Context<'_>, package: &str) -> bool {
    let variables = [format!("{package}_DIR"), format!("{package}_ROOT")];
    let mut texts = context
        .project
        .ci_files
        .iter()
        .map(|file| &file.source.text);
    texts.any(|text| variables.iter().any(|variable| text.contains(variable)))
}

fn is_installed_separately(key: &str) -> bool {
    INSTALLED_SEPARATELY.contains(&key) || PARTS_OF_SDKS.iter().any(|start| key.starts_with(start))
}

/// Whether the manifest names one of the ports. A dependency for another platform is in no plan.
fn is_declared(context: &Context<'_>, ports: &[String]) -> bool {
    context.project.manifest.iter().any(|manifest| {
        let names = manifest
            .model
            .every_dependency()
            .map(|dependency| &dependency.name);
        names
            .chain(&manifest.model.name)
            .any(|name| ports.contains(&name.value))
    })
}

/// Whether the project has a script that finds the package, or a copy of the package.
fn is_in_repository(context: &Context<'_>, request: &PackageRequest) -> bool {
    let package = &request.name;
    let name = package.to_ascii_lowercase();
    let contents = context.repository_contents();
    let mut scripts = vec![format!("{name}config"), format!("{name}-config")];
    // With `CONFIG`, CMake does not look at find modules.
    if !request.is_config {
        scripts.push(format!("find{name}"));
    }
    scripts.iter().any(|stem| contents.has_cmake_file(stem))
        || contents.cmake_directories.contains(&package_key(package))
}

fn describe(
    context: &Context<'_>,
    finder: &PackageFinder<'_, '_>,
    request: &PackageRequest,
    ports: &[String],
) -> Finding {
    let message = format!(
        "CMake requires the package {}, which no port of the manifest provides",
        quote(&request.name)
    );
    let (needed, conjunction) = match ports {
        [port] => match finder.ports_of_components(port, request) {
            parts if parts.is_empty() => (ports.to_vec(), "and"),
            parts => (parts, "and"),
        },
        choices => (choices.iter().take(5).cloned().collect(), "or"),
    };
    let help = format!(
        "add {} to `dependencies` in vcpkg.json",
        list(&needed, conjunction)
    );
    let fix = match (ports, &context.project.manifest) {
        ([_], Some(manifest)) => add_dependency::for_target(&manifest.document, &needed),
        _ => None,
    };

    let consequence = "CMake will fail on a machine that does not have it from somewhere else";
    let finding = Finding::new(request.place.clone(), message, consequence, help);
    let finding = finding.subject(&request.name).fix(fix).about_the_build();
    if request.is_config {
        finding
    } else {
        finding.lowered(Severity::Note, "the system may have the library")
    }
}
