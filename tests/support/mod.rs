//! A temporary directory in which the binary and git see nothing of this machine.

mod world;

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::{Value, json};
pub use world::*;

pub const CONFIGURATION: &str = "vcpkg-configuration.json";
pub const MANIFEST: &str = "vcpkg.json";
pub const COMMIT: &str = "0123456789abcdef0123456789abcdef01234567";
pub const BINARY: &str = env!("CARGO_BIN_EXE_vcpkg-lint");

pub type Tree = BTreeMap<String, Vec<u8>>;

pub struct Sandbox {
    _directory: tempfile::TempDir,
    pub home: PathBuf,
    /// Where commands run. It lies in `home`.
    pub project: PathBuf,
}

pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command, input: &[u8]) -> Self {
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let run = Self {
            status: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        };
        assert!(!run.stderr.contains("panicked"), "{}", run.stderr);
        run
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error}: {}{}", self.stdout, self.stderr))
    }

    pub fn findings(&self) -> Vec<Value> {
        items(&self.json()["findings"])
    }

    pub fn rules(&self) -> Vec<String> {
        self.findings()
            .iter()
            .map(|finding| text(&finding["rule"]))
            .collect()
    }

    /// Each planned triplet of the first project, with its basis.
    pub fn triplets(&self) -> Vec<String> {
        let builds = items(&self.json()["projects"][0]["builds"]);
        builds
            .iter()
            .map(|build| format!("{} {}", text(&build["triplet"]), text(&build["basis"])))
            .collect()
    }
    /// The message and help of the one finding that there must be.
    #[track_caller]
    pub fn only(&self, rule: &str) -> String {
        assert_eq!(self.rules(), [rule], "{}", self.stdout);
        let finding = &self.findings()[0];
        format!("{} | {}", text(&finding["message"]), text(&finding["help"]))
    }

    #[track_caller]
    pub fn is_clean(&self) {
        assert_eq!(
            (self.status, self.rules()),
            (0, Vec::new()),
            "{}{}",
            self.stdout,
            self.stderr
        );
    }

    #[track_caller]
    pub fn failed_with(&self, cause: &str) {
        assert_eq!(self.status, 2, "{}{}", self.stdout, self.stderr);
        mentions(&self.stderr, cause);
    }
}

#[track_caller]
pub fn mentions(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in:\n{text}");
}

pub fn text(value: &Value) -> String {
    value.as_str().unwrap().to_owned()
}

pub fn items(value: &Value) -> Vec<Value> {
    value.as_array().unwrap().clone()
}

pub fn repository_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// Compares with a file of the repository, or rewrites it under `UPDATE_EXPECTED=1`.
#[track_caller]
pub fn matches_file(path: &Path, actual: &str) {
    if std::env::var_os("UPDATE_EXPECTED").is_some() {
        fs::write(path, actual).unwrap();
    }
    let expected = fs::read_to_string(path).unwrap_or_default();
    let difference = similar::TextDiff::from_lines(expected.as_str(), actual)
        .unified_diff()
        .to_string();
    assert!(
        expected == actual,
        "{} is out of date; UPDATE_EXPECTED=1 rewrites it\n{difference}",
        path.display()
    );
}

pub fn read_tree(root: &Path) -> Tree {
    let mut tree = Tree::new();
    for entry in fs::read_dir(root).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        match entry.path().is_dir() {
            true => tree.extend(
                read_tree(&entry.path())
                    .into_iter()
                    .map(|(inner, bytes)| (format!("{name}/{inner}"), bytes)),
            ),
            false => drop(tree.insert(name, fs::read(entry.path()).unwrap())),
        }
    }
    tree
}

/// The name of the file that makes a directory of `corpus/` a case.
pub const EXPECTED: &str = "expected.txt";

/// The files of each case in `corpus/`, by its path with a `/` at the end.
pub fn corpus() -> BTreeMap<String, Tree> {
    let all = read_tree(&repository_file("corpus"));
    let files_of = |name: &str| {
        all.iter()
            .filter_map(|(file, bytes)| Some((file.strip_prefix(name)?.to_owned(), bytes.clone())))
            .collect()
    };
    let names = all.keys().filter_map(|file| file.strip_suffix(EXPECTED));
    let cases: BTreeMap<String, Tree> = names
        .map(|name| (name.to_owned(), files_of(name)))
        .collect();
    assert!(cases.len() > 100);
    cases
}

pub fn git_registry(repository: &str, baseline: &str, packages: &[&str]) -> Value {
    json!({ "kind": "git", "repository": repository, "baseline": baseline, "packages": packages })
}

