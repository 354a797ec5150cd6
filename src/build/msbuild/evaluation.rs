//! Runs the statements of a project and its imports, for one configuration.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::condition::Condition;
use super::imports::{Imported, ToolsetFile, imports_default_props};
use super::properties::{Configuration, Properties};
use super::workspace::{ProjectFile, Workspace};
use super::xml::{Statement, StatementKind, Written, sets_property};
use super::{imports, targets};
use crate::build::budget::VALUE_COST;
use crate::build::text::ExpandedText;
use crate::build::unread::{UnreadFile, UnreadFiles, UnreadReason};
use crate::finding::Place;
use crate::model::reach::Reach;
use crate::support::limit::Limit;
use crate::support::paths;

const MOST_IMPORTS: Limit = Limit::new(200, "imports of one MSBuild project");
const DEEPEST: Limit = Limit::new(200, "nested MSBuild elements and imports");

pub struct Evaluation<'a> {
    pub properties: Properties<'a>,
    pub unread: UnreadFiles,
    /// The `ProjectConfiguration` items, each with its text.
    pub configurations: Vec<(String, Arc<Written>)>,
    imported: HashSet<PathBuf>,
    depth: usize,
}

impl<'a> Evaluation<'a> {
    pub fn of(
        workspace: &'a Workspace<'a>,
        project: &'a ProjectFile<'a>,
        statements: &[Statement],
        configuration: Option<Configuration<'a>>,
    ) -> Self {
        let mut evaluation = Self {
            properties: Properties::new(workspace, project, configuration),
            unread: UnreadFiles::default(),
            configurations: Vec::new(),
            imported: HashSet::new(),
            depth: 0,
        };

        if !imports_default_props(statements) {
            evaluation.import_if_present(project.directory_props.as_deref());
        }
        evaluation.run_all(statements, project.path, Reach::Always);
        evaluation.import_if_present(project.directory_targets.as_deref());
        evaluation.settle(statements);
        evaluation
    }

    /// Decides what the unset properties mean in the values that vcpkg reads. One that a file sets for other
    /// configurations is empty here. Any other comes from the environment, and is unknown in a triplet or a path.
    fn settle(&mut self, own_statements: &[Statement]) {
        let workspace = self.properties.workspace;
        let imported = &self.imported;
        let is_set_by_a_file = |reference: &str| {
            let name = reference
                .trim_matches(['$', '(', ')', ' '])
                .to_ascii_lowercase();
            let sets_it = |statements: &[Statement]| {
                workspace.budget.spend(count_statements(statements));
                workspace.budget.is_exhausted() || sets_property(statements, &name)
            };
            let mut files = imported.iter().map(|path| workspace.shared_file(path));
            sets_it(own_statements) || files.any(|file| file.as_deref().is_ok_and(sets_it))
        };
        self.properties.settle(&targets::TEXTS, is_set_by_a_file);
        self.properties.settle(&targets::SWITCHES, |_| true);
    }

    fn run_all(&mut self, statements: &[Statement], file: &Path, outer: Reach) {
        for statement in statements {
            self.properties.budget.spend(VALUE_COST);
            if self.properties.workspace.budget.is_exhausted() {
                return;
            }

            // Most of a project's groups are empty here, because they have only source files.
            if !matches!(&statement.kind, StatementKind::Group(inner) if inner.is_empty()) {
                let reach = outer.max(self.condition_of(statement, file));
                self.run(statement, file, reach);
            }
        }
    }

    fn condition_of(&self, statement: &Statement, file: &Path) -> Reach {
        // A relative path starts at the project for a property, and at the file that has the condition for a group or an import.
        let base = match (&*statement.condition, &statement.kind) {
            (Condition::Always, _) => return Reach::Always,
            (_, StatementKind::Set(..)) => self.properties.file.directory,
            _ => paths::parent(file),
        };
        self.properties.reach(&statement.condition, file, base)
    }

