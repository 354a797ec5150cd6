//! Builds `git` command lines that are safe inside a hook and in an untrusted repository.

use std::ffi::OsStr;
use std::io;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::support::{prose, secret};

/// What git sets for a hook. Each would turn a call on a registry into one on the user's repository.
const HOOK_VARIABLES: [&str; 14] = [
    "GIT_DIR",
    "GIT_INDEX_FILE",
    "GIT_WORK_TREE",
    "GIT_IMPLICIT_WORK_TREE",
    "GIT_COMMON_DIR",
    "GIT_PREFIX",
    "GIT_CONFIG",
    "GIT_NAMESPACE",
    "GIT_OBJECT_DIRECTORY",
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_QUARANTINE_PATH",
    "GIT_GRAFT_FILE",
    "GIT_SHALLOW_FILE",
    "GIT_REPLACE_REF_BASE",
];

/// Magit and other front ends set these. They would change what our own paths mean.
const PATHSPEC_VARIABLES: [&str; 4] = [
    "GIT_LITERAL_PATHSPECS",
    "GIT_GLOB_PATHSPECS",
    "GIT_NOGLOB_PATHSPECS",
    "GIT_ICASE_PATHSPECS",
];

pub trait Logged {
    /// Writes the command line to the debug log. Call it just before the command is started.
    fn logged(&mut self) -> &mut Self;
}

impl Logged for Command {
    fn logged(&mut self) -> &mut Self {
        let masked = |word: &OsStr| secret::mask(&word.to_string_lossy()).into_owned();
        log::debug!(
            "running git {}",
            Vec::from_iter(self.get_args().map(masked)).join(" ")
        );
        self
    }
}

fn plain_command() -> Command {
    let mut command = Command::new("git");
    for variable in HOOK_VARIABLES.into_iter().chain(PATHSPEC_VARIABLES) {
        command.env_remove(variable);
    }
    command
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    command
}

/// Whether git would work in a repository if it found it by itself. It applies `safe.directory` only then.
pub fn is_trusted(top: &Path) -> bool {
    let status = plain_command()
        .current_dir(top)
        .args(["rev-parse", "--git-dir"])
        .logged()
        .status();
    status.is_ok_and(|status| status.success())
}

/// What a command prints. The error is git's own message, or the reason why git did not start.
pub fn try_output(command: &mut Command) -> io::Result<String> {
    let output = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .logged()
        .output();
    let output = output.map_err(|error| io::Error::other(cannot_start(&error)))?;
    if !output.status.success() {
        let said = summarize(&String::from_utf8_lossy(&output.stderr));
        let said = said.unwrap_or_else(|| output.status.to_string());
        log::debug!("git failed: {said}");
        return Err(io::Error::other(format!("git failed: {said}")));
    }
    Ok(String::from_utf8_lossy(&output.stdout)
        .trim_end()
        .to_owned())
}

/// What a command prints, if it succeeds.
pub fn output(command: &mut Command) -> Option<String> {
    try_output(command).ok()
}

/// The message for a git that did not start.
pub fn cannot_start(error: &io::Error) -> String {
    if error.kind() == io::ErrorKind::NotFound {
        "cannot run git: it is not on the PATH".to_owned()
    } else {
        format!("cannot run git: {error}")
    }
}

/// The first two telling lines of git's standard error, or `None` if it has none.
pub fn summarize(said: &str) -> Option<String> {
    let is_telling = |line: &&str| {
        !line.is_empty() && !line.contains("from 'false'") && !line.starts_with("warning:")
    };
    let lines: Vec<&str> = said
        .lines()
        .map(str::trim)
        .filter(is_telling)
        .take(2)
        .map(|line| line.trim_start_matches("fatal: "))
        .collect();
    (!lines.is_empty()).then(|| prose::masked(&lines.join("; "), 400))
}

/// `git` on one repository. Naming it stops git from finding another one above it.
pub fn command(git_dir: &Path) -> Command {
    let mut command = plain_command();
    // A repository's own configuration can name a program here, which git runs whenever it reads the index.
    command.args(["-c", "core.fsmonitor=false"]);
    command
        .arg("--git-dir")
        .arg(git_dir)
        .env("LC_ALL", "C")
        .env("GIT_TERMINAL_PROMPT", "0");
    command
}

/// `git` with no transport at all, so that not even a partial clone fetches.
pub fn offline_command(git_dir: &Path) -> Command {
    let mut command = command(git_dir);
    command
        .env("GIT_NO_LAZY_FETCH", "1")
        .env("GIT_ALLOW_PROTOCOL", "");
    command
}

/// The top of the work tree that holds `directory`.
pub fn work_tree_of(directory: &Path) -> Option<&Path> {
    directory
        .ancestors()
        .find(|above| above.join(".git").exists())
}

/// Why git cannot read a repository at all, or `None` if it can.
pub fn failure_in(git_dir: &Path) -> Option<String> {
    let answer = try_output(offline_command(git_dir).args(["cat-file", "--batch"]));
    answer.err().map(|error| error.to_string())
}
