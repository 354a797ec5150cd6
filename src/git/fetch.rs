//! Runs the git commands that contact a remote. They never prompt, and they have a time limit.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use super::command::{Logged, cannot_start, summarize};
use crate::finding::Failure;
use crate::support::interrupt::ProcessTree;
use crate::support::prose::count;
use crate::support::secret;

/// How servers and git say that the repository is there, but the object or reference is not.
const NO_SUCH_OBJECT: [&str; 5] = [
    "not our ref",
    "unadvertised object",
    "couldn't find remote ref",
    "no such remote ref",
    "invalid refspec",
];

const REFERENCE_CLASH: [&str; 4] = [
    "cannot lock ref",
    "cannot process 'refs/",
    "case-insensitive filesystem",
    "could not be updated",
];

/// How git says that a connection was made and then broke off.
const CONNECTION_LOST: [&str; 6] = [
    "connection reset",
    "connection was aborted",
    "broken pipe",
    "read error",
    "hung up unexpectedly",
    "unexpected disconnect",
];

/// How git and the systems say that this machine's disk takes no more.
const CANNOT_WRITE: [&str; 6] = [
    "no space left on device",
    "not enough space on the disk",
    "out of diskspace",
    "quota exceeded",
    "file too large",
    "read-only file system",
];

#[derive(Clone, Copy, Debug)]
pub struct Online {
    pub timeout: Duration,
    /// The function that shows the masked URL and the time so far. It gets `None` at the end.
    pub progress: fn(Option<(&str, Duration)>),
}

#[derive(Clone, Debug)]
pub enum FetchError {
    Unreachable(String),
    /// The server was reached, and the connection then ended without an answer.
    ConnectionLost(String),
    TimedOut(String),
    NoSuchObject,
    /// Two of the remote's references cannot both be files here, such as `Release` and `release/1.0` on Windows.
    ReferenceClash,
    /// The cause is on this machine.
    Local(Failure),
}

/// `HEAD`, a branch or a tag of a remote.
pub struct Reference {
    pub name: String,
    pub id: String,
}

enum Exit {
    Succeeded,
    Failed,
    TimedOut,
}

impl FetchError {
    /// git's reason, if the fetch did not get through to the repository.
    pub fn why_unreachable(&self) -> Option<&str> {
        match self {
            Self::Unreachable(reason) | Self::ConnectionLost(reason) | Self::TimedOut(reason) => {
                Some(reason)
            }
            _ => None,
        }
    }

    /// The error for a git that does not start, or that fails before it contacts the remote.
    pub fn of_git(message: String) -> Self {
        local_cause(&message).unwrap_or_else(|| {
            Self::Local(
                Failure::new(message).help("fetching needs a git that works on this machine"),
            )
        })
    }
}

fn remote_command(git_dir: &Path) -> Command {
    let mut command = super::command::command(git_dir);
    let no_hooks = format!("core.hooksPath={}", git_dir.join("no-hooks").display());
    for setting in [
        "protocol.ext.allow=never",
        "gc.autoDetach=false",
        "maintenance.autoDetach=false",
        &no_hooks,
    ] {
        command.args(["-c", setting]);
    }
    // ssh asks on the terminal unless it is made to ask a program, and this one declines.
    command
        .env("GCM_INTERACTIVE", "never")
        .env("SSH_ASKPASS_REQUIRE", "force")
        .env("SSH_ASKPASS", "false");
    command
}

fn fetch_command(git_dir: &Path) -> Command {
    let mut command = remote_command(git_dir);
    command.args([
        "fetch",
        "--quiet",
        "--no-tags",
        "--update-shallow",
        "--no-write-fetch-head",
    ]);
    command.arg("--no-recurse-submodules");
    command
}

fn temporary_file_error(error: io::Error) -> FetchError {
    FetchError::Local(Failure::of_temporary_directory(&error))
}

/// The failure of this machine that git's message shows, if any.
fn local_cause(said: &str) -> Option<FetchError> {
    let is_about_this_disk = |line: &&str| {
        let line = line.to_ascii_lowercase();
        !line.starts_with("remote:") && CANNOT_WRITE.iter().any(|phrase| line.contains(phrase))
    };
    let line = summarize(said.lines().find(is_about_this_disk)?)?;
    let failure = Failure::new(format!("cannot write what git fetches: {line}"));
    Some(FetchError::Local(failure.help(
        "free some disk space, or set VCPKG_LINT_CACHE to a directory on another disk",
    )))
}

impl Online {
    pub fn fetch(
        &self,
        git_dir: &Path,
        flags: &[&str],
        url: &str,
        refspecs: &[&str],
    ) -> Result<(), FetchError> {
        let mut command = fetch_command(git_dir);
        command
            .arg("--prune")
            .args(flags)
            .args(["--", url])
            .args(refspecs);
        self.run(command, url)
    }

    /// Fetches the objects of `HEAD` and of every branch and tag, but stores no reference.
    pub fn fetch_without_references(
        &self,
        git_dir: &Path,
        url: &str,
    ) -> Result<Vec<Reference>, FetchError> {
        let references = self.list_references(git_dir, url)?;
        let names = file_of_names(&references).map_err(temporary_file_error)?;

        let mut command = fetch_command(git_dir);
        command
            .args(["--no-auto-gc", "--stdin", "--", url])
            .stdin(names);
        self.run(command, url)?;
        Ok(references)
    }

