//! One case on the disk, and the checks that its keys ask for.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::world::Registries;
use crate::support::*;

type Outcome = Result<(), String>;

pub struct Trial<'a> {
    registries: &'a Registries,
    case: &'a Value,
    project: PathBuf,
}

fn require(holds: bool, reason: impl FnOnce() -> String) -> Outcome {
    if holds { Ok(()) } else { Err(reason()) }
}

fn require_equal(actual: Value, wanted: &Value) -> Outcome {
    require(actual == *wanted, || {
        format!("wanted {wanted}, got {actual}")
    })
}

impl<'a> Trial<'a> {
    /// `None` if the case needs a symlink, which Windows allows only to some users.
    pub fn new(registries: &'a Registries, case: &'a Value) -> Option<Self> {
        let directory = registries.sandbox.project.join(text(&case["name"]));
        for (name, content) in case["files"].as_object().unwrap() {
            let path = directory.join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            if let Some(target) = content["symlink"].as_str() {
                link(target, &path)?;
            } else if content.is_null() {
                fs::create_dir_all(path).unwrap();
            } else {
                let written =
                    registries.expand(content.as_str().or(content["text"].as_str()).unwrap());
                fs::write(path, encode(&written, content["encoding"].as_str())).unwrap();
            }
        }
        registries
            .sandbox
            .git(&text(&case["name"]), "init -q --template=");

        let project = directory.join(case["project"].as_str().unwrap_or(""));
        Some(Self {
            registries,
            case,
            project,
        })
    }

    /// The fix comes last, because it rewrites the files.
    pub fn run(&self) -> Outcome {
        let has = |key: &str| self.case.get(key).is_some();
        if self.case["group"] == "verdict" {
            return self.verdict();
        }
        type Step<'a> = fn(&Trial<'a>) -> Outcome;
        let steps: [(&str, Step<'a>); 6] = [
            ("triplets", Self::cmake_triplets),
            ("expect", Self::findings),
            ("sources", Self::sources),
            ("plan", Self::plan),
            ("configurations", Self::configurations),
            ("fixed", Self::fix),
        ];
        require(steps.iter().any(|(key, _)| has(key)), || {
            "it checks nothing".to_owned()
        })?;
        steps
            .iter()
            .filter(|(key, _)| has(key))
            .try_for_each(|(_, step)| step(self))
    }

    fn call(&self, arguments: &str, more: &Value) -> Run {
        let sandbox = &self.registries.sandbox;
        let mut command = sandbox.command(&format!("{arguments} --format json"));
        command.current_dir(&self.project);
        // The cases run in any order, so none may fill the cache for another.
        command.env(
            "VCPKG_LINT_CACHE",
            sandbox.home.join("caches").join(text(&self.case["name"])),
        );
        command.args(more.as_array().into_iter().flatten().map(text));
        for (name, value) in self.case["env"].as_object().into_iter().flatten() {
            command.env(name, text(value));
        }
        if let Some(root) = self.case["root"].as_str() {
            command.env("VCPKG_ROOT", sandbox.home.join(format!("root-{root}")));
        }
        if self.case["online"] == true {
            command.arg("--online");
        }
        Run::of(&mut command, b"")
    }

    fn findings(&self) -> Outcome {
        let target = self.case["target"].as_str().unwrap_or(".");
        let run = self.call(&format!("check {target}"), &Value::Null);
        let (found, expected) = (run.findings(), items(&self.case["expect"]));
        let has_error = found.iter().any(|finding| finding["severity"] == "error");
        require(run.status == i32::from(has_error), || {
            format!("exit {}", run.status)
        })?;

        for wanted in &expected {
            require(found.iter().any(|finding| matches(finding, wanted)), || {
                format!("no {wanted} in {:?}", run.rules())
            })?;
        }

        for triplet in self.case["planned"].as_array().into_iter().flatten() {
            require(
                run.triplets().contains(&format!("{} named", text(triplet))),
                || format!("{triplet} is not among {:?}", run.triplets()),
            )?;
        }

        let mut allowed: Vec<&Value> = expected.iter().map(|wanted| &wanted["rule"]).collect();
        allowed.extend(self.case["may"].as_array().into_iter().flatten());
        for finding in found
            .iter()
            .filter(|finding| !allowed.contains(&&finding["rule"]))
        {
            let is_alarm = finding["severity"] == "error"
                || self.case["silent"] == true
                || (finding["severity"] == "warning" && self.case["quiet"] == true);
            require(!is_alarm, || format!("false alarm: {}", finding["message"]))?;
        }
        Ok(())
    }

