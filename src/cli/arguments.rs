//! The commands and their flags. The doc comments are the text of `--help`.

use std::path::{Path, PathBuf};

use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum};

use crate::diff::ChangeKind;
use crate::finding::Severity;
use crate::model::version::Version;
use crate::model::{names, version};
use crate::project::file_names::is_project_file;
use crate::project::settings::FailOn;
use crate::report::Format;
use crate::support::paths;
use crate::update::Need;

/// A linter for vcpkg-configuration.json. With no command, it runs `check`.
#[derive(Parser)]
#[command(
    name = "vcpkg-lint",
    version,
    args_conflicts_with_subcommands = true,
    args_override_self = true
)]
#[command(
    after_help = "Exit status: 0 passed, 1 findings at or above --fail-on, 2 the command could not run."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// When to use color
    #[arg(
        long,
        global = true,
        value_name = "WHEN",
        default_value = "auto",
        help_heading = "Output"
    )]
    pub color: ColorChoice,
    /// Print the licenses of the program and of its parts
    #[arg(long, exclusive = true)]
    pub licenses: bool,
    #[command(flatten)]
    pub check: Check,
}

#[derive(Subcommand)]
pub enum Command {
    /// Lint projects
    Check(Check),
    /// Show which overlay or registry each name comes from, and why
    Resolve(Resolve),
    /// Show how a change affects package sources and versions
    Diff(Diff),
    /// Move baselines forward, if the project can still be installed
    UpdateBaseline(UpdateBaseline),
    /// Lint a registry: its baseline, its versions and its ports
    CheckRegistry(CheckRegistry),
    /// Print one rule's page, or the list of rules
    Explain {
        /// The rule's id
        rule: Option<String>,
        /// Print every page
        #[arg(long, conflicts_with = "rule")]
        all: bool,
    },
    /// Run the language server on standard input and output
    Server {
        /// Accepted because some editors add it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print the JSON schema of vcpkg-configuration.json
    Schema {
        /// Print the schema of vcpkg-lint.json instead
        #[arg(long)]
        settings: bool,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Threshold {
    Error,
    Warning,
    Note,
    Never,
}

impl Threshold {
    pub fn level(self) -> FailOn {
        match self {
            Self::Error => FailOn::AtLeast(Severity::Error),
            Self::Warning => FailOn::AtLeast(Severity::Warning),
            Self::Note => FailOn::AtLeast(Severity::Note),
            Self::Never => FailOn::Never,
        }
    }
}

#[derive(Args)]
pub struct Check {
    /// Files or directories to check; `-` reads standard input [default: .]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// For a git hook: check the index, and report what the commit breaks and the projects that it or a PATH names
    #[arg(long, conflicts_with = "stdin_filename")]
    pub staged: bool,
    /// Fail if a registry or an overlay that a project needs cannot be verified
    #[arg(long)]
    pub require_verified: bool,
    /// The path to assume for standard input
    #[arg(long, value_name = "FILE")]
    pub stdin_filename: Option<PathBuf>,
    /// A JSON schema that every configuration must satisfy
    #[arg(long, value_name = "FILE")]
    pub schema: Option<PathBuf>,
    /// Warn about features that the vcpkg release of this date does not support
    #[arg(long, value_name = "DATE", value_parser = date)]
    pub min_vcpkg: Option<String>,
    /// List every build and triplet that was planned
    #[arg(long, short, conflicts_with = "quiet", help_heading = "Output")]
    pub verbose: bool,
    #[command(flatten)]
    pub reporting: Reporting,
    #[command(flatten)]
    pub sources: Sources,
}

#[derive(Args)]
#[command(mut_arg("overlay_ports", |flag| flag.hide(true)), mut_arg("overlay_triplets", |flag| flag.hide(true)))]
pub struct CheckRegistry {
    /// The registry, or a path inside it
    #[arg(value_name = "PATH", default_value = ".")]
    pub path: PathBuf,
    /// Report only what changed since this revision, and versions that were rewritten
    #[arg(long, value_name = "REV")]
    pub since: Option<String>,
    #[command(flatten)]
    pub reporting: Reporting,
    #[command(flatten)]
    pub sources: Sources,
}

#[derive(Args)]
pub struct Reporting {
    /// Exit with 1 if there is a finding of this severity or higher [default: error]
    #[arg(long, value_name = "LEVEL")]
    pub fail_on: Option<Threshold>,
    /// The format of standard output
    #[arg(
        long,
        default_value = "pretty",
        hide_possible_values = false,
        help_heading = "Output"
    )]
    pub format: Format,
    /// Also write a report to a file; repeatable
    #[arg(long, value_name = "FORMAT=FILE", value_parser = report, help_heading = "Output")]
    pub report: Vec<(Format, PathBuf)>,
    /// Print the findings only, without a summary or progress
    #[arg(long, short, help_heading = "Output")]
    pub quiet: bool,
    /// Apply the safe fixes
    #[arg(long, help_heading = "Fixes")]
    pub fix: bool,
    /// With --fix or --diff: include fixes that may change what vcpkg does
    #[arg(long, help_heading = "Fixes")]
    pub unsafe_fixes: bool,
    /// Show the fixes as a diff, and write nothing
    #[arg(long, help_heading = "Fixes")]
    pub diff: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ResolveFormat {
    Pretty,
    Json,
}

#[derive(Args)]
pub struct Resolve {
    /// Port names [default: the manifest's dependencies]
    #[arg(value_name = "NAME", value_parser = identifier)]
    pub names: Vec<String>,
    /// The project's directory [default: the nearest at or above the current one]
    #[arg(long, value_name = "DIR")]
    pub project: Option<PathBuf>,
    /// Use the overlays, triplets and features of this build: a CMake configure preset, or `FILE.vcxproj CONFIGURATION|PLATFORM`
    #[arg(long, value_name = "NAME")]
    pub preset: Option<String>,
    /// Add the transitive dependencies, each with its features and dependency path
    #[arg(long)]
    pub all: bool,
    /// List each port's published versions, with the oldest baseline that selects each
    #[arg(long, conflicts_with = "all")]
    pub versions: bool,
    /// The format of standard output
    #[arg(long, default_value = "pretty", help_heading = "Output")]
    pub format: ResolveFormat,
    /// Honor the withdrawn `overlay-port-dirs` key and VCPKG_OVERLAY_PORT_DIRS, as documented
    #[arg(long, help_heading = "Sources")]
    pub draft_overlay_port_dirs: bool,
    /// A directory whose subdirectories are ports; implies --draft-overlay-port-dirs
    #[arg(long, value_name = "DIR", help_heading = "Sources")]
    pub overlay_port_dirs: Vec<PathBuf>,
    #[command(flatten)]
    pub sources: Sources,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum DiffFormat {
    Pretty,
    Markdown,
    Json,
}

#[derive(Args)]
pub struct Diff {
    /// A revision to compare with the work tree, or `A..B` or `A...B` as in git
    #[arg(value_name = "REV", default_value = "HEAD")]
    pub revision: String,
    /// Files or directories to compare [default: the whole repository]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Exit with 1 if the new side has a finding of this severity or higher
    #[arg(long, value_name = "LEVEL", default_value = "error")]
    pub fail_on: Threshold,
    /// Exit with 1 if there is a change of these kinds
    #[arg(long, value_name = "KIND,...", value_delimiter = ',')]
    pub deny: Vec<ChangeKind>,
    /// Fail if a registry or an overlay that either side needs cannot be verified
    #[arg(long)]
    pub require_verified: bool,
    /// The format of standard output
    #[arg(long, default_value = "pretty", help_heading = "Output")]
    pub format: DiffFormat,
    #[command(flatten)]
    pub sources: Sources,
}

#[derive(Args)]
#[command(
    after_help = "Exit status: 0 updated or up to date, 1 an update was refused, 2 the command could not run."
)]
#[command(mut_arg("online", |online| online.hide(true)))]
pub struct UpdateBaseline {
    /// Files or directories of the projects to update
    #[arg(value_name = "PATH", default_value = ".")]
    pub paths: Vec<PathBuf>,
    /// Report the update, and write nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Move only this registry: `builtin` or a repository; repeatable. `builtin` also adds a first baseline
    #[arg(long, value_name = "NAME")]
    pub registry: Vec<String>,
    /// Move to this commit, tag or branch, even if it is older
    #[arg(long, value_name = "REV", conflicts_with_all = ["min_age", "need", "newest_working"])]
    pub to: Option<String>,
    /// Skip commits that are younger than this
    #[arg(long, value_name = "DAYS")]
    pub min_age: Option<u64>,
    /// Move to the oldest baseline that has this port or version; repeatable
    #[arg(long, value_name = "PORT[>=VERSION]", value_parser = need, conflicts_with = "newest_working")]
    pub need: Vec<Need>,
    /// If the newest candidate fails, move to the newest one that works
    #[arg(long)]
    pub newest_working: bool,
    /// Fetch nothing, and use only the commits on this machine
    #[arg(long, conflicts_with = "online")]
    pub offline: bool,
    /// The format of standard output
    #[arg(long, default_value = "pretty", help_heading = "Output")]
    pub format: DiffFormat,
    #[command(flatten)]
    pub sources: Sources,
}

#[derive(Args)]
#[command(next_help_heading = "Sources")]
pub struct Sources {
    /// Read settings from this file only
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Fetch remote registries with git, into the cache
    #[arg(long)]
    pub online: bool,
    /// The time limit for one fetch
    #[arg(long, value_name = "SECONDS", default_value_t = 300, value_parser = clap::value_parser!(u64).range(1..))]
    pub timeout: u64,
    /// A clone of vcpkg [default: the one in the repository, in VCPKG_ROOT, in the CMake build, or on this machine]
    #[arg(long, value_name = "DIR")]
    pub vcpkg_root: Option<PathBuf>,
    /// The triplet to resolve dependencies for; repeatable, except for `resolve`
    #[arg(long, value_name = "NAME", value_parser = triplet)]
    pub triplet: Vec<String>,
    /// The triplet of host dependencies [default: VCPKG_DEFAULT_HOST_TRIPLET, else the usual one for the target]
    #[arg(long, value_name = "NAME", value_parser = triplet)]
    pub host_triplet: Option<String>,
    /// A port overlay, as for vcpkg; repeatable
    #[arg(long, value_name = "DIR")]
    pub overlay_ports: Vec<PathBuf>,
    /// A triplet overlay, as for vcpkg; repeatable
    #[arg(long, value_name = "DIR")]
    pub overlay_triplets: Vec<PathBuf>,
}

fn date(text: &str) -> Result<String, &'static str> {
    version::is_release_date(text)
        .then(|| text.to_owned())
        .ok_or("expected a release date, such as 2024-01-11")
}