    fn run(&mut self, statement: &Statement, file: &Path, reach: Reach) {
        if reach == Reach::Never || !DEEPEST.allows(self.depth) {
            return;
        }

        self.depth += 1;
        match &statement.kind {
            StatementKind::Set(name, written) => self.properties.set(name, written, reach),
            StatementKind::Import(written) => self.import(written, reach),
            StatementKind::Group(statements) => self.run_all(statements, file, reach),
            StatementKind::Choose(branches) => self.choose(branches, file, reach),
            StatementKind::Configuration(written) => {
                for text in self.properties.expand(&written.value, file) {
                    let text = text.without_unset();
                    if text.is_known() && text.contains('|') {
                        self.configurations
                            .push((text.to_string(), Arc::clone(written)));
                    }
                }
            }
        }
        self.depth -= 1;
    }

    fn choose(&mut self, branches: &[Statement], file: &Path, outer: Reach) {
        // All conditions see the properties as they were before any branch.
        let conditions: Vec<Reach> = branches
            .iter()
            .map(|branch| {
                self.properties
                    .reach(&branch.condition, file, self.properties.file.directory)
            })
            .collect();
        self.properties.budget.spend(branches.len() * VALUE_COST);

        let mut rest = outer;
        for (branch, condition) in branches.iter().zip(conditions) {
            self.run(branch, file, rest.max(condition));
            rest = rest.max(condition.negated());
        }
    }

    fn import_if_present(&mut self, file: Option<&Path>) {
        if let Some(file) = file {
            self.import_file(file.to_owned(), Reach::Always);
        }
    }

    fn import(&mut self, written: &Written, reach: Reach) {
        if let Some(file) = ToolsetFile::of(written) {
            return self.import_from_toolset(file, reach);
        }
        let alternatives = self.properties.expand(&written.value, &written.source.path);
        self.import_each(
            &alternatives,
            written,
            paths::parent(&written.source.path),
            reach,
        );
    }

    fn import_from_toolset(&mut self, file: ToolsetFile, reach: Reach) {
        if file == ToolsetFile::DefaultProps {
            self.import_if_present(self.properties.file.directory_props.as_deref());
            self.properties.vcpkg_props = self.properties.vcpkg_props.min(Reach::Maybe);
        }

        for property in file.forced_imports() {
            let values = self.properties.get(property);
            if let Some(written) = values.iter().find_map(|value| value.written.clone()) {
                let paths: Vec<ExpandedText> = values.into_iter().map(|value| value.text).collect();
                self.import_each(&paths, &written, self.properties.file.directory, reach);
            }
        }
    }

    /// Imports the files of each value that a list of paths can have.
    fn import_each(
        &mut self,
        alternatives: &[ExpandedText],
        written: &Written,
        base: &Path,
        reach: Reach,
    ) {
        let reach = if alternatives.len() > 1 {
            Reach::Maybe
        } else {
            reach
        };
        for path in alternatives
            .iter()
            .flat_map(|list| list.parts(|character| character == ';'))
        {
            match imports::follow(self.properties.workspace, &path, base) {
                Imported::Files(files) => {
                    for file in files {
                        self.import_file(file, reach);
                    }
                }
                Imported::Vcpkg => {
                    self.properties.vcpkg_props = self.properties.vcpkg_props.min(reach)
                }
                Imported::Unavailable => {
                    let top = format!("{}/", paths::with_slashes(self.properties.workspace.top));
                    let name = path.strip_prefix(&top).unwrap_or(&path);
                    self.unread.add(UnreadFile::new(
                        name,
                        written.place(),
                        UnreadReason::Unavailable,
                    ));
                }
            }
        }
    }

    fn import_file(&mut self, path: PathBuf, reach: Reach) {
        if path == self.properties.file.path || self.imported.contains(&path) {
            return;
        }
        if !MOST_IMPORTS.has_room(self.imported.len()) {
            return self.unread.add(UnreadFile::at(
                Place::of_file(&path),
                UnreadReason::TooComplex,
            ));
        }

        self.imported.insert(path.clone());
        match &*self.properties.workspace.shared_file(&path) {
            Ok(statements) => self.run_all(statements, &path, reach),
            Err(reason) => self
                .unread
                .add(UnreadFile::at(Place::of_file(&path), *reason)),
        }
    }
}

fn count_statements(statements: &[Statement]) -> usize {
    let inner = |statement: &Statement| match &statement.kind {
        StatementKind::Group(inner) | StatementKind::Choose(inner) => count_statements(inner),
        _ => 0,
    };
    statements.len() + statements.iter().map(inner).sum::<usize>()
}