    /// A triplet is named only if CMake always gives it. Any other that CMake gives is likely, or the report guesses.
    fn cmake_triplets(&self) -> Outcome {
        let run = self.call("check", &Value::Null);
        let planned = run.triplets();
        let with_basis = |basis: &str| -> BTreeSet<String> {
            planned
                .iter()
                .filter_map(|entry| entry.strip_suffix(basis))
                .map(str::to_owned)
                .collect()
        };
        let real: BTreeSet<String> = items(&self.case["triplets"])
            .iter()
            .map(|triplet| triplet.as_str().unwrap_or("none").to_owned())
            .collect();

        let is_right = if with_basis(" named").is_empty() {
            !with_basis(" guessed").is_empty() || real.is_subset(&with_basis(" likely"))
        } else {
            with_basis(" named") == real
        };
        require(is_right, || {
            format!("CMake gives {real:?}, and we plan {planned:?}")
        })?;
        require(
            run.findings()
                .iter()
                .all(|finding| finding["severity"] == "note"),
            || format!("false alarm: {:?}", run.rules()),
        )
    }

    /// An object with one value for each resolved port.
    fn resolve(&self, arguments: &str, value_of: impl Fn(&Value) -> Value) -> Value {
        let report = self
            .call(&format!("resolve {arguments}"), &self.case["arguments"])
            .json();
        items(&report["ports"])
            .iter()
            .map(|port| (text(&port["name"]), value_of(port)))
            .collect()
    }

    fn sources(&self) -> Outcome {
        let wanted = &self.case["sources"];
        let names: Vec<&str> = wanted
            .as_object()
            .unwrap()
            .keys()
            .map(String::as_str)
            .collect();
        let source_of = |port: &Value| match port["source"]["kind"].as_str() {
            None => Value::Null,
            Some("builtin") => json!("builtin"),
            Some(kind) => json!(format!("{kind} {}", text(&port["source"]["location"]))),
        };
        require_equal(self.resolve(&names.join(" "), source_of), wanted)
    }

    fn plan(&self) -> Outcome {
        require_equal(
            self.resolve("--all --triplet x64-linux", version_of),
            &self.case["plan"],
        )
    }

    fn verdict(&self) -> Outcome {
        let run = self.call("check", &self.case["arguments"]);
        let vcpkg_fails = self.case["vcpkg"] == "fails";
        require(run.status == i32::from(vcpkg_fails), || {
            format!("vcpkg {}, and we say {:?}", self.case["vcpkg"], run.rules())
        })?;
        match self.case.get("versions") {
            Some(versions) => require_equal(self.resolve("--all", version_of), versions),
            None => Ok(()),
        }
    }

    fn configurations(&self) -> Outcome {
        let report = self.call("check", &Value::Null).json();
        let builds = items(&report["projects"][0]["builds"]);
        for (configuration, triplet) in self.case["configurations"].as_object().unwrap() {
            let name = json!(format!("app.vcxproj {configuration}"));
            let is_wanted = |build: &&Value| {
                build["basis"] == "named" && items(&build["names"]).contains(&name)
            };
            let triplets: Value = builds
                .iter()
                .filter(is_wanted)
                .map(|build| build["triplet"].clone())
                .collect();
            require_equal(triplets, &triplet.as_str().into_iter().collect())?;
        }
        Ok(())
    }

    fn fix(&self) -> Outcome {
        self.call("check . --fix --unsafe-fixes", &Value::Null);
        for (name, wanted) in self.case["fixed"].as_object().unwrap() {
            let actual =
                String::from_utf8_lossy(&fs::read(self.project.join(name)).unwrap()).into_owned();
            require_equal(actual.into(), &self.registries.expand(&text(wanted)).into())?;
        }
        Ok(())
    }
}

fn version_of(port: &Value) -> Value {
    port["version"].clone()
}

fn matches(finding: &Value, wanted: &Value) -> bool {
    let is_same = |key: &str| finding[key] == wanted[key];
    let words = format!("{} {}", text(&finding["message"]), text(&finding["help"])).to_lowercase();
    is_same("rule")
        && is_same("severity")
        && (wanted.get("fix").is_none() || is_same("fix"))
        && (wanted["line"].is_null() || (is_same("file") && is_same("line")))
        && words.contains(
            &wanted["mentions"]
                .as_str()
                .unwrap_or_default()
                .to_lowercase(),
        )
}

/// `encoding` is Python's name for it.
fn encode(text: &str, encoding: Option<&str>) -> Vec<u8> {
    match encoding {
        None => text.as_bytes().to_vec(),
        Some("utf-16-le") => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        Some("cp932") => encoding_rs::SHIFT_JIS.encode(text).0.into_owned(),
        Some("cp1252") => encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
        Some(other) => panic!("unknown encoding {other}"),
    }
}

#[cfg(unix)]
fn link(target: &str, path: &Path) -> Option<()> {
    std::os::unix::fs::symlink(target, path).unwrap();
    Some(())
}

#[cfg(windows)]
fn link(target: &str, path: &Path) -> Option<()> {
    std::os::windows::fs::symlink_file(target.replace('/', "\\"), path).ok()
}