fn need(text: &str) -> Result<Need, &'static str> {
    let (port, minimum) = text
        .split_once(">=")
        .map_or((text, None), |(port, minimum)| (port, Some(minimum.trim())));
    let parse = |minimum: &str| {
        Version::parse(minimum)
            .filter(|version| !version.text.is_empty())
            .ok_or("expected a version after `>=`, such as 'fmt>=11.0.2'")
    };
    Ok(Need {
        port: identifier(port.trim())?,
        minimum: minimum.map(parse).transpose()?,
    })
}

fn identifier(text: &str) -> Result<String, &'static str> {
    names::is_identifier(text)
        .then(|| text.to_owned())
        .ok_or("a name can contain only lower-case letters, digits and single dashes")
}

/// vcpkg takes a triplet's name in any letter case.
pub fn triplet(text: &str) -> Result<String, &'static str> {
    identifier(&text.to_ascii_lowercase())
}

fn report(text: &str) -> Result<(Format, PathBuf), String> {
    let (format, file) = text
        .split_once('=')
        .filter(|(_, file)| !file.is_empty())
        .ok_or("expected FORMAT=FILE, such as sarif=report.sarif")?;
    if is_project_file(paths::name(Path::new(file))) {
        return Err("that would overwrite a project's own file".to_owned());
    }
    let known = || {
        Format::value_variants()
            .iter()
            .map(|format| format!("{format:?}").to_lowercase())
            .collect::<Vec<_>>()
            .join(", ")
    };
    Ok((
        Format::from_str(format, false).map_err(|_| format!("the formats are {}", known()))?,
        file.into(),
    ))
}
