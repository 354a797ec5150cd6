//! The properties of one configuration of one project, and what texts and conditions make of them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::condition::Condition;
use super::template::{Answer, Part, Template};
use super::workspace::{ProjectFile, Workspace};
use super::xml::Written;
use crate::build::budget::{Tab, VALUE_COST};
use crate::build::reach::Reach;
use crate::build::value::{LONGEST_VALUE, PROTECTED_SPACE, UNKNOWN, unknown};
use crate::support::paths;

pub const MOST_ALTERNATIVES: usize = 16;

/// MSBuild, Visual C++ or Windows sets the properties that start with one of these, and we do not know to what.
const SET_ELSEWHERE: &[&str] = &[
    "appdata",
    "buildinginsidevisualstudio",
    "configurationtype",
    "defaultplatformtoolset",
    "devenvdir",
    "gamedk",
    "intdir",
    "localappdata",
    "msbuildassembly",
    "msbuildbin",
    "msbuildextensions",
    "msbuildprogramfiles",
    "msbuildproject",
    "msbuildruntime",
    "msbuildstartup",
    "msbuildthisfile",
    "msbuildtools",
    "msbuildversion",
    "nuget",
    "outdir",
    "platformarchitecture",
    "platformshortname",
    "platformtarget",
    "platformtoolset",
    "preferredtoolarchitecture",
    "processor_",
    "programfiles",
    "projectname",
    "solution",
    "targetname",
    "targetpath",
    "usedebuglibraries",
    "userprofile",
    "userrootdir",
    "vcinstall",
    "vcpkg_root",
    "vcpkgroot",
    "vctargetspath",
    "vctools",
    "visualstudio",
    "vsinstall",
    "wdkcontentroot",
    "windowssdk",
    "windowstargetplatform",
];

/// One value that a property can have.
#[derive(Clone, Default)]
pub struct Alternative {
    pub text: String,
    /// `None` if no file sets it.
    pub written: Option<Arc<Written>>,
}

/// Such as `Debug` and `x64`.
#[derive(Clone, Copy)]
pub struct Configuration<'a> {
    pub name: &'a str,
    pub platform: &'a str,
}

pub struct Properties<'a> {
    pub workspace: &'a Workspace<'a>,
    pub file: &'a ProjectFile<'a>,
    pub tab: Tab<'a>,
    /// `None` if the project lists none.
    configuration: Option<Configuration<'a>>,
    /// A property has several values if it depends on a condition that is not known.
    assigned: HashMap<String, Vec<Alternative>>,
}

impl<'a> Properties<'a> {
    pub fn new(
        workspace: &'a Workspace<'a>,
        file: &'a ProjectFile<'a>,
        configuration: Option<Configuration<'a>>,
    ) -> Self {
        Self {
            workspace,
            file,
            tab: Tab::new(&workspace.budget),
            configuration,
            assigned: HashMap::new(),
        }
    }

    /// The values of a property. `name` is in lower case.
    pub fn get(&self, name: &str) -> Vec<Alternative> {
        match self.assigned.get(name) {
            Some(values) => values.clone(),
            None => {
                let texts = self.predefined(name, name, self.file.path);
                texts
                    .into_iter()
                    .map(|text| Alternative {
                        text,
                        written: None,
                    })
                    .collect()
            }
        }
    }

    pub fn set(&mut self, name: &str, written: &Arc<Written>, reach: Reach) {
        // The command line sets these two, and no file can change them.
        if self.configuration.is_some() && matches!(name, "configuration" | "platform") {
            return;
        }

        let mut values = if reach == Reach::Always {
            Vec::new()
        } else {
            self.get(name)
        };
        for text in self.expand(&written.value, &written.source.path) {
            if values.iter().all(|old| old.text != text) {
                values.push(Alternative {
                    text,
                    written: Some(Arc::clone(written)),
                });
            }
        }
        // The newest values matter most, because a property usually extends itself.
        values.drain(..values.len().saturating_sub(MOST_ALTERNATIVES));

        self.tab
            .spend(name.len() + values.iter().map(|value| value.text.len()).sum::<usize>());
        self.assigned.insert(name.to_owned(), values);
    }

