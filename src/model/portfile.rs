//! What a `portfile.cmake` needs in order to run. Only commands that always run count, and only literal values.

use super::cmake::{self, Argument, Command};
use super::cmake_blocks::commands_with_reach;
use super::reach::Reach;
use crate::support::limit::{Limit, TakeWithin};

/// The ports that define functions for other ports, each with those functions that vcpkg itself does not have.
const HELPERS: [(&str, &[&str]); 12] = [
    (
        "vcpkg-cmake",
        &[
            "vcpkg_cmake_configure",
            "vcpkg_cmake_build",
            "vcpkg_cmake_install",
        ],
    ),
    ("vcpkg-cmake-config", &["vcpkg_cmake_config_fixup"]),
    ("vcpkg-cmake-get-vars", &["vcpkg_cmake_get_vars"]),
    ("vcpkg-boost", &["boost_configure_and_install"]),
    ("vcpkg-get-python", &["vcpkg_get_vcpkg_installed_python"]),
    (
        "vcpkg-get-python-packages",
        &["x_vcpkg_get_python_packages"],
    ),
    ("vcpkg-gn", &["vcpkg_gn_configure", "vcpkg_gn_install"]),
    (
        "vcpkg-make",
        &[
            "vcpkg_make_configure",
            "vcpkg_make_install",
            "vcpkg_run_autoreconf",
        ],
    ),
    ("vcpkg-msbuild", &["vcpkg_msbuild_install"]),
    (
        "vcpkg-pkgconfig-get-modules",
        &["x_vcpkg_pkgconfig_get_modules"],
    ),
    (
        "vcpkg-qmake",
        &[
            "vcpkg_qmake_configure",
            "vcpkg_qmake_build",
            "vcpkg_qmake_install",
        ],
    ),
    ("vcpkg-tool-meson", &["vcpkg_generate_meson_cmd_args"]),
];

pub const MOST_SCRIPTS: Limit = Limit::new(50, "scripts that one portfile includes");

const PORT_DIRECTORY: [&str; 2] = ["${CMAKE_CURRENT_LIST_DIR}", "${CURRENT_PORT_DIR}"];

pub struct Portfile<'a> {
    all: Vec<Command<'a>>,
    /// The commands that always run.
    unconditional: Vec<Command<'a>>,
}

/// A file that the portfile reads from the port's directory.
pub struct NeededFile<'p, 'a> {
    /// The path relative to that directory.
    pub path: &'a str,
    pub argument: &'p Argument<'a>,
}

pub struct Include<'a> {
    /// The path relative to the port's directory, or `None` for a script from elsewhere.
    pub path: Option<&'a str>,
    pub always_runs: bool,
}

pub struct HelperCall<'p, 'a> {
    pub helper: &'static str,
    pub command: &'p Command<'a>,
}

impl<'a> Portfile<'a> {
    pub fn parse(text: &'a str) -> Self {
        let always = commands_with_reach(text).filter(|(_, reach)| *reach == Reach::Always);
        Self {
            all: cmake::commands(text).collect(),
            unconditional: always.map(|(command, _)| command).collect(),
        }
    }

    fn commands(&self) -> impl Iterator<Item = &Command<'a>> {
        self.unconditional.iter()
    }

    /// The commands that download an archive and check its hash.
    pub fn downloads(&self) -> impl Iterator<Item = &Command<'a>> {
        self.commands().filter(|command| {
            matches!(
                command.name.as_str(),
                "vcpkg_download_distfile"
                    | "vcpkg_from_github"
                    | "vcpkg_from_gitlab"
                    | "vcpkg_from_bitbucket"
                    | "vcpkg_from_sourceforge"
            )
        })
    }

    pub fn needed_files(&self) -> Vec<NeededFile<'_, 'a>> {
        if self.all.iter().any(writes_into_port) {
            return Vec::new();
        }

        let mut files = Vec::new();
        for command in self.commands() {
            for argument in patches(command) {
                let path = in_port(argument.text).unwrap_or(argument.text);
                files.push(NeededFile { path, argument });
            }
            for argument in inputs(command) {
                files.extend(in_port(argument.text).map(|path| NeededFile { path, argument }));
            }
        }
        files.retain(|file| is_plain_path(file.path));
        files
    }

    /// The first call of a function of each helper port.
    pub fn helper_calls(&self) -> Vec<HelperCall<'_, 'a>> {
        let first_call = |(helper, functions): (&'static str, &[&str])| {
            let command = self
                .commands()
                .find(|command| functions.contains(&command.name.as_str()))?;
            Some(HelperCall { helper, command })
        };
        HELPERS.into_iter().filter_map(first_call).collect()
    }

    /// The scripts that it includes by a path. CMake's own modules are left out.
    pub fn includes(&self) -> Vec<Include<'a>> {
        let include_of = |command: &Command<'a>| {
            let written = command.arguments.first()?.text;
            (command.name == "include" && written.contains(['$', '/', '.'])).then(|| Include {
                path: in_port(written).filter(|path| is_plain_path(path)),
                always_runs: self.commands().any(|other| other.span == command.span),
            })
        };
        self.all
            .iter()
            .filter_map(include_of)
            .take_within(MOST_SCRIPTS)
            .collect()
    }

    /// The `REF` of each `vcpkg_from_git()`.
    pub fn git_references(&self) -> impl Iterator<Item = &Argument<'a>> {
        self.commands()
            .filter(|command| command.name == "vcpkg_from_git")
            .filter_map(|command| command.value_of("REF"))
    }

    /// Whether the port installs nothing, and exists only for its dependencies.
    pub fn is_empty_package(&self) -> bool {
        let sets_policy = |command: &Command<'_>| {
            command.name == "set" && command.words() == ["VCPKG_POLICY_EMPTY_PACKAGE", "enabled"]
        };
        self.commands().any(sets_policy) && self.downloads().next().is_none()
    }

    pub fn defines(&self, function: &str) -> bool {
        self.all.iter().any(|command| {
            matches!(command.name.as_str(), "function" | "macro")
                && command
                    .arguments
                    .first()
                    .is_some_and(|name| name.text.eq_ignore_ascii_case(function))
        })
    }
}

