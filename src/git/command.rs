//! Builds `git` command lines that are safe inside a hook and in an untrusted repository.

use std::path::Path;
use std::process::{Command, Stdio};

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
        .status();
    status.is_ok_and(|status| status.success())
}

/// What a command prints, if it succeeds.
pub fn output(command: &mut Command) -> Option<String> {
    let output = command.stdout(Stdio::piped()).output().ok()?;
    output.status.success().then(|| {
        String::from_utf8_lossy(&output.stdout)
            .trim_end()
            .to_owned()
    })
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

pub fn is_installed() -> bool {
    command(Path::new(".")).arg("--version").status().is_ok()
}