    /// Every text that a template in `file` can expand to.
    pub fn expand(&self, template: &Template, file: &Path) -> Vec<String> {
        let mut texts = vec![String::new()];
        for part in &template.parts {
            match (part, self.only_value(part)) {
                (_, Some(value)) => {
                    for text in &mut texts {
                        text.push_str(value);
                    }
                }
                (part, None) => texts = join_each(&texts, &self.values_of(part, file)),
            }

            let length: usize = texts.iter().map(String::len).sum();
            self.tab.spend(length + VALUE_COST);
            if length > LONGEST_VALUE || texts.len() > MOST_ALTERNATIVES {
                return vec![unknown("…")];
            }
        }
        texts
    }

    /// The usual case, which needs no copy.
    fn only_value<'s>(&'s self, part: &'s Part) -> Option<&'s str> {
        let name = match part {
            Part::Text(text) => return Some(text),
            Part::Property { name, .. } => name.as_str(),
            Part::FileAbove { .. } | Part::Function(_) => return None,
        };
        match (name, self.configuration) {
            ("configuration", Some(configuration)) => Some(configuration.name),
            ("platform", Some(configuration)) => Some(configuration.platform),
            _ => match self.assigned.get(name)?.as_slice() {
                [only] => Some(&only.text),
                _ => None,
            },
        }
    }

    fn values_of(&self, part: &Part, file: &Path) -> Vec<String> {
        match part {
            Part::Text(text) => vec![text.clone()],
            Part::Function(written) => vec![unknown(written)],
            Part::Property { name, written } => match self.assigned.get(name) {
                Some(values) => values.iter().map(|value| value.text.clone()).collect(),
                None => self.predefined(name, written, file),
            },
            Part::FileAbove {
                name,
                start,
                answer,
            } => vec![self.file_above(name, start, *answer, file)],
        }
    }

    /// The values of a property that no file has set.
    fn predefined(&self, name: &str, written: &str, file: &Path) -> Vec<String> {
        let project_directory = self.file.directory;
        let value = match (name, self.configuration) {
            ("configuration", Some(configuration)) => configuration.name.to_owned(),
            ("platform", Some(configuration)) => configuration.platform.to_owned(),
            ("msbuildthisfiledirectory", _) => path_text(paths::parent(file)) + "/",
            ("projectdir", _) => path_text(project_directory) + "/",
            ("msbuildprojectdirectory", _) => path_text(project_directory),
            ("msbuildprojectname", _) => paths::name(self.file.path)
                .trim_end_matches(".vcxproj")
                .to_owned(),
            ("solutiondir", _) => return self.solution_directories(written),
            // Visual C++ sets these at some point of the project, and we do not follow where.
            ("platformtarget" | "platformshortname", Some(configuration)) => {
                return vec![architecture_of(configuration.platform), unknown(written)];
            }
            ("configuration" | "platform" | "os", _) => unknown(written),
            _ if is_set_elsewhere(name) => unknown(written),
            _ => String::new(),
        };
        vec![value]
    }

    fn solution_directories(&self, written: &str) -> Vec<String> {
        match &*self.workspace.solution_directories(self.file.path) {
            [] => vec![unknown(written)],
            directories => directories
                .iter()
                .map(|directory| path_text(directory) + "/")
                .collect(),
        }
    }

    fn file_above(&self, name: &Template, start: &Template, answer: Answer, file: &Path) -> String {
        let only = |template: &Template| match self.expand(template, file).as_slice() {
            [text] if !text.contains(UNKNOWN) => Some(plain(text)),
            _ => None,
        };
        let (Some(name), Some(start)) = (only(name), only(start)) else {
            return unknown("$([MSBuild]::…)");
        };

        let start = paths::join(paths::parent(self.file.path), start.replace('\\', "/"));
        let found: Option<PathBuf> = self.workspace.file_above(&start, &name);
        match (found, answer) {
            (Some(found), Answer::File) => path_text(&found),
            (Some(found), Answer::Directory) => path_text(paths::parent(&found)),
            (None, _) => String::new(),
        }
    }

