//! The command line.

mod arguments;
mod check;
mod check_registry;
mod debug_log;
mod diff;
mod environment;
mod reporting;
mod resolve;
mod status;
mod terminal;
mod update;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::arguments::{Arguments, Command};
use self::status::Status;
use self::terminal::Terminal;
use crate::finding::Failure;
use crate::rules::{self, page};
use crate::support::prose::quote;
use crate::support::{paths, suggest};
use crate::{schemas, server};

/// `scripts/release.sh` generates the notices, so that even the bare program carries them.
#[cfg(feature = "notices")]
const LICENSES: &str = concat!(
    include_str!("../../LICENSE"),
    "\n",
    include_str!(env!("VCPKG_LINT_NOTICES"))
);
#[cfg(not(feature = "notices"))]
const LICENSES: &str = concat!(
    include_str!("../../LICENSE"),
    "\nThis program was built from source. The crates in its Cargo.lock have licenses of their own.\n"
);
/// Runs the command line. The first argument is the program's name.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    debug_log::start_if_asked();
    let status = match Arguments::try_parse_from(protect_file_names(arguments)) {
        Ok(arguments) => run_parsed(arguments),
        Err(message) => {
            let _ = message.print();
            if message.use_stderr() {
                Status::Failed
            } else {
                Status::Passed
            }
        }
    };
    ExitCode::from(status as u8)
}

/// Puts `./` before each file name that starts with a dash, in a hook. pre-commit passes names with no `--` before them.
fn protect_file_names(arguments: impl IntoIterator<Item = OsString>) -> Vec<OsString> {
    let mut arguments: Vec<OsString> = arguments.into_iter().collect();
    let Some(position) = arguments.iter().position(|argument| argument == "--staged") else {
        return arguments;
    };
    for argument in &mut arguments[position + 1..] {
        let path = Path::new(argument);
        if argument.as_encoded_bytes().starts_with(b"-") && path.symlink_metadata().is_ok() {
            *argument = Path::new(".").join(path).into();
        }
    }
    arguments
}

fn run_parsed(arguments: Arguments) -> Status {
    let current_directory = match std::env::current_dir() {
        Ok(directory) => paths::join(Path::new(""), directory),
        Err(error) => {
            let failure = Failure::new(format!("cannot read the current directory: {error}"));
            Terminal::new(PathBuf::new(), arguments.color).fail(&failure);
            return Status::Failed;
        }
    };

    let terminal = Terminal::new(current_directory, arguments.color);
    let result = if arguments.licenses {
        print(LICENSES, &terminal)
    } else {
        command(arguments).and_then(|command| dispatch(command, &terminal))
    };
    match result {
        Ok(status) => status,
        Err(failure) => {
            terminal.fail(&failure);
            Status::Failed
        }
    }
}

/// The command that was named, or else `check`.
fn command(arguments: Arguments) -> Result<Command, Failure> {
    if let Some(path) = arguments.check.paths.first()
        && !path.exists()
        && Arguments::command().find_subcommand(path).is_some()
    {
        return Err(Failure::new("the command must come before any flag")
            .help("for example: `vcpkg-lint resolve --online`"));
    }
    Ok(arguments.command.unwrap_or(Command::Check(arguments.check)))
}

fn dispatch(command: Command, terminal: &Terminal) -> Result<Status, Failure> {
    let text = match command {
        Command::Check(arguments) => return check::run(&arguments, terminal),
        Command::Resolve(arguments) => return resolve::run(&arguments, terminal),
        Command::Diff(arguments) => return diff::run(&arguments, terminal),
        Command::UpdateBaseline(arguments) => return update::run(&arguments, terminal),
        Command::CheckRegistry(arguments) => return check_registry::run(&arguments, terminal),
        Command::Server { .. } => {
            let was_shut_down =
                server::run(environment::from_variables(&terminal.current_directory));
            return Ok(Status::of(false, !was_shut_down));
        }
        Command::Explain { all: true, .. } => page::manual(rules::ALL),
        Command::Explain { rule: None, .. } => page::index(rules::ALL),
        Command::Explain { rule: Some(id), .. } => {
            rules::find(&id).ok_or_else(|| unknown_rule(&id))?.page()
        }
        Command::Schema { settings: true } => schemas::SETTINGS.to_owned(),
        Command::Schema { settings: false } => schemas::CONFIGURATION.to_owned(),
        Command::Completions { shell } => {
            // The generator panics if it cannot write, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "vcpkg-lint", &mut script);
            String::from_utf8_lossy(&script).into_owned()
        }
    };

    print(&text, terminal)
}

fn print(text: &str, terminal: &Terminal) -> Result<Status, Failure> {
    terminal.print(|_, out| out.write_all(text.as_bytes()))?;
    Ok(Status::Passed)
}

fn unknown_rule(id: &str) -> Failure {
    let near = suggest::nearest(id, rules::ALL.iter().map(|rule| rule.id));
    let help = near.map_or("`vcpkg-lint explain` lists the rules".to_owned(), |near| {
        format!("did you mean `{near}`?")
    });
    Failure::new(format!("unknown rule {}", quote(id))).help(help)
}