    fn list_references(&self, git_dir: &Path, url: &str) -> Result<Vec<Reference>, FetchError> {
        let mut listing = tempfile::tempfile().map_err(temporary_file_error)?;
        let output = listing.try_clone().map_err(temporary_file_error)?;
        let patterns = ["HEAD", "refs/heads/*", "refs/tags/*"];
        let mut command = remote_command(git_dir);
        command
            .args(["ls-remote", "--", url])
            .args(patterns)
            .stdout(output);
        self.run(command, url)?;

        listing.rewind().map_err(temporary_file_error)?;
        let text = io::read_to_string(listing).map_err(temporary_file_error)?;

        let is_wanted = |name: &str| {
            name == "HEAD" || name.starts_with("refs/heads/") || name.starts_with("refs/tags/")
        };
        let references = text
            .lines()
            .filter_map(|line| line.split_once('\t'))
            .filter(|(_, name)| is_wanted(name) && !name.ends_with("^{}"))
            .map(|(id, name)| Reference {
                name: name.to_owned(),
                id: id.to_owned(),
            });
        Ok(references.collect())
    }

    /// Whether the server answers a request that fetches nothing.
    pub fn answers(&self, git_dir: &Path, url: &str) -> bool {
        let mut command = remote_command(git_dir);
        command.args(["ls-remote", "--", url, "HEAD"]);
        self.run(command, url).is_ok()
    }

    /// Makes a partial clone fetch one object that it lacks.
    pub fn fetch_missing_object(&self, git_dir: &Path, id: &str) -> Result<(), FetchError> {
        let mut command = remote_command(git_dir);
        command.args(["cat-file", "-e", id]);
        self.run(command, "missing files")
    }

    fn run(&self, mut command: Command, url: &str) -> Result<(), FetchError> {
        command.stderr(Stdio::piped()).logged();
        let git = ProcessTree::spawn(command)
            .map_err(|error| FetchError::of_git(cannot_start(&error)))?;
        let messages = read_stderr(&git);
        let exit = self.wait(git, &secret::mask(url));
        (self.progress)(None);

        match exit {
            Exit::Succeeded => Ok(()),
            Exit::Failed => {
                let next_chunk = || messages.recv_timeout(Duration::from_millis(200)).ok();
                let said: Vec<u8> = std::iter::from_fn(next_chunk).take(64).flatten().collect();
                Err(reason(&String::from_utf8_lossy(&said), url))
            }
            Exit::TimedOut => {
                let seconds = count(
                    usize::try_from(self.timeout.as_secs()).unwrap_or(usize::MAX),
                    "second",
                );
                Err(FetchError::TimedOut(format!(
                    "the fetch timed out after {seconds}; use `--timeout` to wait longer"
                )))
            }
        }
    }

    /// Waits for git. If git runs out of time, it is ended together with the helper that holds its connection.
    fn wait(&self, git: ProcessTree, shown_url: &str) -> Exit {
        let started = Instant::now();
        while started.elapsed() < self.timeout {
            match git.try_wait() {
                Ok(None) => (self.progress)(Some((shown_url, started.elapsed()))),
                Ok(Some(status)) if status.success() => return Exit::Succeeded,
                Ok(Some(_)) | Err(_) => return Exit::Failed,
            }
            thread::sleep(
                (started.elapsed() / 10)
                    .clamp(Duration::from_millis(2), Duration::from_millis(200)),
            );
        }

        Exit::TimedOut
    }
}

fn file_of_names(references: &[Reference]) -> io::Result<File> {
    let mut file = tempfile::tempfile()?;
    for reference in references {
        writeln!(file, "{}", reference.name)?;
    }
    file.rewind()?;
    Ok(file)
}

/// The reading thread is never joined: an ssh that outlives git keeps the pipe open.
fn read_stderr(git: &ProcessTree) -> mpsc::Receiver<Vec<u8>> {
    let (sender, messages) = mpsc::channel();
    if let Some(mut stderr) = git.take_stderr() {
        let _ = thread::Builder::new().spawn(move || {
            let mut chunk = [0; 4096];
            while let Ok(length @ 1..) = stderr.read(&mut chunk) {
                let _ = sender.send(chunk[..length].to_vec());
            }
        });
    }
    messages
}

fn reason(said: &str, url: &str) -> FetchError {
    if let Some(error) = local_cause(said) {
        return error;
    }
    if NO_SUCH_OBJECT.iter().any(|phrase| said.contains(phrase)) {
        return FetchError::NoSuchObject;
    }
    if REFERENCE_CLASH.iter().any(|phrase| said.contains(phrase)) {
        return FetchError::ReferenceClash;
    }

    // git may repeat a secret outside any URL, where it would not be recognised.
    let secrets = secret::find(url)
        .into_iter()
        .filter_map(|range| url.get(range));
    let said = secrets.fold(said.to_owned(), |said, secret| said.replace(secret, "***"));

    let Some(reason) = summarize(&said) else {
        return FetchError::Unreachable("git failed and gave no reason".to_owned());
    };
    if CONNECTION_LOST
        .iter()
        .any(|phrase| said.to_ascii_lowercase().contains(phrase))
    {
        FetchError::ConnectionLost(reason)
    } else {
        FetchError::Unreachable(reason)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_disk_is_not_the_fault_of_the_registry() {
        let said = "fatal: write error: No space left on device\nfatal: fetch-pack: invalid index-pack output\n";
        let FetchError::Local(failure) = reason(said, "https://git.example.com") else {
            unreachable!("a full disk is a failure of this machine");
        };
        assert!(
            failure
                .message
                .ends_with("write error: No space left on device")
        );

        let of_the_server = reason("remote: fatal: No space left on device\n", "");
        assert!(matches!(of_the_server, FetchError::Unreachable(_)));
    }
}