pub fn git_default(repository: &str, baseline: &str) -> Value {
    json!({ "kind": "git", "repository": repository, "baseline": baseline })
}

impl Sandbox {
    pub fn new() -> Self {
        let directory = tempfile::tempdir().unwrap();
        let home = if cfg!(windows) {
            directory.path().to_owned()
        } else {
            directory.path().canonicalize().unwrap()
        };
        let sandbox = Self {
            project: home.join("my project"),
            home,
            _directory: directory,
        };
        fs::create_dir(&sandbox.project).unwrap();
        sandbox.write(
            "../gitconfig",
            "[user]\nname = Test\nemail = test@example.com\n[init]\ndefaultBranch = main\n",
        );
        sandbox
    }

    pub fn with(tree: &Tree) -> Self {
        let sandbox = Self::new();
        tree.iter()
            .for_each(|(name, bytes)| sandbox.write(name, bytes));
        sandbox
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.project.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn write_json(&self, name: &str, value: Value) {
        self.write(name, format!("{value:#}\n"));
    }

    pub fn write_project(&self, manifest: Value, configuration: Value) {
        self.write_json(MANIFEST, manifest);
        self.write_json(CONFIGURATION, configuration);
    }

    pub fn write_port(&self, directory: &str, manifest: Value) {
        self.write_json(&format!("{directory}/vcpkg.json"), manifest);
        self.write(&format!("{directory}/portfile.cmake"), "");
    }

    #[cfg(unix)]
    pub fn make_pipe(&self, path: &Path) {
        assert!(self.program("mkfifo").arg(path).status().unwrap().success());
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.project.join(name)).unwrap()
    }

    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        let is_foreign = |name: &str| {
            [
                "GIT_",
                "VCPKG_",
                "X_VCPKG_",
                "CLICOLOR",
                "NO_COLOR",
                "PRE_COMMIT",
            ]
            .iter()
            .any(|prefix| name.starts_with(prefix))
        };
        for (name, _) in std::env::vars_os().filter(|(name, _)| is_foreign(&name.to_string_lossy()))
        {
            command.env_remove(name);
        }
        command
            .current_dir(&self.project)
            .env("GIT_CONFIG_GLOBAL", self.home.join("gitconfig"))
            .env("GIT_CONFIG_NOSYSTEM", "1")
            .env("XDG_CONFIG_HOME", self.home.join("config"));
        command
            .env("GIT_ALLOW_PROTOCOL", "file")
            .env("XDG_CACHE_HOME", self.home.join("cache"))
            .env("LOCALAPPDATA", self.home.join("cache"));
        // The program would otherwise find the vcpkg of the machine that runs the tests.
        let search_path = std::env::var_os("PATH").unwrap_or_default();
        let has_no_vcpkg = |directory: &PathBuf| {
            !directory.join("vcpkg").is_file() && !directory.join("vcpkg.exe").is_file()
        };
        let search_path =
            std::env::join_paths(std::env::split_paths(&search_path).filter(has_no_vcpkg));
        command
            .env("HOME", &self.home)
            .env("PATH", search_path.unwrap());
        command
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(BINARY);
        command.args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments), b"")
    }

    pub fn check(&self, arguments: &str) -> Run {
        self.run(&format!("check --format json {arguments}"))
    }

    pub fn git(&self, directory: &str, arguments: &str) -> String {
        let run = Run::of(
            self.program("git")
                .current_dir(self.project.join(directory))
                .args(arguments.split_whitespace()),
            b"",
        );
        assert_eq!(run.status, 0, "git {arguments}: {}", run.stderr);
        run.stdout.trim().to_owned()
    }

    /// Adds the public registry as the submodule `vcpkg`, and commits.
    pub fn add_vcpkg_submodule(&self) {
        self.commit(".");
        self.git(".", &format!("submodule -q add {PUBLIC} vcpkg"));
        self.commit(".");
    }

    /// Runs each command in backticks that starts with `git`.
    pub fn follow_git_advice(&self, help: &str) {
        let commands: Vec<&str> = help
            .split('`')
            .filter_map(|part| part.strip_prefix("git "))
            .collect();
        assert!(!commands.is_empty(), "{help}");
        commands
            .iter()
            .for_each(|command| drop(self.git(".", &command.replace('"', ""))));
    }

    /// Commits all files of a directory, making it a repository first if need be.
    pub fn commit(&self, directory: &str) -> String {
        for arguments in [
            "init -q --template=",
            "add -A",
            "commit -q --allow-empty -m change",
        ] {
            self.git(directory, arguments);
        }
        self.git(directory, "rev-parse HEAD")
    }
}
