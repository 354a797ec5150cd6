//! Computes the tree ids of uncommitted files. git gets a copy of the index and a temporary object directory, so
//! nothing in the repository changes.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

use super::batch::{self, Object};
use super::work_tree::WorkTree;
use crate::support::paths;

pub struct Scratch {
    top: PathBuf,
    folder: TempDir,
}

impl Scratch {
    pub fn new(top: &Path) -> io::Result<Self> {
        let arguments = ["rev-parse", "--git-path", "objects", "--git-path", "index"];
        let answer = output(WorkTree { top }.command().args(arguments))
            .ok_or_else(|| io::Error::other("git cannot read the repository"))?;
        let [objects, index] = [0, 1].map(|line| paths::join(top, answer.lines().nth(line).unwrap_or_default()));
        // During `git commit -a`, a hook is given the index that is about to be committed.
        let of_hook = std::env::var_os("GIT_INDEX_FILE").map(|file| paths::join(top, file));
        let is_beside =
            |other: &PathBuf| paths::parent(other).canonicalize().ok() == paths::parent(&index).canonicalize().ok();
        let index = of_hook.filter(is_beside).unwrap_or(index.clone());
        let folder = tempfile::tempdir()?;
        fs::create_dir_all(folder.path().join("objects/info"))?;
        fs::write(
            folder.path().join("objects/info/alternates"),
            format!("{}\n", objects.to_string_lossy().replace('\\', "/")),
        )?;
        if let Ok(metadata) = fs::metadata(&index) {
            let mut copy = File::create(folder.path().join("index"))?;
            io::copy(&mut File::open(&index)?, &mut copy)?;
            // git rereads a file that is as new as the index, because it may have changed within the same instant.
            copy.set_modified(metadata.modified()?)?;
        }
        Ok(Self { top: top.to_owned(), folder })
    }

    fn command(&self) -> Command {
        let mut command = WorkTree { top: &self.top }.command();
        command
            .env("GIT_INDEX_FILE", self.folder.path().join("index"))
            .env("GIT_OBJECT_DIRECTORY", self.folder.path().join("objects"));
        let no_hooks = format!("core.hooksPath={}", self.folder.path().join("no-hooks").display());
        command.args([
            "-c",
            "core.splitIndex=false",
            "-c",
            "core.safecrlf=false",
            "-c",
            &no_hooks,
            "--literal-pathspecs",
        ]);
        command
    }

    pub fn output(&self, arguments: &[&str]) -> Option<String> {
        output(self.command().args(arguments))
    }

    /// The tree of the index. `None` during a merge with conflicts.
    pub fn write_tree(&self) -> Option<String> {
        self.output(&["write-tree", "--missing-ok"])
    }

    /// Adds these paths to the copy of the index, and returns its tree.
    pub fn tree_with(&self, paths: &[&str]) -> Option<String> {
        self.output(&[&["add", "--all", "--"], paths].concat())?;
        self.write_tree()
    }

    /// Each directory of a tree, as its path and id.
    pub fn directories(&self, tree: &str) -> Vec<(String, String)> {
        let listing = self.output(&["ls-tree", "-r", "-d", "-z", tree]).unwrap_or_default();
        let read = |record: &str| {
            let (head, path) = record.split_once('\t')?;
            Some((path.to_owned(), head.strip_prefix("040000 tree ")?.to_owned()))
        };
        listing.split('\0').filter_map(read).collect()
    }

    /// The wanted trees that are not in the history of these commits. It stops as soon as all are found.
    pub fn not_in_history(&self, commits: &[String], mut wanted: HashSet<String>) -> Option<HashSet<String>> {
        if wanted.is_empty() || commits.is_empty() {
            return Some(wanted);
        }
        let mut command = self.command();
        command.args(["rev-list", "--objects", "--no-object-names", "--in-commit-order", "--filter=blob:none"]);
        let mut child = command.args(commits).arg("--").stdout(Stdio::piped()).spawn().ok()?;
        for id in BufReader::new(child.stdout.take()?).lines().map_while(Result::ok) {
            if wanted.remove(&id) && wanted.is_empty() {
                let _ = child.kill();
                break;
            }
        }
        let has_succeeded = child.wait().is_ok_and(|status| status.success());
        (has_succeeded || wanted.is_empty()).then_some(wanted)
    }

    /// Calls `receive` with each name's index and object, in order. After an error the rest are not read.
    pub fn read_all(&self, names: &[&str], receive: impl FnMut(usize, Option<Object>)) -> io::Result<()> {
        batch::read_all(self.command(), names, receive)
    }
}

fn output(command: &mut Command) -> Option<String> {
    let output = command.stdout(Stdio::piped()).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim_end().to_owned())
}