pub fn is_literal(text: &str) -> bool {
    !text.contains(['$', '@'])
}

/// The rest of a path that starts at the port's directory.
fn in_port(path: &str) -> Option<&str> {
    let rest = PORT_DIRECTORY
        .iter()
        .find_map(|start| path.strip_prefix(start))?;
    rest.strip_prefix('/')
}

fn is_plain_path(path: &str) -> bool {
    is_literal(path)
        && !path.is_empty()
        && !path.starts_with('/')
        && !path.contains(['\\', ';', ':', '*', '\n'])
        && !path.contains("..")
}

/// The arguments from a position up to the next keyword.
fn until_keyword<'p, 'a>(command: &'p Command<'a>, start: usize) -> &'p [Argument<'a>] {
    let is_keyword = |argument: &Argument<'_>| {
        let is_in_keyword =
            |byte: u8| byte.is_ascii_uppercase() || byte.is_ascii_digit() || byte == b'_';
        !argument.text.is_empty() && argument.text.bytes().all(is_in_keyword)
    };
    let rest = command.arguments.get(start..).unwrap_or_default();
    &rest[..rest.iter().position(is_keyword).unwrap_or(rest.len())]
}

fn values_of<'p, 'a>(command: &'p Command<'a>, keyword: &str) -> &'p [Argument<'a>] {
    command
        .keyword(keyword)
        .map_or(&[], |position| until_keyword(command, position + 1))
}

fn patches<'p, 'a>(command: &'p Command<'a>) -> &'p [Argument<'a>] {
    let applies_patches = [
        "vcpkg_from_",
        "vcpkg_extract_source_archive",
        "vcpkg_apply_patches",
    ]
    .iter()
    .any(|start| command.name.starts_with(start));
    if applies_patches && command.keyword("QUIET").is_none() {
        values_of(command, "PATCHES")
    } else {
        &[]
    }
}

/// The files without which a command fails.
fn inputs<'p, 'a>(command: &'p Command<'a>) -> &'p [Argument<'a>] {
    if command.keyword("OPTIONAL").is_some() {
        return &[];
    }
    match (command.name.as_str(), command.words().as_slice()) {
        ("file", ["COPY" | "INSTALL", ..]) => until_keyword(command, 1),
        ("file", ["READ" | "STRINGS" | "COPY_FILE", _, ..]) => &command.arguments[1..2],
        ("configure_file" | "include", [_, ..]) => &command.arguments[..1],
        ("vcpkg_install_copyright", _) => values_of(command, "FILE_LIST"),
        _ => &[],
    }
}

/// Whether a command may create a file in the port's directory.
fn writes_into_port(command: &Command<'_>) -> bool {
    let is_in_port = |path: &str| PORT_DIRECTORY.iter().any(|start| path.starts_with(start));
    let has_output_in_port = ["DESTINATION", "WORKING_DIRECTORY", "OUTPUT", "OUTPUT_FILE"]
        .iter()
        .any(|keyword| {
            command
                .value_of(keyword)
                .is_some_and(|value| is_in_port(value.text))
        });

    has_output_in_port
        || match (command.name.as_str(), command.words().as_slice()) {
            ("file", ["WRITE" | "APPEND" | "TOUCH", output, ..])
            | ("file", ["DOWNLOAD" | "RENAME" | "COPY_FILE", _, output, ..])
            | ("configure_file", [_, output, ..]) => is_in_port(output),
            _ => false,
        }
}
