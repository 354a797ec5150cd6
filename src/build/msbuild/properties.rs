//! The properties of one configuration of one project, and what texts and conditions make of them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::condition::Condition;
use super::predefined::{is_set_elsewhere, vcpkg_default};
use super::template::{Answer, Part, Template};
use super::workspace::{ProjectFile, Workspace};
use super::xml::Written;
use crate::build::budget::{BudgetShare, VALUE_COST};
use crate::build::text::ExpandedText;
use crate::build::value::LONGEST_VALUE;
use crate::model::reach::Reach;
use crate::support::limit::Limit;
use crate::support::paths;

pub const MOST_ALTERNATIVES: Limit = Limit::new(16, "possible values of an MSBuild property");

/// One value that a property can have.
#[derive(Clone, Default)]
pub struct Alternative {
    pub text: ExpandedText,
    /// Where the value is written, or `None` if no file sets it.
    pub written: Option<Arc<Written>>,
}

/// A configuration and a platform, such as `Debug` and `x64`.
#[derive(Clone, Copy)]
pub struct Configuration<'a> {
    pub name: &'a str,
    pub platform: &'a str,
}

pub struct Properties<'a> {
    pub workspace: &'a Workspace<'a>,
    pub file: &'a ProjectFile<'a>,
    pub budget: BudgetShare<'a>,
    /// Whether `vcpkg.props` has been imported. Its place depends on how vcpkg is integrated.
    pub vcpkg_props: Reach,
    /// The configuration that is evaluated, or `None` if the project lists none.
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
            budget: BudgetShare::new(&workspace.budget),
            vcpkg_props: Reach::Never,
            configuration,
            assigned: HashMap::new(),
        }
    }

    /// The values of a property. `name` is in lower case.
    pub fn get(&self, name: &str) -> Vec<Alternative> {
        match self.assigned.get(name) {
            Some(values) => values.clone(),
            None => {
                let texts = self
                    .predefined(name, name, self.file.path)
                    .unwrap_or_else(|| vec![ExpandedText::default()]);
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
        if !MOST_ALTERNATIVES.allows(values.len()) {
            values.drain(..values.len() - MOST_ALTERNATIVES.most);
        }

        self.budget
            .spend(name.len() + values.iter().map(|value| value.text.len()).sum::<usize>());
        self.assigned.insert(name.to_owned(), values);
    }

    /// Takes as empty the unset properties in the values of these, where `is_empty` accepts the reference.
    pub fn settle(&mut self, names: &[&str], is_empty: impl Fn(&str) -> bool) {
        for name in names {
            for value in self.assigned.get_mut(*name).into_iter().flatten() {
                value.text = std::mem::take(&mut value.text).without_unset_if(&is_empty);
            }
        }
    }

    /// Every text that a template can expand to in a condition, where a property that no file sets is empty.
    fn expand_in_condition(&self, template: &Template, file: &Path) -> Vec<ExpandedText> {
        self.expand(template, file)
            .into_iter()
            .map(ExpandedText::without_unset)
            .collect()
    }

    /// Every text that a template in `file` can expand to.
    pub fn expand(&self, template: &Template, file: &Path) -> Vec<ExpandedText> {
        let mut texts = vec![ExpandedText::default()];
        for part in &template.parts {
            match (part, self.only_value(part)) {
                (_, Some(value)) => {
                    for text in &mut texts {
                        text.push_str(value);
                    }
                }
                (part, None) => texts = join_each(&texts, &self.values_of(part, file)),
            }

            let length: usize = texts.iter().map(|text| text.len()).sum();
            self.budget.spend(length + VALUE_COST);
            if !LONGEST_VALUE.allows(length) || !MOST_ALTERNATIVES.allows(texts.len()) {
                return vec![ExpandedText::unknown("…")];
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
                [only] => only.text.as_plain(),
                _ => None,
            },
        }
    }

    fn values_of(&self, part: &Part, file: &Path) -> Vec<ExpandedText> {
        match part {
            Part::Text(text) => vec![text.as_str().into()],
            Part::Function(written) => vec![ExpandedText::unknown(written)],
            Part::Property { name, written } => match self.assigned.get(name) {
                Some(values) => values.iter().map(|value| value.text.clone()).collect(),
                None => {
                    let values = self
                        .of_vcpkg_props(name)
                        .or_else(|| self.predefined(name, written, file));
                    values.unwrap_or_else(|| vec![ExpandedText::unset(written)])
                }
            },
            Part::FileAbove {
                name,
                start,
                answer,
            } => vec![self.file_above(name, start, *answer, file)],
        }
    }

    /// The values that `vcpkg.props` may have given to a property that no file has set.
    fn of_vcpkg_props(&self, name: &str) -> Option<Vec<ExpandedText>> {
        if name == "vcpkgmanifestroot" && self.vcpkg_props != Reach::Never {
            return Some(vec![ExpandedText::of_path(
                self.file.manifest_directory.as_ref()?,
            )]);
        }
        let value = vcpkg_default(name)?.into();
        Some(match self.vcpkg_props {
            Reach::Always => vec![value],
            Reach::Maybe => vec![value, ExpandedText::default()],
            Reach::Never => vec![ExpandedText::default()],
        })
    }

    /// The values that MSBuild or Visual C++ gives to a property, or `None` if they do not set it.
    fn predefined(&self, name: &str, written: &str, file: &Path) -> Option<Vec<ExpandedText>> {
        let project = self.file.path;
        let stem = |file: &Path| {
            paths::name(file)
                .rsplit_once('.')
                .unwrap_or_default()
                .0
                .into()
        };
        let value = match (name, self.configuration) {
            ("configuration", Some(configuration)) => configuration.name.into(),
            ("platform", Some(configuration)) => configuration.platform.into(),
            ("msbuildthisfile", _) => paths::name(file).into(),
            ("msbuildthisfilename", _) => stem(file),
            ("msbuildthisfilefullpath", _) => ExpandedText::of_path(file),
            ("msbuildthisfiledirectory", _) => {
                ExpandedText::of_path(paths::parent(file)).followed_by("/")
            }
            ("projectdir", _) => ExpandedText::of_path(self.file.directory).followed_by("/"),
            ("msbuildprojectdirectory", _) => ExpandedText::of_path(self.file.directory),
            ("msbuildprojectextension", _) => ".vcxproj".into(),
            ("msbuildprojectfile", _) => paths::name(project).into(),
            ("msbuildprojectfullpath", _) => ExpandedText::of_path(project),
            ("msbuildprojectname", _) => stem(project),
            ("solutiondir", _) => return Some(self.solution_directories(written)),
            // Visual C++ sets these at some point of the project, and we do not follow where.
            ("platformtarget" | "platformshortname", Some(configuration)) => {
                return Some(vec![
                    architecture_of(configuration.platform).into(),
                    ExpandedText::unknown(written),
                ]);
            }
            ("configuration" | "platform" | "os" | "language", _) => ExpandedText::unknown(written),
            _ if is_set_elsewhere(name) => ExpandedText::unknown(written),
            _ => return None,
        };
        Some(vec![value])
    }

    fn solution_directories(&self, written: &str) -> Vec<ExpandedText> {
        match &*self.workspace.solution_directories(self.file.path) {
            [] => vec![ExpandedText::unknown(written)],
            directories => directories
                .iter()
                .map(|directory| ExpandedText::of_path(directory).followed_by("/"))
                .collect(),
        }
    }

    fn file_above(
        &self,
        name: &Template,
        start: &Template,
        answer: Answer,
        file: &Path,
    ) -> ExpandedText {
        let only = |template: &Template| match self.expand_in_condition(template, file).as_slice() {
            [text] if text.is_known() => Some(text.to_string()),
            _ => None,
        };
        let (Some(name), Some(start)) = (only(name), only(start)) else {
            return ExpandedText::unknown("$([MSBuild]::…)");
        };

        let start = paths::join(paths::parent(self.file.path), start.replace('\\', "/"));
        let found: Option<PathBuf> = self.workspace.file_above(&start, &name);
        match (found, answer) {
            (Some(found), Answer::File) => ExpandedText::of_path(&found),
            (Some(found), Answer::Directory) => ExpandedText::of_path(paths::parent(&found)),
            (None, _) => ExpandedText::default(),
        }
    }

    /// Evaluates `'$(Configuration)|$(Platform)'=='Debug|x64'` quickly, because nearly every condition has that form.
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
        self.budget.spend(VALUE_COST);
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
            Condition::IsTrue(value) => Reach::of_all(
                self.expand_in_condition(value, file)
                    .iter()
                    .map(|text| as_boolean(text)),
            ),
            Condition::Exists(path) => {
                let exists = |text: &ExpandedText| {
                    if text.is_known() {
                        self.workspace.exists(base, text)
                    } else {
                        None
                    }
                };
                Reach::of_all(self.expand_in_condition(path, file).iter().map(exists))
            }
            Condition::Equal(left, right) => {
                if let Some(holds) = self.selects_configuration(left, right) {
                    return if holds { Reach::Always } else { Reach::Never };
                }
                let rights = self.expand_in_condition(right, file);
                let lefts = self.expand_in_condition(left, file);
                Reach::of_all(
                    lefts
                        .iter()
                        .flat_map(|left| rights.iter().map(|right| are_equal(left, right))),
                )
            }
        }
    }
}

fn join_each(starts: &[ExpandedText], endings: &[ExpandedText]) -> Vec<ExpandedText> {
    let mut joined = Vec::new();
    for start in starts {
        for ending in endings {
            let mut text = start.clone();
            text.push(ending);
            joined.push(text);
        }
    }
    joined
}

/// vcpkg's name for the architecture of a Visual Studio platform.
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

/// Whether two texts are equal, or `None` if a part of either is unknown.
pub fn are_equal(left: &ExpandedText, right: &ExpandedText) -> Option<bool> {
    if !left.is_known() || !right.is_known() {
        return None;
    }
    match (as_boolean(left), as_boolean(right)) {
        (Some(left), Some(right)) => Some(left == right),
        _ => Some(left.eq_ignore_ascii_case(right)),
    }
}