    /// For `'$(Configuration)|$(Platform)'=='Debug|x64'`, which is nearly every condition that Visual Studio writes.
    fn selects_configuration(&self, left: &Template, right: &Template) -> Option<bool> {
        let Configuration { name, platform } = self.configuration?;
        let (
            [
                Part::Property { name: first, .. },
                Part::Text(bar),
                Part::Property { name: second, .. },
            ],
            [Part::Text(wanted)],
        ) = (left.parts.as_slice(), right.parts.as_slice())
        else {
            return None;
        };
        if (first.as_str(), bar.as_str(), second.as_str()) != ("configuration", "|", "platform") {
            return None;
        }

        let (wanted_name, wanted_platform) = wanted.split_once('|')?;
        Some(
            wanted_name.eq_ignore_ascii_case(name)
                && wanted_platform.eq_ignore_ascii_case(platform),
        )
    }

    /// Whether what stands under a condition in `file` runs. A relative path in it starts at `base`.
    pub fn reach(&self, condition: &Condition, file: &Path, base: &Path) -> Reach {
        match condition {
            Condition::Always => Reach::Always,
            Condition::Unknown => Reach::Maybe,
            Condition::Not(inner) => self.reach(inner, file, base).negated(),
            Condition::All(terms) => terms
                .iter()
                .map(|term| self.reach(term, file, base))
                .fold(Reach::Always, Reach::max),
            Condition::Any(terms) => terms
                .iter()
                .map(|term| self.reach(term, file, base))
                .fold(Reach::Never, Reach::min),
            Condition::IsTrue(value) => {
                Reach::of_all(self.expand(value, file).iter().map(|text| as_boolean(text)))
            }
            Condition::Exists(path) => {
                let exists = |text: &String| {
                    if text.contains(UNKNOWN) {
                        None
                    } else {
                        self.workspace.exists(base, &plain(text))
                    }
                };
                Reach::of_all(self.expand(path, file).iter().map(exists))
            }
            Condition::Equal(left, right) => {
                if let Some(holds) = self.selects_configuration(left, right) {
                    return if holds { Reach::Always } else { Reach::Never };
                }
                let rights = self.expand(right, file);
                let lefts = self.expand(left, file);
                Reach::of_all(
                    lefts
                        .iter()
                        .flat_map(|left| rights.iter().map(|right| are_equal(left, right))),
                )
            }
        }
    }
}

/// The list is sorted, and none of its entries starts with another, so only one of them can match.
fn is_set_elsewhere(name: &str) -> bool {
    let earlier = &SET_ELSEWHERE[..SET_ELSEWHERE.partition_point(|start| *start <= name)];
    earlier.last().is_some_and(|start| name.starts_with(start))
}
fn join_each(starts: &[String], endings: &[String]) -> Vec<String> {
    starts
        .iter()
        .flat_map(|start| endings.iter().map(move |ending| format!("{start}{ending}")))
        .collect()
}

/// Its spaces stay protected until the options are split, so that the verdict does not depend on the checkout's path.
fn path_text(path: &Path) -> String {
    paths::with_slashes(path).replace(' ', PROTECTED_SPACE)
}

pub fn plain(text: &str) -> String {
    text.replace(PROTECTED_SPACE, " ")
}

/// As vcpkg names it.
pub fn architecture_of(platform: &str) -> String {
    if platform.eq_ignore_ascii_case("win32") {
        "x86".to_owned()
    } else {
        platform.to_ascii_lowercase()
    }
}

fn as_boolean(text: &str) -> Option<bool> {
    let is_any = |words: [&str; 3]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    if is_any(["true", "on", "yes"]) {
        Some(true)
    } else if is_any(["false", "off", "no"]) {
        Some(false)
    } else {
        None
    }
}

/// `None` if a part of either is unknown.
pub fn are_equal(left: &str, right: &str) -> Option<bool> {
    if left.contains(UNKNOWN) || right.contains(UNKNOWN) {
        return None;
    }
    match (as_boolean(left), as_boolean(right)) {
        (Some(left), Some(right)) => Some(left == right),
        _ => Some(left.eq_ignore_ascii_case(right)),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_listed_property_is_found() {
        for start in super::SET_ELSEWHERE {
            assert!(
                super::is_set_elsewhere(start) && super::is_set_elsewhere(&format!("{start}z"))
            );
        }
        assert!(!super::is_set_elsewhere("vcpkgtriplet"));
    }
}
