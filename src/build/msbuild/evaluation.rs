//! Runs the statements of a project and its imports, for one configuration.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::condition::Condition;
use super::properties::{Configuration, Properties, plain};
use super::template::Part;
use super::workspace::{ParsedFile, ProjectFile, Workspace};
use super::xml::{Statement, StatementKind, Written};
use crate::build::budget::VALUE_COST;
use crate::build::reach::Reach;
use crate::build::value::{BuildValue, UNKNOWN};
use crate::files::locate::Presence;
use crate::support::paths;

const MOST_IMPORTS: usize = 200;
/// Of groups and imports together.
const DEEPEST: usize = 200;

/// The files that start with one of these properties come with the toolset, and say nothing to vcpkg.
const TOOLSET_DIRECTORIES: [&str; 9] = [
    "vctargetspath",
    "userrootdir",
    "msbuildextensionspath",
    "msbuildtoolspath",
    "msbuildbinpath",
    "vcinstalldir",
    "vsinstall",
    "nuget",
    "wdkcontentroot",
];

pub struct Evaluation<'a> {
    pub properties: Properties<'a>,
    /// The first import that could not be followed.
    pub unreadable: Option<BuildValue>,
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
            unreadable: None,
            configurations: Vec::new(),
            imported: HashSet::new(),
            depth: 0,
        };

        if !imports_default_props(statements) {
            evaluation.import_if_present(project.directory_props.as_deref());
        }
        evaluation.run_all(statements, project.path, Reach::Always);
        evaluation.import_if_present(project.directory_targets.as_deref());
        evaluation
    }

    fn run_all(&mut self, statements: &[Statement], file: &Path, outer: Reach) {
        for statement in statements {
            self.properties.tab.spend(VALUE_COST);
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
        // A relative path starts at the project for a property, and else at the file that has the condition.
        let base = match (&*statement.condition, &statement.kind) {
            (Condition::Always, _) => return Reach::Always,
            (_, StatementKind::Set(..)) => self.properties.file.directory,
            _ => paths::parent(file),
        };
        self.properties.reach(&statement.condition, file, base)
    }

    fn run(&mut self, statement: &Statement, file: &Path, reach: Reach) {
        if reach == Reach::Never || self.depth > DEEPEST {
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
                    self.configurations.push((text, Arc::clone(written)));
                }
            }
        }
        self.depth -= 1;
    }

    fn choose(&mut self, branches: &[Statement], file: &Path, outer: Reach) {
        // All conditions see the properties as they were before any branch.
        let conditions: Vec<Reach> = branches
            .iter()
            .map(|branch| self.condition_of(branch, file))
            .collect();
        self.properties.tab.spend(branches.len() * VALUE_COST);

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
        if is_default_props(written) {
            return self.import_if_present(self.properties.file.directory_props.as_deref());
        }
        if is_from_toolset(written) {
            return;
        }

        let alternatives = self.properties.expand(&written.value, &written.source.path);
        let reach = if alternatives.len() > 1 {
            Reach::Maybe
        } else {
            reach
        };
        for path in alternatives.iter().flat_map(|text| text.split(';')) {
            let path = plain(path.trim()).replace('\\', "/");
            if path.is_empty() || is_vcpkg_integration(&path) {
                continue;
            }

            let Some(files) = self.files_of(&path, paths::parent(&written.source.path)) else {
                let reason = BuildValue::unreadable(
                    "it imports a file that is not available",
                    written.place(),
                );
                self.unreadable.get_or_insert(reason);
                continue;
            };
            for file in files {
                self.import_file(file, reach);
            }
        }
    }

    /// The files that an import stands for. `None` if they cannot be told.
    fn files_of(&self, path: &str, base: &Path) -> Option<Vec<PathBuf>> {
        // NuGet restores these before the build, and they are libraries.
        let lower = path.to_ascii_lowercase();
        if lower.contains("/build/native/")
            || (lower.contains("packages/") && lower.contains("/build/"))
        {
            return Some(Vec::new());
        }
        if path.contains(UNKNOWN) {
            return None;
        }

        let workspace = self.properties.workspace;
        let (directory, name) = path.rsplit_once('/').unwrap_or((".", path));
        let name = name.to_lowercase();
        let Some((start, end)) = name.split_once('*') else {
            let located = workspace.locate(base, path)?;
            return (located.presence == Presence::File).then(|| vec![located.path.clone()]);
        };

        let directory = &workspace.locate(base, directory)?.path;
        let listing = workspace.tree.list(directory);
        workspace.budget.spend(listing.entries().len() * VALUE_COST);
        let matches = |name: &str| {
            name.to_lowercase()
                .strip_prefix(start)
                .is_some_and(|rest| rest.ends_with(end))
        };
        Some(
            listing
                .visible()
                .filter(|entry| matches(&entry.name))
                .map(|entry| directory.join(&entry.name))
                .collect(),
        )
    }

    fn import_file(&mut self, path: PathBuf, reach: Reach) {
        let is_project = path == self.properties.file.path;
        if is_project || self.imported.len() >= MOST_IMPORTS || !self.imported.insert(path.clone())
        {
            return;
        }
        match &*self.properties.workspace.shared_file(&path) {
            ParsedFile::Statements(statements) => self.run_all(statements, &path, reach),
            ParsedFile::Unreadable(reason) => {
                self.unreadable.get_or_insert_with(|| reason.clone());
            }
            ParsedFile::Nothing => {}
        }
    }
}

/// Visual C++ reads `Directory.Build.props` from this file.
fn is_default_props(import: &Written) -> bool {
    const NAME: &[u8] = b"Microsoft.Cpp.Default.props";
    let Some(Part::Text(ending)) = import.value.parts.last() else {
        return false;
    };
    ending.as_bytes()[ending.len().saturating_sub(NAME.len())..].eq_ignore_ascii_case(NAME)
}

fn imports_default_props(statements: &[Statement]) -> bool {
    statements.iter().any(|statement| match &statement.kind {
        StatementKind::Import(written) => is_default_props(written),
        StatementKind::Group(inner) => imports_default_props(inner),
        _ => false,
    })
}

fn is_from_toolset(import: &Written) -> bool {
    let Some(Part::Property { name, .. }) = import.value.parts.first() else {
        return false;
    };
    TOOLSET_DIRECTORIES
        .iter()
        .any(|directory| name.starts_with(directory))
}

/// vcpkg's own two files. `targets.rs` does what they do.
fn is_vcpkg_integration(path: &str) -> bool {
    let path = path.to_ascii_lowercase();
    [
        "msbuild/vcpkg.props",
        "msbuild/vcpkg.targets",
        "vcpkg.user.props",
        "vcpkg.user.targets",
    ]
    .iter()
    .any(|ending| path.ends_with(ending))
}
