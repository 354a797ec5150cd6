//! The command line.

mod arguments;
mod check;
mod check_registry;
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

/// Runs the command line. The first argument is the program's name.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let arguments = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments,
        Err(message) => {
            let _ = message.print();
            return ExitCode::from(if message.use_stderr() {
                Status::Failed
            } else {
                Status::Passed
            } as u8);
        }
    };
    let current_directory =
        std::env::current_dir().map(|directory| paths::join(Path::new(""), directory));
    let terminal = Terminal::new(
        current_directory.as_ref().cloned().unwrap_or_default(),
        arguments.color,
    );
    let is_command =
        |path: &PathBuf| !path.exists() && Arguments::command().find_subcommand(path).is_some();
    let status = match current_directory {
        Ok(_) if arguments.check.paths.first().is_some_and(is_command) => {
            Err(Failure::new("the command must come before any flag")
                .help("for example: `vcpkg-lint resolve --online`"))
        }
        Ok(_) => dispatch(
            arguments.command.unwrap_or(Command::Check(arguments.check)),
            &terminal,
        ),
        Err(error) => Err(Failure::new(format!(
            "cannot read the current directory: {error}"
        ))),
    };
    ExitCode::from(
        status
            .inspect_err(|failure| terminal.fail(failure))
            .unwrap_or(Status::Failed) as u8,
    )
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
        Command::Schema { settings } => if settings {
            schemas::SETTINGS
        } else {
            schemas::CONFIGURATION
        }
        .to_owned(),
        Command::Completions { shell } => {
            // The generator panics if it cannot write, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "vcpkg-lint", &mut script);
            String::from_utf8_lossy(&script).into_owned()
        }
    };
    terminal
        .print(|_, out| out.write_all(text.as_bytes()))
        .map(|()| Status::Passed)
}

fn unknown_rule(id: &str) -> Failure {
    let near = suggest::nearest(id, rules::ALL.iter().map(|rule| rule.id));
    let help = near.map_or("`vcpkg-lint explain` lists the rules".to_owned(), |near| {
        format!("did you mean `{near}`?")
    });
    Failure::new(format!("unknown rule {}", quote(id))).help(help)
}
