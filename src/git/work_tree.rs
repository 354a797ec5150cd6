//! Asks git about a work tree: what it tracks, what it ignores, and what a sparse checkout leaves out.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::command::Logged;
use crate::support::{parallel, paths};

/// Every answer is empty if git is missing or fails.
pub struct WorkTree<'a> {
    pub top: &'a Path,
}

impl WorkTree<'_> {
    pub fn command(&self) -> Command {
        let mut command = super::command::offline_command(&self.top.join(".git"));
        command
            .arg("--work-tree")
            .arg(self.top)
            .current_dir(self.top);
        command
    }

    fn records(&self, arguments: &[&str], input: &str) -> Vec<String> {
        let stdout = self.run(arguments, input).unwrap_or_default();
        String::from_utf8_lossy(&stdout)
            .split_terminator('\0')
            .map(str::to_owned)
            .collect()
    }

    /// What git prints, whatever its exit status.
    fn run(&self, arguments: &[&str], input: &str) -> Option<Vec<u8>> {
        let mut child = self
            .command()
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .logged()
            .spawn()
            .ok()?;
        let mut stdin = child.stdin.take()?;

        // git answers while it reads, so writing everything first could block both sides.
        let (output, _) = parallel::both(
            || child.wait_with_output(),
            move || stdin.write_all(input.as_bytes()),
        );
        Some(output.ok()?.stdout)
    }

    /// The files and submodules in the index, relative to the top.
    pub fn tracked(&self) -> Vec<String> {
        self.records(&["ls-files", "-z"], "")
    }

    /// The untracked paths among these that any of git's ignore rules matches.
    pub fn ignored(&self, candidates: &[&Path]) -> Vec<PathBuf> {
        // Without `./`, a name that starts with a colon would be pathspec syntax.
        let input: String = candidates
            .iter()
            .map(|path| format!("./{}\0", paths::relative(path, self.top)))
            .collect();
        self.records(&["check-ignore", "--stdin", "-z"], &input)
            .iter()
            .map(|path| paths::join(self.top, path))
            .collect()
    }

    /// The tracked files that a sparse checkout leaves out.
    pub fn left_out(&self) -> Vec<PathBuf> {
        let records = self.records(&["ls-files", "-t", "-z"], "");
        records
            .iter()
            .filter_map(|record| record.strip_prefix("S "))
            .map(|path| paths::join(self.top, path))
            .collect()
    }

    /// The tracked text files that have this text, in any letter case.
    pub fn files_with(&self, text: &str) -> Vec<PathBuf> {
        let flags = [
            "grep",
            "--no-color",
            "--no-textconv",
            "--no-recurse-submodules",
            "-l",
            "-z",
            "-I",
            "-i",
            "-F",
            "-f",
            "-",
        ];
        self.records(&flags, text)
            .iter()
            .map(|path| paths::join(self.top, path))
            .collect()
    }

    /// The commit that the index records for a submodule.
    pub fn submodule_commit(&self, directory: &Path) -> Option<String> {
        let pathspec = format!(":(literal){}", paths::relative(directory, self.top));
        let records = self.records(&["ls-files", "--stage", "-z", "--", &pathspec], "");

        let after_mode = records.first()?.strip_prefix("160000 ")?;
        after_mode.split(' ').next().map(str::to_owned)
    }
}
